/* Works out how a text table is laid out, from its lines down to the first row. */
#ifndef BLDTT_TOOLS_FORMATS_LAYOUT_H
#define BLDTT_TOOLS_FORMATS_LAYOUT_H

#include "formats/read.h"

typedef struct layout {
    lines rows; /* the next line is the first row */
    char separator;
    bool named;   /* by a header */
    int64_t line; /* which set the number of columns: the header, or else the first row */
    int64_t columns;
    int64_t strengths;
    int64_t *places; /* as from header_place_columns(); the caller frees it, even after a failure */
} layout;

bool layout_find(const read_request *request, span text, layout *layout);

/* A comment, or a line of nothing but blanks and separators. */
bool is_empty_or_comment(span line);

#endif
