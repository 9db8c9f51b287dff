/* A CPU worker beside an OpenCL one, which PoCL provides where there is no GPU. */
#include "support/harness.h"
#include "support/sandbox.h"

static void ask_for_a_device(void)
{
    set_variable("STARPU_OPENCL_ON_CPUS", "1");
    set_variable("STARPU_NCPU", "1");
    set_variable("STARPU_NCUDA", "0");
    set_variable("STARPU_NOPENCL", "1");
    set_variable("STARPU_PERF_MODEL_DIR", "models");
}

static const struct runtime *acquire_with_device(const char *scheduler)
{
    const struct runtime *runtime;
    assert_ok(runtime_acquire(scheduler, &runtime));
    if (runtime->workers[WORKER_OPENCL] == 0) {
        runtime_release();
        skip();
    }
    return runtime;
}

static void do_nothing(void *buffers[], void *argument)
{
    (void)buffers;
    (void)argument;
}

/* A task that only the device can run, on 8,000 bytes that it must fetch. */
static void assert_device_is_accounted_for(const struct runtime *runtime)
{
    static struct starpu_codelet codelet = {
        .opencl_funcs = {do_nothing}, .nbuffers = 1, .modes = {STARPU_R}};
    static double values[1000];
    struct task_group *group;
    assert_ok(task_group_create(runtime, true, NULL, NULL, NULL, &group));
    runtime_wake();
    starpu_data_handle_t handle;
    starpu_vector_data_register(&handle, STARPU_MAIN_RAM, (uintptr_t)values, 1000, sizeof *values);
    struct starpu_task *task = call(&codelet, NULL);
    task->handles[0] = handle;
    assert_ok(task_group_submit(group, task, BLDTT_OPERATION_PC, PRIORITY_HIGH, 1));
    assert_ok(task_group_wait(group, 0, 1));
    starpu_data_unregister(handle);
    runtime_rest();

    const struct task_group_totals totals = task_group_totals(group);
    assert_true(totals.operations[BLDTT_OPERATION_PC].tasks[WORKER_OPENCL] == 1);
    assert_true(totals.bytes_moved == 8000);
    assert_ok(task_group_write_trace(&comm_alone, group, "trace.json"));
    assert_non_null(strstr(contents("trace.json"), "\"opencl 0\""));
    task_group_destroy(group);
}

static void dmdas_is_the_default_and_heteroprio_has_buckets_for_each_kind(void **state)
{
    (void)state;
    const char *asked[] = {NULL, "heteroprio"}, *expected[] = {"dmdas", "heteroprio"};
    ask_for_a_device();
    set_variable("STARPU_SCHED", NULL);
    for (int i = 0; i < 2; i++) {
        const struct runtime *runtime = acquire_with_device(asked[i]);
        assert_string_equal(runtime->scheduler, expected[i]);
        assert_true(runtime_computes(runtime));
        assert_device_is_accounted_for(runtime);
        runtime_release();
    }
}

static void cpu_only_tasks_run_under_the_applications_heteroprio(void **state)
{
    (void)state;
    ask_for_a_device();
    set_variable("STARPU_SCHED", "heteroprio");
    set_variable("STARPU_SILENT", "1");
    assert_int_equal(starpu_init(NULL), 0);
    const struct runtime *runtime;
    assert_ok(runtime_acquire(NULL, &runtime));
    assert_true(runtime_computes(runtime));
    runtime_release();
    starpu_shutdown();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(dmdas_is_the_default_and_heteroprio_has_buckets_for_each_kind),
        sandboxed_test(cpu_only_tasks_run_under_the_applications_heteroprio),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
