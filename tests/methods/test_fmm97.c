/* Spherical harmonics and plane waves, against direct sums in long double. Unless a test is of the
 * check, that is off, so the first choice of orders is what is tested. */
#include "support/oddities.h"
#include "support/trial.h"

#include "base/memory.h"

#include <stdio.h>

enum { SAMPLES = 40 };

/* With enough evaluations in view, even a small cloud repays its tables. */
static struct trial make(const char *kernel, int order, shape_kind shape, size_t count,
                         size_t width, double tolerance)
{
    struct trial trial = trial_create(kernel, order, shape, count, width);
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_FMM97));
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
    assert_ok(bldtt_options_set_workload(trial.options, 1000, 1));
    return trial;
}

/* Returns a bit for each operation run. */
static unsigned finish(struct trial *trial, bldtt_operation needed)
{
    const double error = trial_run(trial, SAMPLES),
                 tolerance = trial_statistic(trial, BLDTT_STAT_TOLERANCE);
    if (!(error <= tolerance) || trial_tasks(trial, needed) == 0)
        fail_msg("%s errs by %g at a tolerance of %g, with %g tasks of %s",
                 bldtt_kernel_name(trial->kernel), error, tolerance, trial_tasks(trial, needed),
                 bldtt_operation_name(needed));
    assert_int_equal(bldtt_plan_method(trial->plan), BLDTT_METHOD_FMM97);
    unsigned operations = 0;
    for (int operation = 0; bldtt_operation_name(operation); operation++)
        operations |= (trial_tasks(trial, operation) > 0) << operation;
    trial_destroy(trial);
    return operations;
}

static void coulomb_meets_every_tolerance(void **state)
{
    (void)state;
    for (int digits = 2; digits <= 12; digits++) {
        struct trial trial = make("coulomb", 0, digits % 6, 30000, 1, pow(10, -digits));
        finish(&trial, BLDTT_OPERATION_CC);
    }
}

/* A dense core beside sparse leaves calls for all eight operations. */
static void every_kernel_with_its_derivatives(void **state)
{
    (void)state;
    const char *kernels[] = {"coulomb",       "coulomb-dipole",      "yukawa:0.3",
                             "helmholtz:0.4", "helmholtz:-0.3,0.05", "helmholtz-dipole:0.2,0.1",
                             "maxwell:0.3"};
    for (size_t k = 0; k < sizeof kernels / sizeof *kernels; k++) {
        for (int fine = 0; fine < 2; fine++) {
            const int order = reference_order(kernels[k]) >> fine;
            struct trial trial =
                make(kernels[k], order, SHAPE_GAUSSIAN, 16000, 1, fine ? 1e-9 : 1e-3);
            trial_set_targets(&trial, SHAPE_GAUSSIAN, 16000);
            for (size_t i = 0; i < 3 * trial.source_count / 2; i++) {
                trial.sources[i] = 0.03 * trial.sources[i] + 1.1;
                trial.targets[i] = 0.03 * trial.targets[i] - 0.7;
            }
            assert_int_equal(finish(&trial, BLDTT_OPERATION_CC), 0xff);
        }
    }
}

static void every_instruction_set_and_several_right_hand_sides(void **state)
{
    const char *names[] = {"portable", "avx2", ""};
    for (int i = 0; i < 3; i++) {
        trial_group_teardown(state);
        setenv("BLDTT_ISA", names[i], 1);
        trial_context = NULL;
        if (bldtt_context_create(&trial_context) == BLDTT_ERROR_UNSUPPORTED || !trial_context)
            continue; /* this processor lacks it */
        for (int variant = 0; variant < 4; variant++) {
            struct trial trial = make(variant / 2 ? "helmholtz:2" : "coulomb", 1, SHAPE_SPHERE,
                                      8000, 3, variant % 2 ? 1e-7 : 1e-4);
            finish(&trial, BLDTT_OPERATION_CC);
        }
    }
}

static void yukawa_of_any_range(void **state)
{
    (void)state;
    const char *kernels[] = {"yukawa:0",  "yukawa:1e-9", "yukawa:4",
                             "yukawa:30", "yukawa:1e4",  "yukawa:1e150"};
    for (int i = 0; i < 12; i++) {
        struct trial trial = make(kernels[i / 2], 0, SHAPE_SPHERE, 30000, 1, i % 2 ? 1e-9 : 1e-4);
        assert_ok(trial_try(&trial));
        assert_at_most(trial_direct_share(&trial), 0.2);
        finish(&trial, i < 8 ? BLDTT_OPERATION_CC : BLDTT_OPERATION_PP);
    }
}

