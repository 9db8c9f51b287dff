/* Radial tables and batched callbacks. */
#include "base/memory.h"
#include "operators/radial_table.h"
#include "scene.h"

struct radial {
    const char *name;
    long double (*value)(long double r), (*derivative)(long double r), (*second)(long double r);
    bool singular;
    int order;
    double unit; /* of the scene; set by the test */
};

#define RADIAL(name, value, derivative, second)                                                    \
    static long double name##_value(long double r)                                                 \
    {                                                                                              \
        return value;                                                                              \
    }                                                                                              \
    static long double name##_derivative(long double r)                                            \
    {                                                                                              \
        return derivative;                                                                         \
    }                                                                                              \
    static long double name##_second(long double r)                                                \
    {                                                                                              \
        return second;                                                                             \
    }
#define NAMED(function)                                                                            \
    .name = #function, function##_value, function##_derivative, function##_second

RADIAL(pole, 1 / r, -1 / (r * r), 2 / (r * r * r))
RADIAL(plate, (r > 0 ? r * r * logl(r) : 0), (2 * r * logl(r) + r), 2 * logl(r) + 3)
RADIAL(bell, expl(-9 * r * r), (-18 * r * expl(-9 * r * r)), (324 * r * r - 18) * expl(-9 * r * r))
RADIAL(wave, cosl(40 * r), -40 * sinl(40 * r), -1600 * cosl(40 * r))
RADIAL(wendland, powl(fmaxl(0.9L - r, 0), 6), -6 * powl(fmaxl(0.9L - r, 0), 5),
       r > 0 ? 30 * powl(fmaxl(0.9L - r, 0), 4) : 0)
RADIAL(matern, (1 + r) * expl(-r), (-r * expl(-r)), (r - 1) * expl(-r))
RADIAL(stairs, (r < 0.7L ? 1 : r < 2.0001L ? 2 : r < 3.3L ? 3 : 4), 0 * r, 0 * r)
RADIAL(root, sqrtl(4 - r), -0.5L / sqrtl(4 - r), -0.25L / powl(4 - r, 1.5L))
RADIAL(epanechnikov, fmaxl(0.49L - r * r, 0), r < 0.7L ? -2 * r : 0, r < 0.7L ? -2 : 0)
RADIAL(variogram, r < 0.7L ? r * (1.47L - r * r) : 0.686L, r < 0.7L ? 1.47L - 3 * r * r : 0,
       r < 0.7L ? -6 * r : 0)
RADIAL(capped, 1 / fmaxl(r, 0.7L), r < 0.7L ? 0 : -1 / (r * r), r < 0.7L ? 0 : 2 / (r * r * r))
RADIAL(cliff, (r < 0.7L ? 2 : 1) + r, 1 + 0 * r, 0 * r)

static double value_of(double r, void *radial)
{
    return (double)((const struct radial *)radial)->value(r);
}

static double derivative_of(double r, void *radial)
{
    return (double)((const struct radial *)radial)->derivative(r);
}

static struct kernel untabulated(struct radial *radial, bool with_derivative)
{
    bldtt_kernel *handle;
    assert_int_equal(bldtt_kernel_create_radial(value_of, with_derivative ? derivative_of : NULL,
                                                radial, radial->singular, &handle),
                     BLDTT_OK);
    return unwrap(handle, radial->order);
}

static struct kernel tabulated(struct radial *radial, bool with_derivative, double longest,
                               double tolerance)
{
    struct kernel kernel = untabulated(radial, with_derivative);
    struct radial_table *table;
    const struct table_request request = {1e-30, longest, tolerance, tolerance, false};
    assert_int_equal(radial_table_build(&kernel, &request, &table), BLDTT_OK);
    kernel.table = table;
    return kernel;
}

static void drop_table(const struct kernel *kernel)
{
    radial_table_destroy((struct radial_table *)kernel->table);
}

static double sample_at(const struct kernel *kernel, double r, int result)
{
    double values[10];
    assert_int_equal(every_isa()[0]->sample(kernel, 1, (double[]){r, 0, 0}, values), BLDTT_OK);
    return values[result];
}

