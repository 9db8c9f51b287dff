/* What to read from a file, and the record of how it was read. */
#ifndef BLDTT_TOOLS_FORMATS_READING_H
#define BLDTT_TOOLS_FORMATS_READING_H

#include <bldtt.h>
#include <inttypes.h>

#include "base/messages.h"
#include "base/particles.h"
#include "formats/text.h"

typedef struct origin {
    int64_t column; /* from 1; 0 if the format has no fixed columns */
    excerpt name;   /* empty if it has none */
} origin;

/* The vectors along which space is periodic. */
typedef struct periods {
    int count;
    double vectors[3][3];
} periods;

/* What becomes of a periodic cell in the file. */
typedef enum cell_use { CELL_UNEXPECTED, CELL_OVERRULED, CELL_WANTED } cell_use;

typedef struct reading {
    const char *format;
    const char *placed_by; /* "names", "order", "format" or "option" */
    int64_t frame, frames; /* from 1 */
    int64_t count;
    origin *origins; /* of x, y, z and then each strength */
    periods periods; /* if the cell is wanted */
} reading;

typedef struct read_request {
    const char *name;           /* the path, or "-" for standard input */
    int strengths;              /* for one right-hand side; 0 for targets */
    const char *strength_names; /* columns of a table, as "a,b"; NULL to go by its header */
    const char *column_names;   /* in place of the file's own, as "q,x,y,z,-"; or NULL */
    int64_t frame;              /* from 1; 0 if none was chosen */
    share share;                /* of a .npy file, no other rows are read */
    reading *reading;           /* zeroed, to be filled */
    const bldtt_field *fields;  /* that make up the strengths; a null name ends them */
    bool is_list;               /* one number for each point, which becomes the set's strength */
    cell_use cell_use;
} read_request;

/* Makes room for the origins of x, y, z and so many strengths. */
bool reading_allocate(const read_request *request, const char *placed_by, int64_t strengths);

static inline void periods_add(periods *periods, const double vector[3])
{
    for (int axis = 0; axis < 3; axis++)
        periods->vectors[periods->count][axis] = vector[axis];
    periods->count++;
}

void reading_free(reading *reading);

/* "x = column 2 (x_pc), y = ..., strength = ...", with a long list of strengths shortened. */
typedef struct description {
    char text[1024];
} description;
description reading_describe(const reading *reading);

/* The option that names the columns of the requested file. */
static inline const char *columns_option(const read_request *request)
{
    return request->strengths > 0 ? "--columns" : "--target-columns";
}

/* A file's name, and the line unless that is 0, as in "f.txt:7". */
typedef struct location {
    char text[MESSAGE_SIZE / 2];
} location;
location location_of(const read_request *request, int64_t line);

/* A failure, and a warning, about a line of the requested file. */
#define FAILURE_AT(request, line, format, ...)                                                     \
    FAILURE("%s: " format, location_of(request, line).text, __VA_ARGS__)
#define WARNING_AT(request, line, format, ...)                                                     \
    warning("%s: " format, location_of(request, line).text, __VA_ARGS__)

#endif
