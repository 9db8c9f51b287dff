/* Operators against the kernel, at points that played no part in building them. */
#include "base/memory.h"
#include "operators/apply.h"

#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static struct operator_cache *cache;
static const struct cpu_loops *loops;

static int set_up(void **state)
{
    (void)state;
    return cpu_loops_select(&loops) != BLDTT_OK || operator_cache_create(&cache) != BLDTT_OK;
}

static int tear_down(void **state)
{
    (void)state;
    operator_cache_destroy(cache);
    return 0;
}

static struct kernel unwrap(bldtt_status status, bldtt_kernel *const *handle)
{
    assert_int_equal(status, BLDTT_OK);
    const struct kernel kernel = (*handle)->kernel;
    bldtt_kernel_destroy(*handle);
    return kernel;
}

static struct kernel builtin(const char *name)
{
    bldtt_kernel *handle;
    return unwrap(bldtt_kernel_create(name, &handle), &handle);
}

static struct kernel batched(bldtt_batched_function function, void *data, int strengths)
{
    bldtt_kernel *handle;
    return unwrap(bldtt_kernel_create_batched(function, data, strengths, 1,
                                              BLDTT_KERNEL_TRANSLATION_INVARIANT, &handle),
                  &handle);
}

static struct level_under_test fitted(const struct kernel *kernel, double side, double tolerance)
{
    struct level_under_test level = {.loops = loops,
                                     .request = {kernel, side, 3, tolerance, NULL, 0},
                                     .single = tolerance >= 1e-6};
    assert_int_equal(level_fit_find(cache, loops, &level.request, &level.fit), BLDTT_OK);
    return level;
}

static bldtt_status acquire(struct level_under_test *level)
{
    return level_operators_acquire(cache, loops, &parallel_serial, &level->request, &level->fit,
                                   level->single, &level->operators);
}

/* An error far below the tolerance would be wasted work. */
static void check_form(const char *name, struct level_under_test level)
{
    assert_int_equal(acquire(&level), BLDTT_OK);
    const struct kernel *kernel = level.request.kernel;
    const struct level_error error =
        level_error_measure(&level, 128 / sqrt(kernel->results * kernel->strengths), false);
    level_operators_release(cache, &level.operators);
    const double tolerance = level.request.tolerance;
    if (!(error.worst_component < tolerance && error.whole > 0.1 * tolerance))
        fail_msg("%s at %g by %s: error %g, worst component %g", name, tolerance,
                 level.fit.families ? "families" : "pairs", error.whole, error.worst_component);
}

static void check_accuracy(const char *name, struct level_under_test level)
{
    check_form(name, level);
    level.fit.families = level.request.kernel->mirrored && level.request.reach == 3;
    if (level.fit.families)
        check_form(name, level);
}

static void coulomb_meets_any_tolerance(void **state)
{
    (void)state;
    const struct kernel kernel = builtin("coulomb");
    const double tolerances[] = {1e-2, 1e-3, 3e-5, 1e-6, 4e-8, 1e-9, 1e-12};
    for (size_t k = 0; k < sizeof tolerances / sizeof *tolerances; k++)
        check_accuracy("coulomb", fitted(&kernel, 0.375, tolerances[k]));
}

static void every_kernel_and_gradient_meets_the_tolerance(void **state)
{
    (void)state;
    const char *names[] = {"coulomb-dipole",  "yukawa:200",        "regularized-coulomb:0.004",
                           "oscillatory:300", "helmholtz:-300",    "regularized-yukawa:100,0.01",
                           "gaussian:0.0003", "gaussian-r2:0.001", "biot-savart:0.002",
                           "stokeslet:0.001", "stokeslet-rotlet:0"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        const struct kernel kernel = builtin(names[k]);
        check_accuracy(names[k], fitted(&kernel, 0.01, 1e-4));
        struct kernel with_gradient;
        if (kernel.results <= 3 && kernel_with_derivatives(&kernel, 1, &with_gradient) == BLDTT_OK)
            check_accuracy(names[k], fitted(&with_gradient, 0.01, 1e-3));
    }
}

/* A sheared kernel has no mirrors, so its basis must be sampled near every corner of the cell. */
static void stretched_and_sheared_cells_meet_the_tolerance(void **state)
{
    (void)state;
    static const double box[3][3] = {{1, 0, 0}, {0, 1.3, 0}, {0, 0, 1.1}},
                        sheared[3][3] = {{1.1, 0.2, 0}, {0, 1.1, -0.1}, {0, 0, 1.1}};
    const struct kernel coulomb = builtin("coulomb"), swirl = builtin("biot-savart:0");
    const struct kernel kernels[] = {kernel_with_metric(&coulomb, sheared),
                                     kernel_with_metric(&coulomb, box),
                                     kernel_with_metric(&swirl, box)};
    for (int k = 0; k < 3; k++)
        check_accuracy("with a metric", fitted(&kernels[k], 0.25, k < 2 ? 3e-8 : 1e-4));
}

