/* Rows of text whose columns are placed. Each line is a row, a comment or an error. */
#ifndef BLDTT_TOOLS_FORMATS_ROWS_H
#define BLDTT_TOOLS_FORMATS_ROWS_H

#include "formats/columns.h"

typedef struct layout {
    lines rows; /* from the first row to the last */
    char separator;
    bool named; /* by a header or an option, which then gave the number of columns */
    columns columns;
} layout;

bool rows_read(const read_request *request, const layout *layout, particles *set);

/* Takes the next line that is neither empty nor a comment. */
bool rows_next(lines *rows, span *row);

#endif
