#include "settings.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "base/destination.h"
#include "base/messages.h"
#include "formats/fields.h"
#include "formats/header.h"
#include "formats/number.h"
#include "formats/write.h"
#include "ranks.h"

static const settings DEFAULTS = {
    .shape = {.kind = SHAPE_CUBE, .count = 100000, .seed = 1},
    .right_hand_sides = 1,
    .kernel = "coulomb",
    .tolerance = 1e-6,
    .theta = 0.7,
    .degree = 8,
    .leaf_size = 2000,
    .repeat = 1,
    .schedulers = {"lws", "ws", "eager", "prio", "dmda", "dmdas"},
    .scheduler_count = 6,
};

/* ---- Values ---------------------------------------------------------------------------------- */

typedef struct option option;

/* Options that exclude each other do so as groups. */
enum { GENERATED = 1, TOLERANCE = 2, FITTED = 4, COMPARISON = 8, READ = 16 };

struct option {
    const char *name;
    bool (*parse)(const option *option, const char *text, void *value); /* NULL for a flag */
    size_t offset;
    unsigned group;
    int64_t least, most; /* of a count */
};

static bool parse_text(const option *option, const char *text, void *value)
{
    *(const char **)value = text;
    return *text || FAILURE("%s needs a value", option->name);
}

static bool parse_columns(const option *option, const char *text, void *value)
{
    *(const char **)value = text;
    return header_split(span_of(text), 0, ',').axes == ALL_AXES ||
           FAILURE("%s needs a name for each column, with x, y and z among them, as in q,x,y,z,-",
                   option->name);
}

static bool parse_positive(const option *option, const char *text, void *value)
{
    number number;
    if (!number_parse(span_of(text), &number) || number.mark == ',' || !isfinite(number.value) ||
        number.value <= 0)
        return FAILURE("%s needs a positive number, not '%s'", option->name, text);
    *(double *)value = number.value;
    return true;
}

static bool parse_count(const option *option, const char *text, void *value)
{
    number number;
    if (!number_parse(span_of(text), &number) || number.mark == ',' || number.maybe_grouped ||
        number.value != floor(number.value) || number.value < (double)option->least ||
        number.value > (double)option->most)
        return FAILURE("%s needs a whole number from %" PRId64 " to %" PRId64 ", not '%s'",
                       option->name, option->least, option->most, text);
    *(int64_t *)value = (int64_t)number.value;
    return true;
}

static bool parse_seed(const option *option, const char *text, void *value)
{
    char *end;
    errno = 0;
    *(uint64_t *)value = strtoull(text, &end, 10);
    return (is_digit(*text) && !*end && errno == 0) ||
           FAILURE("%s needs a whole number from 0 to 2^64 - 1, not '%s'", option->name, text);
}

/* A cube's side, a box's sides, or a cell's vectors. Zeros leave an axis open. */
static bool parse_periodic(const option *option, const char *text, void *value)
{
    settings *settings = value;
    settings->periods = (periods){0};
    settings->cell_use = strcmp(text, "file") == 0 ? CELL_WANTED : CELL_OVERRULED;
    if (settings->cell_use == CELL_WANTED)
        return true;
    double numbers[9];
    int count = 0;
    bool valid = true;
    fields list = fields_of(span_of(text), ',');
    for (span field; valid && fields_next(&list, &field);) {
        number number;
        valid = count < 9 && number_parse(field, &number) && isfinite(number.value);
        if (valid)
            numbers[count++] = number.value;
    }
    valid = valid && (count == 1 || count == 3 || count == 9);
    for (int j = 0; j < 3 && valid; j++) {
        double vector[3];
        for (int axis = 0; axis < 3; axis++)
            vector[axis] = count == 9 ? numbers[3 * j + axis] : axis == j ? numbers[j % count] : 0;
        valid = count == 9 || vector[j] >= 0;
        if (vector[0] != 0 || vector[1] != 0 || vector[2] != 0)
            periods_add(&settings->periods, vector);
    }
    return valid || FAILURE("%s needs a side, three sides, the nine numbers of three vectors, or "
                            "'file', not '%s'",
                            option->name, text);
}

