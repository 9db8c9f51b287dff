/* Lines of text as the names of a table's columns. */
#ifndef BLDTT_TOOLS_FORMATS_HEADER_H
#define BLDTT_TOOLS_FORMATS_HEADER_H

#include "formats/columns.h"

typedef struct header {
    span text;    /* without a comment sign */
    int64_t line; /* 0 if there is no such header */
    char separator;
    int64_t columns;
    unsigned axes, exact_axes; /* a bit for each of x, y and z that it names, and names exactly */
    bool numbers_columns;      /* its names are only a count, such as V1, V2, ... */
    int64_t labels;            /* the columns before that count */
} header;

enum { ALL_AXES = 7 };

/* Reads any line as a header, by the separator that finds the most axes. */
header header_of(span text, int64_t line);

/* The same, but quick to give no axes for a comment that cannot name all three. */
header header_of_comment(span text, int64_t line);

/* The same by a given separator. */
header header_split(span text, int64_t line, char separator);

/* Its names, which leave out units that stand apart. */
int64_t header_count(span text, char separator);

/* Allocates and names the columns, of which the first `unnamed` are not in the header. */
bool header_name_columns(const read_request *request, const header *header, int64_t unnamed,
                         columns *columns);

/* A comment, or a line of nothing but blanks and separators. */
bool is_empty_or_comment(span line);

/* A comment less its sign. */
span comment_text(span line);

/* Whether a comment's text, such as "Column 2: x [pc]", describes one column; and its parts. */
bool is_legend(span text, int64_t *number, span *name);

#endif
