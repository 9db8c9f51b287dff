/* The test problems of the BLDTT and KITC papers.
 *
 * Each value is a pure function of the shape, the point's index and the column, so any range of
 * points can be made alone, in any order, on any thread or rank. */
#ifndef BLDTT_TOOLS_SHAPES_H
#define BLDTT_TOOLS_SHAPES_H

#include <stdbool.h>
#include <stdint.h>

typedef enum shape_kind {
    SHAPE_CUBE,     /* uniform in [-1, 1]^3 */
    SHAPE_GAUSSIAN, /* normal, with variance 3 in each coordinate */
    SHAPE_PLUMMER,  /* density (1 + r^2)^-2.5, cut at +-100 in each coordinate */
    SHAPE_SLAB,     /* uniform in 1 x 10 x 10, about the origin */
    SHAPE_ROD,      /* uniform in 1 x 1 x 10, about the origin */
    SHAPE_SPHERE,   /* uniform on the surface of radius 1 */
    SHAPE_SWIMMERS, /* pairs of points, their midpoints uniform in [-5, 5]^3 */
    SHAPE_HELICES,  /* rods of 151 points on a square grid; the paper's counts are 151 k^2 */
    SHAPE_KINDS
} shape_kind;

typedef struct shape {
    shape_kind kind;
    int64_t count; /* of the whole shape */
    uint64_t seed;
    double swimmer_length; /* 0 stands for the paper's 0.02 */
} shape;

/* "cube", "gaussian", ...; NULL past the last. */
const char *shape_name(shape_kind kind);
bool shape_find(const char *name, shape_kind *kind);

/* Writes rows of x, y, z for the points first, ..., first + count - 1. */
void shape_points(const shape *shape, int64_t first, int64_t count, double *points);

/* Writes rows of `columns` strengths, uniform in [-1, 1], with two exceptions. Plummer's first
 * column is 1/N, and its others are divided by N. A swimmer's first three columns are a unit force
 * that points away from its other end. */
void shape_strengths(const shape *shape, int64_t first, int64_t count, int64_t columns,
                     double *strengths);

#endif
