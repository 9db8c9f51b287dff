/* Errors that a check could share, fail to sample, or lose in a norm. */
#include "support/trial.h"

static const size_t all = SIZE_MAX;

static double bell(double r, void *unused)
{
    (void)unused;
    return exp(-r * r / 0.09);
}

/* Second differences: strengths that cancel as fitted weights do, to about 10 digits. */
static struct trial cancelling_triples(const char *kernel, size_t triples, size_t targets)
{
    struct trial trial = trial_create(kernel, false, SHAPE_CUBE, 3 * triples, 1);
    trial_set_targets(&trial, SHAPE_CUBE, targets);
    for (size_t i = 0; i < 3 * triples; i += 3) {
        double *points = trial.sources + 3 * i;
        for (size_t axis = 0; axis < 3; axis++) {
            const double step = 0x1p-17 * points[3 + axis];
            points[3 + axis] = points[axis] + step;
            points[6 + axis] = points[axis] - step;
        }
        trial.strengths[i + 1] = trial.strengths[i + 2] = -trial.strengths[i] / 2;
    }
    return trial;
}

static void count_warning(const char *message, void *count)
{
    *(int *)count += strstr(message, "tolerance") != NULL;
}

static void the_check_does_not_trust_the_table_of_a_function(void **state)
{
    (void)state;
    struct trial trial = cancelling_triples("gaussian:0.09", 300, 3000);
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(bldtt_kernel_create_radial(bell, NULL, NULL, 0, &trial.kernel));
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-5));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_REPORT));
    int warnings = 0;
    assert_ok(bldtt_context_set_warning_callback(trial_context, count_warning, &warnings));
    assert_true(trial_run(&trial, all) > 1e-5);
    assert_ok(bldtt_context_set_warning_callback(trial_context, NULL, NULL));
    assert_int_equal(warnings, 1);

    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_RETRY));
    for (int direct = 0; direct < 2; direct++) {
        trial_forget_plan(&trial);
        assert_ok(bldtt_options_set_method(trial.options,
                                           direct ? BLDTT_METHOD_DIRECT : BLDTT_METHOD_AUTO));
        assert_at_most(trial_run(&trial, all), 1e-5);
        assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) > 1);
    }
    trial_destroy(&trial);
}

static double rounded_bell(double r, void *unused)
{
    return (float)bell(r, unused);
}

static void a_noisy_function_still_serves_a_loose_tolerance(void **state)
{
    (void)state;
    struct trial trial = trial_create("gaussian:0.09", false, SHAPE_CUBE, 3000, 1);
    for (size_t i = 0; i < 3 * trial.source_count; i++)
        trial.sources[i] /= 2;
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(bldtt_kernel_create_radial(rounded_bell, NULL, NULL, 0, &trial.kernel));
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-5));
    assert_at_most(trial_run(&trial, 200), 1e-5);
    trial_destroy(&trial);
}

static double inverse(double r, void *unused)
{
    (void)unused;
    return 1 / r;
}

static double inverse_slope(double r, void *unused)
{
    (void)unused;
    return -1 / (r * r);
}

/* At some of these tolerances a table only just serves, which once looked like a rough kernel. */
static void a_table_does_not_raise_the_degree(void **state)
{
    (void)state;
    for (double digits = 4.5; digits < 5.3; digits += 0.125) { /* NOLINT: the steps are exact */
        double degrees[2];
        for (int own = 0; own < 2; own++) {
            struct trial trial = trial_create("coulomb", true, SHAPE_CUBE, 8000, 1);
            if (own) {
                bldtt_kernel_destroy(trial.kernel);
                assert_ok(bldtt_kernel_create_radial(inverse, inverse_slope, NULL,
                                                     BLDTT_KERNEL_SINGULAR, &trial.kernel));
            }
            assert_ok(bldtt_options_set_tolerance(trial.options, pow(10, -digits)));
            assert_ok(bldtt_options_set_workload(trial.options, 100, 1));
            assert_at_most(trial_run(&trial, 50), pow(10, -digits));
            degrees[own] = trial_statistic(&trial, BLDTT_STAT_DEGREE);
            trial_destroy(&trial);
        }
        assert_at_most(degrees[1], degrees[0] + 1);
    }
}

