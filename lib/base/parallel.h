/* A parallel loop, for code that must not know who runs it. */
#ifndef BLDTT_BASE_PARALLEL_H
#define BLDTT_BASE_PARALLEL_H

#include <bldtt.h>

#include <stddef.h>

typedef bldtt_status (*parallel_job)(void *argument, size_t index);

struct parallel {
    bldtt_status (*run)(const struct parallel *self, const char *name, size_t count,
                        parallel_job job, void *argument);
    int width; /* jobs that can run at once */
};

/* Runs job(argument, 0) to job(argument, count - 1) and waits. After a failure it may skip the
 * rest, and returns the status and message of the lowest index that failed. A job may start a
 * loop of its own, which idle workers then join. `name` must be a literal; it labels traces. */
static inline bldtt_status parallel_for(const struct parallel *parallel, const char *name,
                                        size_t count, parallel_job job, void *argument)
{
    return parallel->run(parallel, name, count, job, argument);
}

/* Runs the jobs in order on the calling thread. */
extern const struct parallel parallel_serial;

/* For jobs that cannot fail, may run twice, and must not be left half done: if the workers cannot
 * take them all, the calling thread does. */
static inline void parallel_finish(const struct parallel *parallel, const char *name, size_t count,
                                   parallel_job job, void *argument)
{
    if (parallel_for(parallel, name, count, job, argument) != BLDTT_OK)
        parallel_for(&parallel_serial, name, count, job, argument);
}

#endif
