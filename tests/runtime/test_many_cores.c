/* Machines that hwloc makes up: more workers than cores, on several NUMA nodes. */
#include "support/harness.h"
#include "support/sandbox.h"

#include "api/plan.h"
#include "base/error.h"
#include "runtime/record.h"
#include "shapes.h"
#include "support/filter.h"
#include "support/reference.h"

#include <math.h>

static void pretend(const char *topology, int workers)
{
    if (workers > STARPU_MAXCPUS)
        skip();
    char count[16];
    snprintf(count, sizeof count, "%d", workers);
    set_variable("HWLOC_SYNTHETIC", topology);
    set_variable("STARPU_NCPU", count);
    set_variable("STARPU_NCUDA", "0");
    set_variable("STARPU_NOPENCL", "0");
    set_variable("STARPU_SCHED", NULL);
    set_variable("STARPU_PERF_MODEL_DIR", count);
}

static const char two_nodes[] = "pack:2 numa:1 core:2 pu:1",
                  three_nodes[] = "pack:3 numa:1 core:8 pu:1";

/* ---- Homes ----------------------------------------------------------------------------------- */

static void homes_are_the_workers_nodes_and_share_by_their_number(void **state)
{
    (void)state;
    pretend("pack:2 numa:2 core:2 pu:1", 3);
    set_variable("STARPU_WORKERS_CPUID", "6 2 7");
    const struct runtime *runtime;
    assert_ok(runtime_acquire(NULL, &runtime));
    const struct homes *homes = &runtime->homes;
    assert_int_equal(homes->count, 2);
    assert_memory_equal(homes->of_worker, ((int[]){0, 1, 0}), sizeof(int[3]));
    assert_memory_equal(homes->workers, ((int[]){0, 2, 1}), sizeof(int[3]));
    for (size_t block = 0; block < 30; block++)
        assert_int_equal(home_of(homes, block, 30), block >= 20);
    runtime_release();
}

enum { WORKERS = 4, JOBS = 10 * WORKERS };

struct jobs {
    const struct parallel *parallel;
    atomic_int arrived, runs[JOBS];
    int workers[JOBS];
};

/* Lets jobs pass only when every worker has one, so that none is ahead and need help another. */
static bldtt_status keep_step(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    jobs->workers[index] = starpu_worker_get_id();
    const int round_end = (jobs->arrived++ / WORKERS + 1) * WORKERS;
    for (int patience = 20000; jobs->arrived < round_end; patience--) {
        if (patience == 0)
            return FAIL(BLDTT_ERROR_RUNTIME, "the jobs never ran together");
        usleep(1000);
    }
    return BLDTT_OK;
}

static bldtt_status run_loop(struct jobs *jobs, size_t count, parallel_job job)
{
    const struct runtime *runtime;
    struct task_group *group;
    assert_ok(runtime_acquire(NULL, &runtime));
    assert_ok(task_group_create(runtime, false, NULL, NULL, NULL, &group));
    *jobs = (struct jobs){.parallel = task_group_parallel(group)};
    runtime_wake();
    const bldtt_status status = parallel_for(jobs->parallel, "test", count, job, jobs);
    task_group_destroy(group);
    runtime_rest();
    runtime_release();
    return status;
}

static void each_node_takes_its_own_part_of_a_loop(void **state)
{
    (void)state;
    pretend(two_nodes, WORKERS);
    struct jobs jobs;
    assert_ok(run_loop(&jobs, JOBS, keep_step));
    for (int index = 0; index < JOBS; index++)
        assert_int_equal(jobs.workers[index] / 2, index >= JOBS / 2);
}

static bldtt_status nest_in_the_first(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    return index == 0 ? parallel_for(jobs->parallel, "test", JOBS, keep_step, jobs) : BLDTT_OK;
}

static void idle_workers_join_a_loop_within_a_job(void **state)
{
    (void)state;
    pretend(two_nodes, WORKERS);
    struct jobs jobs;
    assert_ok(run_loop(&jobs, 2, nest_in_the_first));
    assert_int_equal(jobs.arrived, JOBS);
}

static bldtt_status fail_late_in_the_first_part(void *argument, size_t index)
{
    struct jobs *jobs = argument;
    jobs->runs[index]++;
    if (index >= JOBS / 2 - 1)
        return FAIL(BLDTT_ERROR_KERNEL, "job %zu failed", index);
    usleep(5000);
    return BLDTT_OK;
}

