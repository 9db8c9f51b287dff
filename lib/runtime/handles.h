/* StarPU data whose copies on the devices end with it. */
#ifndef BLDTT_RUNTIME_HANDLES_H
#define BLDTT_RUNTIME_HANDLES_H

#include <starpu.h>

enum { HANDLE_BYTES = 16 << 10 }; /* at least what StarPU allocates for one */
#include <stddef.h>
#include <stdint.h>

/* A vector of bytes, at home in `memory`. */
starpu_data_handle_t handle_register(const void *memory, uint32_t bytes);

/* Waits for their tasks, and frees their copies without bringing them home. */
void handles_unregister(const starpu_data_handle_t *handles, size_t count);

#endif
