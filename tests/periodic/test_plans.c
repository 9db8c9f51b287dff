/* What a periodic plan keeps, notices and refuses. */
#include "api/plan.h"
#include "base/memory.h"
#include "periodic/scene.h"

static struct scene filled(struct scene scene)
{
    scene_fill(&scene);
    assert_ok(scene_plan(&scene));
    return scene;
}

static double difference(const double *a, const double *b, size_t count)
{
    double error = 0, norm = 0;
    for (size_t i = 0; i < count; i++) {
        error += (a[i] - b[i]) * (a[i] - b[i]);
        norm += b[i] * b[i];
    }
    return sqrt(error / norm);
}

static void set_points(const struct scene *scene, const double *rows)
{
    assert_ok(bldtt_plan_set_points(scene->plan, (int64_t)scene->count, rows,
                                    BLDTT_TARGETS_ARE_SOURCES, NULL));
}

/* ---- Symmetries ------------------------------------------------------------------------------ */

static void shifts_and_whole_periods_change_nothing(void **state)
{
    (void)state;
    enum { COUNT = 3000 };
    static double moved[COUNT][3], results[4 * COUNT];
    for (int cell = BOX; cell < CELLS; cell += 2) {
        struct scene scene =
            filled((struct scene){"coulomb", 1, cells[cell], 1e-6, COUNT, COUNT, .charged = true});
        assert_ok(bldtt_plan_evaluate(scene.plan, 1, scene.strengths, scene.results));
        for (int i = 0; i < 3 * COUNT; i++)
            moved[i / 3][i % 3] =
                scene.sources[i] + 0.377 * (1 + i % 3) +
                (i / 3 % 41 - 20) * scene.cell.vectors[i / 3 % scene.cell.periods][i % 3];
        set_points(&scene, (const double *)moved);
        assert_ok(bldtt_plan_evaluate(scene.plan, 1, scene.strengths, results));
        assert_at_most(difference(results, scene.results, sizeof results / sizeof *results), 2e-6);
        scene_release(&scene);
    }
}

static void a_cell_equals_its_supercell(void **state)
{
    (void)state;
    enum { COUNT = 1500, COPIES = 8 };
    static double points[COPIES * COUNT][3], strengths[COPIES * COUNT], results[COPIES * COUNT];
    for (int cell = CUBE; cell <= TRICLINIC; cell += TRICLINIC) {
        struct scene scene =
            filled((struct scene){"coulomb", 0, cells[cell], 1e-6, COUNT, COUNT, .charged = true});
        assert_ok(bldtt_plan_evaluate(scene.plan, 1, scene.strengths, scene.results));
        double doubled[9];
        for (int i = 0; i < 9; i++)
            doubled[i] = 2 * scene.cell.vectors[i / 3][i % 3];
        for (int i = 0; i < 3 * COPIES * COUNT; i++) {
            strengths[i / 3] = scene.strengths[i / 3 % COUNT];
            points[i / 3][i % 3] = scene.sources[i % (3 * COUNT)];
            for (int j = 0; j < 3; j++)
                points[i / 3][i % 3] += (i / 3 / COUNT >> j & 1) * scene.cell.vectors[j][i % 3];
        }
        assert_ok(bldtt_plan_set_periodic(scene.plan, 3, doubled));
        assert_int_equal(bldtt_plan_evaluate(scene.plan, 1, strengths, results),
                         BLDTT_ERROR_ARGUMENT);
        scene.count = (size_t)COPIES * COUNT;
        set_points(&scene, (const double *)points);
        assert_ok(bldtt_plan_evaluate(scene.plan, 1, strengths, results));
        assert_at_most(difference(results + (size_t)5 * COUNT, scene.results, COUNT), 2e-6);
        scene_release(&scene);
    }
}

/* Rounding must not leave them 1e-16 apart. */
static void points_on_opposite_faces_coincide(void **state)
{
    (void)state;
    for (int i = 0; i < 40; i++) {
        const double side = 0.1 + 0.37 * i, far = i % 2 ? 0x1p80 * side : -side;
        struct scene scene =
            filled((struct scene){"coulomb",
                                  0,
                                  {"", 3, {{side, 0, 0}, {0, side, 0}, {0, 0, side}}},
                                  1e-4,
                                  1,
                                  1,
                                  .charged = true});
        double results[3];
        set_points(&scene, (double[]){0, side, 0});
        assert_ok(bldtt_plan_set_targets(scene.plan, 3,
                                         (double[]){0, 0, 0, side, side, side, far, 0, 2 * side}));
        assert_ok(bldtt_plan_evaluate(scene.plan, 1, (double[]){1}, results));
        for (int t = 0; t < 3; t++)
            assert_at_most(fabs(results[t] * side / -2.837297479480620 - 1), 1e-4);
        scene_release(&scene);
    }
}

