/* The lines above a table's first row. */
#ifndef BLDTT_TOOLS_FORMATS_PREAMBLE_H
#define BLDTT_TOOLS_FORMATS_PREAMBLE_H

#include "formats/header.h"

typedef struct preamble {
    span text;
    header header;    /* the last line that names x, y and z */
    header commented; /* the same among the comments; one that fits the first row goes first */
    header title;     /* the last of the other lines */
    header unplaced;  /* the last other comment that has a word for each column */
    span first_row;
    lines rows; /* the next line is the first row */
} preamble;

bool preamble_read(const read_request *request, span text, preamble *preamble);

/* Whether a header is there, and has a name for each field of a row. */
bool header_fits(const header *header, span row);

/* Names the columns by comments that describe one each, if there are such; gives the first's line
 * or else 0. */
int64_t preamble_name_by_legend(const preamble *preamble, columns *columns);

#endif