/* The error is held against the size of the function within a factor of 1.5 in r. */
static void check_table(struct radial radial, bool with_derivative, double shortest,
                        double tolerance)
{
    radial.order = 1;
    const struct kernel kernel = tabulated(&radial, with_derivative, 8, tolerance);
    for (int i = 0; i <= 300; i++) {
        const double r = i % 50 ? shortest * pow(8 / shortest, i / 300.0) : ldexp(1, 3 - i / 50);
        for (int k = 0; k < 2; k++) {
            long double (*function)(long double) = k ? radial.derivative : radial.value;
            long double size = 0;
            for (int j = -8; j <= 8; j++)
                size = fmaxl(size, fabsl(function(r * pow(1.5, j / 8.0))));
            const long double error = fabsl(sample_at(&kernel, r, k) - function(r));
            if (!(error <= 2 * tolerance * size))
                fail_msg("%s, result %d at %g to %g: %Lg", radial.name, k, r, tolerance,
                         error / size);
        }
    }
    assert_true(sample_at(&kernel, 0, 0) == (radial.singular ? 0 : (double)radial.value(0)));
    assert_true(sample_at(&kernel, 0, 1) == 0);
    drop_table(&kernel);
}

static void tables_meet_the_tolerance(void **state)
{
    (void)state;
    const struct radial radials[] = {{NAMED(pole), true},
                                     {NAMED(plate), false},
                                     {NAMED(bell), false},
                                     {NAMED(wave), false},
                                     {NAMED(wendland), false}};
    static const double tolerances[] = {1e-3, 1e-7, 1e-10, 1e-14};
    for (int t = 0; t < 4; t++)
        for (int i = 0; i < 5; i++) {
            if (t < 3 || i < 2)
                check_table(radials[i], true, 1e-20, tolerances[t]);
            if (t < 3 && i < 2)
                check_table(radials[i], false, 1e-20, tolerances[t]);
        }
    check_table(radials[2], false, 1e-2, 1e-9);
}

static void only_real_use_of_a_bad_piece_fails(void **state)
{
    (void)state;
    struct radial step = {NAMED(stairs), false}, root = {NAMED(root), false};
    const struct kernel jumps = tabulated(&step, true, 8, 1e-9);
    const struct kernel ends = tabulated(&root, true, 8, 1e-9);
    assert_true(fabs(sample_at(&jumps, 0.699, 0) - 1) < 1e-9);
    assert_true(fabs(sample_at(&jumps, 0.701, 0) - 2) < 1e-9);
    assert_true(fabs(sample_at(&ends, 3, 0) - 1) < 1e-9);
    assert_true(isnan(sample_at(&jumps, 0.7, 0)));
    assert_true(isnan(sample_at(&jumps, 2.00005, 0))); /* before an octave's first node */
    assert_true(isnan(sample_at(&jumps, 20, 0)));
    assert_true(isnan(sample_at(&jumps, 1e-40, 0)));
    assert_true(isnan(sample_at(&ends, 4.5, 0)));
    drop_table(&jumps);
    drop_table(&ends);
}

static void a_kink_or_a_jump_is_found(void **state)
{
    (void)state;
    struct radial radials[] = {{NAMED(epanechnikov), false},
                               {NAMED(variogram), false},
                               {NAMED(capped), false},
                               {NAMED(cliff), false}};
    static const int continuous_orders[] = {1, 2, 1, 0};
    for (int i = 0; i < 4 * 2 * 2; i++) {
        struct radial *radial = &radials[i / 4];
        radial->order = i / 2 % 2;
        const struct kernel kernel = tabulated(radial, i % 2, 8, 1e-7);
        for (int side = -1; side <= 1; side += 2) {
            const double r = 0.7 + side * 1e-7;
            assert_true(fabsl(sample_at(&kernel, r, 0) - radial->value(r)) < 2e-7);
            assert_true(!radial->order ||
                        fabsl(sample_at(&kernel, r, 1) - radial->derivative(r)) < 4e-7);
        }
        assert_true(isfinite(sample_at(&kernel, 0.7, radial->order)));
        assert_true(i < 8 ? fabs(kernel.table->flat_radius - 0.7) < 1e-7
                          : isinf(kernel.table->flat_radius));
        assert_int_equal(kernel.table->vanishes, i < 4);
        assert_int_equal(kernel.table->jumps, radial->order >= continuous_orders[i / 4]);
        drop_table(&kernel);
    }
}

