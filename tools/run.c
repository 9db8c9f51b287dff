#include "run.h"

#include <math.h>
#include <string.h>

#include "base/destination.h"
#include "progress.h"

static bool make_plan(const problem *problem, bldtt_context *context, bldtt_plan **plan)
{
    const particles *sources = &problem->sources, *targets = &problem->targets;
    return succeeds(bldtt_plan_create_softened(
        context, problem->kernel, problem->options, sources->count, sources->points,
        problem->source_radii.strengths,
        problem->settings->targets ? targets->count : BLDTT_TARGETS_ARE_SOURCES, targets->points,
        problem->target_radii.strengths, plan));
}

static bool evaluate(problem *problem, bldtt_plan *plan, run *run)
{
    const int64_t repeat = problem->settings->repeat;
    double later_seconds = 0;
    run->seconds.fastest = NAN;
    for (int64_t index = 0; index < repeat; index++) {
        progress_begin(index, repeat);
        const double start = wall_seconds();
        const bldtt_status status =
            bldtt_plan_evaluate(plan, problem->results.right_hand_sides, problem->sources.strengths,
                                problem->results.values);
        const double seconds = wall_seconds() - start;
        if (status != BLDTT_ERROR_TOLERANCE && !succeeds(status))
            return false;
        if (index == 0) {
            run->seconds.evaluate = seconds;
        } else {
            run->seconds.fastest = fmin(run->seconds.fastest, seconds);
            later_seconds += seconds;
        }
    }
    run->seconds.mean = repeat > 1 ? later_seconds / (double)(repeat - 1) : NAN;
    return true;
}

static bool collect_statistics(const bldtt_plan *plan, run *run)
{
    run->method = bldtt_plan_method(plan);
    for (int statistic = 0; statistic < STATISTICS; statistic++)
        if (!succeeds(bldtt_plan_statistic(plan, statistic, &run->statistic[statistic])))
            return false;
    for (int operation = 0; operation < OPERATIONS; operation++)
        for (int measure = 0; measure < MEASURES; measure++)
            if (!succeeds(bldtt_plan_measure(plan, operation, measure,
                                             &run->measure[operation][measure])))
                return false;
    run->missed = run->statistic[BLDTT_STAT_MISSED_TOLERANCE] != 0;
    return true;
}

/* Amounts add up over the ranks, and times are those of the slowest. */
static void join_ranks(const bldtt_plan *plan, run *run)
{
    double *statistic = run->statistic;
    statistic[BLDTT_STAT_IDLE_SHARE] /= ranks_share().count;
    const bldtt_statistic amounts[] = {BLDTT_STAT_MEMORY_BYTES, BLDTT_STAT_KERNEL_EVALUATIONS,
                                       BLDTT_STAT_IDLE_SHARE, BLDTT_STAT_BYTES_MOVED};
    for (size_t i = 0; i < sizeof amounts / sizeof *amounts; i++)
        ranks_sum(&statistic[amounts[i]], 1);
    ranks_sum((double *)&run->measure, OPERATIONS * MEASURES);
    ranks_max((double *)&run->seconds, sizeof run->seconds / sizeof(double));
    ranks_measure(plan, run->spreads);
}

/* Under a named scheduler, "trace.svg" becomes "trace-lws.svg". */
static bool write_drawing(bldtt_status (*write)(const bldtt_plan *, const char *),
                          const bldtt_plan *plan, const char *name, const char *scheduler)
{
    if (!name)
        return true;
    const char *extension = strrchr(name, '.');
    char path[PATH_MAX];
    destination file;
    snprintf(path, sizeof path, "%.*s%s%s%s", (int)(extension - name), name, scheduler ? "-" : "",
             scheduler ? scheduler : "", extension);
    const bool writes = ranks_share().index == 0;
    if (!ranks_agree(!writes || destination_open(path, &file)))
        return false;
    if (succeeds(write(plan, writes ? file.path : path)))
        return ranks_agree(!writes || destination_commit(&file));
    if (writes)
        destination_discard(&file);
    return false;
}

static double lap(double *since)
{
    const double start = *since;
    *since = wall_seconds();
    return *since - start;
}

bool run_problem(problem *problem, const char *scheduler, run *run)
{
    bldtt_context *context = NULL;
    bldtt_plan *plan = NULL;
    *run = (struct run){.seconds.read = problem->read_seconds};
    double clock = wall_seconds();

    bool done = machine_start(scheduler, &context, &run->machine);
    run->seconds.startup = lap(&clock);
    done = done && make_plan(problem, context, &plan);
    run->seconds.plan = lap(&clock);
    done = done && evaluate(problem, plan, run) && collect_statistics(plan, run);
    progress_erase();
    lap(&clock);
    done = done &&
           write_drawing(bldtt_plan_write_trace, plan, problem->settings->trace, scheduler) &&
           write_drawing(bldtt_plan_write_graph, plan, problem->settings->graph, scheduler);
    run->seconds.write = lap(&clock);
    if (done && ranks_share().count > 1)
        join_ranks(plan, run);

    bldtt_plan_destroy(plan);
    bldtt_context_destroy(context);
    return done;
}

double run_tasks(const run *run, bldtt_measure kind)
{
    double tasks = 0;
    for (int operation = 0; operation < OPERATIONS; operation++)
        tasks += run->measure[operation][kind];
    return tasks;
}
