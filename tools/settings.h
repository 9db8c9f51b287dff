/* What the command line asks for. */
#ifndef BLDTT_TOOLS_SETTINGS_H
#define BLDTT_TOOLS_SETTINGS_H

#include <bldtt.h>

#include <stdio.h>

#include "formats/reading.h"
#include "shapes.h"

typedef enum command {
    COMMAND_SUM,
    COMMAND_COMPARE,
    COMMAND_INFO,
    COMMAND_CHECK,
    COMMAND_HELP,
    COMMAND_VERSION
} command;

enum { MAX_SCHEDULERS = 64 };

/* A path or a name that was not given is NULL. */
typedef struct settings {
    command command;

    const char *sources, *targets;
    const char *source_radii, *target_radii;
    const char *strength_names, *source_columns, *target_columns;
    int64_t frame; /* of the sources, from 1; 0 if none was chosen */
    shape shape;   /* in place of `sources` */
    int64_t right_hand_sides;

    const char *kernel;
    cell_use cell_use; /* of the sources' file */
    periods periods;   /* unless that is wanted */
    double tolerance;
    bool fitted; /* theta, degree and leaf_size stand in for the tolerance */
    double theta;
    int64_t degree, leaf_size;
    bldtt_method method;
    bldtt_check check;
    int distribution; /* among MPI ranks */
    bool gradient, hessian, deterministic;
    int64_t repeat;

    const char *output, *report, *trace, *graph, *saved_sources;
    bool quiet;

    const char *schedulers[MAX_SCHEDULERS];
    int scheduler_count;
} settings;

/* A failure is wrong usage. The settings point into `arguments`. */
bool settings_parse(int count, char **arguments, settings *settings);

/* Where to print for people: standard error, if data goes to standard output. */
FILE *settings_console(const settings *settings);

void print_help(FILE *stream);

#endif