static void an_opened_level_reaches_further(void **state)
{
    (void)state;
    const struct kernel kernel = builtin("helmholtz:2");
    struct level_under_test level = {.loops = loops, .request = {&kernel, 1, 7, 1e-3, NULL, 0}};
    assert_int_equal(level_fit_find(cache, loops, &level.request, &level.fit), BLDTT_OK);
    check_accuracy("helmholtz", level);
}

/* No symmetry, and two strengths of very different sizes. */
static int skewed(int64_t count, const double *targets, const double *sources, double *values,
                  void *data)
{
    for (int64_t k = 0; k < count; k++) {
        const double *t = targets + 3 * k, *s = sources + 3 * k;
        const double x = t[0] - s[0], y = t[1] - s[1], z = t[2] - s[2];
        values[2 * k] = exp(*(double *)data * x) / sqrt(x * x + x * y + 2 * y * y + z * z);
        values[2 * k + 1] = 1e-9 * (1 + z) / (x * x + y * y + z * z);
    }
    return 0;
}

static void a_callback_needs_no_symmetry_and_is_never_stale(void **state)
{
    (void)state;
    double drift = 0.3;
    const struct kernel kernel = batched(skewed, &drift, 2);
    struct level_under_test held = fitted(&kernel, 0.5, 1e-3), again = held;
    assert_int_equal(acquire(&held), BLDTT_OK);
    assert_int_equal(acquire(&again), BLDTT_OK);
    assert_false(again.operators.built);
    level_operators_release(cache, &again.operators);

    drift = 0.31;
    check_accuracy("skewed", fitted(&kernel, 0.5, 1e-3));
    level_operators_release(cache, &held.operators);
    drift = 0.3;
    assert_int_equal(acquire(&again), BLDTT_OK);
    assert_true(again.operators.built);
    level_operators_release(cache, &again.operators);
}

struct flaw {
    enum { KINK, BUMP, NOT_A_NUMBER } kind;
    double distance;
};

static int flawed(int64_t count, const double *targets, const double *sources, double *values,
                  void *data)
{
    const struct flaw *flaw = data;
    for (int64_t k = 0; k < count; k++) {
        const double *t = targets + 3 * k, *s = sources + 3 * k;
        const double r = hypot(hypot(t[0] - s[0], t[1] - s[1]), t[2] - s[2]);
        const double past = r - flaw->distance;
        values[k] = 1 / r + (flaw->kind == KINK   ? fabs(past)
                             : flaw->kind == BUMP ? exp(-past * past / 1e-5)
                             : past > 0           ? NAN
                                                  : 0);
    }
    return 0;
}

static void no_degree_serves_a_rough_kernel(void **state)
{
    (void)state;
    struct flaw flaws[] = {{KINK, 1.02}, {KINK, 2.5}, {KINK, 6.6},
                           {BUMP, 1.7},  {BUMP, 4.4}, {NOT_A_NUMBER, 6.9}};
    for (size_t k = 0; k < sizeof flaws / sizeof *flaws; k++) {
        const struct kernel kernel = batched(flawed, &flaws[k], 1);
        struct level_under_test level = fitted(&kernel, 1, 1e-8);
        assert_int_equal(level.fit.degree, 0);
        assert_int_equal(acquire(&level), BLDTT_ERROR_KERNEL);
        assert_int_not_equal(fitted(&kernel, 0.125, 1e-8).fit.degree, 0);
    }
    const struct kernel wave = builtin("helmholtz:60");
    assert_int_equal(fitted(&wave, 1, 1e-3).fit.degree, 0);
}

static void a_decayed_kernel_is_loosened_and_then_dropped(void **state)
{
    (void)state;
    const struct kernel kernel = builtin("yukawa:8");
    const struct level_under_test strict = fitted(&kernel, 1, 1e-9);
    struct level_under_test level = strict;
    double harmless = 1e-4 * strict.fit.largest;
    level.request.harmless = &harmless;
    assert_int_equal(level_fit_find(cache, loops, &level.request, &level.fit), BLDTT_OK);
    assert_true(level.fit.tolerance > 2e-5 && level.fit.tolerance <= 1e-4);
    assert_true(level.fit.degree < strict.fit.degree && !level.fit.negligible);

    harmless = 2 * strict.fit.largest;
    assert_int_equal(level_fit_find(cache, loops, &level.request, &level.fit), BLDTT_OK);
    assert_true(level.fit.negligible);

    level = fitted(&kernel, 1000, 1e-6);
    assert_true(level.fit.negligible);
    for (int families = 0; families < 2; families++) {
        level.fit.families = families;
        assert_int_equal(acquire(&level), BLDTT_OK);
        assert_true(level.operators.product_work == 0);
        level_operators_release(cache, &level.operators);
    }
}

