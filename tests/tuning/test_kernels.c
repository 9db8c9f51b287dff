/* Every kernel meets its tolerance at the first attempt. */
#include "tuning/experiment.h"

/* Leaves grow with the digits and the components, and a far field needs enough of them. */
static void check_kernel(const char *kernel, int order, shape_kind kind, double tolerance)
{
    size_t count = tolerance >= 1e-4 ? 10000 : tolerance >= 1e-6 ? 30000 : 40000;
    count *= reference_kernel(kernel, false).strengths > 2 ? 2 : 1;
    count *= kind == SHAPE_PLUMMER ? 2 : 1;
    struct trial trial = trial_create(kernel, order, kind, count, 1);
    meet(&trial, shape_name(kind), tolerance, BLDTT_CHECK_SKIP);
    trial_destroy(&trial);
}

/* Those at the end of the list share their formulas with earlier entries. */
static void check_all_kernels(shape_kind kind, int order, double tolerance)
{
    for (int k = 0; bldtt_kernel_usage(k); k++)
        if (order <= reference_order(reference_descriptions[k]))
            check_kernel(reference_descriptions[k], order, kind, tolerance);
}

static void check_everything(double tolerance)
{
    for (int order = 0; order <= 2; order++) {
        check_all_kernels(SHAPE_CUBE, order, tolerance);
        check_all_kernels(SHAPE_PLUMMER, order, tolerance);
    }
}

static void three_digits(void **state)
{
    (void)state;
    if (full_run) {
        check_everything(1e-3);
        return;
    }
    check_all_kernels(SHAPE_CUBE, false, 1e-3);
    const char *derived[] = {"coulomb",       "coulomb-dipole",   "helmholtz:-3",
                             "oscillatory:3", "biot-savart:0.02", "stokes"};
    for (size_t k = 0; k < sizeof derived / sizeof *derived; k++)
        check_kernel(derived[k], reference_order(derived[k]), SHAPE_CUBE, 1e-3);
    check_kernel("yukawa:1.5", 1, SHAPE_CUBE, 1e-3);
    check_kernel("gaussian:0.5", true, SHAPE_PLUMMER, 1e-3);
    check_kernel("biot-savart:0", false, SHAPE_PLUMMER, 1e-3);
}

static void six_digits(void **state)
{
    (void)state;
    if (full_run) {
        check_everything(1e-6);
        return;
    }
    check_kernel("coulomb", true, SHAPE_CUBE, 1e-6);
    check_kernel("helmholtz:-3", false, SHAPE_CUBE, 1e-6);
    check_kernel("stokeslet:0", false, SHAPE_CUBE, 1e-6);
    check_kernel("yukawa:1.5", false, SHAPE_PLUMMER, 1e-6);
}

static void nine_digits(void **state)
{
    (void)state;
    if (full_run)
        check_everything(1e-9);
    else
        check_kernel("regularized-coulomb:0.02", false, SHAPE_CUBE, 1e-9);
}

/* The far field is loosened for the torques' sake, which must not harm the forces. */
static void each_kind_of_strength_alone(void **state)
{
    (void)state;
    const char *kernels[] = {"coulomb-dipole", "stokeslet-rotlet:0"};
    for (int variant = 0; variant < 4; variant++) {
        struct trial trial = trial_create(kernels[variant / 2], false, SHAPE_CUBE, 20000, 1);
        const size_t width = trial.reference.strengths;
        for (size_t k = 0; k < trial.source_count * width; k++)
            if ((k % width >= width - 3) != variant % 2)
                trial.strengths[k] = 0;
        meet(&trial, variant % 2 ? "last three" : "the others", 1e-3, BLDTT_CHECK_SKIP);
        trial_destroy(&trial);
    }
}

static void a_pressure_that_vanishes_is_no_miss(void **state)
{
    (void)state;
    struct trial trial = trial_create("stokes", 0, SHAPE_CUBE, 10000, 1);
    for (size_t k = 0; k < trial.source_count * 12; k++)
        trial.strengths[k] *= k % 12 >= 9;
    meet(&trial, "torques", 1e-3, BLDTT_CHECK_RETRY);
    assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
    assert_at_most(trial_statistic(&trial, BLDTT_STAT_MEDIAN_ERROR), 1e-3);
    trial_destroy(&trial);
}

