/* The tasks of one call: submitted, timed, awaited and cancelled together, apart from whatever
 * else StarPU is running. */
#ifndef BLDTT_RUNTIME_TASK_GROUP_H
#define BLDTT_RUNTIME_TASK_GROUP_H

#include "base/comm.h"
#include "base/operation.h"
#include "base/parallel.h"
#include "runtime/runtime.h"

#include <stdatomic.h>

struct batch;
struct starpu_task;

enum urgency { URGENCY_FILLER, URGENCY_LOW, URGENCY_HIGH, URGENCY_CRITICAL };

struct batch_totals {
    struct {
        double tasks[WORKER_KINDS], seconds, work;
    } operations[OPERATION_COUNT];
    double busy_seconds; /* of all tasks and parallel jobs, summed over the workers */
    double bytes_moved;
};

/* A nonzero *cancelled stops the batch, as does a progress callback that asks to. The flag must
 * outlive the batch; it and the callback may be NULL. */
bldtt_status batch_create(const struct runtime *runtime, bool tracing, atomic_int *cancelled,
                          bldtt_progress_callback progress, void *user_data, struct batch **batch);
void batch_destroy(struct batch *batch);

/* Loops on the CPU workers, or on the calling thread where there are none. */
const struct parallel *batch_parallel(struct batch *batch);

/* Takes a task from starpu_task_create(), also when it fails, which stops the batch. Sets its
 * priority, flops, callback and pop callback. `operation` is a bldtt_operation or OPERATION_NONE;
 * `work` feeds the statistics, the performance models and the progress. */
bldtt_status batch_submit(struct batch *batch, struct starpu_task *task, int operation,
                          enum urgency urgency, double work);

/* Makes the batch also wait for something that is not a task, until another thread calls the
 * second function. */
void batch_expect_event(struct batch *batch);
void batch_event_done(void *batch);

/* Waits for all that was submitted, reporting progress as the range [from, to]. Returns the first
 * failure, or BLDTT_ERROR_CANCELLED. More tasks may follow. */
bldtt_status batch_wait(struct batch *batch, double from, double to);

/* For codelets: whether to skip the work, and how to fail the batch with this thread's message. */
bool batch_stopped(const struct batch *batch);
void batch_fail(struct batch *batch, bldtt_status status);

/* `bytes_moved` is that of the whole process, from the batch's creation to this call. */
struct batch_totals batch_totals(const struct batch *batch);

/* Both need a tracing batch. Collective: rank 0 writes all ranks' trace, or its own graph. */
bldtt_status batch_write_trace(struct team *team, const struct batch *batch, const char *path);
bldtt_status batch_write_graph(struct team *team, const struct batch *batch, const char *path);

#endif