/* The index of a word in a list that ends with NULL; or -1, with a failure that shows the list. */
static int choose(const char *what, span word, const char *(*name_at)(int))
{
    char list[2048] = "";
    for (int index = 0; name_at(index); index++) {
        if (span_equals(word, name_at(index)))
            return index;
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", index ? ", " : "", name_at(index));
    }
    record_failure("unknown %s '%s'; choose from %s", what, excerpt_of(word).text, list);
    return -1;
}

static const char *shape_at(int index)
{
    return shape_name((shape_kind)index);
}

static const char *method_at(int index)
{
    return bldtt_method_name((bldtt_method)index);
}

static const char *check_at(int index)
{
    return (const char *[]){"retry", "report", "skip", NULL}[index];
}

static const char *command_at(int index)
{
    return (const char *[]){"sum", "compare", "info", "check", "help", "version", NULL}[index];
}

static bool parse_shape(const option *option, const char *text, void *value)
{
    (void)option;
    const int index = choose("shape", span_of(text), shape_at);
    *(shape_kind *)value = (shape_kind)index;
    return index >= 0;
}

static bool parse_method(const option *option, const char *text, void *value)
{
    (void)option;
    const int index = choose("method", span_of(text), method_at);
    *(bldtt_method *)value = (bldtt_method)index;
    return index >= 0;
}

static bool parse_check(const option *option, const char *text, void *value)
{
    (void)option;
    const int index = choose("check", span_of(text), check_at);
    *(bldtt_check *)value = (bldtt_check)index;
    return index >= 0;
}

static bool parse_distribution(const option *option, const char *text, void *value)
{
    (void)option;
    *(int *)value = choose("distribution", span_of(text), ranks_distribution_name);
    return *(int *)value >= 0;
}

static bool parse_schedulers(const option *option, const char *text, void *value)
{
    settings *settings = value;
    fields names = fields_of(span_of(text), ',');
    settings->scheduler_count = 0;
    for (span name; fields_next(&names, &name);) {
        const int index = choose("scheduler", name, bldtt_scheduler_name);
        if (index < 0)
            return false;
        if (settings->scheduler_count == MAX_SCHEDULERS)
            return FAILURE("%s takes at most %d names", option->name, MAX_SCHEDULERS);
        settings->schedulers[settings->scheduler_count++] = bldtt_scheduler_name(index);
    }
    return true;
}

/* ---- Options --------------------------------------------------------------------------------- */

#define INTO(member) .offset = offsetof(settings, member)
#define MAX_COUNT (INT64_C(1) << 53)

