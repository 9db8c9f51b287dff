/* What the names above a table's columns mean. */
#ifndef BLDTT_TOOLS_FORMATS_HEADER_H
#define BLDTT_TOOLS_FORMATS_HEADER_H

#include "formats/read.h"

typedef struct header {
    span text; /* without a comment sign */
    int64_t line;
    char separator;
    int64_t columns;
    unsigned axes; /* a bit for each of x, y and z that it names */
} header;

enum { ALL_AXES = 7, PASSED_OVER = -1 };

/* Reads any line as a header, by the separator that finds the most axes. */
header header_of(span text, int64_t line);

/* Gives each column its place for particles_cell(), or PASSED_OVER, and counts the strengths. */
bool header_place_columns(const read_request *request, const header *header, int64_t *places,
                          int64_t *strengths);

#endif
