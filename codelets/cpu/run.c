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
    [STEP_CC] = BOTH_PRECISIONS(separable),
    [STEP_PROXY_TO_CHILD] = BOTH_PRECISIONS(proxy_to_child),
    [STEP_PROXY_TO_TARGET] = BOTH_PRECISIONS(proxy_to_target),
    [STEP_COMPRESS] = BOTH_PRECISIONS(compress),
    [STEP_TRANSLATE] = BOTH_PRECISIONS(translate),
    [STEP_EXPAND] = BOTH_PRECISIONS(expand),
    [STEP_TRANSLATE_FAMILIES] = BOTH_PRECISIONS(translate_families)};

static bldtt_status run(enum step step, const struct operands *operands)
{
    const struct numerics *numerics = operands->numerics;
    if (far_steps[step][0] && (step != STEP_CC || numerics->separable_reach)) {
        far_steps[step][numerics->single_proxies](operands);
        return BLDTT_OK;
    }
    return PER_ISA(pairs_run)(step, operands);
}

extern const struct dense_loops PER_ISA(dense_loops);

const struct cpu_loops PER_ISA(cpu_loops) = {
    .isa = ISA_LABEL, .dense = &PER_ISA(dense_loops), .run = run, .sample = PER_ISA(pairs_sample)};
