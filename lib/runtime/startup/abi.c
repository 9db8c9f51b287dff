#include "runtime/startup/abi.h"

#include "base/error.h"
#include "base/memory.h"

#include <starpu.h>
#include <string.h>

enum { PROBE_BYTES = 256 << 10, UNTOUCHED = 0xa5 }; /* room for 10,000 workers */

/* Each initialiser clears its whole structure, which shows how large StarPU takes it to be. */
static bldtt_status check_size(unsigned char *probe, const char *name, size_t expected)
{
    size_t size = PROBE_BYTES;
    while (size > 0 && probe[size - 1] == UNTOUCHED)
        size--;
    memset(probe, UNTOUCHED, size);
    if (size == expected)
        return BLDTT_OK;
    return FAIL(BLDTT_ERROR_RUNTIME,
                "the StarPU that was loaded has another configuration than the one this library "
                "was built with (struct %s has %zu bytes, not %zu): rebuild the library against "
                "it, or correct LD_LIBRARY_PATH",
                name, size, expected);
}

static bldtt_status check_sizes(void *probe)
{
    starpu_conf_init(probe);
    TRY(check_size(probe, "starpu_conf", sizeof(struct starpu_conf)));
    starpu_codelet_init(probe);
    TRY(check_size(probe, "starpu_codelet", sizeof(struct starpu_codelet)));
    starpu_task_init(probe);
    return check_size(probe, "starpu_task", sizeof(struct starpu_task));
}

bldtt_status abi_check(void)
{
    void *probe = memory_new(PROBE_BYTES, 1);
    if (!probe)
        return FAIL_MEMORY("a context");
    const bldtt_status status = check_sizes(memset(probe, UNTOUCHED, PROBE_BYTES));
    memory_free(probe);
    return status;
}
