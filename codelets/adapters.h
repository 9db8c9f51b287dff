/* What each kind of worker does with a call's task. */
#ifndef BLDTT_CODELETS_ADAPTERS_H
#define BLDTT_CODELETS_ADAPTERS_H

#include "codelets.h"

#include <starpu.h>

/* Where each operand lies among the buffers of a call's task; -1 if it has no handle. */
struct call_buffers {
    int list, operators, reactions;
    struct {
        int geometry, values;
    } target, sources[MAX_SOURCE_BLOCKS];
    int count;
};

struct call_buffers call_buffers(const struct call *call);

/* To a device, a pair step's operators are the kernel's table. */
struct constant call_operators(const struct call *call);

/* The argument is the call. Those for devices only queue their work. */
void run_on_cpu(void *buffers[], void *argument);
void run_on_cuda(void *buffers[], void *argument);
void run_on_opencl(void *buffers[], void *argument);

#endif
