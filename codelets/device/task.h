/* A task as the device text sees it. */
#ifndef BLDTT_DEVICE_TASK_H
#define BLDTT_DEVICE_TASK_H

#include "dialect.h"
#include "launch.h"

#include "kernels/separable.h"

struct device_block {
    GLOBAL const void *geometry;
    GLOBAL void *values;
};

struct device_task {
    struct launch launch;
    GLOBAL const void *list, *operators; /* in a pair step, the operators are the kernel's table */
    GLOBAL void *reactions;
    struct device_block target, sources[MAX_SOURCE_BLOCKS];
};

typedef ARGUMENT const struct device_task *task_pointer;

/* This thread block's part of the launch. Neighbouring thread blocks read the same sources. */
struct share {
    uint32_t item, slice, layer;
};

DEVICE struct share share_of(task_pointer task)
{
    const uint32_t slices = task->launch.slices, layers = task->launch.layers;
    const struct share share = {THREAD_BLOCK / layers / slices, THREAD_BLOCK / layers % slices,
                                THREAD_BLOCK % layers};
    return share;
}

DEVICE GLOBAL const struct group *groups_of(task_pointer task)
{
    return (GLOBAL const struct group *)((GLOBAL const struct pair_list *)task->list + 1);
}

DEVICE GLOBAL const struct span *spans_of(task_pointer task)
{
    return (GLOBAL const struct span *)(groups_of(task) + task->launch.items);
}

DEVICE GLOBAL const struct seat *seats_of(task_pointer task)
{
    return (GLOBAL const struct seat *)(spans_of(task) +
                                        ((GLOBAL const struct pair_list *)task->list)->span_count);
}

DEVICE GLOBAL const struct operator_set *operators_of(task_pointer task)
{
    return (GLOBAL const struct operator_set *)task->operators;
}

DEVICE GLOBAL const struct box *box_at(struct device_block block, uint32_t slot)
{
    return (GLOBAL const struct box *)block.geometry + slot;
}

DEVICE double coordinate_at(struct device_block block, size_t stride, uint32_t particle, int axis)
{
    return ((GLOBAL const double *)block.geometry)[axis * stride + particle];
}

/* cos(pi k / degree), written so as to be exactly odd about the middle. */
DEVICE double node_at(int side, int k)
{
    return sinpi((side - 1 - 2 * k) / (2.0 * (side - 1)));
}

/* Maps a length to the box's [-1, 1], and everything to 0 where the box is flat. */
DEVICE double in_halves(GLOBAL const struct box *box, int axis, double length)
{
    return box->half[axis] >= DBL_MIN ? length / box->half[axis] : 0;
}

DEVICE double from_center(GLOBAL const struct box *box, int axis, double x)
{
    return (x - box->center[axis]) - box->center_low[axis];
}

DEVICE double between_centers(GLOBAL const struct box *from, GLOBAL const struct box *to, int axis)
{
    return (to->center[axis] - from->center[axis]) +
           (to->center_low[axis] - from->center_low[axis]);
}

#endif
