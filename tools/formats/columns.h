/* Which of a file's columns are x, y, z and the strengths. */
#ifndef BLDTT_TOOLS_FORMATS_COLUMNS_H
#define BLDTT_TOOLS_FORMATS_COLUMNS_H

#include "formats/names.h"
#include "formats/reading.h"

enum { PASSED_OVER = -1 };

typedef struct columns {
    int64_t count;
    int64_t line;    /* which set their number, for messages; 0 if there is none */
    name *names;     /* in the file's order; blank until they are set */
    int64_t *places; /* for particles_cell(), or PASSED_OVER */
    int64_t strengths;
} columns;

/* Starts over with so many columns, all passed over. The caller frees them, even after a failure.
 */
bool columns_allocate(const read_request *request, int64_t line, int64_t count, columns *columns);
void columns_free(columns *columns);

/* How many names there are in a list such as "q,x,y,z,-". */
int64_t columns_listed(const char *list);

/* Each of these sets the places, and records them in the request's reading. */

/* By the request's `column_names`, which must be as many as the columns. */
bool columns_place_by_option(const read_request *request, columns *columns);

bool columns_place_by_name(const read_request *request, columns *columns);

/* The same where the format has placed x, y and z. The others are properties of atoms: most are no
 * strengths, and a charge goes before a mass. */
bool columns_place_properties(const read_request *request, columns *columns);

/* After `labels` columns come x, y and z, and all the rest are strengths. */
bool columns_place_in_order(const read_request *request, int64_t labels, columns *columns);

/* The same by a format's rule, which has room for one right-hand side. */
bool columns_place_by_format(const read_request *request, int64_t labels, columns *columns);

#endif
