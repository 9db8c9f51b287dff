/* The tasks of one call: submitted, timed, awaited and cancelled together, apart from whatever
 * else StarPU is running. */
#ifndef BLDTT_RUNTIME_TASK_GROUP_H
#define BLDTT_RUNTIME_TASK_GROUP_H

#include "base/comm.h"
#include "base/operation.h"
#include "base/parallel.h"
#include "codelets.h"
#include "runtime/runtime.h"

#include <stdatomic.h>

struct task_group;

struct task_group_totals {
    struct {
        double tasks[WORKER_KINDS], seconds, work;
    } operations[OPERATION_COUNT];
    double busy_seconds; /* of all tasks and parallel jobs, summed over the workers */
    double bytes_moved;
};

/* A nonzero *cancelled stops the task group, as does a progress callback that asks to. The flag
 * must outlive the task group; it and the callback may be NULL. */
bldtt_status task_group_create(const struct runtime *runtime, bool tracing, atomic_int *cancelled,
                               bldtt_progress_callback progress, void *user_data,
                               struct task_group **group);
void task_group_destroy(struct task_group *group);

/* Loops on the CPU workers, or on the calling thread where there are none. */
const struct parallel *task_group_parallel(struct task_group *group);

/* Workers stay a moment for the next loop. This sends them away and waits, as destroying the task
 * group does, and must come before its totals are read or the runtime rests. */
void task_group_dismiss(struct task_group *group);

/* Takes a task from starpu_task_create(), also when it fails, which stops the task group. Sets its
 * priority, flops, callback and pop callback. `operation` is a bldtt_operation or OPERATION_NONE;
 * `work` feeds the statistics, the performance models and the progress. */
bldtt_status task_group_submit(struct task_group *group, struct starpu_task *task, int operation,
                               enum priority priority, double work);

/* Has the calls of an evaluation go to the group's workers, stop with it, and fail it. */
void task_group_adopt(struct task_group *group, struct evaluation *evaluation);

/* Submits the task of such a call, as above. */
bldtt_status task_group_call(struct task_group *group, const struct call *call, double work);

/* Makes the task group also wait for something that is not a task, until another thread calls the
 * second function. */
void task_group_expect_event(struct task_group *group);
void task_group_event_done(void *group);

/* Brings the data to main memory after the tasks so far, and has the task group wait for that. */
void task_group_fetch(struct task_group *group, data_handle handle);

/* Waits for all that was submitted, reporting progress as the range [from, to]. Returns the first
 * failure, or BLDTT_ERROR_CANCELLED. More tasks may follow. */
bldtt_status task_group_wait(struct task_group *group, double from, double to);

/* For codelets: whether to skip the work, and how to fail the task group with this thread's
 * message. */
bool task_group_stopped(const struct task_group *group);
void task_group_fail(struct task_group *group, bldtt_status status);

/* `bytes_moved` is that of the whole process, from the task group's creation to this call. */
struct task_group_totals task_group_totals(const struct task_group *group);

/* Both need a tracing task group. Collective: rank 0 writes all ranks' trace, or its own graph. */
bldtt_status task_group_write_trace(struct comm *comm, const struct task_group *group,
                                    const char *path);
bldtt_status task_group_write_graph(struct comm *comm, const struct task_group *group,
                                    const char *path);

#endif
