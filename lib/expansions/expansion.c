#include "expansions/expansion.h"

#include "base/error.h"
#include "base/memory.h"

#include <inttypes.h>

enum { LARGEST_FORM = 1 << 28 };

bldtt_status expansion_validate(const bldtt_expansion *operators)
{
    if (!operators->size)
        return FAIL(BLDTT_ERROR_ARGUMENT, "the expansion's size is null");
    if (!operators->to_intermediate != !operators->shift ||
        !operators->from_intermediate != !operators->shift)
        return FAIL(BLDTT_ERROR_ARGUMENT, "an expansion needs all of to_intermediate, shift and "
                                          "from_intermediate, or none of them");
    return BLDTT_OK;
}

bldtt_status expansion_size_level(struct expansion *expansion, int level, double side,
                                  struct form_sizes *sizes)
{
    for (int form = 0; form < EXPANSION_FORMS; form++) {
        const int64_t size =
            expansion->operators.size(form, level, side * expansion->unit, expansion->data);
        if (size < 0 || size > LARGEST_FORM)
            return FAIL(size < 0 ? BLDTT_ERROR_KERNEL : BLDTT_ERROR_LIMIT,
                        "the expansion's size of form %d on level %d is %" PRId64
                        ", but must be from 0 to %d",
                        form, level, size, LARGEST_FORM);
        sizes->of[form] = round_up(size, LINE_BYTES / sizeof(double));
        if (sizes->of[form] > expansion->largest.of[form])
            expansion->largest.of[form] = sizes->of[form];
    }
    return BLDTT_OK;
}

bldtt_operator expansion_operator(const struct expansion *expansion, enum step step)
{
    const bldtt_expansion *own = &expansion->operators;
    const bldtt_operator by_step[STEP_COUNT] = {[STEP_SOURCE_TO_PROXY] = own->source_to_proxy,
                                                [STEP_PROXY_MERGE] = own->proxy_merge,
                                                [STEP_PP] = own->pp,
                                                [STEP_PC] = own->pc,
                                                [STEP_CP] = own->cp,
                                                [STEP_CC] = own->shift ? own->shift : own->cc,
                                                [STEP_PROXY_TO_CHILD] = own->proxy_to_child,
                                                [STEP_PROXY_TO_TARGET] = own->proxy_to_target,
                                                [STEP_COMPRESS] = own->to_intermediate};
    return by_step[step];
}