static void a_crystal_feels_no_force(void **state)
{
    (void)state;
    struct scene scene = {"coulomb", 1, cells[CUBE], 1e-6, 8, .active = 8};
    scene_fill(&scene);
    for (int i = 0; i < 3 * 8; i++) {
        scene.sources[i] = 0.65 * (i / 3 >> i % 3 & 1) + 0.125;
        scene.strengths[i / 3] = __builtin_parity(i / 3) ? -1 : 1;
    }
    assert_ok(scene_plan(&scene));
    assert_ok(bldtt_plan_evaluate(scene.plan, 1, scene.strengths, scene.results));
    assert_true(scene_statistic(&scene, BLDTT_STAT_AT_ROUNDING_FLOOR) == 1);
    assert_at_most(fabs(scene.results[0] * 0.65 / -1.747564594633182 - 1), 1e-6);
    assert_at_most(hypot(scene.results[1], hypot(scene.results[2], scene.results[3])), 1e-12);
    scene_release(&scene);
}

/* ---- Reuse ----------------------------------------------------------------------------------- */

static void a_step_and_a_rescaled_cell_keep_the_operators(void **state)
{
    (void)state;
    for (int cell = CUBE; cell <= HEXAGONAL; cell++) {
        struct scene scene =
            filled((struct scene){"coulomb", 1, cells[cell], 2e-4, 30000, 100, false,
                                  BLDTT_METHOD_BLDTT, .check = BLDTT_CHECK_REPORT});
        const double built = scene_statistic(&scene, BLDTT_STAT_OPERATORS_BUILT);
        assert_true(built >= 2);
        for (int step = 0; step < 3; step++) {
            const double factor = (double[]){1, 1.003, 0.61}[step];
            for (size_t i = 0; i < 3 * scene.count; i++)
                scene.sources[i] = factor * (scene.sources[i] + 1e-3 * sin((double)i));
            for (int i = 0; i < 9; i++)
                scene.cell.vectors[i / 3][i % 3] *= factor;
            assert_ok(bldtt_plan_set_periodic(scene.plan, 3, (const double *)scene.cell.vectors));
            set_points(&scene, scene.sources);
            assert_true(scene_statistic(&scene, BLDTT_STAT_OPERATORS_BUILT) == built);
        }
        assert_at_most(scene_error(&scene, 32), 2e-4);
        scene_release(&scene);
    }
}

/* Some targets have no source near them, and so no task to clear their results. */
static void a_second_evaluation_starts_from_nothing(void **state)
{
    (void)state;
    struct scene scene = {"coulomb", 0, cells[SLAB], 1e-6, 10, 10, .target_count = 5000};
    scene_fill(&scene);
    for (size_t t = 0; t < scene.target_count; t++)
        scene.targets[3 * t + 1] += t < 10 ? 0 : 5;
    assert_ok(scene_plan(&scene));
    assert_at_most(scene_error(&scene, 10), 1e-6);
    const double first = scene.results[4000];
    assert_ok(bldtt_plan_evaluate(scene.plan, 1, scene.strengths, scene.results));
    assert_true(first != 0 && scene.results[4000] == first);
    scene_release(&scene);
}

static void plans_like_another_take_their_own_cell(void **state)
{
    (void)state;
    struct scene scene =
        filled((struct scene){"coulomb", 0, cells[BOX], 1e-5, 40, 40, .charged = true});
    bldtt_kernel *kernel;
    bldtt_options *options;
    assert_ok(bldtt_kernel_create("coulomb", &kernel));
    assert_ok(bldtt_options_create(&options));
    for (int periods = 0; periods <= 3; periods++) {
        bldtt_plan *model = scene.plan;
        scene.cell.periods = periods;
        assert_ok(bldtt_options_set_periodic(options, periods, (const double *)scene.cell.vectors));
        assert_ok(bldtt_plan_create_like(model, kernel, options, &scene.plan));
        bldtt_plan_destroy(model);
        if (periods > 0)
            assert_at_most(scene_error(&scene, 10), 1e-6);
    }
    assert_ok(bldtt_plan_set_points(scene.plan, 0, NULL, 1, scene.targets));
    assert_ok(bldtt_plan_evaluate(scene.plan, 1, NULL, scene.results));
    assert_true(scene.results[0] == 0);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
    scene_release(&scene);
}

