#include "runtime/startup/resources.h"

#include "base/error.h"
#include "base/memory.h"

#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/resource.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    MEGABYTE = 1 << 20,
    SPARE_THREADS = 2, /* StarPU-MPI's, and the one that frees a device's memory */
    SMALLEST_STACK = 128 << 10,
    SMALLEST_MAIN_STACK = 192 << 10, /* hwloc may load PoCL, which alone takes 128 kB */
    START_BYTES = 32 * MEGABYTE,
    ARENA_BYTES = 64 * MEGABYTE,
    DRIVER_BYTES = 768 * MEGABYTE,
    DRIVER_THREAD_BYTES = 32 * MEGABYTE,
};

static size_t stack_bytes(void)
{
    pthread_attr_t defaults;
    size_t bytes = 0;
    pthread_attr_init(&defaults);
    pthread_attr_getstacksize(&defaults, &bytes);
    pthread_attr_destroy(&defaults);
    return bytes;
}

static void *pass_gate(void *gate)
{
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* The gate opens only at the bottom of the recursion, so that all threads exist at once. */
static int start_threads(int count, pthread_mutex_t *gate)
{
    pthread_t thread;
    int code = count > 0 ? pthread_create(&thread, NULL, pass_gate, gate) : 0;
    if (count <= 0 || code != 0) {
        pthread_mutex_unlock(gate);
        return code;
    }
    code = start_threads(count - 1, gate);
    pthread_join(thread, NULL);
    return code;
}

/* Many limits bear on threads, and not all can be read. Returns an errno. */
static int try_threads(int count)
{
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&gate);
    return start_threads(count, &gate);
}

/* glibc reserves an arena of address space for each thread at its first malloc(). Under a limit
 * they would take all that is `spare`, at a moment that we cannot foresee. */
static void restrain_arenas(int threads, size_t spare)
{
#ifdef M_ARENA_MAX
    const size_t affordable = spare / 4 / ARENA_BYTES;
    if (affordable < (size_t)threads)
        mallopt(M_ARENA_MAX, affordable > 0 ? (int)affordable : 1);
#else
    (void)threads, (void)spare;
#endif
}

static size_t bytes_to_start(int workers)
{
    return START_BYTES + (workers + SPARE_THREADS) * (stack_bytes() + MEGABYTE / 4);
}

bldtt_status resources_check_stack(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur < SMALLEST_MAIN_STACK)
        return FAIL(BLDTT_ERROR_RUNTIME,
                    "the stack has %d kB, and starting StarPU needs %d: raise ulimit -s",
                    (int)(limit.rlim_cur >> 10), SMALLEST_MAIN_STACK >> 10);
    if (stack_bytes() < SMALLEST_STACK)
        return FAIL(BLDTT_ERROR_RUNTIME,
                    "a thread's stack has %zu kB, and a worker needs %d: raise ulimit -s",
                    stack_bytes() >> 10, SMALLEST_STACK >> 10);
    return BLDTT_OK;
}

bldtt_status resources_check(int workers)
{
    const size_t room = memory_room();
    if (room < bytes_to_start(workers))
        return FAIL(BLDTT_ERROR_MEMORY,
                    "out of memory for starting %d workers, which takes %zu MB where the limits "
                    "leave %zu: raise ulimit -v and -d, or lower ulimit -s or STARPU_NCPU",
                    workers, bytes_to_start(workers) / MEGABYTE, room / MEGABYTE);
    restrain_arenas(workers + SPARE_THREADS, room - bytes_to_start(workers));
    const int code = try_threads(workers + SPARE_THREADS);
    if (code != 0)
        return FAIL(BLDTT_ERROR_RUNTIME,
                    "cannot start threads for %d workers (%s): raise ulimit -u, or lower ulimit -s "
                    "or STARPU_NCPU",
                    workers, strerror(code));
    return BLDTT_OK;
}

bldtt_status resources_guard_drivers(struct environment *environment, int workers, int threads,
                                     bool *hidden)
{
    const size_t wanted =
        bytes_to_start(workers + threads) + DRIVER_BYTES + (size_t)threads * DRIVER_THREAD_BYTES;
    const size_t room = memory_room();
    *hidden = room / 4 * 3 < wanted || /* the rest may go to arenas */
              try_threads(workers + SPARE_THREADS + threads) != 0;
    if (*hidden)
        return environment_set(environment, "OCL_ICD_VENDORS", "/dev/null");
    restrain_arenas(workers + SPARE_THREADS + threads, room - wanted);
    return BLDTT_OK;
}
