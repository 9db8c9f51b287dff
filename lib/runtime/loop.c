/* A task group's parallel loops. A helper is a task on one CPU worker that draws jobs from any of
 * the group's loops, those of its own home first. Helpers recruit each other, in a tree, for as
 * long as jobs are left, so a short loop disturbs few workers. */
#include "runtime/record.h"

#include "base/clock.h"
#include "base/condition.h"

#include <sched.h>
#include <stdalign.h>

/* For each worker. Loops come in quick succession, and recruiting takes longer than many of them.
 */
static const double linger_seconds = 2e-5;

/* For the calling thread to notice a cancellation, or that a report is due. */
static const double wait_seconds = 0.02;

enum { FAN_OUT = 4, CACHE_LINE_BYTES = 64 };

struct loop {
    struct share {
        alignas(CACHE_LINE_BYTES) atomic_size_t next;
        size_t end;
    } shares[MAX_HOMES];
    parallel_job job;
    void *argument;
    const char *name;
    atomic_size_t limit; /* the lowest index that failed, or the count: all below it must run */

    /* Guarded by the crew's mutex. */
    struct loop *older;
    int wanted, recruited, drawing; /* workers */
    bldtt_status status;
    char message[ERROR_MESSAGE_SIZE];
};

static bool has_jobs(const struct loop *loop, const struct share *share)
{
    const size_t next = share->next;
    return next < share->end && next < loop->limit;
}

static bool is_open(const struct task_group *group, const struct loop *loop)
{
    for (int home = 0; home < group->runtime->homes.count; home++)
        if (has_jobs(loop, &loop->shares[home]))
            return !task_group_stopped(group);
    return false;
}

static void note_failure(struct crew *crew, struct loop *loop, size_t index, bldtt_status status)
{
    pthread_mutex_lock(&crew->mutex);
    if (index < loop->limit) {
        loop->limit = index;
        loop->status = status;
        snprintf(loop->message, sizeof loop->message, "%s", bldtt_error_message());
    }
    pthread_mutex_unlock(&crew->mutex);
}

static void draw_jobs(struct task_group *group, struct loop *loop)
{
    const struct homes *homes = &group->runtime->homes;
    const int own = homes->of_worker[starpu_worker_get_id()];
    for (int i = 0; i < homes->count; i++) {
        struct share *share = &loop->shares[(own + i) % homes->count];
        while (has_jobs(loop, share) && !task_group_stopped(group)) {
            const size_t index = share->next++;
            const bldtt_status status =
                index < share->end ? loop->job(loop->argument, index) : BLDTT_OK;
            if (status != BLDTT_OK)
                note_failure(&group->crew, loop, index, status);
        }
    }
}

/* ---- Helpers --------------------------------------------------------------------------------- */

static _Atomic(const struct crew *) claimant;

void crew_claim_workers(const struct crew *crew)
{
    if (claimant != crew)
        claimant = crew;
}

/* All helpers come at once and stay briefly, and a mutex would put them to sleep. */
static void enter(struct crew *crew)
{
    while (pthread_mutex_trylock(&crew->mutex) != 0)
        sched_yield();
}

struct recruits {
    int count, workers[FAN_OUT];
};

/* With the mutex. Recruits come from each home in turn. */
static struct recruits choose_recruits(struct task_group *group, struct loop *loop)
{
    const struct homes *homes = &group->runtime->homes;
    struct crew *crew = &group->crew;
    const int width = group->parallel.width;
    struct recruits recruits = {0};
    while (recruits.count < FAN_OUT && crew->size < loop->wanted) {
        int place = homes->first[loop->recruited++ % homes->count];
        while (crew->helping[homes->workers[place]])
            place = (place + 1) % width;
        crew->helping[homes->workers[place]] = true;
        crew->size++;
        recruits.workers[recruits.count++] = homes->workers[place];
    }
    return recruits;
}

static void help(void *buffers[], void *argument);

/* A failure stops the group. */
static void launch(struct task_group *group, struct recruits recruits)
{
    static struct starpu_codelet codelet = {
        .where = STARPU_CPU, .cpu_funcs = {help}, .name = "loop"};
    for (int i = 0; i < recruits.count; i++) {
        struct starpu_task *task = starpu_task_create();
        task->cl = &codelet;
        task->cl_arg = group;
        /* Past the scheduler, which might queue them all on one worker. */
        task->execute_on_a_specific_worker = 1;
        task->workerid = recruits.workers[i];
        task_group_launch(group, task, OPERATION_NONE, 0, &group->crew.pending);
    }
}