/* Beside the sources, and inside a shell of them, where no gap between their bounds shows it. */
static void yukawa_where_it_has_long_decayed(void **state)
{
    (void)state;
    for (int inside = 0; inside < 2; inside++) {
        struct trial trial = make("yukawa:40", 0, SHAPE_SPHERE, 12000, 1, 1e-5);
        trial_set_targets(&trial, SHAPE_CUBE, 8000);
        for (size_t i = 0; i < 3 * trial.target_count; i++)
            trial.targets[i] = 0.1 * trial.targets[i] + (inside ? 0.05 : 1.3);
        assert_ok(
            bldtt_options_set_check(trial.options, inside ? BLDTT_CHECK_RETRY : BLDTT_CHECK_SKIP));
        assert_at_most(trial_run(&trial, 10 * SAMPLES), 1e-5);
        trial_destroy(&trial);
    }
}

static void slight_damping_costs_little_more_than_none(void **state)
{
    (void)state;
    const char *kernels[] = {"helmholtz:12", "helmholtz:12,1e-7", "helmholtz:12,1e-4",
                             "helmholtz:-12,0.01", "helmholtz:12,1"};
    double undamped = 0;
    for (int i = 0; i < 5; i++) {
        struct trial trial = make(kernels[i], 0, SHAPE_SPHERE, 16000, 1, 1e-8);
        assert_ok(trial_try(&trial));
        const double bytes = trial_statistic(&trial, BLDTT_STAT_MEMORY_BYTES);
        undamped = i == 0 ? bytes : undamped;
        assert_at_most(bytes, 2 * undamped);
        finish(&trial, BLDTT_OPERATION_CC);
    }
}

static void odd_clouds(void **state)
{
    (void)state;
    for (enum oddity oddity = 0; oddity < ODDITY_COUNT; oddity++) {
        const double tolerance = oddity % 2 ? 1e-4 : 1e-7;
        struct trial trial = make("coulomb", 0, SHAPE_CUBE, 8000, 1, tolerance);
        make_odd(oddity, trial.source_count, trial.sources, 1, trial.strengths);
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_RETRY));
        const double error = trial_run(&trial, SAMPLES);
        if (!(error <= tolerance) || trial_direct_share(&trial) > 0.6)
            fail_msg("oddity %d: error %g, %g of a direct sum's work", oddity, error,
                     trial_direct_share(&trial));
        trial_destroy(&trial);
    }
}

/* The expansions converge most slowly for charges on the corners of cells, and these cancel too. */
static void rock_salt_is_repeated_until_it_is_right(void **state)
{
    (void)state;
    for (int digits = 6; digits <= 9; digits += 3) {
        struct trial trial = make("coulomb", 0, SHAPE_CUBE, 32768, 1, pow(10, -digits));
        make_odd(ODD_GRID, trial.source_count, trial.sources, 1, trial.strengths);
        for (size_t i = 0; i < trial.source_count; i++)
            trial.strengths[i] = 1 - 2 * fmod(trial.sources[3 * i] + trial.sources[3 * i + 1] +
                                                  trial.sources[3 * i + 2],
                                              2);
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_RETRY));
        /* Its error is so uneven that a small sample would misjudge it. */
        assert_at_most(trial_run(&trial, 2000), pow(10, -digits));
        assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) > 1);
        trial_destroy(&trial);
    }
}

static void many_wavelengths_take_it_unasked(void **state)
{
    (void)state;
    const char *kernels[] = {"helmholtz:60", "helmholtz:40", "helmholtz-dipole:30,0.3",
                             "maxwell:30"};
    for (int i = 0; i < 4; i++) {
        struct trial trial =
            make(kernels[i], i == 1, SHAPE_SPHERE, i ? 25000 : 60000, 1, i == 1 ? 1e-7 : 1e-4);
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_AUTO));
        assert_ok(trial_try(&trial));
        assert_at_most(trial_direct_share(&trial), 0.2);
        finish(&trial, BLDTT_OPERATION_CC);
    }
}

