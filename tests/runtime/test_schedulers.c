#include "support/harness.h"
#include "support/sandbox.h"

#include "api/objects.h"
#include "shapes.h"
#include "support/filter.h"
#include "support/reference.h"

#include <math.h>

static void assert_scheduler(const char *asked, const char *expected)
{
    bldtt_context *context;
    assert_ok(bldtt_context_create_with_scheduler(asked, &context));
    assert_string_equal(bldtt_context_scheduler(context), expected);
    bldtt_context_destroy(context);
}

static void the_argument_beats_the_variable_which_beats_the_default(void **state)
{
    (void)state;
    set_variable("STARPU_NCUDA", "0");
    set_variable("STARPU_NOPENCL", "0");
    set_variable("STARPU_SCHED", NULL);
    assert_scheduler(NULL, "lws");
    set_variable("STARPU_SCHED", "");
    assert_scheduler(NULL, "lws");
    set_variable("STARPU_SCHED", "dmda");
    assert_scheduler(NULL, "dmda");
    assert_scheduler("eager", "eager");
}

static void a_misspelt_scheduler_gets_the_whole_list(void **state)
{
    (void)state;
    bldtt_context *context;
    set_variable("STARPU_SCHED", "dmdaz");
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_ARGUMENT, "STARPU_SCHED is \"dmdaz\"");
    assert_fails(bldtt_context_create_with_scheduler("lsw", &context), BLDTT_ERROR_ARGUMENT, "lsw");
    for (struct starpu_sched_policy **each = starpu_sched_get_predefined_policies(); *each; each++)
        assert_non_null(strstr(bldtt_error_message(), (*each)->policy_name));
}

static void a_running_starpu_keeps_its_scheduler(void **state)
{
    (void)state;
    bldtt_context *first, *second;
    assert_ok(bldtt_context_create_with_scheduler("prio", &first));
    assert_scheduler("prio", "prio");
    assert_scheduler(NULL, "prio");
    assert_fails(bldtt_context_create_with_scheduler("ws", &second), BLDTT_ERROR_UNSUPPORTED,
                 "already running under \"prio\"");
    bldtt_context_destroy(first);
}

static atomic_int blocking, order;

static void block(void *buffers[], void *argument)
{
    (void)buffers;
    (void)argument;
    blocking = 1;
    while (blocking)
        usleep(1000);
}

static void append_digit(void *buffers[], void *digit)
{
    (void)buffers;
    order = 10 * order + *(const int *)digit;
}

/* The digits 1 to 4, of rising priority, in the order that one worker runs them. */
static int order_under(const char *scheduler)
{
    static struct starpu_codelet blocker = {.cpu_funcs = {block}},
                                 appender = {.cpu_funcs = {append_digit}};
    static int digits[] = {1, 3, 2, 4};
    const struct runtime *runtime;
    struct task_group *group;
    assert_ok(runtime_acquire(scheduler, &runtime));
    assert_ok(task_group_create(runtime, false, NULL, NULL, NULL, &group));
    runtime_wake();
    order = 0;
    assert_ok(task_group_submit(group, call(&blocker, NULL), OPERATION_NONE, PRIORITY_LOW, 0));
    while (!blocking)
        usleep(1000);
    for (int i = 0; i < 4; i++)
        task_group_submit(group, call(&appender, &digits[i]), OPERATION_NONE, digits[i] - 1, 0);
    blocking = 0;
    assert_ok(task_group_wait(group, 0, 1));
    runtime_rest();
    task_group_destroy(group);
    runtime_release();
    return order;
}

static void urgent_tasks_run_first(void **state)
{
    (void)state;
    set_variable("STARPU_NCPU", "1");
    assert_int_equal(order_under("eager"), 1324); /* which knows no priorities */
    assert_int_equal(order_under("lws"), 4321);
    assert_int_equal(order_under("dmdas"), 4321);
    assert_int_equal(order_under("heteroprio"), 4321);
    set_variable("STARPU_MIN_PRIO", "10");
    set_variable("STARPU_MAX_PRIO", "11");
    assert_int_equal(order_under("prio"), 3412); /* two levels, each in the order of submission */
}

enum { POINTS = 6000 };

/* Clustered points and a small degree, so that all eight operations have tasks. */
static void assert_sum_is_right(bldtt_context *context)
{
    static double points[3 * POINTS], strengths[POINTS], results[POINTS];
    const shape cloud = {.kind = SHAPE_GAUSSIAN, .count = POINTS, .seed = 1};
    shape_points(&cloud, 0, POINTS, points);
    shape_strengths(&cloud, 0, POINTS, 1, strengths);
    memset(results, 0, sizeof results);

    bldtt_options options = default_options;
    bldtt_kernel *kernel;
    bldtt_plan *plan;
    assert_ok(bldtt_options_set_parameters(&options, 0.6, 3, 60));
    assert_ok(bldtt_kernel_create("coulomb", &kernel));
    assert_ok(bldtt_plan_create(context, kernel, &options, POINTS, points,
                                BLDTT_TARGETS_ARE_SOURCES, NULL, &plan));
    assert_ok(bldtt_plan_evaluate(plan, 1, strengths, results));
    for (int operation = 0; bldtt_operation_name(operation); operation++) {
        double work;
        assert_ok(bldtt_plan_measure(plan, operation, BLDTT_MEASURE_WORK, &work));
        assert_true(work > 0);
    }
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);

    const struct reference_problem problem = {
        reference_kernel("coulomb", false), POINTS, POINTS, 1, points, strengths, points};
    const double error = reference_error(&problem, results, 100);
    if (!(error < 1e-3))
        fail_msg("the error is %g under %s", error, bldtt_context_scheduler(context));

    /* Another order changes only the rounding, which shows one lost task where the above cannot. */
    static double first[POINTS];
    if (first[0] == 0)
        memcpy(first, results, sizeof first);
    for (int i = 0; i < POINTS; i++)
        if (!(fabs(results[i] - first[i]) < 1e-3))
            fail_msg("result %d differs under %s", i, bldtt_context_scheduler(context));
}

static void every_scheduler_gives_the_right_sum(void **state)
{
    (void)state;
    set_variable("STARPU_PERF_MODEL_DIR", "models");
    for (int i = 0; bldtt_scheduler_name(i); i++) {
        bldtt_context *context;
        assert_ok(bldtt_context_create_with_scheduler(bldtt_scheduler_name(i), &context));
        assert_string_equal(bldtt_context_scheduler(context), bldtt_scheduler_name(i));
        assert_sum_is_right(context);
        bldtt_context_destroy(context);
    }
}

static void a_scheduler_that_insists_on_timings_can_start_without(void **state)
{
    (void)state;
    set_variable("STARPU_PERF_MODEL_DIR", "models");
    bldtt_context *context;
    if (bldtt_context_create_with_scheduler("modular-heteroprio-heft", &context) != BLDTT_OK)
        skip();
    assert_sum_is_right(context);
    bldtt_context_destroy(context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(the_argument_beats_the_variable_which_beats_the_default),
        sandboxed_test(a_misspelt_scheduler_gets_the_whole_list),
        sandboxed_test(a_running_starpu_keeps_its_scheduler),
        sandboxed_test(urgent_tasks_run_first),
        sandboxed_test(every_scheduler_gives_the_right_sum),
        sandboxed_test(a_scheduler_that_insists_on_timings_can_start_without),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
