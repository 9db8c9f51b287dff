/* The error check, where cancellation defeats parameters chosen in advance. */
#include "support/trial.h"

enum { COUNT = 10000, TARGETS = 3000, SAMPLES = 100 };
static const double tolerance = 1e-3;

/* Pairs of opposite charges `gap` apart, seen from beyond the cloud. */
static struct trial neutral_matter(double gap, bldtt_check check)
{
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, COUNT, 1);
    trial_set_targets(&trial, SHAPE_CUBE, TARGETS);
    for (size_t i = 0; i < TARGETS; i++)
        trial.targets[3 * i] += 2.5;
    for (size_t i = 0; i < COUNT; i += 2) {
        trial.strengths[i + 1] = -trial.strengths[i];
        for (size_t axis = 0; axis < 3; axis++)
            trial.sources[3 * i + 3 + axis] =
                trial.sources[3 * i + axis] + gap * trial.sources[3 * i + 3 + axis];
    }
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_check(trial.options, check));
    assert_ok(bldtt_options_set_workload(trial.options, 100, 1));
    return trial;
}

static void a_miss_is_repeated_and_the_plan_remembers(void **state)
{
    (void)state;
    struct trial trial = neutral_matter(1e-7, BLDTT_CHECK_RETRY);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) > 1);
    assert_at_most(trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE), tolerance);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
    trial_destroy(&trial);
}

static void make_positive(struct trial *trial)
{
    for (size_t i = 0; i < trial->source_count; i++)
        trial->strengths[i] = fabs(trial->strengths[i]);
}

static bool is_single(const struct trial *trial)
{
    return trial_statistic(trial, BLDTT_STAT_SINGLE_PRECISION) == 1;
}

static void a_retry_ends_with_the_cancellation(void **state)
{
    (void)state;
    struct trial trial = neutral_matter(1e-7, BLDTT_CHECK_RETRY);
    assert_ok(trial_try(&trial));
    assert_false(is_single(&trial));
    make_positive(&trial);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    assert_true(is_single(&trial));
    assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
    trial_destroy(&trial);
}

static void strengths_that_alternate_cause_few_retries(void **state)
{
    (void)state;
    struct trial trial = neutral_matter(1e-4, BLDTT_CHECK_RETRY);
    int retried = 0;
    for (int turn = 0; turn < 20; turn++) {
        assert_ok(trial_try(&trial));
        retried += trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) > 1;
        for (size_t i = 1; i < COUNT; i += 2)
            trial.strengths[i] = -trial.strengths[i];
    }
    assert_int_equal(retried, 2);
    trial_destroy(&trial);
}

static void a_retry_follows_a_step_but_not_other_points(void **state)
{
    (void)state;
    struct trial trial = neutral_matter(1e-7, BLDTT_CHECK_RETRY);
    assert_ok(trial_try(&trial));
    for (size_t i = 0; i < 3 * COUNT; i++)
        trial.sources[i] += 1e-3;
    assert_ok(bldtt_plan_set_points(trial.plan, COUNT, trial.sources, TARGETS, trial.targets));
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);

    shape_points(&(shape){SHAPE_CUBE, COUNT, 7, 0}, 0, COUNT, trial.sources);
    assert_ok(bldtt_plan_set_points(trial.plan, COUNT, trial.sources, TARGETS, trial.targets));
    assert_true(is_single(&trial));
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    trial_destroy(&trial);
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Fits noisy data by conjugate gradients, and returns the iterations. */
static int solve(bldtt_check check, int *misses)
{
    enum { POINTS = 3000 };
    static double residual[POINTS];
    struct trial trial = trial_create("gaussian:1.2", false, SHAPE_CUBE, POINTS, 1);
    assert_ok(bldtt_options_set_check(trial.options, check));
    assert_ok(bldtt_options_set_workload(trial.options, 100, 1));
    double *direction = trial.strengths, *image = trial.results;
    for (size_t i = 0; i < POINTS; i++)
        residual[i] = direction[i] = sin(2 * trial.sources[3 * i]) + 0.05 * direction[i];
    const double first = dot(residual, residual, POINTS);
    int iterations = 0;
    for (double square = first; square > 1e-12 * first; iterations++) {
        assert_ok(trial_try(&trial));
        *misses += trial_statistic(&trial, BLDTT_STAT_MISSED_TOLERANCE) == 1;
        for (size_t i = 0; i < POINTS; i++)
            image[i] += 3e-3 * direction[i];
        const double step = square / dot(direction, image, POINTS), before = square;
        for (size_t i = 0; i < POINTS; i++)
            residual[i] -= step * image[i];
        square = dot(residual, residual, POINTS);
        for (size_t i = 0; i < POINTS; i++)
            direction[i] = residual[i] + square / before * direction[i];
    }
    trial_destroy(&trial);
    return iterations;
}

