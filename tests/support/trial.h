/* A whole sum through the public interface, and its error against the long-double reference. */
#ifndef BLDTT_TESTS_SUPPORT_TRIAL_H
#define BLDTT_TESTS_SUPPORT_TRIAL_H

#include "shapes.h"
#include "support/reference.h"

#include <bldtt.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != BLDTT_OK)                                                                    \
            fail_msg("%s: %s", #call, bldtt_error_message());                                      \
    } while (0)

#define assert_at_most(value, limit)                                                               \
    do {                                                                                           \
        const double asserted = (value);                                                           \
        if (!(asserted <= (limit)))                                                                \
            fail_msg("%s is %g, above %g", #value, asserted, (double)(limit));                     \
    } while (0)

/* Group fixtures for cmocka: one context for all the trials of a program. */
extern bldtt_context *trial_context;
int trial_group_setup(void **state);
int trial_group_teardown(void **state);

struct trial {
    bldtt_kernel *kernel;
    bldtt_options *options; /* at their defaults, for the test to change */
    bldtt_plan *plan;
    struct reference_kernel reference;
    size_t source_count, target_count, right_hand_sides;
    double *sources, *targets; /* one array until trial_set_targets() */
    double *strengths, *results;
};

struct trial trial_create(const char *kernel, int order, shape_kind shape, size_t count,
                          size_t right_hand_sides);
void trial_set_targets(struct trial *trial, shape_kind shape, size_t count);
void trial_destroy(struct trial *trial);

/* On these points, with the radii that the reference gives them. */
bldtt_status trial_plan(struct trial *trial, size_t source_count, const double *sources,
                        size_t target_count, const double *targets);

/* Plans if there is no plan yet, and evaluates. */
bldtt_status trial_try(struct trial *trial);

/* Of the results as they stand, at up to `samples` targets. */
double trial_error(const struct trial *trial, size_t samples);

/* Both of those; any status but success fails the test. */
double trial_run(struct trial *trial, size_t samples);

/* Drops the plan, so that the next evaluation sees changed points or options. */
void trial_forget_plan(struct trial *trial);

double trial_statistic(const struct trial *trial, bldtt_statistic statistic);
double trial_tasks(const struct trial *trial, bldtt_operation operation);

/* Kernel evaluations, over those of a direct sum. */
double trial_direct_share(const struct trial *trial);

#endif
