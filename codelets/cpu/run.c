/* One instruction set's table of loops. */
#include "far.h"
#include "pairs.h"

#define AS_LOOPS(NAME, name, ...) [STEP_##NAME] = {PER_ISA(name##_double), PER_ISA(name##_single)},
static far_step *const far_steps[STEP_COUNT][2] = {EACH_STEP(AS_LOOPS, SKIP_STEP)};

static bldtt_status run(enum step step, const struct operands *operands)
{
    if (!far_steps[step][0])
        return PER_ISA(pairs_run)(step, operands);
    far_steps[step][operands->numerics->single_proxies](operands);
    return BLDTT_OK;
}

extern const struct dense_loops PER_ISA(dense_loops);
extern const struct series_loops PER_ISA(series_loops);
extern const struct harmonic_loops PER_ISA(harmonic_loops);

const struct cpu_loops PER_ISA(cpu_loops) = {.isa = ISA_LABEL,
                                             .dense = &PER_ISA(dense_loops),
                                             .series = &PER_ISA(series_loops),
                                             .harmonics = &PER_ISA(harmonic_loops),
                                             .run = run,
                                             .sample = PER_ISA(pairs_sample)};
