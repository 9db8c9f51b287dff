#include "support/harness.h"

#include "base/error.h"
#include "base/memory.h"

#include <pthread.h>
#include <unistd.h>

enum { JOBS = 1000 };

struct jobs {
    struct task_group *group;
    const struct runtime *runtime;
    atomic_int runs[JOBS], total, cancelled;
    pthread_t caller;
};

static struct task_group *create_group(void **state, struct jobs *jobs)
{
    *jobs = (struct jobs){.runtime = *state, .caller = pthread_self()};
    assert_ok(task_group_create(*state, false, &jobs->cancelled, NULL, NULL, &jobs->group));
    return jobs->group;
}

static bldtt_status loop(struct jobs *jobs, size_t count, parallel_job job)
{
    return parallel_for(task_group_parallel(jobs->group), "test", count, job, jobs);
}

static bldtt_status count_run(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    jobs->runs[index]++;
    jobs->total++;
    return BLDTT_OK;
}

static void a_loop_runs_each_job_once(void **state)
{
    const size_t counts[] = {0, 1, 2, 3, JOBS};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        struct jobs jobs;
        create_group(state, &jobs);
        assert_ok(loop(&jobs, counts[i], count_run));
        for (size_t index = 0; index < JOBS; index++)
            assert_int_equal(jobs.runs[index], index < counts[i]);
        task_group_destroy(jobs.group);
    }
}

static bldtt_status count_if_on_caller(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    return pthread_equal(pthread_self(), jobs->caller) ? count_run(jobs, index) : BLDTT_OK;
}

static void only_a_single_job_runs_on_the_caller(void **state)
{
    struct jobs jobs;
    create_group(state, &jobs);
    assert_ok(loop(&jobs, 10, count_if_on_caller));
    assert_int_equal(jobs.total, 0);
    assert_ok(loop(&jobs, 1, count_if_on_caller));
    assert_int_equal(jobs.total, 1);
    task_group_destroy(jobs.group);
}

static bldtt_status meet_the_others(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    count_run(jobs, index);
    for (int patience = 20000; patience > 0; patience--) {
        if (jobs->total == task_group_parallel(jobs->group)->width)
            return BLDTT_OK;
        usleep(1000);
    }
    return FAIL(BLDTT_ERROR_RUNTIME, "the jobs never ran together");
}

static void as_many_jobs_run_at_once_as_there_are_cpu_workers(void **state)
{
    struct jobs jobs;
    create_group(state, &jobs);
    assert_ok(loop(&jobs, starpu_cpu_worker_get_count(), meet_the_others));
    task_group_destroy(jobs.group);
}

static bldtt_status run_inner_loop(void *argument, size_t index)
{
    (void)index;
    return loop(argument, 7, count_run);
}

static void loops_nest(void **state)
{
    struct jobs jobs;
    create_group(state, &jobs);
    assert_ok(loop(&jobs, 5, run_inner_loop));
    assert_int_equal(jobs.total, 35);
    task_group_destroy(jobs.group);
}

static bldtt_status fail_from_ten(void *argument, size_t index)
{
    (void)argument;
    if (index == 10)
        usleep(20000); /* so that a higher index fails sooner */
    if (index < 10)
        return BLDTT_OK;
    return FAIL(index == 10 ? BLDTT_ERROR_KERNEL : BLDTT_ERROR_LIMIT, "job %zu failed", index);
}

static void a_loop_reports_its_lowest_failure_and_spares_the_group(void **state)
{
    struct jobs jobs;
    create_group(state, &jobs);
    assert_fails(loop(&jobs, JOBS, fail_from_ten), BLDTT_ERROR_KERNEL, "job 10 failed");
    assert_ok(loop(&jobs, JOBS, count_run));
    assert_int_equal(jobs.total, JOBS);
    task_group_destroy(jobs.group);
}

static bldtt_status cancel(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    jobs->cancelled = 1;
    return count_run(jobs, index);
}

static void cancelling_stops_a_loop_between_jobs(void **state)
{
    struct jobs jobs;
    create_group(state, &jobs);
    assert_fails(loop(&jobs, JOBS, cancel), BLDTT_ERROR_CANCELLED, "cancelled");
    assert_in_range(jobs.total, 1, starpu_cpu_worker_get_count());
    task_group_destroy(jobs.group);
}

static bldtt_status create_another_group(void *argument, size_t index)
{
    (void)index;
    const struct jobs *jobs = argument;
    struct task_group *group;
    return task_group_create(jobs->runtime, false, NULL, NULL, NULL, &group);
}

static void a_call_from_inside_a_task_is_refused(void **state)
{
    struct jobs jobs;
    create_group(state, &jobs);
    assert_fails(loop(&jobs, 2, create_another_group), BLDTT_ERROR_UNSUPPORTED, "inside");
    task_group_destroy(jobs.group);
}

static void totals_count_each_operation(void **state)
{
    struct jobs jobs;
    long last;
    assert_ok(fibonacci(create_group(state, &jobs), &last));
    assert_int_equal(last, LAST_FIBONACCI);
    const struct task_group_totals totals = task_group_totals(jobs.group);
    assert_true(totals.operations[BLDTT_OPERATION_PP].tasks[WORKER_CPU] == 39);
    assert_true(totals.operations[BLDTT_OPERATION_PP].work == 39);
    assert_true(totals.operations[BLDTT_OPERATION_CC].work == 390);
    assert_true(totals.operations[BLDTT_OPERATION_CP].tasks[WORKER_CPU] == 0);
    assert_true(totals.operations[BLDTT_OPERATION_CC].seconds > 0);
    assert_true(totals.busy_seconds > totals.operations[BLDTT_OPERATION_CC].seconds);
    assert_true(totals.bytes_moved == 0);
    task_group_destroy(jobs.group);
}

