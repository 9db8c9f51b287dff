/* Bad input and failed allocations: a clear error, the caller's data untouched, the plan usable. */
#include "base/memory.h"
#include "support/trial.h"

#include <stdio.h>

enum { COUNT = 3000, SAMPLES = 50 };
static const double tolerance = 1e-2, untouched = 42;

#define assert_fails(call, status, words)                                                          \
    do {                                                                                           \
        assert_int_equal(call, status);                                                            \
        if (!strstr(bldtt_error_message(), words))                                                 \
            fail_msg("\"%s\" does not say \"%s\"", bldtt_error_message(), words);                  \
    } while (0)

static struct trial marked_trial(size_t right_hand_sides)
{
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, COUNT, right_hand_sides);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_workload(trial.options, 1000, 1));
    for (size_t i = 0; i < COUNT * right_hand_sides; i++)
        trial.results[i] = untouched;
    return trial;
}

static void assert_untouched(const struct trial *trial)
{
    for (size_t i = 0; i < COUNT * trial->right_hand_sides; i++)
        assert_true(trial->results[i] == untouched);
}

static bldtt_status plan(struct trial *trial, int64_t sources, const double *source_rows,
                         int64_t targets, const double *target_rows)
{
    return bldtt_plan_create(trial_context, trial->kernel, trial->options, sources, source_rows,
                             targets, target_rows, &trial->plan);
}

static void bad_points_are_refused_by_name_and_index(void **state)
{
    (void)state;
    struct trial trial = marked_trial(1);
    const double *rows = trial.sources, bad[] = {0, 0, 0, 1, NAN, 1, 2, 2, -INFINITY};
    assert_fails(plan(&trial, 3, bad, 3, rows), BLDTT_ERROR_ARGUMENT, "sources[1]: y is nan");
    assert_fails(plan(&trial, 3, rows, 1, bad + 6), BLDTT_ERROR_ARGUMENT, "targets[0]: z is -inf");
    assert_fails(plan(&trial, 1, (double[]){1e151, 0, 0}, 3, rows), BLDTT_ERROR_LIMIT, "1e+151");
    assert_fails(plan(&trial, -5, rows, 3, rows), BLDTT_ERROR_ARGUMENT, "source_count is -5");
    assert_fails(plan(&trial, 3, rows, -1, rows), BLDTT_ERROR_ARGUMENT, "target_count is -1");
    assert_fails(plan(&trial, 3, NULL, 3, rows), BLDTT_ERROR_ARGUMENT, "sources is null");
    assert_fails(plan(&trial, 3, rows, 3, NULL), BLDTT_ERROR_ARGUMENT, "targets is null");
    assert_fails(plan(&trial, INT64_MAX, rows, 3, rows), BLDTT_ERROR_LIMIT, "limit");
    assert_null(trial.plan);

    assert_ok(trial_try(&trial));
    assert_fails(bldtt_plan_set_points(trial.plan, 3, bad, 3, bad), BLDTT_ERROR_ARGUMENT, "[1]");
    assert_fails(bldtt_plan_set_targets(trial.plan, 3, bad), BLDTT_ERROR_ARGUMENT, "targets[1]");
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    trial_destroy(&trial);
}

static void a_bad_strength_in_a_late_pass_leaves_all_results_untouched(void **state)
{
    (void)state;
    struct trial trial = marked_trial(40);
    trial.strengths[40 * 1234 + 39] = NAN;
    assert_fails(trial_try(&trial), BLDTT_ERROR_ARGUMENT, "strengths[1234]: column 39 is nan");
    assert_untouched(&trial);
    trial.strengths[40 * 1234 + 39] = 1;
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    trial_destroy(&trial);
}

static void results_past_the_range_of_doubles_are_an_error(void **state)
{
    (void)state;
    struct trial trial = marked_trial(1);
    for (size_t i = 0; i < COUNT; i++)
        trial.strengths[i] = 1e308;
    assert_fails(trial_try(&trial), BLDTT_ERROR_LIMIT, "overflow");
    assert_untouched(&trial);
    trial_destroy(&trial);
}