/* Near r = 0 the values alone differ by less than their rounding. */
static void hessians_hold_down_to_zero(void **state)
{
    (void)state;
    struct radial radials[] = {
        {NAMED(bell), false, 2}, {NAMED(matern), false, 2}, {NAMED(wave), false, 2}};
    for (int i = 0; i < 3 * 2; i++) {
        struct radial *radial = &radials[i / 2];
        const struct kernel kernel = tabulated(radial, i % 2, 2, 1e-10);
        const long double limit = (i % 2 ? 1e-9 : 1e-7) * fabsl(radial->second(0));
        for (int octave = 0; octave <= 80; octave++) {
            const double r = octave < 80 ? 1.7 * exp2(-octave / 2.0) : 0;
            const long double across = r > 0 ? radial->derivative(r) / r : radial->second(0);
            if (!(fabsl(sample_at(&kernel, r, 4) - radial->second(r)) < limit &&
                  fabsl(sample_at(&kernel, r, 5) - across) < limit))
                fail_msg("%s, case %d, at %g: %Lg", radial->name, i, r,
                         sample_at(&kernel, r, 4) - radial->second(r));
        }
        drop_table(&kernel);
    }
}

static void the_hash_follows_the_contents(void **state)
{
    (void)state;
    struct radial radials[] = {{NAMED(pole), true}, {NAMED(pole), true}, {NAMED(plate), true}};
    uint64_t hashes[3];
    for (int i = 0; i < 3; i++) {
        const struct kernel kernel = tabulated(&radials[i], true, 1, 1e-4);
        hashes[i] = kernel.table->hash;
        drop_table(&kernel);
    }
    assert_true(hashes[0] == hashes[1] && hashes[0] != hashes[2]);
}

static void every_failed_allocation_is_survived(void **state)
{
    (void)state;
    struct radial pole = {NAMED(pole), true};
    const struct kernel kernel = untabulated(&pole, true);
    struct radial_table *table = NULL;
    long allowed = 0;
    for (; !table; allowed++) {
        memory_fail_after(allowed);
        const bldtt_status status =
            radial_table_build(&kernel, &(struct table_request){0.1, 1, 1e-4, 1e-4, false}, &table);
        assert_int_equal(status, memory_fail_after(-1) < 0 ? BLDTT_ERROR_MEMORY : BLDTT_OK);
    }
    assert_true(allowed > 3);
    radial_table_destroy(table);
}

static void by_radial(const void *data, const long double x[3], const long double y[3],
                      long double *matrix)
{
    const struct radial *radial = data;
    const long double unit = radial->unit;
    const long double d[] = {(x[0] - y[0]) * unit, (x[1] - y[1]) * unit, (x[2] - y[2]) * unit};
    const long double r = hypotl(hypotl(d[0], d[1]), d[2]);
    if (r == 0 && radial->singular)
        reference_radial(radial->order, d, 0, 0, 0, matrix);
    else /* a table's Hessian is in the scene's units, once */
        reference_radial(radial->order, d, radial->value(r), radial->derivative(r),
                         radial->second(r), matrix);
    for (int i = 4; i < WITH_DERIVATIVES(radial->order); i++)
        matrix[i] *= unit;
}

static const struct scene usual = {.right_hand_sides = 2,
                                   .leaf = 45,
                                   .degree = 2,
                                   .size = 1,
                                   .strength = 1,
                                   .twin = 1e-9,
                                   .least_error = 1e-12};

static void tables_run_in_every_step(void **state)
{
    (void)state;
    struct radial radials[] = {
        {NAMED(pole), true, true, 3},       {NAMED(pole), true, false, 1e-10},
        {NAMED(plate), false, false, 0.25}, {NAMED(bell), false, true, 0.5},
        {NAMED(bell), false, 2, 0.5},       {NAMED(epanechnikov), false, 0, 0.25}};
    for (int i = 0; i < 6; i++) {
        const struct kernel kernel = tabulated(&radials[i], true, 5 * radials[i].unit, 1e-12);
        struct scene scene = usual;
        scene.name = radials[i].name;
        scene.kernel = kernel_in_units(&kernel, radials[i].unit);
        scene.formula = by_radial;
        scene.data = &radials[i];
        for (scene.step = STEP_PP; scene.step <= STEP_CC; scene.step++)
            scene_check(&scene);
        drop_table(&kernel);
    }
}

/* Two results of three strengths, with no symmetry; `wall` makes them depend on position. */
struct skew {
    double wall, unit;
    int returned;
};

static void by_skew(const void *data, const long double x[3], const long double y[3],
                    long double *matrix)
{
    const struct skew *skew = data;
    const long double r = hypotl(hypotl(x[0] - y[0], x[1] - y[1]), x[2] - y[2]) * skew->unit;
    for (int i = 0; i < 6; i++)
        matrix[i] =
            r == 0 ? 0 : (1 + i + skew->unit * (x[i % 3] - y[i % 3] + skew->wall * y[i / 3])) / r;
}