static void a_failure_on_one_node_does_not_hide_a_lower_on_another(void **state)
{
    (void)state;
    pretend(two_nodes, WORKERS);
    struct jobs jobs;
    assert_fails(run_loop(&jobs, JOBS, fail_late_in_the_first_part), BLDTT_ERROR_KERNEL,
                 "job 19 failed");
    assert_int_equal(jobs.runs[JOBS - 1], 0);
}

/* ---- Whole sums ------------------------------------------------------------------------------ */

enum { POINTS = 30000 };

static double points[3 * POINTS], strengths[3 * POINTS], results[4 * POINTS];

static bldtt_plan *sum(bldtt_context *context, const char *description, bldtt_options options,
                       size_t count, double tolerance)
{
    const struct reference_problem problem = {reference_kernel(description, options.gradient),
                                              count,
                                              count,
                                              1,
                                              points,
                                              strengths,
                                              points};
    options.check = BLDTT_CHECK_REPORT; /* a retry would hide a fault */
    const shape cloud = {.kind = SHAPE_PLUMMER, .count = count, .seed = 1};
    shape_points(&cloud, 0, count, points);
    shape_strengths(&cloud, 0, count, problem.kernel.strengths, strengths);
    bldtt_kernel *kernel;
    bldtt_plan *plan;
    assert_ok(bldtt_kernel_create(description, &kernel));
    assert_ok(bldtt_plan_create(context, kernel, &options, count, points, BLDTT_TARGETS_ARE_SOURCES,
                                NULL, &plan));
    assert_ok(bldtt_plan_evaluate(plan, 1, strengths, results));
    bldtt_kernel_destroy(kernel);
    const double error = reference_error(&problem, results, 50);
    if (!(error < tolerance))
        fail_msg("%s errs by %g under %s", description, error, bldtt_context_scheduler(context));
    return plan;
}

static bldtt_context *create_context(const char *scheduler)
{
    bldtt_context *context;
    assert_ok(bldtt_context_create_with_scheduler(scheduler, &context));
    return context;
}

static void every_kind_of_sum_is_right_on_many_workers(void **state)
{
    (void)state;
    pretend(three_nodes, 24);
    bldtt_context *context = create_context(NULL);
    assert_int_equal(context->runtime->homes.count, 3);
    bldtt_options plain = default_options, gradient, paper = plain;
    assert_ok(bldtt_options_set_tolerance(&plain, 1e-4));
    gradient = plain;
    gradient.gradient = true;
    assert_ok(bldtt_options_set_parameters(&paper, 0.6, 4, 100));
    bldtt_plan_destroy(sum(context, "coulomb", plain, POINTS, 2e-4));
    bldtt_plan_destroy(sum(context, "coulomb", gradient, POINTS, 2e-4));
    bldtt_plan_destroy(sum(context, "stokeslet:0.02", plain, POINTS / 2, 2e-4));
    bldtt_plan_destroy(sum(context, "gaussian:0.1", plain, POINTS, 2e-4));
    bldtt_plan_destroy(sum(context, "coulomb", paper, POINTS / 2, 1e-3));
    bldtt_context_destroy(context);
}

static void sum_deterministically(const char *scheduler, size_t count)
{
    bldtt_options options = default_options;
    options.deterministic = true;
    assert_ok(bldtt_options_set_tolerance(&options, 1e-3));
    bldtt_context *context = create_context(scheduler);
    bldtt_plan_destroy(sum(context, "coulomb", options, count, 2e-3));
    bldtt_context_destroy(context);
}

static void many_workers_give_the_bits_of_one(void **state)
{
    (void)state;
    static double of_one[POINTS];
    pretend(three_nodes, 1);
    sum_deterministically(NULL, POINTS);
    memcpy(of_one, results, sizeof of_one);
    pretend(three_nodes, 24);
    sum_deterministically(NULL, POINTS);
    assert_memory_equal(results, of_one, sizeof of_one);
}

static void every_scheduler_gives_the_same_bits_on_two_nodes(void **state)
{
    (void)state;
    enum { COUNT = 6000 };
    static double first[COUNT];
    pretend(two_nodes, WORKERS);
    for (int i = 0; bldtt_scheduler_name(i); i++) {
        sum_deterministically(bldtt_scheduler_name(i), COUNT);
        if (i == 0)
            memcpy(first, results, sizeof first);
        assert_memory_equal(results, first, sizeof first);
    }
}

/* ---- Tasks ----------------------------------------------------------------------------------- */

