#include "report.h"

#include <math.h>
#include <stdlib.h>

#include "base/destination.h"

/* ---- JSON ------------------------------------------------------------------------------------ */

typedef struct json {
    FILE *stream;
    int depth;
    bool first; /* in its object or array */
} json;

/* `key` is NULL in an array, and at the top. */
static void begin_value(json *json, const char *key)
{
    if (json->depth > 0)
        fprintf(json->stream, "%s\n%*s", json->first ? "" : ",", 2 * json->depth, "");
    if (key)
        fprintf(json->stream, "\"%s\": ", key);
    json->first = false;
}

static void open_group(json *json, const char *key, char bracket)
{
    begin_value(json, key);
    fputc(bracket, json->stream);
    json->depth++;
    json->first = true;
}

static void close_group(json *json, char bracket)
{
    json->depth--;
    json->first = false;
    fprintf(json->stream, "\n%*s%c%s", 2 * json->depth, "", bracket, json->depth ? "" : "\n");
}

static void put_number(json *json, const char *key, double value)
{
    char text[32] = "null";
    for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    begin_value(json, key);
    fputs(text, json->stream);
}

static void put_flag(json *json, const char *key, bool value)
{
    begin_value(json, key);
    fputs(value ? "true" : "false", json->stream);
}

static void put_string(json *json, const char *key, const char *value)
{
    begin_value(json, key);
    fputc('"', json->stream);
    for (const unsigned char *at = (const unsigned char *)value; *at; at++)
        fprintf(json->stream, *at < ' ' || *at == '"' || *at == '\\' ? "\\u%04x" : "%c", *at);
    fputc('"', json->stream);
}

/* ---- The report ------------------------------------------------------------------------------ */

static void put_origin(json *json, const char *key, const origin *origin)
{
    open_group(json, key, '{');
    put_number(json, "column", origin->column > 0 ? (double)origin->column : NAN);
    put_string(json, "name", origin->name.text);
    close_group(json, '}');
}

static void put_reading(json *json, const char *key, const reading *reading)
{
    if (!reading->format)
        return;
    open_group(json, key, '{');
    put_string(json, "format", reading->format);
    put_number(json, "frame", (double)reading->frame);
    put_number(json, "frames", (double)reading->frames);
    put_string(json, "placed_by", reading->placed_by);
    for (int axis = 0; axis < 3; axis++)
        put_origin(json, (const char *[]){"x", "y", "z"}[axis], &reading->origins[axis]);
    if (reading->count > 3) {
        open_group(json, "strengths", '[');
        for (int64_t place = 3; place < reading->count; place++)
            put_origin(json, NULL, &reading->origins[place]);
        close_group(json, ']');
    }
    close_group(json, '}');
}

static void put_problem(json *json, const problem *problem, const run *run)
{
    const particles *targets = problem->settings->targets ? &problem->targets : &problem->sources;
    put_string(json, "version", bldtt_version());
    put_number(json, "sources", (double)problem->sources.total);
    put_number(json, "targets", (double)targets->total);
    put_number(json, "right_hand_sides", (double)problem->results.right_hand_sides);
    put_reading(json, "source_file", &problem->source_file);
    put_reading(json, "target_file", &problem->target_file);
    put_string(json, "kernel", bldtt_kernel_name(problem->kernel));
    put_flag(json, "gradient", problem->results.order >= 1);
    put_flag(json, "hessian", problem->results.order >= 2);
    open_group(json, "periodic", '[');
    for (int j = 0; j < problem->periods.count; j++) {
        open_group(json, NULL, '[');
        for (int axis = 0; axis < 3; axis++)
            put_number(json, NULL, problem->periods.vectors[j][axis]);
        close_group(json, ']');
    }
    close_group(json, ']');
    put_flag(json, "deterministic", problem->settings->deterministic);
    put_string(json, "method", bldtt_method_name(run->method));
    put_number(json, "repeat", (double)problem->settings->repeat);
}

