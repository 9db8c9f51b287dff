/* Chooses an instruction set. Compiled without their flags, so that it runs anywhere. */
#include "loops.h"

#include "base/error.h"
#include "far.h"
#include "pairs.h"

#include <stdlib.h>
#include <string.h>

extern const struct cpu_loops cpu_loops_avx512, cpu_loops_avx2, cpu_loops_portable;

struct candidate {
    const struct cpu_loops *loops;
    bool runs;
};

static bldtt_status select_loops(const char *wanted, const struct cpu_loops **loops)
{
#ifdef HAVE_X86
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
    const struct candidate best_first[] = {
#ifdef HAVE_X86
        {&cpu_loops_avx512, avx512},
        {&cpu_loops_avx2, avx2},
#endif
        {&cpu_loops_portable, true}};
    for (size_t i = 0; i < sizeof best_first / sizeof *best_first; i++) {
        const struct candidate *candidate = &best_first[i];
        if (wanted && *wanted ? strcmp(wanted, candidate->loops->isa) != 0 : !candidate->runs)
            continue;
        if (!candidate->runs)
            return FAIL(BLDTT_ERROR_UNSUPPORTED, "BLDTT_ISA is %s, which this processor lacks",
                        wanted);
        *loops = candidate->loops;
        return BLDTT_OK;
    }
    return FAIL(BLDTT_ERROR_ARGUMENT,
                "BLDTT_ISA is \"%.40s\"; use portable, or on x86-64 avx2 or avx512", wanted);
}

bldtt_status cpu_loops_select(const struct cpu_loops **loops)
{
    return select_loops(getenv("BLDTT_ISA"), loops);
}

const struct dense_loops *dense_loops(void)
{
    const struct cpu_loops *best = &cpu_loops_portable;
    select_loops(NULL, &best);
    return best->dense;
}

size_t cpu_scratch_bytes(const struct numerics *numerics, int degree, size_t width)
{
    const size_t needs[] = {pairs_scratch_bytes(degree),
                            far_scratch_bytes(degree, width) +
                                separable_scratch_bytes(degree, numerics->separable_reach),
                            projection_scratch_bytes(degree, width), family_scratch_bytes(width)};
    size_t most = 0;
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++)
        most = needs[i] > most ? needs[i] : most;
    return most;
}
