#include "check.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/utsname.h>

#include "plain_sum.h"
#include "run.h"

/* Between them, they run every step in both precisions. */
static const struct sample {
    const char *label, *kernel;
    plain_kernel *plain;
    double tolerance; /* or what to expect, of a method that takes none */
    shape_kind shape;
    bldtt_method method;
    bool gradient, fitted;
    int thinning; /* it has so many times fewer points */
} SAMPLES[] = {
    {"direct", "coulomb", plain_coulomb, 1e-12, SHAPE_CUBE, BLDTT_METHOD_DIRECT, .thinning = 10},
    {"coulomb", "coulomb", plain_coulomb, 1e-3, SHAPE_CUBE, BLDTT_METHOD_BLDTT, .thinning = 1},
    {"coulomb", "coulomb", plain_coulomb, 1e-6, SHAPE_CUBE, BLDTT_METHOD_BLDTT, .thinning = 1},
    {"coulomb", "coulomb", plain_coulomb, 1e-9, SHAPE_SPHERE, BLDTT_METHOD_BLDTT, .thinning = 2},
    {"gradient", "coulomb", plain_coulomb_gradient, 1e-4, SHAPE_PLUMMER, BLDTT_METHOD_BLDTT,
     .gradient = true, .thinning = 2},
    {"stokeslet", "stokeslet:0", plain_stokeslet, 1e-4, SHAPE_CUBE, BLDTT_METHOD_BLDTT,
     .thinning = 2},
    {"fgt", "gaussian:0.1", plain_gaussian, 1e-6, SHAPE_CUBE, BLDTT_METHOD_FGT, .thinning = 2},
    {"fitted tree", "coulomb", plain_coulomb, 1e-3, SHAPE_GAUSSIAN, BLDTT_METHOD_BLDTT,
     .fitted = true, .thinning = 5},
};

/* The error is taken at a sample, and no retry holds it down. A fault costs whole digits. */
enum { LEEWAY = 3 };

enum { SAMPLE_COUNT = sizeof SAMPLES / sizeof *SAMPLES, KINDS = 3 };

static const struct {
    const char *name, *variable;
} KIND[KINDS] = {{"CPU", "STARPU_NCPU"}, {"CUDA", "STARPU_NCUDA"}, {"OpenCL", "STARPU_NOPENCL"}};

/* At once, so that a driver's crash leaves what came before it. */
__attribute__((format(printf, 1, 2))) static void say(const char *format, ...)
{
    if (ranks_share().index != 0)
        return;
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    fflush(stdout);
}

static settings settings_of(const struct sample *sample, settings settings)
{
    settings.kernel = sample->kernel;
    settings.tolerance = sample->tolerance;
    settings.method = sample->method;
    settings.gradient = sample->gradient;
    settings.fitted = sample->fitted;
    settings.degree = 4;
    settings.leaf_size = 150;
    settings.shape.kind = sample->shape;
    settings.shape.count /= sample->thinning;
    settings.check = BLDTT_CHECK_SKIP; /* a retry in another precision could hide a fault */
    settings.repeat = 2;
    settings.quiet = true;
    return settings;
}

static bool check_sample(const struct sample *sample, const settings *common)
{
    const settings settings = settings_of(sample, *common);
    problem problem;
    run run;
    say("%-12s %-8s %9" PRId64 "  %5.0e  ", sample->label, shape_name(sample->shape),
        settings.shape.count, sample->tolerance);
    bool passed = ranks_agree(problem_define(&settings, &problem)) && problem_load(&problem) &&
                  run_problem(&problem, NULL, &run);
    if (passed) {
        const double error = plain_error(&problem, sample->plain);
        passed = error <= LEEWAY * sample->tolerance;
        say("%7.1e  %8.2e  %8.2e  %s\n", error, (double)settings.shape.count / run.seconds.fastest,
            run.statistic[BLDTT_STAT_KERNEL_EVALUATIONS] / run.seconds.fastest,
            passed ? "ok" : "FAILED");
    } else {
        say("FAILED: %s\n", last_failure());
    }
    problem_free(&problem);
    return passed;
}

/* Returns how many fail. The context keeps the workers from one sum to the next. */
static int check_samples(const char *title, const settings *settings)
{
    bldtt_context *context = NULL;
    machine machine;
    int failures = SAMPLE_COUNT;
    if (machine_start(NULL, &context, &machine)) {
        say("\n%s, under %s\n%-12s %-8s %9s  %5s  %7s  %8s  %8s\n", title, machine.scheduler, "sum",
            "shape", "points", "tol", "error", "points/s", "pairs/s");
        for (int i = 0; i < SAMPLE_COUNT; i++)
            failures -= check_sample(&SAMPLES[i], settings);
    } else {
        say("\n%s: FAILED: %s\n", title, last_failure());
    }
    bldtt_context_destroy(context);
    return failures;
}

static int check_kind(int kind, const settings *settings)
{
    char title[32], before[KINDS][32];
    for (int other = 0; other < KINDS; other++) {
        const char *value = getenv(KIND[other].variable);
        snprintf(before[other], sizeof before[other], "%s", value ? value : "");
        if (other != kind)
            setenv(KIND[other].variable, "0", 1);
    }
    snprintf(title, sizeof title, "%s alone", KIND[kind].name);
    const int failures = check_samples(title, settings);
    for (int other = 0; other < KINDS; other++)
        if (*before[other])
            setenv(KIND[other].variable, before[other], 1);
        else
            unsetenv(KIND[other].variable);
    return failures;
}

static bool introduce(machine *machine)
{
    bldtt_context *context = NULL;
    struct utsname system;
    const bool started = machine_start(NULL, &context, machine);
    if (started && ranks_share().index == 0)
        machine_print(stdout, context, machine);
    if (started && uname(&system) == 0)
        say("system      %s %s on %s; compiler %s\n", system.sysname, system.release,
            system.machine, __VERSION__);
    bldtt_context_destroy(context);
    return started;
}

bool check_workers(const settings *settings)
{
    machine machine;
    if (!introduce(&machine))
        return false;
    set_warning_handler(ignore_warning); /* of the cores that one kind leaves idle */
    int rounds = 0, failures = 0;
    for (int kind = 0; kind < KINDS; kind++)
        if (machine.workers[kind] > 0) {
            failures += check_kind(kind, settings);
            rounds++;
        }
    if (rounds > 1) {
        failures += check_samples("All together", settings);
        rounds++;
    }
    say("\n%d of %d sums passed\n", rounds * SAMPLE_COUNT - failures, rounds * SAMPLE_COUNT);
    return failures == 0 || FAILURE("the check failed; please report it, with the lines above");
}