static void put_statistics(json *json, const run *run)
{
    static const char *const keys[STATISTICS] = {
        [BLDTT_STAT_TOLERANCE] = "tolerance",
        [BLDTT_STAT_THETA] = "theta",
        [BLDTT_STAT_DEGREE] = "degree",
        [BLDTT_STAT_LEAF_SIZE] = "leaf_size",
        [BLDTT_STAT_LEVELS] = "levels",
        [BLDTT_STAT_OPERATORS_BUILT] = "operators_built",
        [BLDTT_STAT_MEMORY_BYTES] = "memory_bytes",
        [BLDTT_STAT_ERROR_ESTIMATE] = "error_estimate",
        [BLDTT_STAT_MEDIAN_ERROR] = "median_error",
        [BLDTT_STAT_P99_ERROR] = "p99_error",
        [BLDTT_STAT_ATTEMPTS] = "attempts",
        [BLDTT_STAT_KERNEL_EVALUATIONS] = "kernel_evaluations",
        [BLDTT_STAT_IDLE_SHARE] = "idle_share",
        [BLDTT_STAT_BYTES_MOVED] = "bytes_moved",
    };
    for (int statistic = 0; statistic < STATISTICS; statistic++)
        if (keys[statistic])
            put_number(json, keys[statistic], run->statistic[statistic]);
    put_flag(json, "single_precision", run->statistic[BLDTT_STAT_SINGLE_PRECISION] != 0);
    put_flag(json, "at_rounding_floor", run->statistic[BLDTT_STAT_AT_ROUNDING_FLOOR] != 0);
    put_flag(json, "missed_tolerance", run->missed);
}

static void put_seconds(json *json, const timings *seconds)
{
    open_group(json, "seconds", '{');
    put_number(json, "startup", seconds->startup);
    put_number(json, "read", seconds->read);
    put_number(json, "plan", seconds->plan);
    put_number(json, "evaluate", seconds->evaluate);
    if (!isnan(seconds->fastest)) {
        put_number(json, "repeat_fastest", seconds->fastest);
        put_number(json, "repeat_mean", seconds->mean);
    }
    put_number(json, "write", seconds->write);
    close_group(json, '}');
}

static void put_machine(json *json, const machine *machine)
{
    put_string(json, "scheduler", machine->scheduler);
    put_string(json, "isa", machine->isa);
    put_number(json, "ranks", (double)machine->property[BLDTT_PROPERTY_RANKS]);
    open_group(json, "workers", '{');
    put_number(json, "cpu", machine->workers[0]);
    put_number(json, "cuda", machine->workers[1]);
    put_number(json, "opencl", machine->workers[2]);
    close_group(json, '}');
}

static void put_ranks(json *json, const settings *settings, const run *run)
{
    put_string(json, "distribution", ranks_distribution_name(settings->distribution));
    open_group(json, "per_rank", '{');
    for (const spread *spread = run->spreads; spread < run->spreads + SPREADS; spread++) {
        open_group(json, spread->name, '{');
        put_number(json, "mean", spread->mean);
        put_number(json, "max", spread->most);
        close_group(json, '}');
    }
    close_group(json, '}');
}

static void put_tasks(json *json, const run *run)
{
    static const char *const keys[MEASURES] = {"cpu", "cuda", "opencl", "seconds", "work"};
    open_group(json, "tasks", '{');
    for (int operation = 0; operation < OPERATIONS; operation++) {
        open_group(json, bldtt_operation_name(operation), '{');
        for (int measure = 0; measure < MEASURES; measure++)
            put_number(json, keys[measure], run->measure[operation][measure]);
        close_group(json, '}');
    }
    close_group(json, '}');
}

bool write_report(const problem *problem, const run *runs, int count)
{
    const bool is_comparison = problem->settings->command == COMMAND_COMPARE;
    destination file;
    if (!problem->settings->report)
        return true;
    if (!destination_open(problem->settings->report, &file))
        return false;
    json json = {.stream = file.stream};
    if (is_comparison)
        open_group(&json, NULL, '[');
    for (const run *run = runs; run < runs + count; run++) {
        open_group(&json, NULL, '{');
        put_problem(&json, problem, run);
        put_statistics(&json, run);
        put_seconds(&json, &run->seconds);
        put_machine(&json, &run->machine);
        if (ranks_share().count > 1)
            put_ranks(&json, problem->settings, run);
        put_tasks(&json, run);
        close_group(&json, '}');
    }
    if (is_comparison)
        close_group(&json, ']');
    return destination_commit(&file);
}
