/* StarPU's workers by kind, and the bytes that they move. */
#ifndef BLDTT_RUNTIME_WORKERS_H
#define BLDTT_RUNTIME_WORKERS_H

#include "runtime/runtime.h"

#include <starpu.h>

enum worker_kind worker_kind_of(int worker);
const char *worker_kind_name(enum worker_kind kind);

/* Whether this build has codelets for that kind, and how many of it can run them. */
bool worker_kind_is_built(enum worker_kind kind);
int workers_usable(enum worker_kind kind);

/* A GPU may have several workers, each with a stream. Only the first counts above. */
bool worker_is_further_stream(int worker);

/* An OpenCL device must also have double precision. */
bool worker_is_usable(int worker);
int workers_without_doubles(void);

/* Such as PoCL's. */
bool worker_is_device_on_cpus(int worker);

/* A running total for the process. Reading StarPU's counters clears them, so this is NaN when
 * STARPU_BUS_STATS asks StarPU to report them itself. */
double workers_bytes_moved(void);

#endif
