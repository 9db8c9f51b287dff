/* Reads particles from .npy files, PQR files and text tables. */
#ifndef BLDTT_TOOLS_FORMATS_READ_H
#define BLDTT_TOOLS_FORMATS_READ_H

#include "base/particles.h"
#include "formats/text.h"

typedef struct read_request {
    const char *name;           /* the path, or "-" for standard input */
    int strengths;              /* for one right-hand side; 0 for targets */
    const char *strength_names; /* columns of a table, as "a,b"; NULL to go by its header */
    share share;                /* of a .npy file, no other rows are read */
} read_request;

/* Each fills a zeroed set, which the caller frees even after a failure. */
bool read_file(const read_request *request, particles *set);
bool read_bytes(const read_request *request, span bytes, particles *set);

/* ---- For the readers of each format ---------------------------------------------------------- */

bool is_npy(span bytes);
bool read_npy(const read_request *request, span bytes, particles *set);

/* These take decoded text, and read all its rows. */
bool is_pqr(span text);
bool read_pqr(const read_request *request, span text, particles *set);
bool read_table(const read_request *request, span text, particles *set);

/* How many of a row's unnamed columns are strengths. `line` is for messages; 0 if there is none. */
bool count_strength_columns(const read_request *request, int64_t line, int64_t columns,
                            int64_t *strengths);

/* A failure, and a warning, about a line of the requested file. They need <inttypes.h>. */
#define FAILURE_AT(request, line, format, ...)                                                     \
    FAILURE("%s:%" PRId64 ": " format, (request)->name, line, __VA_ARGS__)
#define WARNING_AT(request, line, format, ...)                                                     \
    warning("%s:%" PRId64 ": " format, (request)->name, line, __VA_ARGS__)

#endif