static void a_direct_sum_knows_its_rounding(void **state)
{
    (void)state;
    for (size_t triples = 1; triples <= 400; triples *= 20) {
        int warnings = 0;
        struct trial trial = cancelling_triples("coulomb", triples, 40);
        for (size_t i = 0; i < trial.target_count; i++)
            trial.targets[3 * i] += 5;
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-9));
        assert_ok(bldtt_context_set_warning_callback(trial_context, count_warning, &warnings));
        const double error = trial_run(&trial, all);
        assert_ok(bldtt_context_set_warning_callback(trial_context, NULL, NULL));
        const double estimate = trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE);
        assert_int_equal(bldtt_plan_method(trial.plan), BLDTT_METHOD_DIRECT);
        assert_true(error > 1e-9);
        assert_at_most(error, 1.5 * estimate);
        assert_at_most(estimate, 30 * error);
        assert_true(trial_statistic(&trial, BLDTT_STAT_AT_ROUNDING_FLOOR) == 1);
        assert_int_equal(warnings, 1);
        trial_destroy(&trial);
    }
}

/* At such tolerances a plan allows itself coarse roots, which a Gaussian has no use for. Its pairs
 * are then those of a plain direct sum, bit for bit. */
static void the_reference_never_repeats_the_plan(void **state)
{
    (void)state;
    struct trial trial = cancelling_triples("gaussian:0.09", 300, 200);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-8));
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_DIRECT));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_REPORT));
    const double error = trial_run(&trial, all);
    assert_true(error > 1e-8);
    assert_at_most(error, 1.5 * trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE));
    trial_destroy(&trial);
}

/* Both sums round the distance alike, and the phase amplifies that. */
static void a_rounded_phase_is_no_silent_error(void **state)
{
    (void)state;
    struct trial trial = trial_create("helmholtz:300000", false, SHAPE_CUBE, 200, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-12));
    assert_true(trial_run(&trial, all) > 1e-12);
    assert_true(trial_statistic(&trial, BLDTT_STAT_AT_ROUNDING_FLOOR) == 1);
    trial_destroy(&trial);
}

/* Rock salt, each ion moved by up to `jitter`. */
static struct trial crystal(size_t side, double jitter, bool gradient)
{
    struct trial trial = trial_create("coulomb", gradient, SHAPE_CUBE, side * side * side, 1);
    for (size_t i = 0; i < trial.source_count; i++) {
        const size_t site[] = {i % side, i / side % side, i / side / side};
        for (size_t axis = 0; axis < 3; axis++)
            trial.sources[3 * i + axis] = site[axis] + jitter * trial.sources[3 * i + axis];
        trial.strengths[i] = (site[0] + site[1] + site[2]) % 2 ? 1 : -1;
    }
    return trial;
}

static void the_estimate_is_true_on_wide_maps(void **state)
{
    (void)state;
    for (int map = 0; map < 6; map++) {
        struct trial trial = crystal(8, 0, false);
        trial_set_targets(&trial, SHAPE_CUBE, 20000);
        for (size_t i = 0; i < 3 * trial.target_count; i++)
            trial.targets[i] = trial.targets[i] * (40 + 17 * map) + 3 * map * (i % 3);
        assert_ok(bldtt_options_set_tolerance(trial.options, map % 2 ? 1e-3 : 1e-5));
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLDTT));
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_REPORT));
        const double error = trial_run(&trial, all);
        const double estimate = trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE);
        assert_at_most(fmax(estimate / error, error / estimate), 1.6);
        trial_destroy(&trial);
    }
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double force_error(const struct trial *trial, int percentile)
{
    enum { PICKS = 101 };
    const struct reference_problem problem = {
        trial->reference, trial->source_count, trial->target_count, 1,
        trial->sources,   trial->strengths,    trial->targets};
    double errors[PICKS];
    for (size_t k = 0; k < PICKS; k++) {
        const size_t target = k * 7919 % trial->target_count;
        long double exact[4], error = 0, size = 0;
        reference_sum(&problem, target, exact);
        for (int i = 1; i < 4; i++) {
            error += powl(trial->results[4 * target + i] - exact[i], 2);
            size += exact[i] * exact[i];
        }
        errors[k] = (double)sqrtl(error / size);
    }
    qsort(errors, PICKS, sizeof *errors, ascending);
    return errors[percentile];
}