/* Of all pairs 1.2% lie within the support, and each is computed once for both. */
static void a_compact_support_costs_what_lies_near_it(void **state)
{
    (void)state;
    struct trial trial = trial_create("wendland:0.3", 1, SHAPE_CUBE, 100000, 1);
    assert_at_most(trial_run(&trial, 64), 1e-6);
    assert_at_most(trial_direct_share(&trial), 0.04);
    trial_destroy(&trial);
}

static void helmholtz_stays_right_as_the_wave_shortens(void **state)
{
    (void)state;
    check_kernel("helmholtz:0.01", false, SHAPE_CUBE, 1e-3);
    struct trial trial = trial_create("helmholtz:-10", false, SHAPE_CUBE, 40000, 1);
    meet(&trial, "cube", 1e-3, BLDTT_CHECK_SKIP);
    trial_destroy(&trial);
    if (full_run)
        check_kernel("helmholtz:20", false, SHAPE_CUBE, 1e-6);
}

static void count_warning(const char *message, void *count)
{
    *(int *)count += strstr(message, "will be slow") != NULL;
}

static void a_wave_too_short_for_the_cells_is_slow_and_says_so(void **state)
{
    (void)state;
    int warnings = 0;
    assert_ok(bldtt_context_set_warning_callback(trial_context, count_warning, &warnings));
    for (int fast = 0; fast < 2; fast++) {
        struct trial trial =
            trial_create(fast ? "helmholtz:300" : "helmholtz:1", false, 0, 30000, 1);
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-3));
        assert_at_most(trial_run(&trial, 64), 1e-3);
        assert_int_equal(warnings, fast);
        trial_destroy(&trial);
    }
    assert_ok(bldtt_context_set_warning_callback(trial_context, NULL, NULL));
}

/* Central differences, whose own error is of the order of (step / eps)^2. */
static void stokes_flow_has_no_divergence(void **state)
{
    (void)state;
    const double step = 2e-4;
    const size_t centres = 5000;
    struct trial trial = trial_create("stokeslet:0.05", false, SHAPE_CUBE, 6 * centres, 1);
    trial_set_targets(&trial, SHAPE_CUBE, 6 * centres);
    for (size_t k = 6 * centres; k-- > 0;) {
        memmove(trial.targets + 3 * k, trial.targets + 3 * (k - k % 6), sizeof(double[3]));
        trial.targets[3 * k + k % 6 / 2] += k % 2 ? step : -step;
    }
    evaluate_far(&trial, 8e-7, BLDTT_CHECK_SKIP);
    double divergence = 0, stretching = 0;
    for (size_t centre = 0; centre < centres; centre++) {
        double sum = 0;
        for (size_t axis = 0; axis < 3; axis++) {
            const double *behind = trial.results + 3 * (6 * centre + 2 * axis) + axis;
            sum += behind[3] - behind[0];
            stretching = hypot(stretching, behind[3] - behind[0]);
        }
        divergence = hypot(divergence, sum);
    }
    trial_destroy(&trial);
    print_message("divergence %.1e of the rates of stretching\n", divergence / stretching);
    assert_at_most(divergence / stretching, 1e-4);
}

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_digits),
        cmocka_unit_test(six_digits),
        cmocka_unit_test(nine_digits),
        cmocka_unit_test(each_kind_of_strength_alone),
        cmocka_unit_test(a_pressure_that_vanishes_is_no_miss),
        cmocka_unit_test(a_compact_support_costs_what_lies_near_it),
        cmocka_unit_test(helmholtz_stays_right_as_the_wave_shortens),
        cmocka_unit_test(a_wave_too_short_for_the_cells_is_slow_and_says_so),
        cmocka_unit_test(stokes_flow_has_no_divergence),
    };
    read_arguments(count, arguments);
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
