/* The device text as one OpenCL kernel. The build options choose its variant: `real`, BODY and
 * MEMORY, and for the pair steps what device/pairs.h asks for. */
#include "device/task.h"

#ifdef RHS
typedef real number;
#include "kernel_formulas.h"
#include "kernels/piecewise.h"

#include "device/radial.h"

#include "device/pairs.h"
#else
#include "device/far.h"
#endif

/* An OpenCL kernel takes no array of buffers, so each source block has arguments of its own. */
/* clang-format off */
#define EACH_SOURCE(X) \
    X(0)  X(1)  X(2)  X(3)  X(4)  X(5)  X(6)  X(7)  X(8)  X(9)  X(10) X(11) X(12) X(13) X(14) X(15) \
    X(16) X(17) X(18) X(19) X(20) X(21) X(22) X(23) X(24) X(25) X(26) X(27) X(28) X(29) X(30) X(31)
/* clang-format on */
#define AS_PARAMETERS(i) , GLOBAL const double *geometry_##i, GLOBAL double *values_##i
#define AS_ASSIGNMENTS(i)                                                                          \
    task.sources[i].geometry = geometry_##i;                                                       \
    task.sources[i].values = values_##i;

__kernel __attribute__((reqd_work_group_size(THREADS, 1, 1))) void
run(struct launch launch, GLOBAL const uint32_t *list, GLOBAL const double *operators,
    GLOBAL double *reactions, GLOBAL const double *geometry,
    GLOBAL double *values EACH_SOURCE(AS_PARAMETERS))
{
    SHARED struct device_task task;
    SHARED struct MEMORY memory;
    if (THREAD == 0) {
        task.launch = launch;
        task.list = list;
        task.operators = operators;
        task.reactions = reactions;
        task.target.geometry = geometry;
        task.target.values = values;
        EACH_SOURCE(AS_ASSIGNMENTS)
    }
    SYNCHRONIZE();
    BODY(&task, &memory);
}