static void fail_group(void *buffers[], void *group)
{
    (void)buffers;
    task_group_fail(group, FAIL(BLDTT_ERROR_KERNEL, "the first cause"));
    task_group_fail(group, FAIL(BLDTT_ERROR_RUNTIME, "a consequence"));
}

static void a_workers_first_failure_reaches_the_caller(void **state)
{
    static struct starpu_codelet codelet = {.cpu_funcs = {fail_group}};
    struct jobs jobs;
    struct task_group *group = create_group(state, &jobs);
    assert_ok(task_group_submit(group, call(&codelet, group), OPERATION_NONE, PRIORITY_LOW, 0));
    assert_fails(task_group_wait(group, 0, 1), BLDTT_ERROR_KERNEL, "the first cause");
    assert_true(task_group_stopped(group));
    task_group_destroy(group);
    assert_true(runtime_computes(*state));
}

static void a_task_that_no_worker_can_run_is_an_error(void **state)
{
    static struct starpu_codelet codelet = {.cuda_funcs = {fail_group}, .name = "elsewhere"};
    if (starpu_cuda_worker_get_count() > 0)
        skip();
    struct jobs jobs;
    struct task_group *group = create_group(state, &jobs);
    assert_fails(task_group_submit(group, call(&codelet, group), OPERATION_NONE, PRIORITY_LOW, 1),
                 BLDTT_ERROR_UNSUPPORTED, "elsewhere");
    assert_int_equal(task_group_wait(group, 0, 1), BLDTT_ERROR_UNSUPPORTED);
    task_group_destroy(group);
}

static void run_until_stopped(void *buffers[], void *group)
{
    (void)buffers;
    while (!task_group_stopped(group))
        usleep(1000);
}

static int cancel_when_half_done(double fraction, void *last_fraction)
{
    *(double *)last_fraction = fraction;
    return fraction >= 0.5;
}

static void progress_follows_the_work_and_can_cancel(void **state)
{
    static struct starpu_codelet endless = {.cpu_funcs = {run_until_stopped}};
    double fraction = -1;
    struct task_group *group;
    assert_ok(task_group_create(*state, false, NULL, cancel_when_half_done, &fraction, &group));
    assert_ok(task_group_submit(group, call(NULL, NULL), OPERATION_NONE, PRIORITY_LOW, 3));
    assert_ok(task_group_submit(group, call(&endless, group), BLDTT_OPERATION_PP, PRIORITY_LOW, 1));
    assert_fails(task_group_wait(group, 0.25, 0.75), BLDTT_ERROR_CANCELLED, "progress callback");
    assert_true(fraction == 0.625);
    task_group_destroy(group);
}

static void a_batch_does_not_wait_for_another(void **state)
{
    static struct starpu_codelet endless = {.cpu_funcs = {run_until_stopped}};
    struct jobs jobs;
    struct task_group *slow = create_group(state, &jobs), *empty;
    assert_ok(task_group_submit(slow, call(&endless, slow), BLDTT_OPERATION_PP, PRIORITY_LOW, 1));
    assert_ok(task_group_create(*state, false, NULL, NULL, NULL, &empty));
    assert_ok(task_group_wait(empty, 0, 1));
    task_group_destroy(empty);
    jobs.cancelled = 1;
    assert_int_equal(task_group_wait(slow, 0, 1), BLDTT_ERROR_CANCELLED);
    task_group_destroy(slow);
}

static void every_failed_allocation_is_survived(void **state)
{
    for (long successes = 0;; successes++) {
        struct jobs jobs = {0};
        long last = 0;
        memory_fail_after(successes);
        bldtt_status status = task_group_create(*state, true, NULL, NULL, NULL, &jobs.group);
        if (status == BLDTT_OK)
            status = loop(&jobs, JOBS, count_run);
        if (status == BLDTT_OK)
            status = fibonacci(jobs.group, &last);
        task_group_destroy(jobs.group);
        if (memory_fail_after(-1) >= 0) {
            assert_ok(status);
            assert_int_equal(last, LAST_FIBONACCI);
            return;
        }
        assert_fails(status, BLDTT_ERROR_MEMORY, "out of memory");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_loop_runs_each_job_once),
        cmocka_unit_test(only_a_single_job_runs_on_the_caller),
        cmocka_unit_test(as_many_jobs_run_at_once_as_there_are_cpu_workers),
        cmocka_unit_test(loops_nest),
        cmocka_unit_test(a_loop_reports_its_lowest_failure_and_spares_the_group),
        cmocka_unit_test(cancelling_stops_a_loop_between_jobs),
        cmocka_unit_test(a_call_from_inside_a_task_is_refused),
        cmocka_unit_test(totals_count_each_operation),
        cmocka_unit_test(a_workers_first_failure_reaches_the_caller),
        cmocka_unit_test(a_task_that_no_worker_can_run_is_an_error),
        cmocka_unit_test(progress_follows_the_work_and_can_cancel),
        cmocka_unit_test(a_batch_does_not_wait_for_another),
        cmocka_unit_test(every_failed_allocation_is_survived),
    };
    return cmocka_run_group_tests(tests, start_runtime, stop_runtime);
}
