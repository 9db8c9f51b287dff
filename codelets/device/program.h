/* Which device code serves a call, and how it is launched. Shared by CUDA and OpenCL. */
#ifndef BLDTT_DEVICE_PROGRAM_H
#define BLDTT_DEVICE_PROGRAM_H

#include "launch.h"

#include <stdbool.h>

/* X(function of the device text, its shared memory) */
#define EACH_FAR_BODY(X)                                                                           \
    X(spread, spread_memory)                                                                       \
    X(gather, gather_memory)                                                                       \
    X(transfer, transfer_memory)                                                                   \
    X(separable, transfer_memory)                                                                  \
    X(compress, compress_memory)                                                                   \
    X(expand, no_memory)                                                                           \
    X(translate, translate_memory)                                                                 \
    X(families, family_memory)                                                                     \
    X(collect, no_memory)

#define AS_BODY(name, memory) BODY_##name,
enum body { EACH_FAR_BODY(AS_BODY) BODY_pairs, BODY_none };
#undef AS_BODY

struct program {
    enum body body;
    bool single;
    int formula, form; /* as in kernels/table.h; the rest is for BODY_pairs alone */
    int rhs_together;
};

/* A task's buffers: device addresses for CUDA, and cl_mem handles for OpenCL. */
struct device_buffers {
    void *list, *operators, *reactions;
    struct {
        void *geometry, *values;
    } target, sources[MAX_SOURCE_BLOCKS];
};

struct device_job {
    struct program program;
    struct launch launch;
    struct device_buffers buffers;
    size_t thread_blocks;
    size_t clear_bytes; /* of the target's values, before the launch */
};

#endif
