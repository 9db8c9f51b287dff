/* Periodic sums against Ewald's, and against known constants. */
#include "periodic/scene.h"
#include "support/filter.h"

/* ---- Constants ------------------------------------------------------------------------------- */

/* At the first source. */
static void sum_at_first(const char *description, int periods, const double *vectors, int count,
                         const double *points, const double *strengths, double *first)
{
    bldtt_kernel *kernel;
    bldtt_options *options;
    bldtt_plan *plan;
    assert_ok(bldtt_kernel_create(description, &kernel));
    assert_ok(bldtt_options_create(&options));
    assert_ok(bldtt_options_set_tolerance(options, 1e-11));
    assert_ok(bldtt_options_set_periodic(options, periods, vectors));
    assert_ok(bldtt_plan_create(trial_context, kernel, options, count, points, 1, points, &plan));
    assert_ok(bldtt_plan_evaluate(plan, 1, strengths, first));
    bldtt_plan_destroy(plan);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
}

static void madelung_constants(void **state)
{
    (void)state;
    static const double cube[] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, fcc[] = {0, 1, 1, 1, 0, 1, 1, 1, 0};
    static const double bcc[] = {-1, 1, 1, 1, -1, 1, 1, 1, -1}, diagonals[] = {1, 1, 0, 1, -1, 0},
                        chain[] = {0, 2, 0};
    const struct {
        int periods, count;
        const double *vectors;
        double second[3], potential;
    } crystals[] = {
        {3, 2, fcc, {1, 0, 0}, -1.747564594633182},                     /* rock salt */
        {3, 2, cube, {0.5, 0.5, 0.5}, -1.762674773070988 / sqrt(0.75)}, /* caesium chloride */
        {3, 2, fcc, {0.5, 0.5, 0.5}, -1.638055053388789 / sqrt(0.75)},  /* zinc blende */
        {2, 2, diagonals, {1, 0, 0}, -1.615542626712825},
        {1, 2, chain, {0, 1, 0}, -2 * log(2)},
        {3, 1, cube, {0}, -2.837297479480620},
        {2, 1, cube, {0}, -3.900264920001956},
        {3, 1, bcc, {0}, -2 * 0.895929255681765 / cbrt(3 / M_PI)}}; /* Wigner's */
    for (size_t c = 0; c < sizeof crystals / sizeof *crystals; c++) {
        double points[6] = {0}, potential;
        memcpy(points + 3, crystals[c].second, sizeof crystals[c].second);
        sum_at_first("coulomb", crystals[c].periods, crystals[c].vectors, crystals[c].count, points,
                     (double[]){1, -1}, &potential);
        assert_at_most(fabs(potential / crystals[c].potential - 1), 1e-11);
    }
}

static void hasimotos_constant(void **state)
{
    (void)state;
    double velocity[3];
    sum_at_first("stokeslet:0", 3, (double[]){3, 0, 0, 0, 3, 0, 0, 0, 3}, 1, (double[]){7, -2, 1},
                 (double[]){0, 1, 0}, velocity);
    assert_at_most(hypot(velocity[1] * 6 * M_PI * 3 / -2.837297479480620 - 1,
                         100 * hypot(velocity[0], velocity[2])),
                   1e-11);
}

/* ---- A few points ---------------------------------------------------------------------------- */

static void charges_with_a_net_charge_in_every_cell(void **state)
{
    (void)state;
    for (int cell = 0; cell < CELLS; cell++)
        for (int digits = 3; digits <= 9; digits += 6)
            scene_meet((struct scene){"coulomb", 1, cells[cell], pow(10, -digits), 20, 20, true,
                                      .check = BLDTT_CHECK_SKIP},
                       10);
}

static void twelve_digits(void **state)
{
    (void)state;
    for (int cell = CUBE; cell < CELLS; cell += SLAB)
        scene_meet((struct scene){"coulomb", 0, cells[cell], 1e-12, 20, 20, .charged = true}, 10);
}

static void every_singular_kernel(void **state)
{
    (void)state;
    static const char *const kernels[] = {"coulomb",     "coulomb-dipole",     "biot-savart:0",
                                          "stokeslet:0", "stokeslet-rotlet:0", "stokes"};
    for (int k = 0; k < 6; k++)
        for (const int *cell = (int[]){k % 2 ? TRICLINIC : BOX, SLAB, WIRE, CELLS}; *cell < CELLS;
             cell++)
            scene_meet((struct scene){kernels[k], reference_order(kernels[k]), cells[*cell], 1e-5,
                                      6, 6, *cell != WIRE, .check = BLDTT_CHECK_SKIP},
                       3);
}

static void every_other_kernel(void **state)
{
    (void)state;
    static const char *const kernels[] = {
        "yukawa:3",      "regularized-yukawa:3,0.1", "gaussian:1.5",   "gaussian:0.2",
        "gaussian:0.03", "gaussian-r2:0.3",          "matern:1.5,0.3", "wendland:0.4",
        "wendland:2.5",  "regularized-coulomb:0.2",  "spline-coulomb", "biot-savart:0.1",
        "stokeslet:0.1", "stokeslet-rotlet:0.1",     "rpy:0.05",       "rpy:0.6"};
    for (int k = 0; k < 16; k++)
        for (const int *cell = (int[]){CUBE, k % 2 ? SLAB : WIRE, CELLS}; *cell < CELLS; cell++)
            scene_meet((struct scene){kernels[k], k < 11 ? 2 : k % 2, cells[*cell], 1e-5, 4, 4,
                                      k < 9, .softening = k == 10 ? 1.5 : 0},
                       4);
}