/* ---- Faults ---------------------------------------------------------------------------------- */

static void the_check_notices_a_wrong_far_operator(void **state)
{
    (void)state;
    struct scene scene = filled((struct scene){"coulomb", 0, cells[CUBE], 3e-6, 200, 200, true,
                                               .check = BLDTT_CHECK_REPORT});
    const struct image_operator *far = scene.plan->evaluator.plan->periodic.far.polynomials;
    double *slope = (double *)((char *)far + far->offsets[0].start) + 1;
    const double right = *slope;
    *slope += 1e-3;
    const double error = scene_error(&scene, 200);
    *slope = right;
    assert_true(error > 1e-5 && scene_statistic(&scene, BLDTT_STAT_MISSED_TOLERANCE) == 1);
    assert_at_most(fabs(scene_statistic(&scene, BLDTT_STAT_ERROR_ESTIMATE) / error - 1), 0.1);
    scene_release(&scene);
}

static void assert_refused(bldtt_status status, bldtt_status expected, const char *words)
{
    if (status != expected || !strstr(bldtt_error_message(), words))
        fail_msg("%d for \"%s\": %s", status, words, bldtt_error_message());
}

static void bad_cells_are_refused(void **state)
{
    (void)state;
    static const struct {
        int count;
        bldtt_status status;
        double vectors[9];
        const char *words;
    } cases[] = {{4, BLDTT_ERROR_ARGUMENT, {1}, "0 to 3"},
                 {-1, BLDTT_ERROR_ARGUMENT, {1}, "0 to 3"},
                 {1, BLDTT_ERROR_ARGUMENT, {1, NAN}, "vector 0"},
                 {2, BLDTT_ERROR_ARGUMENT, {1, 0, 0, INFINITY}, "vector 1"},
                 {2, BLDTT_ERROR_ARGUMENT, {1}, "length 0"},
                 {3, BLDTT_ERROR_ARGUMENT, {1, 2, 3, 4, 5, 6, 7, 8, 9}, "singular"},
                 {2, BLDTT_ERROR_LIMIT, {1, 0, 0, 0, 17, 0}, "limit of 16"},
                 {2, BLDTT_ERROR_LIMIT, {1, 0, 0, 1, 1e-9, 0}, "limit of 16"}};
    struct scene scene =
        filled((struct scene){"coulomb", 0, cells[CUBE], 1e-4, 4, 4, .charged = true});
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(bldtt_plan_set_periodic(scene.plan, cases[i].count, cases[i].vectors),
                       cases[i].status, cases[i].words);
    assert_refused(bldtt_plan_set_periodic(scene.plan, 1, NULL), BLDTT_ERROR_ARGUMENT, "null");
    /* Very skewed, but the same lattice. */
    assert_ok(bldtt_plan_set_periodic(
        scene.plan, 3, (double[]){1.3, 0, 0, 1.3 * 1024, 1.3, 0, -1.3 * 64, 1.3 * 128, 1.3}));
    set_points(&scene, scene.sources);
    assert_at_most(scene_error(&scene, 4), 1e-4);
    scene_release(&scene);
}

static void thin_cells_and_tall_slabs_work_up_to_their_limits(void **state)
{
    (void)state;
    scene_meet((struct scene){"coulomb",
                              0,
                              {"rod", 3, {{1, 0, 0}, {0, 16, 0}, {0, 0, 1}}},
                              1e-3,
                              10,
                              10,
                              .charged = true},
               5);
    scene_meet((struct scene){"coulomb",
                              0,
                              {"plate", 3, {{16, 0, 0}, {0, 16, 0}, {0, 0, 1}}},
                              1e-3,
                              10,
                              10,
                              .charged = true},
               5);
    struct scene scene =
        filled((struct scene){"coulomb", 1, cells[SLAB], 1e-6, 1, 1, .charged = true});
    double results[4];
    set_points(&scene, (double[3]){0});
    assert_ok(bldtt_plan_set_targets(scene.plan, 1, (double[]){0.3, -40, 0.1}));
    assert_ok(bldtt_plan_evaluate(scene.plan, 1, (double[]){1}, results));
    assert_at_most(difference(results, (double[]){-80 * M_PI / 0.99, 0, 2 * M_PI / 0.99, 0}, 4),
                   1e-6);
    assert_refused(bldtt_plan_set_targets(scene.plan, 1, (double[]){0, 1000, 0}), BLDTT_ERROR_LIMIT,
                   "span more than");
    scene_release(&scene);
}

