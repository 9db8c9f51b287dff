/* What a launch tells the device, in types that C, CUDA and OpenCL C lay out alike. */
#ifndef BLDTT_DEVICE_LAUNCH_H
#define BLDTT_DEVICE_LAUNCH_H

#include "kernels/table.h"
#include "layout.h"

#include <bldtt.h>

enum {
    THREADS = 128, /* of every thread block */
    LONGEST_SIDE = BLDTT_MAX_DEGREE + 1,
    SPREAD_SEGMENT = 4, /* proxies of one thread in `source_to_proxy` */
    BASIS_ROWS = 4,     /* of one thread in a change of basis */
    /* Pairs of a right-hand side and a cell, or a family, of one thread block. */
    TRANSLATE_COLUMNS = 16,
    FAMILY_COLUMNS = 32,
    FAMILY_LINES = 2 /* of target coefficients, likewise */
};

/* What the pair steps need of struct kernel and struct numerics. */
struct launch_kernel {
    double parameters[2], unit;
    double smoothing;         /* of the pole, or 0 */
    double shortest, longest; /* the distances that the working precision can take */
    double close_share;
    double shift[3], metric[3][3];
    int8_t parameter_powers[2]; /* of length */
    int8_t strength_powers[MAX_COMPONENTS], result_powers[MAX_COMPONENTS];
    uint8_t singular, pole, has_metric;
};

/* Of a change of basis, which takes the components of one copy of the kernel. */
struct launch_basis {
    double scale[MAX_COMPONENTS];
    uint8_t parities[MAX_COMPONENTS], grids[MAX_COMPONENTS];
    uint8_t node_side, components, copy, copies;
};

/* With the buffers, this must stay within the 1024 bytes of arguments that OpenCL guarantees. */
struct launch {
    union {
        struct launch_kernel formula;
        struct launch_basis basis;
    };

    /* A thread block takes one slice of one item, which is usually a group of the list, for one
     * layer, which is a grid or a few right-hand sides. */
    uint32_t items, slices, layers;

    uint32_t right_hand_sides, components;
    uint32_t reaction_stride; /* 0 if there are none */
    uint32_t target_count, target_stride, source_strides[MAX_SOURCE_BLOCKS]; /* or grid strides */
    uint8_t target_side, source_sides[MAX_SOURCE_BLOCKS]; /* degree + 1; 0 if there are no grids */
    uint8_t upward, single_proxies;
    uint8_t squared; /* the Gaussian has a factor r^2 */
};

/* How many right-hand sides share an evaluation of the kernel, where there are several.
 * Their strengths fill shared memory, and their results registers. */
#define RHS_TOGETHER(strengths, results)                                                           \
    ((strengths) + (results) <= 8 ? 4 : (strengths) + (results) <= 12 ? 2 : 1)

#endif
