/* One instruction set's table of loops. */
#include "pairs.h"

#include "base/error.h"

static bldtt_status run(enum step step, const struct operands *operands)
{
    const enum pair_accuracy pairs = operands->numerics->pairs;
    switch (step) {
    case STEP_PP:
    case STEP_PC:
    case STEP_CP:
    case STEP_CC:
        return pairs == PAIRS_SINGLE_COARSE || pairs == PAIRS_SINGLE
                   ? PER_ISA(pairs_run_single)(step, operands)
                   : PER_ISA(pairs_run_double)(step, operands);
    default:
        return FAIL(BLDTT_ERROR_UNSUPPORTED, "step %d has no loop yet", (int)step);
    }
}

const struct cpu_loops PER_ISA(cpu_loops) = {
    .isa = ISA_LABEL, .double_lanes = DOUBLE_LANES, .run = run, .sample = PER_ISA(pairs_sample)};
