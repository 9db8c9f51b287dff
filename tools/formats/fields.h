/* One line of a table, as fields. */
#ifndef BLDTT_TOOLS_FORMATS_FIELDS_H
#define BLDTT_TOOLS_FORMATS_FIELDS_H

#include "formats/text.h"

/* The separators that a table may use, the most telling first. A space is any run of blanks. */
#define SEPARATORS ";\t,| "

typedef struct fields {
    span rest;
    char separator;
    bool finished;
    bool unclosed_quote;
} fields;

static inline fields fields_of(span line, char separator)
{
    return (fields){.rest = line, .separator = separator};
}

/* Takes a field, less its padding and quotes. A remark after " #" is not a field. */
bool fields_next(fields *fields, span *field);

/* The first field; empty if there is none. */
span fields_first(span line, char separator);

/* Reads a line of just so many finite numbers between blanks. */
bool fields_numbers(span line, int count, double *values);

/* What a line holds. Empty fields at its end are not counted. */
typedef struct census {
    int64_t fields, numbers, words;
} census;

census fields_census(span line, char separator);

/* The separator that finds the most numbers: among those that give `columns` fields, if any does.
 * `columns` is 0 if it is not known. */
char fields_separator(span line, int64_t columns);

#endif
