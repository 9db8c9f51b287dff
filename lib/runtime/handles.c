#include "runtime/handles.h"

#include "base/error.h"
#include "base/memory.h"
#include "runtime/gpu_memory.h"
#include "runtime/vector.h"

enum { HANDLE_BYTES = 16 << 10 }; /* at least what StarPU allocates for one */

static bldtt_status add(struct handles *handles, const void *memory, size_t bytes, bool constant,
                        data_handle *added)
{
    if (bytes > UINT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT, "a block of %zu bytes is past StarPU's limit of 2^32 - 1",
                    bytes);
    if (!memory_reserve(&handles->items, &handles->capacity, handles->count + 1, sizeof *added) ||
        !memory_claim(HANDLE_BYTES))
        return FAIL_MEMORY("the data handles");
    struct starpu_vector_interface vector = {
        .id = STARPU_VECTOR_INTERFACE_ID,
        .ptr = (uintptr_t)memory,
        .dev_handle = (uintptr_t)memory,
        .nx = bytes,
        .elemsize = 1,
        .allocsize = bytes,
    };
    starpu_data_handle_t handle;
    starpu_data_register(&handle, STARPU_MAIN_RAM, &vector, vector_interface());
    /* A constant's readers need no ordering, which would cost time for each of them. It is set
     * either way, since the application may have changed StarPU's default. */
    starpu_data_set_sequential_consistency_flag(handle, !constant);
    *added = handles->items[handles->count++] = handle;
    return BLDTT_OK;
}

bldtt_status handles_add(struct handles *handles, void *memory, size_t bytes, data_handle *handle)
{
    return add(handles, memory, bytes, false, handle);
}

bldtt_status handles_add_constant(struct handles *handles, const void *memory, size_t bytes,
                                  struct constant *constant)
{
    *constant = (struct constant){memory, NULL};
    return handles->cpus_only ? BLDTT_OK : add(handles, memory, bytes, true, &constant->handle);
}

static void unregister_all(void *argument)
{
    const struct handles *handles = argument;
    for (size_t i = 0; i < handles->count; i++)
        starpu_data_unregister_no_coherency(handles->items[i]);
}

void handles_release(struct handles *handles)
{
    if (handles->count > 0)
        cuda_run_aside(unregister_all, handles);
    pins_release(&handles->pins);
    memory_free(handles->items);
    *handles = (struct handles){0};
}

bool handles_can_move(void)
{
    return starpu_memory_nodes_get_count() > 1;
}

void handle_borrow(data_handle handle, enum borrowing borrowing)
{
    starpu_data_acquire(handle, borrowing == BORROW_TO_READ        ? STARPU_R
                                : borrowing == BORROW_TO_OVERWRITE ? STARPU_W
                                                                   : STARPU_RW);
}

void handle_borrow_later(data_handle handle, bool overwriting, void (*ready)(void *),
                         void *argument)
{
    starpu_data_acquire_cb(handle, overwriting ? STARPU_W : STARPU_R, ready, argument);
}

void handle_return(data_handle handle)
{
    starpu_data_release(handle);
}
