/* Files that hold one set of particles after another. */
#ifndef BLDTT_TOOLS_FORMATS_FRAMES_H
#define BLDTT_TOOLS_FORMATS_FRAMES_H

#include "formats/rows.h"

typedef struct frame {
    lines heading; /* the lines above the rows, where any cell is described */
    lines rows;
    int64_t count; /* of rows, as the heading says */
    bool complete;
} frame;

/* Takes a frame's heading from the text, and gives the number of its rows. If the text ends first,
 * that is -1. */
typedef bool (*heading_taker)(const read_request *request, lines *text, int64_t *count);

/* Counts the frames, and finds the requested one. */
bool frames_choose(const read_request *request, span text, heading_taker take, frame *chosen);

/* Reads a frame's rows, whose columns are placed. */
bool frame_read(const read_request *request, const frame *frame, const columns *columns,
                particles *set);

/* Fails if the requested frame is not among so many. */
bool frames_check(const read_request *request, int64_t frames);

void warn_of_periodic_cell(const read_request *request, int64_t line);

#endif
