/* What a plan can tell about itself. */
#include "api/plan.h"

int bldtt_plan_result_count(const bldtt_plan *plan)
{
    return plan ? plan->evaluator.plan->kernel.results : 0;
}

bldtt_method bldtt_plan_method(const bldtt_plan *plan)
{
    return plan ? plan->evaluator.plan->chosen : BLDTT_METHOD_AUTO;
}

bldtt_status bldtt_plan_memory_needed(const bldtt_plan *plan, int64_t right_hand_sides,
                                      int64_t *bytes)
{
    REQUIRE_POINTER(plan);
    REQUIRE_POINTER(bytes);
    TRY(check_width(right_hand_sides));
    *bytes = evaluator_bytes(&plan->evaluator, right_hand_sides);
    return BLDTT_OK;
}

static double idle_share(const bldtt_plan *plan)
{
    const struct runtime *runtime = plan->context->runtime;
    int workers = 0;
    for (int kind = 0; kind < WORKER_KINDS; kind++)
        workers += runtime->workers[kind] * (kind == WORKER_CUDA ? runtime->streams : 1);
    const double busy = plan->evaluator.last.totals.busy_seconds;
    return plan->evaluator.last.seconds > 0
               ? fmax(0, 1 - busy / (workers * plan->evaluator.last.seconds))
               : 0;
}

bldtt_status bldtt_plan_statistic(const bldtt_plan *plan, bldtt_statistic statistic, double *value)
{
    REQUIRE_POINTER(plan);
    REQUIRE_POINTER(value);
    const struct plan *current = plan->evaluator.plan;
    const struct verdict *verdict =
        plan->evaluator.last.group ? &plan->evaluator.last.verdict : &no_verdict;
    const double values[] = {
        [BLDTT_STAT_SOURCES] = current->geometry->points.source_total,
        [BLDTT_STAT_TARGETS] = current->geometry->points.target_total,
        [BLDTT_STAT_TOLERANCE] = plan->options.tolerance > 0 ? plan->options.tolerance : NAN,
        [BLDTT_STAT_THETA] = current->levels.theta,
        [BLDTT_STAT_DEGREE] = current->degree,
        [BLDTT_STAT_LEAF_SIZE] = current->geometry->leaf_size,
        [BLDTT_STAT_LEVELS] = current->levels.count,
        [BLDTT_STAT_SINGLE_PRECISION] = current->levels.numerics.single_proxies,
        [BLDTT_STAT_OPERATORS_BUILT] = plan->evaluator.operators_built,
        [BLDTT_STAT_MEMORY_BYTES] =
            plan_bytes(current) + (plan->evaluator.graph
                                       ? graph_bytes(current, plan->evaluator.graph->storage.width)
                                       : 0),
        [BLDTT_STAT_PLAN_SECONDS] = plan->evaluator.plan_seconds,
        [BLDTT_STAT_EVALUATE_SECONDS] = plan->evaluator.last.seconds,
        [BLDTT_STAT_ERROR_ESTIMATE] = verdict->error,
        [BLDTT_STAT_AT_ROUNDING_FLOOR] = verdict->at_floor,
        [BLDTT_STAT_ATTEMPTS] = plan->evaluator.last.attempts,
        [BLDTT_STAT_KERNEL_EVALUATIONS] = plan->evaluator.last.kernel_evaluations,
        [BLDTT_STAT_IDLE_SHARE] = idle_share(plan),
        [BLDTT_STAT_BYTES_MOVED] = plan->evaluator.last.totals.bytes_moved,
        [BLDTT_STAT_MISSED_TOLERANCE] = plan->evaluator.last.missed,
        [BLDTT_STAT_MEDIAN_ERROR] = verdict->median,
        [BLDTT_STAT_P99_ERROR] = verdict->p99,
    };
    if ((size_t)statistic >= sizeof values / sizeof *values)
        return FAIL(BLDTT_ERROR_ARGUMENT, "there is no statistic %d", (int)statistic);
    *value = values[statistic];
    return BLDTT_OK;
}

bldtt_status bldtt_plan_measure(const bldtt_plan *plan, bldtt_operation operation,
                                bldtt_measure measure, double *value)
{
    REQUIRE_POINTER(plan);
    REQUIRE_POINTER(value);
    if ((unsigned)operation >= OPERATION_COUNT)
        return FAIL(BLDTT_ERROR_ARGUMENT, "there is no operation %d", (int)operation);
    const struct task_group_totals totals = plan->evaluator.last.totals;
    const double values[] = {
        [BLDTT_MEASURE_CPU_TASKS] = totals.operations[operation].tasks[WORKER_CPU],
        [BLDTT_MEASURE_CUDA_TASKS] = totals.operations[operation].tasks[WORKER_CUDA],
        [BLDTT_MEASURE_OPENCL_TASKS] = totals.operations[operation].tasks[WORKER_OPENCL],
        [BLDTT_MEASURE_SECONDS] = totals.operations[operation].seconds,
        [BLDTT_MEASURE_WORK] = totals.operations[operation].work,
    };
    if ((size_t)measure >= sizeof values / sizeof *values)
        return FAIL(BLDTT_ERROR_ARGUMENT, "there is no measure %d", (int)measure);
    *value = values[measure];
    return BLDTT_OK;
}

static bldtt_status draw(const bldtt_plan *plan, bool graph, const char *path)
{
    REQUIRE_POINTER(path);
    if (!plan->options.tracing)
        return FAIL(BLDTT_ERROR_ARGUMENT, "the plan was made without bldtt_options_set_tracing()");
    if (!plan->evaluator.last.group)
        return FAIL(BLDTT_ERROR_ARGUMENT, "the plan has not been evaluated yet");
    return (graph ? task_group_write_graph
                  : task_group_write_trace)(plan->context->comm, plan->evaluator.last.group, path);
}

bldtt_status bldtt_plan_write_trace(const bldtt_plan *plan, const char *path)
{
    REQUIRE_POINTER(plan);
    return comm_conclude(plan->context->comm, draw(plan, false, path));
}

bldtt_status bldtt_plan_write_graph(const bldtt_plan *plan, const char *path)
{
    REQUIRE_POINTER(plan);
    return comm_conclude(plan->context->comm, draw(plan, true, path));
}
