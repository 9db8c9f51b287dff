/* Clouds that break careless tree codes. Each rewrites a uniform cube and its strengths. */
#ifndef BLDTT_TESTS_SUPPORT_ODDITIES_H
#define BLDTT_TESTS_SUPPORT_ODDITIES_H

#include <math.h>
#include <stddef.h>

enum oddity {
    ODD_PAIRS,
    ODD_HEAP_IN_CLOUD,
    ODD_MANY_HEAPS,
    ODD_PLANE,
    ODD_LINE,
    ODD_GRID,
    ODD_FACES_AND_CENTRES,
    ODD_CHEBYSHEV_NODES,
    ODD_FAR_FROM_ORIGIN,
    ODD_TINY_PLANE_FAR_AWAY,
    ODD_TIGHT_CLUSTERS,
    ODD_NEAR_PAIRS,
    ODD_OUTLIER,
    ODD_GEOMETRIC,
    ODD_ATOMS,
    ODD_GALAXIES,
    ODD_HUGE_STRENGTHS,
    ODD_TINY_STRENGTHS,
    ODD_WIDE_STRENGTHS,
    ODDITY_COUNT
};

/* `x` is the coordinate in the cube, and `before` the one just given to the point before. */
static inline double odd_coordinate(enum oddity oddity, size_t i, size_t count, int axis, double x,
                                    double before)
{
    const size_t side = (size_t)ceil(cbrt((double)count));
    const size_t digit = (axis == 0 ? i : axis == 1 ? i / side : i / side / side) % side;
    switch (oddity) {
    case ODD_PAIRS:
        return i % 2 ? before : x;
    case ODD_HEAP_IN_CLOUD:
        return i % 2 ? 0.3 : x;
    case ODD_MANY_HEAPS:
        return i % 300 ? before : x;
    case ODD_PLANE:
        return axis == 2 ? 0 : x;
    case ODD_LINE:
        return axis == 0 ? x : 0.5;
    case ODD_GRID:
        return (double)digit;
    case ODD_FACES_AND_CENTRES: /* of cells of side m 2^e, whatever m is */
        return round(x * 16) * (double)(16 + i % 16) / 256;
    case ODD_CHEBYSHEV_NODES:
        return cos(M_PI * (double)digit / (double)(side - 1));
    case ODD_FAR_FROM_ORIGIN:
        return 1e9 + 1e-3 * x;
    case ODD_TINY_PLANE_FAR_AWAY:
        return axis == 0 ? 1e9 : 1e-12 * x;
    case ODD_TIGHT_CLUSTERS:
        return (double)(i % 5 * (axis + 1) % 5) + 1e-9 * x;
    case ODD_NEAR_PAIRS:
        return i % 2 ? before + x * pow(10, -2 - (double)(i % 23) / 2) : x;
    case ODD_OUTLIER:
        return i == 0 ? 1e30 : x;
    case ODD_GEOMETRIC:
        return x * pow(1e-60, (double)i / (double)count);
    case ODD_ATOMS:
        return 1e-9 * x;
    case ODD_GALAXIES:
        return 1e21 * x;
    default:
        return x;
    }
}

static inline void make_odd(enum oddity oddity, size_t count, double *points, size_t columns,
                            double *strengths)
{
    for (size_t i = 0; i < 3 * count; i++)
        points[i] = odd_coordinate(oddity, i / 3, count, (int)(i % 3), points[i],
                                   i < 3 ? 0 : points[i - 3]);
    for (size_t i = 0; i < count * columns; i++)
        strengths[i] *= oddity == ODD_HUGE_STRENGTHS   ? 1e30
                        : oddity == ODD_TINY_STRENGTHS ? 1e-30
                        : oddity == ODD_WIDE_STRENGTHS ? pow(10, (double)(i % 61) - 30)
                                                       : 1;
}

#endif
