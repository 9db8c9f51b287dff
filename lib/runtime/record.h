/* What a task group knows of itself and of each task. Private to this folder. */
#ifndef BLDTT_RUNTIME_RECORD_H
#define BLDTT_RUNTIME_RECORD_H

#include "base/error.h"
#include "runtime/task_group.h"

#include <pthread.h>
#include <starpu.h>

struct access {
    const void *handle; /* only as a name: it may be gone by now */
    enum starpu_data_access_mode mode;
};

struct record {
    struct task_group *group;
    size_t *pending; /* counts this task until it ends */
    const char *name;
    int operation, worker;
    enum worker_kind kind;
    double work;
    double start, end; /* seconds since the task group was created */
    size_t round;      /* how many waits came before it */
    size_t access_count;
    struct access accesses[]; /* only when tracing */
};

/* The loops under way, and the workers that help with them. */
struct crew {
    size_t pending;       /* guarded by the task group's mutex */
    atomic_size_t posted; /* loops so far */

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t drawn;
    struct loop *newest;
    int size;
    bool helping[STARPU_NMAXWORKERS];
    double busy_seconds;
};

struct task_group {
    struct parallel parallel; /* first, so that a loop finds its task group */
    const struct runtime *runtime;
    atomic_int *cancelled;
    atomic_int status; /* the first failure */
    double origin, bytes_before;
    bool tracing;
    struct crew crew;

    /* Changed by the waiting thread alone. */
    bldtt_progress_callback progress;
    void *user_data;
    double fraction, next_report;
    size_t round;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t finished;
    size_t pending;
    double work_submitted, work_done;
    struct record **records; /* in the order of submission */
    size_t record_count, record_capacity;
    double worker_free_since[STARPU_NMAXWORKERS];
    struct task_group_totals totals;
    char message[ERROR_MESSAGE_SIZE];
};

/* Submits a task, or destroys it, and counts it in *pending until it ends. */
bldtt_status task_group_launch(struct task_group *group, struct starpu_task *task, int operation,
                               double work, size_t *pending);

/* Adds a bar for this worker to the trace, for work that is no task of its own. */
void task_group_trace(struct task_group *group, const char *name, double start, double end);

/* Helpers linger between loops only while their crew is the last to have asked for the workers.
 * NULL sends them all away. */
void crew_claim_workers(const struct crew *crew);

/* Sleeps until *pending is 0, while the progress goes from `from` to `to`. */
void task_group_await(struct task_group *group, const size_t *pending, double from, double to);

/* Calls the progress callback if it is due. */
void task_group_report_if_due(struct task_group *group);

/* Why the task group stopped, with the message on the calling thread; or BLDTT_OK. */
bldtt_status task_group_status(struct task_group *group);

bldtt_status task_group_run_loop(const struct parallel *self, const char *name, size_t count,
                                 parallel_job job, void *argument);

#endif
