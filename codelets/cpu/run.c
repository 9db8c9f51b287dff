/* One instruction set's table of loops. */
#include "far.h"
#include "pairs.h"

#define BOTH_PRECISIONS(name)                                                                      \
    {                                                                                              \
        PER_ISA(name##_double), PER_ISA(name##_single)                                             \
    }

static far_step *const far_steps[STEP_COUNT][2] = {
    [STEP_SOURCE_TO_PROXY] = BOTH_PRECISIONS(source_to_proxy),
    [STEP_PROXY_MERGE] = BOTH_PRECISIONS(proxy_merge),
    [STEP_PROXY_TO_CHILD] = BOTH_PRECISIONS(proxy_to_child),
    [STEP_PROXY_TO_TARGET] = BOTH_PRECISIONS(proxy_to_target),
    [STEP_COMPRESS] = BOTH_PRECISIONS(compress),
    [STEP_TRANSLATE] = BOTH_PRECISIONS(translate),
    [STEP_EXPAND] = BOTH_PRECISIONS(expand)};

static bldtt_status run(enum step step, const struct operands *operands)
{
    switch (step) {
    case STEP_PP:
    case STEP_PC:
    case STEP_CP:
    case STEP_CC:
        return PER_ISA(pairs_run)(step, operands);
    default:
        far_steps[step][operands->numerics->single_proxies](operands);
        return BLDTT_OK;
    }
}

const struct cpu_loops PER_ISA(cpu_loops) = {
    .isa = ISA_LABEL, .double_lanes = DOUBLE_LANES, .run = run, .sample = PER_ISA(pairs_sample)};