/* With almost no screening, Yukawa's sum is Coulomb's plus its own mean. */
static void a_long_range_that_ends_keeps_its_mean(void **state)
{
    (void)state;
    const double kappa = 1e-3, cube[] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, origin[3] = {0};
    double potential;
    sum_at_first("yukawa:1e-3", 3, cube, 1, origin, (double[]){1}, &potential);
    assert_at_most(fabs(potential - 4 * M_PI / (kappa * kappa) - kappa + 2.837297479480620), 1e-6);
}

static double inverse(double r, void *unused)
{
    (void)unused;
    return 1 / r;
}

static double screened(double r, void *unused)
{
    (void)unused;
    return exp(-3 * r) / r;
}

static double compact(double r, void *unused)
{
    (void)unused;
    return pow(fmax(1 - r / 1.5, 0), 4) * (4 * r / 1.5 + 1);
}

static void functions_of_the_user(void **state)
{
    (void)state;
    static const char *const kernels[] = {"coulomb", "yukawa:3", "wendland:1.5"};
    static const bldtt_radial_function functions[] = {inverse, screened, compact};
    for (int i = 0; i < 9; i++) {
        struct scene scene = {kernels[i / 3], i % 3, cells[2 * (i % 3) + (i % 3 ? 2 : 1)],
                              1e-6,           6,     6,
                              .charged = true};
        assert_ok(bldtt_kernel_create_radial(functions[i / 3], NULL, NULL,
                                             i < 6 ? BLDTT_KERNEL_SINGULAR : 0, &scene.own_kernel));
        scene_meet(scene, 3);
    }
}

/* ---- Trees ----------------------------------------------------------------------------------- */

static void deep_trees_in_a_cube_and_a_triclinic_cell(void **state)
{
    (void)state;
    for (int cell = CUBE; cell <= TRICLINIC; cell += TRICLINIC)
        scene_meet((struct scene){"coulomb", 1, cells[cell], 1e-3, 20000, 200, true,
                                  BLDTT_METHOD_BLDTT, .check = BLDTT_CHECK_SKIP},
                   32);
}

static void trees_in_every_cell(void **state)
{
    (void)state;
    for (int cell = 0; cell < CELLS; cell++)
        scene_meet((struct scene){"coulomb", cell % 2, cells[cell], cell % 4 ? 1e-4 : 1e-7, 40000,
                                  cell < SLAB ? 400 : 60, true, BLDTT_METHOD_BLDTT,
                                  BLDTT_CHECK_SKIP, .target_count = cell % 4 == 2 ? 15000 : 0},
                   cell < SLAB ? 100 : 40);
}

static void trees_under_other_kernels(void **state)
{
    (void)state;
    scene_meet((struct scene){"stokes", 0, cells[BOX], 1e-3, 15000, 60, true,
                              .method = BLDTT_METHOD_BLDTT},
               16);
    scene_meet((struct scene){"biot-savart:0", 1, cells[TRICLINIC], 1e-3, 15000, 60, true,
                              .method = BLDTT_METHOD_BLDTT},
               16);
    scene_meet((struct scene){"gaussian:0.1", 0, cells[SLAB], 1e-6, 30000, 60, true,
                              .method = BLDTT_METHOD_BLDTT},
               16);
    scene_meet((struct scene){"wendland:0.9", 0, cells[WIRE], 1e-5, 8000, 60, true,
                              .method = BLDTT_METHOD_BLDTT},
               16);
    for (int wide = 0; wide < 2; wide++)
        scene_meet((struct scene){"spline-coulomb", 1, cells[WIRE], 1e-4, 10000, 60, true,
                                  BLDTT_METHOD_BLDTT, .softening = wide ? 0.5 : 0.05},
                   16);
}

/* Leaves of very different sizes meet across a face. */
static void a_cusp_by_a_corner(void **state)
{
    (void)state;
    for (int cell = CUBE; cell <= TRICLINIC; cell += TRICLINIC) {
        struct scene scene = {"coulomb",
                              0,
                              cells[cell],
                              1e-5,
                              20000,
                              200,
                              true,
                              BLDTT_METHOD_BLDTT,
                              .check = BLDTT_CHECK_SKIP};
        scene_fill(&scene);
        for (size_t i = 0; i < 3 * scene.count; i++)
            scene.sources[i] =
                scene.sources[i] * pow(0.5, (double)(i / 3 % 7)) + (i / 3 % 7 ? 0.006 : 0);
        assert_ok(scene_plan(&scene));
        assert_at_most(scene_error(&scene, 49), 1e-5);
        scene_release(&scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(madelung_constants),
        cmocka_unit_test(hasimotos_constant),
        cmocka_unit_test(charges_with_a_net_charge_in_every_cell),
        cmocka_unit_test(twelve_digits),
        cmocka_unit_test(every_singular_kernel),
        cmocka_unit_test(every_other_kernel),
        cmocka_unit_test(a_long_range_that_ends_keeps_its_mean),
        cmocka_unit_test(functions_of_the_user),
        cmocka_unit_test(deep_trees_in_a_cube_and_a_triclinic_cell),
        cmocka_unit_test(trees_in_every_cell),
        cmocka_unit_test(trees_under_other_kernels),
        cmocka_unit_test(a_cusp_by_a_corner),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
