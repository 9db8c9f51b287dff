/* The steps of the far field, which evaluate no kernel. */
#ifndef BLDTT_CPU_FAR_H
#define BLDTT_CPU_FAR_H

#include "operands.h"
#include "vector.h"

typedef void far_step(const struct operands *operands);

/* Both precisions of one instruction set. */
#define DECLARE_STEP(NAME, name, ...) far_step PER_ISA(name##_single), PER_ISA(name##_double);
#define SKIP_STEP(...)
EACH_STEP(DECLARE_STEP, SKIP_STEP)

/* Each file asserts that its workspace fits what is counted for it here. */
enum { FAR_FIXED_SCRATCH = 160 * 1024 };

/* The sizes below are enough for any instruction set. `width` is that of the widest basis. */

/* The fixed part, two grids or planes of tiles, and the middle of a translation. */
static inline size_t far_scratch_bytes(int degree, size_t width)
{
    const size_t side = (size_t)degree + 1;
    return FAR_FIXED_SCRATCH + 2 * (grid_stride(degree) + LAYOUT_ALIGNMENT) * sizeof(double) +
           (side * side + 8) * 256 + (width + RANK_ALIGNMENT) * 64;
}

/* A strip and an index, for each image of a node and for each coefficient. */
enum { PROJECTION_STRIP_BYTES = 128 };
static inline size_t projection_scratch_bytes(int degree, size_t width)
{
    return (grid_stride(degree + 1) + MIRRORS + width) *
           (PROJECTION_STRIP_BYTES + sizeof(uint32_t));
}

/* The fixed part, the sums of the columns in hand, and the signs. */
enum { FAMILY_FIXED_SCRATCH = 384 * 1024 };
static inline size_t family_scratch_bytes(size_t width)
{
    return FAMILY_FIXED_SCRATCH + (MIRRORS * (FAMILIES_AT_ONCE + 1) + 6) * width * sizeof(double);
}

/* The separable `cc` keeps partial sums for this many cells along z. */
#define SEPARABLE_WINDOW(reach) (2 * (reach) + 8)

/* The matrices, a window of sums along x, a column of sums along x and y, and one total. */
static inline size_t separable_scratch_bytes(int degree, int reach)
{
    if (reach == 0)
        return 0;
    const size_t grids = (2 * (size_t)reach + 1) * (SEPARABLE_WINDOW(reach) + 1) + 1;
    return 2 * (size_t)FAR_FIXED_SCRATCH +
           grids * (grid_stride(degree) + LAYOUT_ALIGNMENT) * sizeof(double);
}

#endif
