/* The sum that the settings describe: its kernel, options, points and room for its results. */
#ifndef BLDTT_TOOLS_PROBLEM_H
#define BLDTT_TOOLS_PROBLEM_H

#include "base/messages.h"
#include "formats/reading.h"
#include "formats/write.h"
#include "settings.h"

typedef struct problem {
    const settings *settings;
    bldtt_kernel *kernel;
    bldtt_field *strength_fields, *result_fields; /* a null name ends each */
    bldtt_options *options;
    particles source_radii, target_radii; /* as their strengths */
    particles sources;
    particles targets;                /* unused if the sources are the targets */
    reading source_file, target_file; /* zeroed where this rank read no file */
    periods periods;
    results results;
    double read_seconds;
} problem;

/* Makes the kernel and the options. A failure is wrong usage. */
bool problem_define(const settings *settings, problem *problem);

/* Reads or generates this rank's share of the points. Collective. */
bool problem_load(problem *problem);

void problem_free(problem *problem);

/* Turns the library's failure into the command's. */
static inline bool succeeds(bldtt_status status)
{
    return status == BLDTT_OK || FAILURE("%s", bldtt_error_message());
}

#endif
