/* Writes results as .npy, CSV and VTK. Errors stay in the stream, for whoever closes it. */
#ifndef BLDTT_TOOLS_FORMATS_WRITE_H
#define BLDTT_TOOLS_FORMATS_WRITE_H

#include <bldtt.h>
#include <stdio.h>

#include "base/particles.h"

typedef struct results {
    int64_t rows;
    int64_t right_hand_sides;
    const bldtt_field *fields; /* of the kernel; a null name ends them */
    int order;                 /* of the derivatives */
    const double *points;
    double *values;
} results;

int64_t results_columns(const results *results);

/* A named scalar or vector among the columns, such as "potential" or "velocity_2". */
typedef struct quantity {
    char name[64];
    int64_t column;
    int width;
} quantity;

/* The quantity that starts at `column`; the next starts `width` columns later. */
quantity results_quantity(const results *results, int64_t column);

typedef void (*results_writer)(FILE *stream, const results *results);

/* By the path's extension, and CSV for "-"; NULL if it is unknown. */
results_writer results_writer_for(const char *path);

void write_npy(FILE *stream, const results *results);
void write_csv(FILE *stream, const results *results);
void write_vtk(FILE *stream, const results *results);
void write_vtu(FILE *stream, const results *results);

/* Rows of x, y, z and strengths, which read_file() takes back. */

/* The parts of those files, for rows that come piece by piece. */
void write_npy_header(FILE *stream, int64_t rows, int64_t columns);
void write_particle_rows(FILE *stream, const particles *set);
void write_csv_header(FILE *stream, const results *results);
void write_csv_rows(FILE *stream, const double *values, int64_t rows, int64_t columns);

static inline bool host_is_big_endian(void)
{
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
}

#endif