/* With the mutex, which it lets go meanwhile. */
static void take_part(struct task_group *group, struct loop *loop, bool timed)
{
    struct crew *crew = &group->crew;
    const struct recruits recruits = choose_recruits(group, loop);
    loop->drawing++;
    pthread_mutex_unlock(&crew->mutex);
    launch(group, recruits);
    const double start = timed ? clock_seconds() : 0;
    draw_jobs(group, loop);
    const double end = timed ? clock_seconds() : 0;
    if (timed && group->tracing)
        task_group_trace(group, loop->name, start, end);
    enter(crew);
    crew->busy_seconds += end - start;
    if (--loop->drawing == 0)
        pthread_cond_broadcast(&crew->drawn);
}

/* With the mutex, likewise. Returns whether another loop has come. An application's own tasks must
 * not be kept waiting. */
static bool linger(struct task_group *group)
{
    struct crew *crew = &group->crew;
    const size_t seen = crew->posted;
    pthread_mutex_unlock(&crew->mutex);
    const double end = clock_seconds() + linger_seconds * group->parallel.width;
    while (crew->posted == seen && claimant == crew && !group->runtime->joined &&
           clock_seconds() < end)
        sched_yield();
    enter(crew);
    return crew->posted != seen;
}

static struct loop *find_open_loop(const struct task_group *group)
{
    struct loop *loop = group->crew.newest;
    while (loop && !is_open(group, loop))
        loop = loop->older;
    return loop;
}

static void help(void *buffers[], void *argument)
{
    (void)buffers;
    struct task_group *group = argument;
    struct crew *crew = &group->crew;
    enter(crew);
    for (struct loop *loop; (loop = find_open_loop(group)) || linger(group);)
        if (loop)
            take_part(group, loop, true);
    crew->helping[starpu_worker_get_id()] = false;
    crew->size--;
    pthread_mutex_unlock(&crew->mutex);
}

/* ---- Running a loop -------------------------------------------------------------------------- */

/* With the mutex. The calling thread runs no jobs, and so stays free to report progress. */
static void hand_over(struct task_group *group, struct loop *loop)
{
    struct crew *crew = &group->crew;
    const struct recruits recruits = choose_recruits(group, loop);
    pthread_mutex_unlock(&crew->mutex);
    launch(group, recruits);
    for (enter(crew); loop->drawing > 0 || is_open(group, loop); enter(crew)) {
        condition_wait_for(&crew->drawn, &crew->mutex, wait_seconds);
        pthread_mutex_unlock(&crew->mutex);
        task_group_report_if_due(group);
    }
}

/* A worker waits only for jobs that have begun, never for a task, so nothing can hold it up. */
static void run_with_crew(struct task_group *group, struct loop *loop)
{
    struct crew *crew = &group->crew;
    crew_claim_workers(crew);
    enter(crew);
    loop->older = crew->newest;
    crew->newest = loop;
    crew->posted++;
    if (starpu_worker_get_id() < 0) {
        hand_over(group, loop);
    } else {
        loop->wanted = STARPU_MIN(crew->size - 1 + loop->wanted, group->parallel.width);
        take_part(group, loop, false); /* within a job that is timed already */
    }
    while (loop->drawing > 0)
        pthread_cond_wait(&crew->drawn, &crew->mutex);
    struct loop **link = &crew->newest;
    while (*link != loop)
        link = &(*link)->older;
    *link = loop->older;
    pthread_mutex_unlock(&crew->mutex);
}

static bldtt_status run_in_order(struct task_group *group, size_t count, parallel_job job,
                                 void *argument)
{
    for (size_t index = 0; index < count; index++) {
        if (starpu_worker_get_id() < 0)
            task_group_report_if_due(group);
        TRY(task_group_status(group));
        TRY(job(argument, index));
    }
    return BLDTT_OK;
}

bldtt_status task_group_run_loop(const struct parallel *self, const char *name, size_t count,
                                 parallel_job job, void *argument)
{
    struct task_group *group = (struct task_group *)self;
    const struct homes *homes = &group->runtime->homes;
    if (count <= 1 || group->runtime->workers[WORKER_CPU] == 0)
        return run_in_order(group, count, job, argument);
    struct loop loop = {.job = job,
                        .argument = argument,
                        .name = name,
                        .limit = count,
                        .wanted = (int)STARPU_MIN(count, (size_t)self->width)};
    for (int home = 0; home < homes->count; home++) {
        atomic_init(&loop.shares[home].next, home_start(homes, home, count));
        loop.shares[home].end = home_start(homes, home + 1, count);
    }
    run_with_crew(group, &loop);
    return loop.status ? FAIL(loop.status, "%s", loop.message) : task_group_status(group);
}