static atomic_int held, released;

/* Until `released` is past this worker. */
static void hold(void *buffers[], void *argument)
{
    (void)buffers;
    (void)argument;
    held++;
    while (released <= starpu_worker_get_id())
        usleep(1000);
}

/* Through the scheduler, which lets others steal only from a worker that it knows to be busy. It
 * can miss that of a task that is sent straight to one. */
static void hold_the_workers(struct task_group *group)
{
    static struct starpu_codelet codelet = {.cpu_funcs = {hold}};
    for (int worker = 0; worker < WORKERS; worker++) {
        assert_ok(task_group_submit(group, call(&codelet, NULL), OPERATION_NONE, PRIORITY_LOW, 0));
        while (held <= worker)
            usleep(1000);
    }
}

/* One worker gets all the near field, and must steal what is not in its own queue. */
static void a_worker_runs_its_own_nodes_tasks_before_anothers(void **state)
{
    (void)state;
    pretend(two_nodes, WORKERS);
    bldtt_context *context = create_context(NULL);
    bldtt_plan *plan = sum(context, "coulomb", default_options, POINTS, 2e-6);
    struct graph *graph = plan->evaluator.graph;
    struct task_group *holders, *group;
    assert_ok(task_group_create(context->runtime, false, NULL, NULL, NULL, &holders));
    assert_ok(task_group_create(context->runtime, true, NULL, NULL, NULL, &group));
    task_group_adopt(group, &graph->evaluation);
    runtime_wake();
    hold_the_workers(holders);
    int homes[POINTS / 100];
    size_t count = 0;
    for (const struct node *node = graph->nodes; node < graph->nodes + graph->node_count; node++)
        if (node->call.step == STEP_PP && node->call.first) {
            homes[count++] = node->call.target->home;
            assert_ok(task_group_call(group, &node->call, 0));
        }
    released = 1;
    assert_ok(task_group_wait(group, 0, 1));
    released = WORKERS;
    task_group_destroy(holders);
    runtime_rest();

    assert_true(count >= 4 * WORKERS);
    double last_at_home = 0, first_abroad = INFINITY;
    for (size_t t = 0; t < count; t++) {
        assert_int_equal(homes[t], t >= count / 2); /* as the loops over blocks share them */
        if (homes[t] == 0)
            last_at_home = fmax(last_at_home, group->records[t]->start);
        else
            first_abroad = fmin(first_abroad, group->records[t]->start);
    }
    assert_true(last_at_home < first_abroad);
    task_group_destroy(group);
    bldtt_plan_destroy(plan);
    bldtt_context_destroy(context);
}

static void grids_have_the_home_of_their_particles(void **state)
{
    (void)state;
    pretend(two_nodes, WORKERS);
    bldtt_context *context = create_context(NULL);
    bldtt_options options = default_options;
    assert_ok(bldtt_options_set_parameters(&options, 0.7, 2, 100));
    bldtt_plan *plan = sum(context, "coulomb", options, POINTS, 0.1);
    const struct tree_data *data = &plan->evaluator.graph->storage.sources;
    const struct tree *tree = data->tree;
    unsigned seen = 0;
    for (size_t b = 0; b < tree->proxy_block_count; b++) {
        const struct cluster *first = &tree->clusters[tree->proxy_blocks[b].first];
        const struct cluster *last = first + tree->proxy_blocks[b].count - 1;
        const int home = data->particles[tree_block_of(tree, first->first)].block.home;
        if (data->proxies[b].host &&
            data->particles[tree_block_of(tree, last->first)].block.home == home) {
            assert_int_equal(data->proxies[b].block.home, home);
            seen |= 1U << home;
        }
    }
    assert_int_equal(seen, 3);
    bldtt_plan_destroy(plan);
    bldtt_context_destroy(context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(homes_are_the_workers_nodes_and_share_by_their_number),
        sandboxed_test(each_node_takes_its_own_part_of_a_loop),
        sandboxed_test(idle_workers_join_a_loop_within_a_job),
        sandboxed_test(a_failure_on_one_node_does_not_hide_a_lower_on_another),
        sandboxed_test(every_kind_of_sum_is_right_on_many_workers),
        sandboxed_test(many_workers_give_the_bits_of_one),
        sandboxed_test(every_scheduler_gives_the_same_bits_on_two_nodes),
        sandboxed_test(a_worker_runs_its_own_nodes_tasks_before_anothers),
        sandboxed_test(grids_have_the_home_of_their_particles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
