#include "images/polynomials.h"

#include <string.h>

void cube_to_graded(const double *cube, int side, int degree, double *list)
{
    for (int total = 0; total <= degree; total++)
        for (int x = total; x >= 0; x--)
            for (int z = 0; z <= total - x; z++)
                *list++ += cube[(x * side + total - x - z) * side + z];
}

void graded_to_cube(const double *list, int degree, int side, double *cube)
{
    memset(cube, 0, cube_size(side) * sizeof *cube);
    for (int total = 0; total <= degree; total++)
        for (int x = total; x >= 0; x--)
            for (int z = 0; z <= total - x; z++)
                cube[(x * side + total - x - z) * side + z] = *list++;
}

/* Each product maps the last axis and makes it the first. */
void cube_map(const struct axis_map *const maps[3], bool transposed, double *from, double *to)
{
    const int before = transposed ? maps[0]->to : maps[0]->from,
              after = transposed ? maps[0]->from : maps[0]->to;
    for (int axis = 2, others = before * before; axis >= 0;
         axis--, others = others / before * after) {
        const struct axis_map *map = maps[axis];
        const struct matrix entries = {(double *)map->entries, map->to, map->from, map->to, false};
        const struct matrix in = {axis == 1 ? to : from, before, others, before, false};
        matrix_multiply(transpose(in), transposed ? entries : transpose(entries),
                        (struct matrix){axis == 1 ? from : to, others, after, others, false});
    }
}

void map_to_coefficients(int side, struct axis_map *map)
{
    map->from = map->to = side;
    for (int k = 0; k < side; k++)
        for (int n = 0; n < side; n++)
            map->entries[k * side + n] =
                cos(M_PI * (n * (2 * k + 1) % (4 * side)) / (2 * side)) * (n ? 2 : 1) / side;
}

void map_to_values(int from, int to, double center, double half, struct axis_map *map)
{
    map->from = from;
    map->to = to;
    for (int k = 0; k < to; k++) {
        const double t = center + half * cube_node(to, k);
        double *values = map->entries + k;
        for (int n = 0; n < from; n++, values += to)
            *values = n == 0 ? 1 : n == 1 ? t : 2 * t * values[-to] - values[-2 * (ptrdiff_t)to];
    }
}

void map_to_derivatives(int side, struct axis_map *map)
{
    map->from = map->to = side;
    for (int n = 0; n < side; n++) {
        double *row = map->entries + (ptrdiff_t)n * side;
        for (int j = 0; j < side; j++) /* Chebyshev's equation, at 0 */
            row[j] = j > n || (n + j) % 2 ? 0
                     : j >= 2             ? row[j - 2] * ((j - 2) * (j - 2) - n * n)
                                          : (n / 2 % 2 ? -1 : 1) * (j ? n : 1);
    }
}

void map_to_moments(int from, int to, double center, double half, struct axis_map *map)
{
    double series[MAX_CUBE_SIDE + 1] = {1};
    map->from = from;
    map->to = to;
    for (int n = 0; n < to; n++) {
        for (int k = 0; k < from; k++)
            map->entries[k * to + n] = series[k];
        double below = 0; /* t T_k is the mean of T_(k - 1) and T_(k + 1), where T_(-1) = T_1 */
        for (int k = 0; k <= n + 1 && k < MAX_CUBE_SIDE; k++) {
            const double own = series[k];
            series[k] = (center * own + half * (below + series[k + 1]) / 2) / (n + 1);
            below = k == 0 ? 2 * own : own;
        }
    }
}
