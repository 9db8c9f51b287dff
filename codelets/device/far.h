/* The steps that evaluate no kernel.
 * Device text: included once for each precision, with `real` defined. */

struct no_memory {
    int unused;
};

DEVICE GLOBAL const real *matrix_at(task_pointer task, uint32_t distance)
{
    return (GLOBAL const real *)task->operators + distance;
}

/* The coefficients of a cell that a list names; null for NO_CELL. */
DEVICE GLOBAL const real *source_cell(task_pointer task, uint32_t cell, uint32_t rhs)
{
    if (cell == NO_CELL)
        return 0;
    const uint32_t block = cell >> SOURCE_SLOT_BITS;
    const size_t slot = cell & ((1U << SOURCE_SLOT_BITS) - 1);
    return (GLOBAL const real *)task->sources[block].values +
           (slot * task->launch.right_hand_sides + rhs) * task->launch.source_strides[block];
}

/* The Walsh-Hadamard transform, from eight mirror images to eight parities or back. Each image
 * changes sign for each bit that it shares with `flips`. */
DEVICE void transform_mirrors(real values[MIRRORS], uint32_t flips, bool to_parities)
{
    UNROLLED
    for (int i = 0; i < 3 * MIRRORS; i++) {
        const int bit = 1 << i / MIRRORS, low = i % MIRRORS;
        if (low & bit)
            continue;
        const real sign = flips & bit ? -1 : 1;
        const real upper = to_parities ? sign * values[low | bit] : values[low | bit];
        values[low | bit] = to_parities ? values[low] - upper : sign * (values[low] - upper);
        values[low] += upper;
    }
}

#include "device/basis.h"
#include "device/collect.h"
#include "device/families.h"
#include "device/interpolate.h"
#include "device/translate.h"
