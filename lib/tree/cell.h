/* A periodic cell, as the caller means it. */
#ifndef BLDTT_TREE_CELL_H
#define BLDTT_TREE_CELL_H

#include <bldtt.h>

#include <math.h>
#include <stdbool.h>

/* Its vectors are the shortest that span the caller's lattice, and the unused ones are 0. */
struct cell {
    int periods; /* 0 in free space */
    double vectors[3][3];
};

/* Refuses vectors that are not finite or not independent, and a cell that is too thin. */
bldtt_status cell_create(int periods, const double *vectors, struct cell *cell);

bool cells_equal(const struct cell *a, const struct cell *b);
double cell_longest(const struct cell *cell);

static inline double dot_product(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double length_of(const double a[3])
{
    return hypot(hypot(a[0], a[1]), a[2]);
}

/* Gram and Schmidt's: makes `frame[count]` a unit vector along what `vector` has beyond the rows
 * before it, and returns the length of that. */
double frame_extend(double frame[3][3], int count, const double vector[3]);

#endif