static void retries_do_not_lengthen_a_solve(void **state)
{
    (void)state;
    int reported = 0, retried = 0;
    const int fixed = solve(BLDTT_CHECK_REPORT, &reported);
    assert_at_most(solve(BLDTT_CHECK_RETRY, &retried), 1.15 * fixed);
    assert_true(reported > 0);
    assert_int_equal(retried, 0);
}

static void count_warning(const char *message, void *count)
{
    *(int *)count += strstr(message, "above the tolerance") != NULL;
}

static void a_reported_miss_is_a_warning_and_a_true_estimate(void **state)
{
    (void)state;
    int warnings = 0;
    assert_ok(bldtt_context_set_warning_callback(trial_context, count_warning, &warnings));
    struct trial trial = neutral_matter(1e-5, BLDTT_CHECK_REPORT);
    const double error = trial_run(&trial, SAMPLES);
    const double estimate = trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE);
    assert_ok(bldtt_context_set_warning_callback(trial_context, NULL, NULL));
    assert_true(error > tolerance);
    assert_at_most(fmax(estimate / error, error / estimate), 2);
    assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
    assert_true(trial_statistic(&trial, BLDTT_STAT_MISSED_TOLERANCE) == 1);
    assert_int_equal(warnings, 1);
    trial_destroy(&trial);
}

static void a_reporting_plan_stays_one_operator(void **state)
{
    (void)state;
    static double before[TARGETS];
    struct trial trial = neutral_matter(1, BLDTT_CHECK_REPORT);
    make_positive(&trial);
    assert_ok(bldtt_options_set_deterministic(trial.options, 1));
    assert_ok(trial_try(&trial));
    memcpy(before, trial.results, sizeof before);
    const double usual = trial.strengths[0];
    trial.strengths[0] = 1e-40; /* too small for single precision beside the others */
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    trial.strengths[0] = usual;
    assert_ok(trial_try(&trial));
    assert_memory_equal(before, trial.results, sizeof before);
    trial_destroy(&trial);
}

static void a_skipped_check_has_no_estimate(void **state)
{
    (void)state;
    struct trial trial = neutral_matter(1e-7, BLDTT_CHECK_SKIP);
    assert_true(trial_run(&trial, SAMPLES) > tolerance);
    assert_true(isnan(trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE)));
    trial_destroy(&trial);
}

static void total_cancellation_ends_at_rounding(void **state)
{
    (void)state;
    struct trial trial = neutral_matter(0, BLDTT_CHECK_RETRY);
    /* Apart in the arrays, so that the two of a pair do not cancel as they are added. */
    for (size_t i = 1; i < COUNT / 2; i += 2) {
        const size_t other = COUNT - i;
        for (size_t k = 0; k < 4; k++) {
            double *a = k < 3 ? &trial.sources[3 * i + k] : &trial.strengths[i];
            double *b = k < 3 ? &trial.sources[3 * other + k] : &trial.strengths[other];
            const double kept = *a;
            *a = *b, *b = kept;
        }
    }
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLTC));
    assert_ok(trial_try(&trial));
    assert_true(trial_statistic(&trial, BLDTT_STAT_AT_ROUNDING_FLOOR) == 1);
    assert_true(trial_statistic(&trial, BLDTT_STAT_MISSED_TOLERANCE) == 0);
    for (size_t i = 0; i < TARGETS; i++)
        assert_at_most(fabs(trial.results[i]), 1e-14 * COUNT);
    trial_destroy(&trial);
}

/* Depends on nothing that it is given, so no two sums of it agree. */
static int noise(int64_t count, const double *targets, const double *sources, double *values,
                 void *calls)
{
    (void)targets, (void)sources;
    const double value = __atomic_add_fetch((long *)calls, 1, __ATOMIC_RELAXED);
    for (int64_t i = 0; i < count; i++)
        values[i] = value;
    return 0;
}

static void an_unreachable_tolerance_has_its_own_status(void **state)
{
    (void)state;
    long calls = 0;
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 600, 1);
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(bldtt_kernel_create_batched(noise, &calls, 1, 1, 0, &trial.kernel));
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLDTT));
    assert_int_equal(trial_try(&trial), BLDTT_ERROR_TOLERANCE);
    assert_non_null(strstr(bldtt_error_message(), "tolerance"));
    assert_true(trial.results[0] != 0);
    trial_destroy(&trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_miss_is_repeated_and_the_plan_remembers),
        cmocka_unit_test(a_retry_ends_with_the_cancellation),
        cmocka_unit_test(strengths_that_alternate_cause_few_retries),
        cmocka_unit_test(a_retry_follows_a_step_but_not_other_points),
        cmocka_unit_test(retries_do_not_lengthen_a_solve),
        cmocka_unit_test(a_reported_miss_is_a_warning_and_a_true_estimate),
        cmocka_unit_test(a_reporting_plan_stays_one_operator),
        cmocka_unit_test(a_skipped_check_has_no_estimate),
        cmocka_unit_test(total_cancellation_ends_at_rounding),
        cmocka_unit_test(an_unreachable_tolerance_has_its_own_status),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
