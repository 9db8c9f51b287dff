/* Polynomials in three variables. A cube holds values or coefficients as [x][y][z]. A graded list
 * holds coefficients up to a total degree, by rising degree, so that it begins with any shorter
 * one. */
#ifndef BLDTT_IMAGES_POLYNOMIALS_H
#define BLDTT_IMAGES_POLYNOMIALS_H

#include "operators/matrix.h"

#include <math.h>

enum { MAX_CUBE_SIDE = 36 };

static inline size_t cube_size(int side)
{
    return (size_t)side * side * side;
}

static inline int graded_size(int degree)
{
    return (degree + 1) * (degree + 2) * (degree + 3) / 6;
}

static inline int graded_index(int x, int y, int z)
{
    return graded_size(x + y + z - 1) + (y + z) * (y + z + 1) / 2 + z;
}

/* The first adds to the list. The second sets the whole cube, whose side is above the degree. */
void cube_to_graded(const double *cube, int side, int degree, double *list);
void graded_to_cube(const double *list, int degree, int side, double *cube);

/* A linear map along one axis. */
struct axis_map {
    int from, to;
    double entries[MAX_CUBE_SIDE * MAX_CUBE_SIDE]; /* [from][to] */
};

/* Maps a cube along all three axes, or by the transposes. Both arrays have room for a cube of the
 * larger side; the result is in `to`, and `from` is spoilt. */
void cube_map(const struct axis_map *const maps[3], bool transposed, double *from, double *to);

/* Chebyshev's points of the first kind, exactly odd about the middle. */
static inline double cube_node(int side, int k)
{
    return sin(M_PI * (side - 1 - 2 * k) / (2 * side));
}

/* From values at the nodes to Chebyshev coefficients. */
void map_to_coefficients(int side, struct axis_map *map);

/* From Chebyshev coefficients to values at center + half * the nodes of another side. */
void map_to_values(int from, int to, double center, double half, struct axis_map *map);

/* From Chebyshev coefficients to derivatives at 0. */
void map_to_derivatives(int side, struct axis_map *map);

/* From sums of T_k(t) to those of (center + half t)^n / n!, as far as the first sums tell. */
void map_to_moments(int from, int to, double center, double half, struct axis_map *map);

#endif