static const option OPTIONS[] = {
    {"--generate", parse_shape, INTO(shape.kind), GENERATED},
    {"--count", parse_count, INTO(shape.count), GENERATED, 0, MAX_COUNT},
    {"--seed", parse_seed, INTO(shape.seed), GENERATED},
    {"--right-hand-sides", parse_count, INTO(right_hand_sides), GENERATED, 1,
     BLDTT_MAX_RIGHT_HAND_SIDES},
    {"--swimmer-length", parse_positive, INTO(shape.swimmer_length), GENERATED},
    {"--columns", parse_columns, INTO(source_columns), READ},
    {"--strength-columns", parse_text, INTO(strength_names), READ},
    {"--frame", parse_count, INTO(frame), READ, 1, MAX_COUNT},
    {"--targets", parse_text, INTO(targets)},
    {"--target-columns", parse_columns, INTO(target_columns)},
    {"--softening", parse_text, INTO(source_radii)},
    {"--target-softening", parse_text, INTO(target_radii)},
    {"--kernel", parse_text, INTO(kernel)},
    {"--periodic", parse_periodic, .offset = 0},
    {"--tol", parse_positive, INTO(tolerance), TOLERANCE},
    {"--theta", parse_positive, INTO(theta), FITTED},
    {"--degree", parse_count, INTO(degree), FITTED, 1, BLDTT_MAX_DEGREE},
    {"--leaf", parse_count, INTO(leaf_size), FITTED, 1, MAX_COUNT},
    {"--method", parse_method, INTO(method)},
    {"--check", parse_check, INTO(check)},
    {"--gradient", NULL, INTO(gradient)},
    {"--hessian", NULL, INTO(hessian)},
    {"--deterministic", NULL, INTO(deterministic)},
    {"--distribution", parse_distribution, INTO(distribution)},
    {"--repeat", parse_count, INTO(repeat), 0, 1, 1000000},
    {"--output", parse_text, INTO(output)},
    {"--report", parse_text, INTO(report)},
    {"--trace", parse_text, INTO(trace)},
    {"--graph", parse_text, INTO(graph)},
    {"--save-sources", parse_text, INTO(saved_sources)},
    {"--quiet", NULL, INTO(quiet)},
    {"--schedulers", parse_schedulers, .offset = 0, COMPARISON},
    {.name = NULL},
};

typedef struct parser {
    char **next, **end;
    settings *settings;
    unsigned groups; /* those seen */
} parser;

static const char *option_at(int index)
{
    return OPTIONS[index].name;
}

/* "--name", "--name VALUE" or "--name=VALUE". */
static bool parse_option(parser *parser, const char *argument)
{
    const char *name_end = argument + strcspn(argument, "=");
    const int index = choose("option", (span){argument, name_end}, option_at);
    if (index < 0)
        return false;
    const option *option = &OPTIONS[index];
    void *value = (char *)parser->settings + option->offset;
    if (parser->settings->command == COMMAND_CHECK && strcmp(option->name, "--count") != 0)
        return FAILURE("'bldtt check' takes only --count, not %s", option->name);
    parser->groups |= option->group;
    if (!option->parse) {
        *(bool *)value = true;
        return !*name_end || FAILURE("%s takes no value", option->name);
    }
    if (*name_end)
        return option->parse(option, name_end + 1, value);
    if (parser->next == parser->end || strncmp(*parser->next, "--", 2) == 0)
        return FAILURE("%s needs a value", option->name);
    return option->parse(option, *parser->next++, value);
}

static bool parse_arguments(parser *parser)
{
    settings *settings = parser->settings;
    for (bool only_files = false; parser->next < parser->end;) {
        const char *argument = *parser->next++;
        if (only_files || argument[0] != '-' || !argument[1]) {
            if (settings->sources)
                return FAILURE("two files of sources, '%s' and '%s'; targets go after --targets",
                               settings->sources, argument);
            settings->sources = argument;
        } else if (strcmp(argument, "--") == 0) {
            only_files = true;
        } else if (!parse_option(parser, argument)) {
            return false;
        }
    }
    settings->fitted = parser->groups & FITTED;
    return true;
}

/* ---- What goes together ---------------------------------------------------------------------- */

