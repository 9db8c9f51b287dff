#include "api/gpu_arrays.h"

#include "api/objects.h"
#include "base/memory.h"
#include "runtime/gpu_memory.h"

#include <inttypes.h>

bldtt_status host_copy_match(struct host_copy *copy, const double *array, size_t bytes)
{
    const size_t needed = gpu_holds(array) ? bytes : 0;
    if (needed != copy->bytes)
        host_copy_release(copy);
    if (needed == copy->bytes)
        return BLDTT_OK;
    copy->values = memory_new(needed, 1);
    if (!copy->values)
        return FAIL_MEMORY("the host's copy of an array on a GPU");
    copy->bytes = needed;
    pins_add(&copy->pins, copy->values, needed);
    return BLDTT_OK;
}

void host_copy_release(struct host_copy *copy)
{
    pins_release(&copy->pins);
    memory_free(copy->values);
    *copy = (struct host_copy){0};
}

bldtt_status bldtt_gpu_copy(void *to, const void *from, int64_t bytes)
{
    if (bytes < 0)
        return FAIL(BLDTT_ERROR_ARGUMENT, "bytes is %" PRId64, bytes);
    if (bytes == 0)
        return BLDTT_OK;
    REQUIRE_POINTER(to);
    REQUIRE_POINTER(from);
    return gpu_copy(to, from, bytes);
}
