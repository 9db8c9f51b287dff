/* Points and strengths, laid out as the library takes them. */
#ifndef BLDTT_TOOLS_PARTICLES_H
#define BLDTT_TOOLS_PARTICLES_H

#include <stdbool.h>
#include <stdint.h>

/* One of several equal runs of rows, as for a rank. Zeroed, it stands for all the rows. */
typedef struct share {
    int index, count;
} share;

typedef struct particles {
    int64_t total;        /* rows in the whole file or shape */
    int64_t first, count; /* those that are held here */
    int64_t columns;      /* strengths in a row */
    int64_t capacity;
    double *points, *strengths;
} particles;

/* A matrix that is not NULL even if it is empty; NULL, with a failure, if memory is short. */
double *allocate_matrix(int64_t rows, int64_t columns);

/* Makes room for a share of `total` rows. */
bool particles_allocate(particles *set, int64_t total, share share, int64_t columns);

/* Adds an unset row to a set that starts zeroed, but for its columns. */
bool particles_append(particles *set);

/* Drops the rows outside a share, from a set that holds them all. */
void particles_keep(particles *set, share share);

/* Column 0, 1 and 2 are x, y and z, and the strengths follow. */
static inline double *particles_cell(const particles *set, int64_t row, int64_t column)
{
    return column < 3 ? &set->points[3 * row + column]
                      : &set->strengths[set->columns * row + column - 3];
}

void particles_free(particles *set);

#endif
