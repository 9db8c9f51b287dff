/* A task group's parallel loop: one task on each CPU worker, all drawing indices from one counter.
 * The tasks start each other, in a tree, for as long as indices are left. */
#include "runtime/record.h"

struct loop {
    struct task_group *group;
    parallel_job job;
    void *argument;
    const char *name;
    size_t count;
    atomic_size_t next;

    /* Guarded by the task group's mutex. */
    size_t pending, failed_index;
    bldtt_status status;
    char message[ERROR_MESSAGE_SIZE];
};

/* Indices are drawn in order and a drawn job always runs, so the lowest that can fail does. */
static void note_failure(struct loop *loop, size_t index, bldtt_status status)
{
    loop->next = loop->count;
    pthread_mutex_lock(&loop->group->mutex);
    if (loop->status == BLDTT_OK || index < loop->failed_index) {
        loop->failed_index = index;
        loop->status = status;
        snprintf(loop->message, sizeof loop->message, "%s", bldtt_error_message());
    }
    pthread_mutex_unlock(&loop->group->mutex);
}

enum { FAN_OUT = 4 };

static void launch_from(struct loop *loop, int first);

static void draw_jobs(void *buffers[], void *argument)
{
    (void)buffers;
    struct loop *loop = argument;
    launch_from(loop, FAN_OUT * ((int)starpu_task_get_current()->tag_id + 1));
    for (size_t index; !task_group_stopped(loop->group) && (index = loop->next++) < loop->count;) {
        const bldtt_status status = loop->job(loop->argument, index);
        if (status != BLDTT_OK)
            note_failure(loop, index, status);
    }
}

static struct starpu_codelet loop_codelet = {
    .where = STARPU_CPU, .cpu_funcs = {draw_jobs}, .name = "loop"};

/* A failure stops the group. */
static void launch_from(struct loop *loop, int first)
{
    struct task_group *group = loop->group;
    const size_t end = STARPU_MIN((size_t)group->parallel.width, loop->count);
    for (int i = first; i < first + FAN_OUT && (size_t)i < end && loop->next < loop->count; i++) {
        struct starpu_task *task = starpu_task_create();
        task->cl = &loop_codelet;
        task->cl_arg = loop;
        task->name = loop->name;
        task->tag_id = i; /* only a label, since the task uses no tag */
        /* Past the scheduler, which might queue them all on one worker. */
        task->execute_on_a_specific_worker = 1;
        task->workerid = starpu_worker_get_by_type(STARPU_CPU_WORKER, i);
        if (task_group_launch(group, task, OPERATION_NONE, 0, &loop->pending) != BLDTT_OK)
            break;
    }
}

static bldtt_status run_on_workers(struct loop *loop)
{
    struct task_group *group = loop->group;
    launch_from(loop, 0);
    task_group_await(group, &loop->pending, group->fraction, group->fraction);
    return loop->status ? FAIL(loop->status, "%s", loop->message) : task_group_status(group);
}

bldtt_status task_group_run_loop(const struct parallel *self, const char *name, size_t count,
                                 parallel_job job, void *argument)
{
    struct task_group *group = (struct task_group *)self;
    const bool on_worker = starpu_worker_get_id() >= 0;
    if (count > 1 && !on_worker && group->runtime->workers[WORKER_CPU] > 0) {
        struct loop loop = {
            .group = group, .job = job, .argument = argument, .name = name, .count = count};
        return run_on_workers(&loop);
    }
    for (size_t index = 0; index < count; index++) {
        if (!on_worker)
            task_group_report_if_due(group);
        TRY(task_group_status(group));
        TRY(job(argument, index));
    }
    return BLDTT_OK;
}
