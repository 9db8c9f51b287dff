#include "runtime/startup/environment.h"

#include "base/error.h"
#include "base/memory.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static const char *const count_variables[] = {
    "STARPU_NCPU",
    "STARPU_NCPUS",
    "STARPU_RESERVE_NCPU",
    "STARPU_NCUDA",
    "STARPU_NOPENCL",
    "STARPU_NWORKER_PER_CUDA",
    "STARPU_OPENCL_ON_CPUS",
    "STARPU_OPENCL_ONLY_ON_CPUS",
    "STARPU_LIMIT_CPU_MEM",
    "STARPU_LIMIT_CUDA_MEM",
    "STARPU_LIMIT_OPENCL_MEM",
    "STARPU_WORKERS_NOBIND",
    "STARPU_WORKERS_GETBIND",
    "STARPU_NTHREADS_PER_CORE",
    "STARPU_CALIBRATE",
    "STARPU_BUS_CALIBRATE",
    "STARPU_PREFETCH",
    "STARPU_SILENT",
    "STARPU_CATCH_SIGNALS",
    "STARPU_WORKER_STATS",
    "STARPU_BUS_STATS",
};

bldtt_status environment_check(int threads_per_core)
{
    for (size_t i = 0; i < sizeof count_variables / sizeof *count_variables; i++) {
        const char *text = getenv(count_variables[i]);
        if (!text)
            continue;
        char *end;
        const long value = strtol(text, &end, 10);
        if (*end || value < 0 || value > INT_MAX)
            return FAIL(BLDTT_ERROR_ARGUMENT, "%s is \"%s\", but must be a whole number, 0 or more",
                        count_variables[i], text);
    }
    const char *text = getenv("STARPU_NTHREADS_PER_CORE");
    const long threads = text ? strtol(text, NULL, 10) : 1;
    if (threads < 1 || threads > threads_per_core)
        return FAIL(BLDTT_ERROR_ARGUMENT, "STARPU_NTHREADS_PER_CORE is %ld, but a core here has %d",
                    threads, threads_per_core);
    return BLDTT_OK;
}

static bool assign(const char *name, const char *value)
{
    return (value ? setenv(name, value, 1) : unsetenv(name)) == 0;
}

bldtt_status environment_keep(struct environment *environment, const char *name)
{
    if (environment->count == MAX_CHANGED_VARIABLES)
        return FAIL(BLDTT_ERROR_LIMIT, "too many changes to the environment, at %s", name);
    const char *value = getenv(name);
    char *original = NULL;
    if (value) {
        const size_t size = strlen(value) + 1;
        original = memory_new(size, 1);
        if (!original)
            return FAIL_MEMORY("the environment");
        memcpy(original, value, size);
    }
    environment->changed[environment->count].name = name;
    environment->changed[environment->count++].original = original;
    return BLDTT_OK;
}

bldtt_status environment_set(struct environment *environment, const char *name, const char *value)
{
    TRY(environment_keep(environment, name));
    return assign(name, value) ? BLDTT_OK : FAIL_MEMORY("the environment");
}

bldtt_status environment_default(struct environment *environment, const char *name,
                                 const char *value)
{
    return getenv(name) ? BLDTT_OK : environment_set(environment, name, value);
}

void environment_restore(struct environment *environment)
{
    while (environment->count > 0) {
        const int last = --environment->count;
        assign(environment->changed[last].name, environment->changed[last].original);
        memory_free(environment->changed[last].original);
    }
}

void signal_handlers_save(struct signal_handlers *handlers)
{
    memset(handlers, 0, sizeof *handlers);
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &handlers->actions[number]);
}

void signal_handlers_restore(const struct signal_handlers *handlers)
{
    for (int number = 1; number < NSIG; number++) {
        struct sigaction now;
        if (sigaction(number, NULL, &now) == 0 &&
            now.sa_handler != handlers->actions[number].sa_handler)
            sigaction(number, &handlers->actions[number], NULL);
    }
}