static int skew_callback(int64_t count, const double *x, const double *y, double *values,
                         void *data)
{
    const struct skew *skew = data;
    for (int64_t pair = 0; pair < count; pair++, x += 3, y += 3) {
        const double d[] = {x[0] - y[0], x[1] - y[1], x[2] - y[2]};
        for (int i = 0; i < 6; i++)
            *values++ = (1 + i + d[i % 3] + skew->wall * y[i / 3]) /
                        sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
    }
    return skew->returned;
}

static struct scene skew_scene(struct skew *skew)
{
    const unsigned flags = skew->wall == 0 ? BLDTT_KERNEL_TRANSLATION_INVARIANT : 0;
    bldtt_kernel *handle;
    assert_int_equal(bldtt_kernel_create_batched(skew_callback, skew, 3, 2,
                                                 flags | BLDTT_KERNEL_SINGULAR, &handle),
                     BLDTT_OK);
    const struct kernel kernel = unwrap(handle, false);
    struct scene scene = usual;
    scene.name = "skew";
    scene.kernel = kernel_in_units(&kernel, skew->unit);
    scene.formula = by_skew;
    scene.data = skew;
    scene.step = STEP_PP;
    return scene;
}

static void callbacks_run_in_every_step(void **state)
{
    (void)state;
    if (ON_DEVICE)
        skip();
    struct skew skews[] = {{0, 0.25, 0}, {2, 8, 0}};
    for (int i = 0; i < 2; i++) {
        struct scene scene = skew_scene(&skews[i]);
        scene.center = 3;
        scene.leaf = 70;
        scene.right_hand_sides = i ? 27 : 1;
        for (; scene.step <= STEP_CC; scene.step++)
            scene_check(&scene);
    }
}

static void callbacks_are_sampled_and_may_fail(void **state)
{
    (void)state;
    if (ON_DEVICE)
        skip();
    enum { COUNT = 700 };
    struct skew skew = {0, 4, 0};
    const struct scene scene = skew_scene(&skew);
    static double d[3][COUNT], values[6][COUNT];
    for (int i = 0; i < 3 * COUNT; i++)
        d[i % 3][i / 3] = i / 3 == 5 ? 0 : next_random();
    assert_int_equal(every_isa()[0]->sample(&scene.kernel, COUNT, *d, *values), BLDTT_OK);
    for (int i = 0; i < COUNT; i++) {
        long double expected[6];
        by_skew(&skew, (long double[]){d[0][i], d[1][i], d[2][i]}, (long double[3]){0}, expected);
        for (int e = 0; e < 6; e++)
            assert_true(fabsl(values[e][i] - expected[e]) <= 1e-15 * fabsl(expected[e]));
    }
    skew.returned = 7;
    assert_int_equal(every_isa()[0]->sample(&scene.kernel, COUNT, *d, *values), BLDTT_ERROR_KERNEL);
    assert_int_equal(scene_run(&scene, &(bool){0}), BLDTT_ERROR_KERNEL);
    assert_non_null(strstr(bldtt_error_message(), "returned 7"));
}

static void a_table_that_ends_too_soon_spoils_the_sum(void **state)
{
    (void)state;
    struct radial pole = {NAMED(pole), true, false, 1};
    struct scene scene = usual;
    scene.kernel = tabulated(&pole, true, 0.5, 1e-6);
    scene.formula = by_radial;
    scene.data = &pole;
    scene.step = STEP_PP;
    bool finite = true;
    assert_int_equal(scene_run(&scene, &finite), BLDTT_OK);
    assert_false(finite);
    drop_table(&scene.kernel);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(tables_meet_the_tolerance),
                                       cmocka_unit_test(only_real_use_of_a_bad_piece_fails),
                                       cmocka_unit_test(a_kink_or_a_jump_is_found),
                                       cmocka_unit_test(hessians_hold_down_to_zero),
                                       cmocka_unit_test(the_hash_follows_the_contents),
                                       cmocka_unit_test(every_failed_allocation_is_survived),
                                       cmocka_unit_test(tables_run_in_every_step),
                                       cmocka_unit_test(a_table_that_ends_too_soon_spoils_the_sum),
                                       cmocka_unit_test(callbacks_run_in_every_step),
                                       cmocka_unit_test(callbacks_are_sampled_and_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
