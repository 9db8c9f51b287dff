#include "runtime/harness.h"
#include "runtime/sandbox.h"

#include "api/objects.h"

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

/* The digits 1 to 4, of rising urgency, in the order that one worker runs them. */
static int order_under(const char *scheduler)
{
    static struct starpu_codelet blocker = {.cpu_funcs = {block}},
                                 appender = {.cpu_funcs = {append_digit}};
    static int digits[] = {1, 3, 2, 4};
    const struct runtime *runtime;
    struct batch *batch;
    assert_ok(runtime_acquire(scheduler, &runtime));
    assert_ok(batch_create(runtime, false, NULL, NULL, NULL, &batch));
    runtime_wake();
    order = 0;
    assert_ok(batch_submit(batch, call(&blocker, NULL), OPERATION_NONE, URGENCY_LOW, 0));
    while (!blocking)
        usleep(1000);
    for (int i = 0; i < 4; i++)
        batch_submit(batch, call(&appender, &digits[i]), OPERATION_NONE, digits[i] - 1, 0);
    blocking = 0;
    assert_ok(batch_wait(batch, 0, 1));
    runtime_rest();
    batch_destroy(batch);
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

static void every_scheduler_keeps_the_order_of_the_data(void **state)
{
    (void)state;
    for (int i = 0; bldtt_scheduler_name(i); i++) {
        bldtt_context *context;
        assert_ok(bldtt_context_create_with_scheduler(bldtt_scheduler_name(i), &context));
        assert_string_equal(bldtt_context_scheduler(context), bldtt_scheduler_name(i));
        if (!runtime_computes(context->runtime))
            fail_msg("wrong under %s", bldtt_scheduler_name(i));
        bldtt_context_destroy(context);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(the_argument_beats_the_variable_which_beats_the_default),
        sandboxed_test(a_misspelt_scheduler_gets_the_whole_list),
        sandboxed_test(a_running_starpu_keeps_its_scheduler),
        sandboxed_test(urgent_tasks_run_first),
        sandboxed_test(every_scheduler_keeps_the_order_of_the_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
