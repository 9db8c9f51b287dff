/* Trials that must meet their tolerance by the parameters alone, with the far field at work. */
#ifndef BLDTT_TESTS_TUNING_EXPERIMENT_H
#define BLDTT_TESTS_TUNING_EXPERIMENT_H

#include "support/trial.h"

static bool full_run;

/* `--full` adds the cases that take minutes. Any other argument is a pattern of tests to run. */
static inline void read_arguments(int count, char **arguments)
{
    for (int k = 1; k < count; k++) {
        if (strcmp(arguments[k], "--full") == 0)
            full_run = true;
        else
            cmocka_set_test_filter(arguments[k]);
    }
}

/* Returns the share of the pairs that were summed directly. */
static inline double evaluate_far(struct trial *trial, double tolerance, bldtt_check check)
{
    trial_forget_plan(trial);
    assert_ok(bldtt_options_set_tolerance(trial->options, tolerance));
    assert_ok(bldtt_options_set_method(trial->options, BLDTT_METHOD_BLDTT));
    assert_ok(bldtt_options_set_check(trial->options, check));
    /* So that even a small plan finds operators worth building. */
    assert_ok(bldtt_options_set_workload(trial->options, 30, 1));
    assert_ok(trial_try(trial));

    double evaluations = 0;
    assert_ok(
        bldtt_plan_measure(trial->plan, BLDTT_OPERATION_PP, BLDTT_MEASURE_WORK, &evaluations));
    const double pairs_each = trial->targets == trial->sources ? 2 : 1;
    const double share = evaluations * pairs_each / trial->source_count / trial->target_count;
    assert_at_most(share, 0.5);
    return share;
}

static inline void meet(struct trial *trial, const char *label, double tolerance, bldtt_check check)
{
    const double share = evaluate_far(trial, tolerance, check);
    /* A retry stops just within the tolerance, where a small sample cannot tell. */
    const double error = trial_error(trial, check == BLDTT_CHECK_RETRY ? 1024
                                            : full_run                 ? 128
                                                                       : 64);
    print_message("%-28s %-12s %-8s %.0e: degree %2.0f, %2.0f%% direct, error %.2f of tolerance\n",
                  bldtt_kernel_name(trial->kernel), label,
                  (const char *[]){"", "gradient", "Hessian"}[trial->reference.order], tolerance,
                  trial_statistic(trial, BLDTT_STAT_DEGREE), 100 * share, error / tolerance);
    assert_at_most(error, tolerance);
}

#endif