static bool is_dash(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

static bool is_standard_output(const char *path)
{
    return is_dash(path) || (path && strcmp(path, "/dev/stdout") == 0);
}

static bool check_groups(const settings *settings, unsigned groups)
{
    if (settings->sources && settings->command == COMMAND_CHECK)
        return FAILURE("'bldtt check' takes only --count, not '%s'", settings->sources);
    if (settings->command == COMMAND_CHECK && settings->shape.count < 1000)
        return FAILURE("'bldtt check' needs a --count of 1000 or more");
    if (settings->sources && (groups & GENERATED))
        return FAILURE("--generate and its options stand in place of a file, here '%s'",
                       settings->sources);
    if ((groups & TOLERANCE) && (groups & FITTED))
        return FAILURE("--theta, --degree and --leaf stand in place of --tol");
    if (settings->shape.swimmer_length > 0 && settings->shape.kind != SHAPE_SWIMMERS)
        return FAILURE("--swimmer-length needs --generate swimmers");
    if ((groups & READ) && !settings->sources)
        return FAILURE("%s needs a file of sources", settings->strength_names ? "--strength-columns"
                                                     : settings->frame        ? "--frame"
                                                                              : "--columns");
    if (settings->cell_use == CELL_WANTED && !settings->sources)
        return FAILURE("--periodic file needs a file of sources");
    if ((settings->target_columns || settings->target_radii) && !settings->targets)
        return FAILURE("--target-%s needs --targets",
                       settings->target_columns ? "columns" : "softening");
    if (is_dash(settings->source_radii) || is_dash(settings->target_radii))
        return FAILURE("softening radii cannot come from standard input");
    if ((groups & COMPARISON) && settings->command != COMMAND_COMPARE)
        return FAILURE("--schedulers is for 'bldtt compare'; STARPU_SCHED chooses one for a sum");
    return true;
}

static bool check_extensions(const settings *settings)
{
    const char *trace = settings->trace, *saved = settings->saved_sources;
    if (settings->output && !results_writer_for(settings->output))
        return FAILURE("--output needs .npy, .csv, .vtk, .vtu or -, not '%s'", settings->output);
    if (trace && !has_extension(trace, ".json") && !has_extension(trace, ".svg"))
        return FAILURE("--trace needs a .json or .svg file, not '%s'", trace);
    if (settings->graph && !has_extension(settings->graph, ".dot"))
        return FAILURE("--graph needs a .dot file, not '%s'", settings->graph);
    if (saved && !has_extension(saved, ".npy"))
        return FAILURE("--save-sources needs a .npy file, not '%s'", saved);
    return true;
}

static bool check_clashes(const settings *settings)
{
    enum { INPUTS = 4, FILES = 9 };
    const char *files[FILES] = {settings->sources,      settings->targets, settings->source_radii,
                                settings->target_radii, settings->output,  settings->report,
                                settings->trace,        settings->graph,   settings->saved_sources};
    if (is_dash(settings->sources) && is_dash(settings->targets))
        return FAILURE("the sources and the targets cannot both come from standard input");
    if (is_dash(settings->output) && is_standard_output(settings->report))
        return FAILURE("the results and the report cannot both go to standard output");
    for (int written = INPUTS; written < FILES; written++)
        for (int other = 0; other < written; other++)
            if (files[written] && files[other] && is_same_file(files[written], files[other]))
                return FAILURE("writing '%s' would replace %s", files[written],
                               other < INPUTS ? "an input" : "another output");
    return true;
}

static bool is_among(const char *word, int count, char **arguments)
{
    for (int index = 1; index < count && strcmp(arguments[index], "--") != 0; index++)
        if (strcmp(arguments[index], word) == 0)
            return true;
    return false;
}

bool settings_parse(int count, char **arguments, settings *settings)
{
    *settings = DEFAULTS;
    const bool help = is_among("--help", count, arguments) || is_among("-h", count, arguments);
    if (help || is_among("--version", count, arguments)) {
        settings->command = help ? COMMAND_HELP : COMMAND_VERSION;
        return true;
    }
    if (count < 2)
        return FAILURE("a command is needed: sum, compare, info or check");
    const int index = choose("command", span_of(arguments[1]), command_at);
    if (index < 0)
        return false;
    settings->command = (command)index;
    if (settings->command == COMMAND_INFO && count > 2)
        return FAILURE("'bldtt info' takes no arguments");
    parser parser = {arguments + 2, arguments + count, settings, 0};
    return parse_arguments(&parser) && check_groups(settings, parser.groups) &&
           check_extensions(settings) && check_clashes(settings);
}

FILE *settings_console(const settings *settings)
{
    return is_dash(settings->output) || is_standard_output(settings->report) ? stderr : stdout;
}