static double power_of(double r, void *power)
{
    return pow(r, *(double *)power);
}

static double ringing(double r, void *unused)
{
    (void)unused;
    return cos(3 * r) / r;
}

static int anywhere(int64_t count, const double *targets, const double *sources, double *values,
                    void *unused)
{
    (void)targets, (void)sources, (void)unused;
    memset(values, 0, count * sizeof *values);
    return 0;
}

static void refuse(struct scene scene, bldtt_status status, const char *words)
{
    scene.tolerance = 1e-4;
    scene.count = scene.active = 2;
    scene_fill(&scene);
    assert_refused(scene_plan(&scene), status, words);
    scene_release(&scene);
}

static void sums_without_a_meaning_are_refused(void **state)
{
    (void)state;
    static const char *const waves[] = {"helmholtz:2", "oscillatory:1", "maxwell:1,1"};
    for (int i = 0; i < 3; i++)
        refuse((struct scene){waves[i], .cell = cells[CUBE]}, BLDTT_ERROR_UNSUPPORTED,
               "oscillates");
    refuse((struct scene){"wendland:100", .cell = cells[CUBE]}, BLDTT_ERROR_LIMIT, "not smooth");
    refuse((struct scene){"gaussian:1", .cell = cells[CUBE], .method = BLDTT_METHOD_FGT},
           BLDTT_ERROR_UNSUPPORTED, "no periodic cell");
    static const char *const reasons[] = {"does not decay", "no mean to remove", "fractional power",
                                          "neither vanishes", "batched"};
    double powers[] = {1, -3, -3.5};
    for (int i = 0; i < 5; i++) {
        struct scene scene = {"coulomb", .cell = cells[CUBE]};
        assert_ok(i < 4
                      ? bldtt_kernel_create_radial(i < 3 ? power_of : ringing, NULL, powers + i % 3,
                                                   BLDTT_KERNEL_SINGULAR, &scene.own_kernel)
                      : bldtt_kernel_create_batched(anywhere, NULL, 1, 1, 0, &scene.own_kernel));
        refuse(scene, BLDTT_ERROR_UNSUPPORTED, reasons[i]);
    }
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    struct scene scene =
        filled((struct scene){"coulomb", 0, cells[WIRE], 1e-2, 6, 6, .charged = true});
    scene.cell.periods = 2;
    assert_ok(bldtt_plan_set_periodic(scene.plan, 2, (const double *)scene.cell.vectors));
    for (long count = 0;; count += 1 + count / 40) {
        memory_fail_after(count);
        bldtt_status status = bldtt_plan_set_points(scene.plan, 6, scene.sources, 6, scene.sources);
        if (status == BLDTT_OK)
            status = bldtt_plan_evaluate(scene.plan, 1, scene.strengths, scene.results);
        if (memory_fail_after(-1) >= 0)
            break;
        assert_true(status == BLDTT_ERROR_MEMORY || status == BLDTT_OK);
    }
    assert_at_most(scene_error(&scene, 6), 1e-2);
    scene_release(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shifts_and_whole_periods_change_nothing),
        cmocka_unit_test(a_cell_equals_its_supercell),
        cmocka_unit_test(points_on_opposite_faces_coincide),
        cmocka_unit_test(a_crystal_feels_no_force),
        cmocka_unit_test(a_step_and_a_rescaled_cell_keep_the_operators),
        cmocka_unit_test(a_second_evaluation_starts_from_nothing),
        cmocka_unit_test(plans_like_another_take_their_own_cell),
        cmocka_unit_test(the_check_notices_a_wrong_far_operator),
        cmocka_unit_test(bad_cells_are_refused),
        cmocka_unit_test(thin_cells_and_tall_slabs_work_up_to_their_limits),
        cmocka_unit_test(sums_without_a_meaning_are_refused),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
