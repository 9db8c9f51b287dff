#include "summary.h"

#include <inttypes.h>
#include <math.h>

static void print_reading(FILE *stream, const reading *reading)
{
    if (!reading->format)
        return;
    fprintf(stream, "\n  format    %s", reading->format);
    if (reading->frames > 1)
        fprintf(stream, ", frame %" PRId64 " of %" PRId64, reading->frame, reading->frames);
    fprintf(stream, "\n  columns   %s", reading_describe(reading).text);
}

static void print_problem(FILE *stream, const problem *problem)
{
    const settings *settings = problem->settings;
    fprintf(stream, "sources     %" PRId64, problem->sources.total);
    if (settings->sources)
        fprintf(stream, " from %s", settings->sources);
    else
        fprintf(stream, " generated: %s, seed %" PRIu64, shape_name(settings->shape.kind),
                settings->shape.seed);
    if (problem->results.right_hand_sides > 1)
        fprintf(stream, ", with %" PRId64 " right-hand sides", problem->results.right_hand_sides);
    print_reading(stream, &problem->source_file);
    if (settings->targets)
        fprintf(stream, "\ntargets     %" PRId64 " from %s", problem->targets.total,
                settings->targets);
    print_reading(stream, &problem->target_file);
    fprintf(stream, "\nkernel      %s%s\n", bldtt_kernel_name(problem->kernel),
            settings->hessian    ? ", with Hessian"
            : settings->gradient ? ", with gradient"
                                 : "");
    for (int j = 0; j < problem->periods.count; j++) {
        const double *vector = problem->periods.vectors[j];
        fprintf(stream, "%s(%g, %g, %g)%s", j ? ", " : "periodic    ", vector[0], vector[1],
                vector[2], j + 1 < problem->periods.count ? "" : "\n");
    }
}

static void print_method(FILE *stream, const run *run)
{
    const double *statistic = run->statistic;
    fprintf(stream, "method      %s", bldtt_method_name(run->method));
    if (!isnan(statistic[BLDTT_STAT_THETA]))
        fprintf(stream, ", theta %g", statistic[BLDTT_STAT_THETA]);
    if (statistic[BLDTT_STAT_DEGREE] > 0)
        fprintf(stream, ", degree %.0f, leaf size %.0f, %.0f levels", statistic[BLDTT_STAT_DEGREE],
                statistic[BLDTT_STAT_LEAF_SIZE], statistic[BLDTT_STAT_LEVELS]);
    fputc('\n', stream);
}

static void print_error(FILE *stream, const run *run)
{
    const double *statistic = run->statistic;
    if (isnan(statistic[BLDTT_STAT_ERROR_ESTIMATE]))
        fputs("error       not estimated", stream);
    else
        fprintf(stream, "error       %.2e estimated", statistic[BLDTT_STAT_ERROR_ESTIMATE]);
    if (!isnan(statistic[BLDTT_STAT_TOLERANCE]))
        fprintf(stream, ", tolerance %g%s", statistic[BLDTT_STAT_TOLERANCE],
                run->missed ? " MISSED" : "");
    if (statistic[BLDTT_STAT_ATTEMPTS] > 1)
        fprintf(stream, ", in %.0f attempts", statistic[BLDTT_STAT_ATTEMPTS]);
    if (statistic[BLDTT_STAT_AT_ROUNDING_FLOOR] != 0)
        fputs("; the sum cancels down to rounding", stream);
    fputc('\n', stream);
    if (!isnan(statistic[BLDTT_STAT_MEDIAN_ERROR]))
        fprintf(stream, "pointwise   median %.1e, 99th percentile %.1e\n",
                statistic[BLDTT_STAT_MEDIAN_ERROR], statistic[BLDTT_STAT_P99_ERROR]);
}

static void print_times(FILE *stream, const timings *seconds)
{
    fprintf(stream, "time        %.3f s: plan %.3f, evaluate %.3f",
            seconds->plan + seconds->evaluate, seconds->plan, seconds->evaluate);
    fprintf(stream, " (and start %.3f, read %.3f, write %.3f)\n", seconds->startup, seconds->read,
            seconds->write);
    if (!isnan(seconds->fastest))
        fprintf(stream, "repeated    fastest %.3f s, mean %.3f s\n", seconds->fastest,
                seconds->mean);
}

static void print_ranks(FILE *stream, const settings *settings, const run *run)
{
    const spread *work = &run->spreads[SPREAD_WORK];
    fprintf(stream, "ranks       by %s: the busiest has %.2f times the mean work; halo up to %s\n",
            ranks_distribution_name(settings->distribution),
            work->mean > 0 ? work->most / work->mean : 1,
            format_bytes(run->spreads[SPREAD_HALO_BYTES].most).text);
}

void print_summary(FILE *stream, const problem *problem, const run *run)
{
    print_problem(stream, problem);
    print_method(stream, run);
    machine_print_workers(stream, &run->machine);
    if (ranks_share().count > 1)
        print_ranks(stream, problem->settings, run);
    fprintf(stream, "scheduler   %s, %.0f%% idle\n", run->machine.scheduler,
            100 * run->statistic[BLDTT_STAT_IDLE_SHARE]);
    print_error(stream, run);
    print_times(stream, &run->seconds);
    fprintf(stream, "memory      %s\n", format_bytes(run->statistic[BLDTT_STAT_MEMORY_BYTES]).text);
    fprintf(stream, "results     %s\n",
            problem->settings->output ? problem->settings->output : "not saved; use --output FILE");
}

void print_comparison_heading(FILE *stream, const problem *problem, const run *run)
{
    print_problem(stream, problem);
    print_method(stream, run);
    machine_print_workers(stream, &run->machine);
    fprintf(stream, "\n%-28s %8s %10s %5s %8s %9s %6s %6s %8s\n", "scheduler", "plan/s",
            "evaluate/s", "idle", "moved", "tasks:cpu", "cuda", "opencl", "error");
}

void print_comparison_row(FILE *stream, const run *run)
{
    fprintf(stream, "%-28s %8.3f %10.3f %4.0f%% %8s %9.0f %6.0f %6.0f", run->machine.scheduler,
            run->seconds.plan, fmin(run->seconds.evaluate, run->seconds.fastest),
            100 * run->statistic[BLDTT_STAT_IDLE_SHARE],
            format_bytes(run->statistic[BLDTT_STAT_BYTES_MOVED]).text,
            run_tasks(run, BLDTT_MEASURE_CPU_TASKS), run_tasks(run, BLDTT_MEASURE_CUDA_TASKS),
            run_tasks(run, BLDTT_MEASURE_OPENCL_TASKS));
    const double error = run->statistic[BLDTT_STAT_ERROR_ESTIMATE];
    if (isnan(error))
        fprintf(stream, " %8s\n", "-");
    else
        fprintf(stream, " %8.1e%s\n", error, run->missed ? " MISSED" : "");
    fflush(stream);
}
