#include "base/operation.h"

#include <stddef.h>

const char *bldtt_operation_name(int operation)
{
    static const char *const names[OPERATION_COUNT] = {
        [BLDTT_OPERATION_SOURCE_TO_PROXY] = "source_to_proxy",
        [BLDTT_OPERATION_PROXY_MERGE] = "proxy_merge",
        [BLDTT_OPERATION_PP] = "pp",
        [BLDTT_OPERATION_PC] = "pc",
        [BLDTT_OPERATION_CP] = "cp",
        [BLDTT_OPERATION_CC] = "cc",
        [BLDTT_OPERATION_PROXY_TO_CHILD] = "proxy_to_child",
        [BLDTT_OPERATION_PROXY_TO_TARGET] = "proxy_to_target",
    };
    return operation >= 0 && operation < OPERATION_COUNT ? names[operation] : NULL;
}
