/* The bldtt command. It never calls setlocale(), so it writes the same text everywhere. */
#include <errno.h>
#include <string.h>

#include "base/destination.h"
#include "check.h"
#include "output.h"
#include "progress.h"
#include "ranks.h"
#include "report.h"
#include "summary.h"

enum exit_status { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

static bool speaks(void)
{
    return ranks_share().index == 0;
}

/* An unwritable path is refused before the work starts. */
static bool check_destinations(const settings *settings)
{
    const char *names[] = {settings->output, settings->report, settings->trace, settings->graph,
                           settings->saved_sources};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (names[i] && !destination_check(names[i]))
            return false;
    return true;
}

/* The results are those of the last run. */
static bool write_files(const problem *problem, run *runs, int count)
{
    const double start = wall_seconds();
    if (!output_results(problem) || !output_sources(problem))
        return false;
    runs[count - 1].seconds.write += wall_seconds() - start;
    return ranks_agree(!speaks() || write_report(problem, runs, count));
}

static bool check_tolerance(const run *runs, int count)
{
    for (const run *run = runs; run < runs + count; run++)
        if (run->missed)
            return FAILURE("the estimated error, %.2e, misses the tolerance of %g",
                           run->statistic[BLDTT_STAT_ERROR_ESTIMATE],
                           run->statistic[BLDTT_STAT_TOLERANCE]);
    return true;
}

static bool sum(problem *problem)
{
    run run;
    if (!run_problem(problem, NULL, &run) || !write_files(problem, &run, 1))
        return false;
    if (!problem->settings->quiet)
        print_summary(settings_console(problem->settings), problem, &run);
    return check_tolerance(&run, 1);
}

static bool compare(problem *problem)
{
    const settings *settings = problem->settings;
    FILE *console = settings_console(settings);
    static run runs[MAX_SCHEDULERS]; /* too large for a small stack */
    for (int index = 0; index < settings->scheduler_count; index++) {
        if (!run_problem(problem, settings->schedulers[index], &runs[index]))
            return false;
        if (!settings->quiet && index == 0)
            print_comparison_heading(console, problem, runs);
        if (!settings->quiet)
            print_comparison_row(console, &runs[index]);
    }
    return write_files(problem, runs, settings->scheduler_count) &&
           check_tolerance(runs, settings->scheduler_count);
}

static enum exit_status solve(const settings *settings)
{
    problem problem;
    enum exit_status status = EXIT_USAGE;
    if (ranks_agree(problem_define(settings, &problem))) {
        const bool done = ranks_agree(!speaks() || check_destinations(settings)) &&
                          problem_load(&problem) &&
                          (settings->command == COMMAND_SUM ? sum(&problem) : compare(&problem));
        status = done ? EXIT_DONE : EXIT_FAILED;
    }
    problem_free(&problem);
    return status;
}

static enum exit_status obey(const settings *settings)
{
    switch (settings->command) {
    case COMMAND_HELP:
        if (speaks())
            print_help(stdout);
        return EXIT_DONE;
    case COMMAND_VERSION:
        if (speaks())
            printf("bldtt %s\n", bldtt_version());
        return EXIT_DONE;
    case COMMAND_INFO:
        return print_info(speaks() ? stdout : NULL) ? EXIT_DONE : EXIT_FAILED;
    case COMMAND_CHECK:
        return check_workers(settings) ? EXIT_DONE : EXIT_FAILED;
    default:
        return solve(settings);
    }
}

int main(int count, char **arguments)
{
    settings settings;
    ranks_start();
    discard_on_signals();
    const bool parsed = ranks_agree(settings_parse(count, arguments, &settings));
    if (!speaks()) {
        settings.quiet = true;
        set_warning_handler(ignore_warning);
    }
    enum exit_status status = parsed ? obey(&settings) : EXIT_USAGE;
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_DONE) {
        record_failure("cannot write standard output: %s", strerror(errno));
        status = EXIT_FAILED;
    }
    if (status != EXIT_DONE && speaks())
        fprintf(stderr, "bldtt: %s\n", last_failure());
    if (status == EXIT_USAGE && speaks())
        fputs("Try 'bldtt --help'.\n", stderr);
    ranks_stop();
    return (int)status;
}
