/* What StarPU's performance models learn from tasks. */
#include "support/harness.h"
#include "support/sandbox.h"

#include <math.h>
#include <stdatomic.h>

static atomic_int holding, running;

static void wait_while_held(void *buffers[], void *argument)
{
    (void)buffers;
    (void)argument;
    running = 1;
    while (holding)
        usleep(100);
}

static size_t size_is_work(struct starpu_task *task, unsigned implementation)
{
    (void)implementation;
    return (size_t)task->flops;
}

static struct starpu_perfmodel model = {
    .type = STARPU_REGRESSION_BASED, .symbol = "waiting", .size_base = size_is_work};

static void use_one_worker_and_new_models(void)
{
    set_variable("STARPU_NCPU", "1");
    set_variable("STARPU_PERF_MODEL_DIR", "models");
}

static struct task_group *start(void)
{
    const struct runtime *runtime;
    struct task_group *group;
    assert_ok(runtime_acquire("dmda", &runtime));
    assert_ok(task_group_create(runtime, false, NULL, NULL, NULL, &group));
    runtime_wake();
    return group;
}

static void submit(struct task_group *group, double work)
{
    static struct starpu_codelet codelet = {.cpu_funcs = {wait_while_held}, .model = &model};
    assert_ok(task_group_submit(group, call(&codelet, NULL), OPERATION_NONE, PRIORITY_LOW, work));
}

static struct starpu_perfmodel_per_arch *learnt(struct task_group *group)
{
    assert_ok(task_group_wait(group, 0, 1));
    starpu_task_wait_for_all();
    const int cpu = starpu_worker_get_by_type(STARPU_CPU_WORKER, 0);
    return starpu_perfmodel_get_model_per_arch(&model, starpu_worker_get_perf_archtype(cpu, 0), 0);
}

static void stop(struct task_group *group)
{
    assert_ok(task_group_wait(group, 0, 1));
    runtime_rest();
    task_group_destroy(group);
    runtime_release();
}

/* StarPU 1.3's clock jumps back at every second start, so four of them would meet its abort. */
static void a_new_size_may_arrive_while_a_known_one_runs(void **state)
{
    (void)state;
    use_one_worker_and_new_models();
    struct task_group *group = start();
    for (int i = 1; i <= 20; i++)
        submit(group, 100 * i);
    stop(group);

    for (int i = 1; i <= 4; i++) {
        group = start();
        holding = 1;
        running = 0;
        submit(group, 1000);
        while (!running)
            usleep(100);
        submit(group, ldexp(2000, i));
        holding = 0;
        assert_true(learnt(group)->regression.maxx >= ldexp(1900, i));
        stop(group);
    }
}

static void many_sizes_leave_few_records(void **state)
{
    (void)state;
    use_one_worker_and_new_models();
    struct task_group *group = start();
    for (int work = 4096; work < 8192; work++)
        submit(group, work);
    const struct starpu_perfmodel_per_arch *cpu = learnt(group);
    int records = 0;
    for (const struct starpu_perfmodel_history_list *each = cpu->list; each; each = each->next)
        records++;
    const unsigned long least = cpu->regression.minx, most = cpu->regression.maxx;
    stop(group);
    assert_in_range(records, 1, 40);
    assert_in_range(least, 4096 * 0.98, 4096 * 1.02);
    assert_in_range(most, 8191 * 0.98, 8191 * 1.02);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(many_sizes_leave_few_records),
        sandboxed_test(a_new_size_may_arrive_while_a_known_one_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
