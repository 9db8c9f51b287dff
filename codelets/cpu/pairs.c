#include "pairs.h"

#include "base/error.h"

bldtt_status VARIANT(pairs_run)(enum step step, const struct operands *operands)
{
    (void)operands;
    return FAIL(BLDTT_ERROR_UNSUPPORTED, "step %d has no loop yet", (int)step);
}