static void distant_targets_or_sources_are_not_summed_directly(void **state)
{
    (void)state;
    for (int variant = 0; variant < 6; variant++) {
        const bool inward = variant % 2;
        struct trial trial = make("helmholtz:3", variant / 4, SHAPE_SPHERE, 12000, 1, 1e-6);
        trial_set_targets(&trial, SHAPE_SPHERE, 12000);
        for (size_t i = 0; i < 3 * trial.source_count; i++)
            (inward ? trial.sources : trial.targets)[i] *= (double[]){100, 1e5, 1e3}[variant / 2];
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_AUTO));
        assert_ok(bldtt_options_set_workload(trial.options, 1, 1));
        assert_ok(trial_try(&trial));
        double pairs;
        assert_ok(bldtt_plan_measure(trial.plan, BLDTT_OPERATION_PP, BLDTT_MEASURE_WORK, &pairs));
        assert_at_most(pairs, 0.01 * 12000 * 12000);
        finish(&trial, inward ? BLDTT_OPERATION_CP : BLDTT_OPERATION_PC);
    }
}

static void moved_points_keep_the_tables(void **state)
{
    (void)state;
    struct trial trial = make("helmholtz:7", 0, SHAPE_SPHERE, 20000, 1, 1e-5);
    assert_ok(trial_try(&trial));
    const double built = trial_statistic(&trial, BLDTT_STAT_OPERATORS_BUILT);
    assert_true(built > 0);
    for (size_t i = 0; i < 3 * trial.source_count; i++)
        trial.sources[i] *= 1 - 1e-3 * fabs(trial.sources[i]);
    assert_ok(bldtt_plan_set_points(trial.plan, 20000, trial.sources, 20000, trial.sources));
    assert_true(trial_statistic(&trial, BLDTT_STAT_OPERATORS_BUILT) == built);
    finish(&trial, BLDTT_OPERATION_CC);
}

static void what_it_cannot_serve_is_refused(void **state)
{
    (void)state;
    const char *words[] = {"serves only coulomb", "takes a tolerance", "no periodic cell"};
    for (int i = 0; i < 3; i++) {
        struct trial trial = make(i ? "coulomb" : "stokeslet:0", 0, SHAPE_CUBE, 100, 1, 1e-6);
        if (i == 1)
            assert_ok(bldtt_options_set_parameters(trial.options, 0.7, 4, 100));
        if (i == 2)
            assert_ok(bldtt_options_set_periodic(trial.options, 1, (double[]){2, 0, 0}));
        assert_int_equal(trial_try(&trial), BLDTT_ERROR_UNSUPPORTED);
        assert_non_null(strstr(bldtt_error_message(), words[i]));
        trial_destroy(&trial);
    }
}

static void few_points_or_none(void **state)
{
    (void)state;
    for (size_t count = 0; count < 600; count = 3 * count + 1) {
        struct trial trial = make("helmholtz:1e6", 0, SHAPE_CUBE, count, 1, 1e-6);
        assert_ok(trial_try(&trial));
        if (count > 1)
            assert_at_most(trial_error(&trial, SAMPLES), 1e-6);
        trial_destroy(&trial);
    }
}

/* A kernel of its own each time, so that no tables are found in the cache. */
static void every_failed_allocation_is_survived(void **state)
{
    (void)state;
    long failures = 0;
    for (bool reached = true; reached; failures++) {
        char kernel[64];
        snprintf(kernel, sizeof kernel, "helmholtz:1.%06ld", failures);
        struct trial trial = make(kernel, 0, SHAPE_SPHERE, 2500, 1, 1e-2);
        memory_fail_after(failures);
        const bldtt_status status = trial_try(&trial);
        reached = memory_fail_after(-1) < 0;
        assert_true(status == BLDTT_OK || (reached && status == BLDTT_ERROR_MEMORY));
        if (status == BLDTT_OK)
            finish(&trial, BLDTT_OPERATION_CC);
        else
            trial_destroy(&trial);
    }
    assert_true(failures > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coulomb_meets_every_tolerance),
        cmocka_unit_test(every_kernel_with_its_derivatives),
        cmocka_unit_test(every_instruction_set_and_several_right_hand_sides),
        cmocka_unit_test(yukawa_of_any_range),
        cmocka_unit_test(yukawa_where_it_has_long_decayed),
        cmocka_unit_test(slight_damping_costs_little_more_than_none),
        cmocka_unit_test(odd_clouds),
        cmocka_unit_test(rock_salt_is_repeated_until_it_is_right),
        cmocka_unit_test(many_wavelengths_take_it_unasked),
        cmocka_unit_test(distant_targets_or_sources_are_not_summed_directly),
        cmocka_unit_test(moved_points_keep_the_tables),
        cmocka_unit_test(what_it_cannot_serve_is_refused),
        cmocka_unit_test(few_points_or_none),
        cmocka_unit_test(every_failed_allocation_is_survived),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