static void bad_arguments_to_a_plan_are_refused(void **state)
{
    (void)state;
    struct trial trial = marked_trial(1);
    const bldtt_status argument = BLDTT_ERROR_ARGUMENT;
    double value, *in = trial.strengths, *out = trial.results;
    assert_ok(plan(&trial, COUNT, trial.sources, BLDTT_TARGETS_ARE_SOURCES, NULL));
    assert_fails(bldtt_plan_evaluate(NULL, 1, in, out), argument, "plan is null");
    assert_fails(bldtt_plan_evaluate(trial.plan, 0, in, out), argument, "right_hand_sides is 0");
    assert_fails(bldtt_plan_evaluate(trial.plan, INT64_MAX, in, out), BLDTT_ERROR_LIMIT, "limit");
    assert_fails(bldtt_plan_evaluate(trial.plan, 1, NULL, out), argument, "strengths is null");
    assert_fails(bldtt_plan_evaluate(trial.plan, 1, in, NULL), argument, "results is null");
    assert_fails(bldtt_plan_statistic(trial.plan, 99, &value), argument, "statistic 99");
    assert_fails(bldtt_plan_measure(trial.plan, 8, 0, &value), argument, "operation 8");
    assert_fails(bldtt_plan_write_trace(trial.plan, "t.json"), argument, "tracing");
    assert_fails(bldtt_sum("coulomb", 0, 1, in, in, 1, in, out), argument, "tolerance");
    assert_fails(bldtt_sum("culomb", 1e-3, 1, in, in, 1, in, out), argument, "culomb");
    assert_untouched(&trial);
    trial_destroy(&trial);
}

/* `variant` is the lattice, a fitted tree, or moved points on an existing plan. */
static void fail_each_allocation(int variant)
{
    struct trial trial = marked_trial(1);
    if (variant == 1)
        assert_ok(bldtt_options_set_parameters(trial.options, 0.7, 2, 100));
    long failures = 0;
    for (bool reached = true; reached; failures++) {
        /* A kernel of its own each time, so that no operators are found in the cache. */
        char kernel[64];
        snprintf(kernel, sizeof kernel, "regularized-coulomb:%lde-12", failures + 1);
        bldtt_kernel_destroy(trial.kernel);
        assert_ok(bldtt_kernel_create(variant == 0 ? kernel : "coulomb", &trial.kernel));
        if (variant < 2)
            trial_forget_plan(&trial);
        else if (!trial.plan)
            assert_ok(plan(&trial, COUNT, trial.sources, COUNT, trial.sources));

        memory_fail_after(failures);
        const bldtt_status status = variant == 2
                                        ? bldtt_plan_set_targets(trial.plan, COUNT, trial.sources)
                                        : trial_try(&trial);
        reached = memory_fail_after(-1) < 0;
        if (status != BLDTT_OK) {
            assert_true(reached);
            assert_fails(status, BLDTT_ERROR_MEMORY, "memory");
            assert_untouched(&trial);
        }
        for (size_t i = 0; status == BLDTT_OK && i < COUNT; i++)
            trial.results[i] = untouched;
    }
    assert_true(failures > 50);
    trial.reference = reference_kernel(bldtt_kernel_name(trial.kernel), false);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    trial_destroy(&trial);
}

static void every_failed_allocation_is_survived(void **state)
{
    (void)state;
    for (int variant = 0; variant < 3; variant++)
        fail_each_allocation(variant);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_points_are_refused_by_name_and_index),
        cmocka_unit_test(a_bad_strength_in_a_late_pass_leaves_all_results_untouched),
        cmocka_unit_test(results_past_the_range_of_doubles_are_an_error),
        cmocka_unit_test(bad_arguments_to_a_plan_are_refused),
        cmocka_unit_test(every_failed_allocation_is_survived),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
