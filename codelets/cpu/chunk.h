/* A chunk is the unit of work of `pp`, `pc`, `cp` and `cc`: some targets, as many sources as fit
 * the first-level cache, and some right-hand sides. Particles and proxies differ only in how they
 * are gathered. */
#ifndef BLDTT_CPU_CHUNK_H
#define BLDTT_CPU_CHUNK_H

#include "kernels/formula.h"
#include "operands.h"
#include "vector.h"

enum {
    CHUNK_TARGETS = 256,
    CHUNK_SOURCES = 1024,
    CHUNK_SEGMENTS = 64,
    CHUNK_COMPONENTS = 128, /* strengths and results of all its right-hand sides */
    CHUNK_REALS = 40000,    /* of its sources, with their terms */
    TILE_TARGETS = 4,       /* that share a pass over the sources */
    BATCH_PAIRS = 4096,     /* of one call of a user's kernel */
    BATCH_VALUES = 32768
};

/* Consecutive particles, or consecutive proxies of one cluster. */
struct segment {
    const double *coordinates; /* as in layout.h; a proxy's are in its box's [-1, 1] */
    const struct box *box;     /* NULL for particles */
    const char *strengths;     /* [rhs][component][stride], or NULL if it only receives */
    char *results;             /* likewise, or NULL if it only gives */
    size_t stride, result_stride;
    uint32_t count;
    bool single; /* its strengths and results are floats */
};

/* The pairs of one target with sources first + i, for each bit i of `lanes`. */
struct close_pairs {
    uint16_t target, first, lanes;
};

struct workspace {
    _Alignas(64) double targets[(3 + CHUNK_COMPONENTS) * (CHUNK_TARGETS + LAYOUT_ALIGNMENT)];
    _Alignas(64) double sources[CHUNK_REALS];
    union {
        struct close_pairs close[CHUNK_TARGETS * CHUNK_SOURCES / 2 + 1];
        struct callback_batch {
            double targets[BATCH_PAIRS][3], sources[BATCH_PAIRS][3], values[BATCH_VALUES];
            uint16_t target_index[BATCH_PAIRS], source_index[BATCH_PAIRS];
        } batch;
    };
};

struct chunk {
    const struct numerics *numerics;
    struct workspace *workspace;
    struct segment targets, sources[CHUNK_SEGMENTS];
    int segment_count, source_count, right_hand_sides;
    bool mutual; /* the sources get results too; a segment without any drops them */
    /* Coordinates are taken from its centre. Between particles it bounds the targets,
     * and only single precision needs it. */
    const struct box *frame;
    const double *shift; /* of the sources */
};

static inline bool chunk_has_proxies(const struct chunk *chunk)
{
    return chunk->targets.box || chunk->sources[0].box;
}

/* Proxies are used only beyond every radius. */
static inline bool chunk_has_radii(const struct chunk *chunk)
{
    return kernel_is_softened(&chunk->numerics->kernel) && !chunk_has_proxies(chunk);
}

/* Adds the chunk's sums to its results, or returns false and changes nothing if single precision
 * would show. */
bool PER_ISA(chunk_sum_single)(const struct chunk *chunk);
bool PER_ISA(chunk_sum_double)(const struct chunk *chunk);

/* Adds the pairs that those left out, from the coordinates as the user gave them. */
void PER_ISA(chunk_sum_close)(const struct chunk *chunk, int count);

bldtt_status PER_ISA(chunk_sum_batched)(const struct chunk *chunk);

#endif