static void only_a_homogeneous_kernel_shares_across_levels(void **state)
{
    (void)state;
    const struct kernel kernels[] = {builtin("stokeslet:0"), builtin("stokeslet:0.01")};
    for (int k = 0; k < 2; k++) {
        struct level_under_test a = fitted(&kernels[k], 3, 5e-3),
                                b = fitted(&kernels[k], 0.7, 5e-3);
        assert_int_equal(levels_share_operators(&a.request, &a.fit, &b.request, &b.fit), k == 0);
        assert_int_equal(acquire(&a), BLDTT_OK);
        assert_true(a.operators.built);
        level_operators_release(cache, &a.operators);
        assert_int_equal(acquire(&b), BLDTT_OK);
        assert_int_equal(b.operators.built, k != 0);
        level_operators_release(cache, &b.operators);
    }
}

struct lane {
    size_t first, count;
    parallel_job job;
    void *argument;
    bool failed;
};

static void *run_lane(void *argument)
{
    struct lane *lane = argument;
    for (size_t k = lane->first; k < lane->count; k += 2)
        lane->failed |= lane->job(lane->argument, lane->count - 1 - k) != BLDTT_OK;
    return NULL;
}

static bldtt_status backwards_on_two_threads(const struct parallel *self, const char *name,
                                             size_t count, parallel_job job, void *argument)
{
    (void)self;
    (void)name;
    struct lane lanes[2] = {{0, count, job, argument, false}, {1, count, job, argument, false}};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, run_lane, &lanes[1]), 0);
    run_lane(&lanes[0]);
    pthread_join(thread, NULL);
    return lanes[0].failed || lanes[1].failed ? BLDTT_ERROR_RUNTIME : BLDTT_OK;
}

static void threads_change_no_bit(void **state)
{
    const struct kernel kernel = builtin("coulomb-dipole");
    struct level_under_test level = fitted(&kernel, 1, 1e-5);
    level.fit.families = *state;
    assert_int_equal(acquire(&level), BLDTT_OK);

    const struct parallel parallel = {backwards_on_two_threads, 2};
    struct operator_cache *other;
    struct level_operators again;
    assert_int_equal(operator_cache_create(&other), BLDTT_OK);
    assert_int_equal(level_operators_acquire(other, loops, &parallel, &level.request, &level.fit,
                                             level.single, &again),
                     BLDTT_OK);
    assert_int_equal(again.bytes, level.operators.bytes);
    assert_true(memcmp(again.set, level.operators.set, again.bytes) == 0);
    level_operators_release(other, &again);
    operator_cache_destroy(other);
    level_operators_release(cache, &level.operators);
}

static void every_allocation_may_fail(void **state)
{
    const struct kernel kernel = builtin(*state ? "yukawa:0.2" : "yukawa:0.1");
    struct level_under_test level = {.loops = loops, .request = {&kernel, 1, 3, 0.1, NULL, 0}};
    for (long successes = 0; !level.operators.set; successes++) {
        memory_fail_after(successes);
        bldtt_status status = level_fit_find(cache, loops, &level.request, &level.fit);
        level.fit.families = *state;
        if (status == BLDTT_OK)
            status = acquire(&level);
        assert_int_equal(status, memory_fail_after(-1) < 0 ? BLDTT_ERROR_MEMORY : BLDTT_OK);
    }
    level_operators_release(cache, &level.operators);
    check_accuracy("yukawa", level);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coulomb_meets_any_tolerance),
        cmocka_unit_test(every_kernel_and_gradient_meets_the_tolerance),
        cmocka_unit_test(an_opened_level_reaches_further),
        cmocka_unit_test(stretched_and_sheared_cells_meet_the_tolerance),
        cmocka_unit_test(a_callback_needs_no_symmetry_and_is_never_stale),
        cmocka_unit_test(no_degree_serves_a_rough_kernel),
        cmocka_unit_test(a_decayed_kernel_is_loosened_and_then_dropped),
        cmocka_unit_test(only_a_homogeneous_kernel_shares_across_levels),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test_prestate(threads_change_no_bit, "by families"),
        cmocka_unit_test(every_allocation_may_fail),
        cmocka_unit_test_prestate(every_allocation_may_fail, "by families"),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
