#include "pairs.h"

#include "base/error.h"

bldtt_status VARIANT(pairs_run)(enum step step, const struct operands *operands)
{
    (void)operands;
    return FAIL(BLDTT_ERROR_UNSUPPORTED, "step %d has no loop yet", (int)step);
}

#if REAL_BYTES == 8
bldtt_status PER_ISA(pairs_sample)(const struct kernel *kernel, size_t count,
                                   const double *displacements, double *values)
{
    (void)kernel, (void)count, (void)displacements, (void)values;
    return FAIL(BLDTT_ERROR_UNSUPPORTED, "sampling has no loop yet");
}
#endif