static void close_pairs_do_not_hide_the_other_forces(void **state)
{
    (void)state;
    const double tolerance = 1e-3;
    for (size_t pairs = 1; pairs <= 100; pairs *= 100) {
        struct trial trial = crystal(26, 0.01, true);
        for (size_t i = 0; i < 3 * pairs; i++)
            trial.sources[i] = trial.sources[3 * 5000 + 51 * (i / 3) + i % 3] + 1e-4;
        assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_REPORT));
        assert_ok(trial_try(&trial));
        const double hidden = force_error(&trial, 50);
        const double median = trial_statistic(&trial, BLDTT_STAT_MEDIAN_ERROR);
        assert_true(hidden > 2 * tolerance);
        assert_at_most(trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE), tolerance);
        assert_true(median > force_error(&trial, 15) && median < force_error(&trial, 85));
        assert_true(trial_statistic(&trial, BLDTT_STAT_P99_ERROR) > median);
        assert_true(trial_statistic(&trial, BLDTT_STAT_MISSED_TOLERANCE) == 1);

        trial_forget_plan(&trial);
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_RETRY));
        assert_ok(trial_try(&trial));
        assert_at_most(force_error(&trial, 50), tolerance);
        trial_destroy(&trial);
    }
}

static void fitted_boxes_follow_a_kernel_that_has_a_length(void **state)
{
    (void)state;
    struct trial trial = trial_create("oscillatory:3", true, SHAPE_ROD, 6000, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-4));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
    for (bldtt_method method = BLDTT_METHOD_BLTC; method <= BLDTT_METHOD_CP_BLTC; method++) {
        trial_forget_plan(&trial);
        assert_ok(bldtt_options_set_method(trial.options, method));
        assert_at_most(trial_run(&trial, 200), 1e-4);
    }
    trial_destroy(&trial);
}

static void results_that_have_decayed_cost_no_retry(void **state)
{
    (void)state;
    const char *kernels[] = {"gaussian:0.1", "yukawa:8"};
    for (int k = 0; k < 2; k++) {
        struct trial trial = trial_create(kernels[k], false, SHAPE_CUBE, 4000, 1);
        trial_set_targets(&trial, SHAPE_CUBE, 30000);
        for (size_t i = 0; i < 3 * trial.target_count; i++)
            trial.targets[i] *= 5;
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-4));
        assert_at_most(trial_run(&trial, 1500), 1e-4);
        assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
        trial_destroy(&trial);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_check_does_not_trust_the_table_of_a_function),
        cmocka_unit_test(a_noisy_function_still_serves_a_loose_tolerance),
        cmocka_unit_test(a_table_does_not_raise_the_degree),
        cmocka_unit_test(a_direct_sum_knows_its_rounding),
        cmocka_unit_test(the_reference_never_repeats_the_plan),
        cmocka_unit_test(a_rounded_phase_is_no_silent_error),
        cmocka_unit_test(the_estimate_is_true_on_wide_maps),
        cmocka_unit_test(close_pairs_do_not_hide_the_other_forces),
        cmocka_unit_test(fitted_boxes_follow_a_kernel_that_has_a_length),
        cmocka_unit_test(results_that_have_decayed_cost_no_retry),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
