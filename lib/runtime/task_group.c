#include "runtime/task_group.h"

#include "base/clock.h"
#include "base/condition.h"
#include "base/memory.h"
#include "runtime/handles.h"
#include "runtime/idle_sleep.h"
#include "runtime/models.h"
#include "runtime/record.h"
#include "runtime/scheduler.h"
#include "runtime/workers.h"

#include <errno.h>

static const double report_seconds = 0.1;

enum { TASK_BYTES = 2048, BUFFER_BYTES = 512 }; /* at least what StarPU allocates for each */

bldtt_status task_group_create(const struct runtime *runtime, bool tracing, atomic_int *cancelled,
                               bldtt_progress_callback progress, void *user_data,
                               struct task_group **group)
{
    TRY(runtime_check_caller());
    struct task_group *created = memory_new(1, sizeof *created);
    if (!created)
        return FAIL_MEMORY("a group of tasks");
    *created = (struct task_group){
        .parallel = {.run = task_group_run_loop,
                     .width = STARPU_MAX(runtime->workers[WORKER_CPU], 1)},
        .runtime = runtime,
        .cancelled = cancelled,
        .origin = clock_seconds(),
        .bytes_before = workers_bytes_moved(),
        .progress = progress,
        .user_data = user_data,
        .tracing = tracing,
        .crew = {.mutex = PTHREAD_MUTEX_INITIALIZER, .drawn = PTHREAD_COND_INITIALIZER},
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .finished = PTHREAD_COND_INITIALIZER,
    };
    *group = created;
    return BLDTT_OK;
}

void task_group_destroy(struct task_group *group)
{
    if (!group)
        return;
    group->progress = NULL;
    task_group_await(group, &group->pending, 0, 0);
    task_group_dismiss(group);
    for (size_t i = 0; i < group->record_count; i++)
        memory_free(group->records[i]);
    memory_free(group->records);
    pthread_cond_destroy(&group->crew.drawn);
    pthread_mutex_destroy(&group->crew.mutex);
    pthread_cond_destroy(&group->finished);
    pthread_mutex_destroy(&group->mutex);
    memory_free(group);
}

void task_group_dismiss(struct task_group *group)
{
    crew_claim_workers(NULL);
    task_group_await(group, &group->crew.pending, group->fraction, group->fraction);
}

const struct parallel *task_group_parallel(struct task_group *group)
{
    return &group->parallel;
}

struct task_group_totals task_group_totals(const struct task_group *group)
{
    struct task_group_totals totals = group->totals;
    totals.busy_seconds += group->crew.busy_seconds;
    totals.bytes_moved = workers_bytes_moved() - group->bytes_before;
    return totals;
}

/* ---- Stopping -------------------------------------------------------------------------------- */

bool task_group_stopped(const struct task_group *group)
{
    return group->status != BLDTT_OK || (group->cancelled && *group->cancelled);
}

static void stop(struct task_group *group, bldtt_status status, const char *message)
{
    pthread_mutex_lock(&group->mutex);
    if (group->status == BLDTT_OK) {
        snprintf(group->message, sizeof group->message, "%s", message);
        group->status = status;
    }
    pthread_mutex_unlock(&group->mutex);
}

void task_group_fail(struct task_group *group, bldtt_status status)
{
    stop(group, status, bldtt_error_message());
}

bldtt_status task_group_status(struct task_group *group)
{
    if (!task_group_stopped(group))
        return BLDTT_OK;
    stop(group, BLDTT_ERROR_CANCELLED, "cancelled");
    return FAIL((bldtt_status)group->status, "%s", group->message);
}

/* ---- Submitting ------------------------------------------------------------------------------ */

/* We time tasks ourselves: StarPU's profiling is one switch for the process, and throwing it clears
 * the application's counters. */
static void task_started(void *argument)
{
    struct record *record = argument;
    record->start = clock_seconds() - record->group->origin;
}

static void add_to_totals(struct task_group *group, struct record *record)
{
    /* A device takes its next task before it has finished the last. */
    record->start = STARPU_MAX(record->start, group->worker_free_since[record->worker]);
    group->worker_free_since[record->worker] = record->end;
    const double seconds = record->end - record->start;
    group->totals.busy_seconds += seconds;
    if (record->operation == OPERATION_NONE)
        return;
    group->totals.operations[record->operation].tasks[record->kind]++;
    group->totals.operations[record->operation].seconds += seconds;
    group->totals.operations[record->operation].work += record->work;
}

static void retire(struct record *record)
{
    struct task_group *group = record->group;
    idle_sleep_task_done();
    pthread_mutex_lock(&group->mutex);
    if (record->worker >= 0)
        add_to_totals(group, record);
    group->work_done += record->work;
    if (--*record->pending == 0)
        pthread_cond_broadcast(&group->finished);
    if (!group->tracing)
        memory_free(record);
    pthread_mutex_unlock(&group->mutex);
}

static void task_ended(void *argument)
{
    struct record *record = argument;
    /* A task without a codelet runs on no worker, and a helper times its own loops. */
    if (starpu_worker_get_id() < 0 || record->pending == &record->group->crew.pending)
        record->start = -1;
    if (record->start >= 0) {
        record->end = clock_seconds() - record->group->origin;
        record->worker = starpu_worker_get_id();
        record->kind = worker_kind_of(record->worker);
    }
    retire(record);
}

static const char *task_name(struct starpu_task *task, int operation)
{
    const char *name = starpu_task_get_name(task);
    if (operation != OPERATION_NONE)
        return bldtt_operation_name(operation);
    return name ? name : "task";
}

/* With the mutex. */
static bool keep_record(struct task_group *group, struct record *record)
{
    if (!memory_reserve(&group->records, &group->record_capacity, group->record_count + 1,
                        sizeof(struct record *)))
        return false;
    group->records[group->record_count++] = record;
    return true;
}

void task_group_trace(struct task_group *group, const char *name, double start, double end)
{
    struct record *record = memory_new(1, sizeof *record);
    if (record)
        *record = (struct record){.name = name,
                                  .operation = OPERATION_NONE,
                                  .worker = starpu_worker_get_id(),
                                  .kind = WORKER_CPU,
                                  .start = start - group->origin,
                                  .end = end - group->origin};
    pthread_mutex_lock(&group->mutex);
    const bool kept = record && keep_record(group, record);
    pthread_mutex_unlock(&group->mutex);
    if (!kept) {
        memory_free(record);
        task_group_fail(group, FAIL_MEMORY("the trace"));
    }
}

static struct record *record_create(struct task_group *group, struct starpu_task *task,
                                    int operation, double work, size_t *pending)
{
    const size_t access_count = group->tracing && task->cl ? STARPU_TASK_GET_NBUFFERS(task) : 0;
    struct record *record = memory_new(1, sizeof *record + access_count * sizeof(struct access));
    if (!record)
        return NULL;
    *record = (struct record){.group = group,
                              .pending = pending,
                              .name = task_name(task, operation),
                              .operation = operation,
                              .worker = -1,
                              .work = work,
                              .start = -1,
                              .round = group->round,
                              .access_count = access_count};
    for (size_t i = 0; i < access_count; i++)
        record->accesses[i] =
            (struct access){STARPU_TASK_GET_HANDLE(task, i), STARPU_TASK_GET_MODE(task, i)};

    pthread_mutex_lock(&group->mutex);
    const bool kept = !group->tracing || keep_record(group, record);
    group->work_submitted += work;
    *pending += kept;
    pthread_mutex_unlock(&group->mutex);
    if (kept)
        return record;
    memory_free(record);
    return NULL;
}

static bldtt_status try_launch(struct task_group *group, struct starpu_task *task, int operation,
                               double work, size_t *pending)
{
    TRY(task_group_status(group));
    const size_t buffers = task->cl ? STARPU_TASK_GET_NBUFFERS(task) : 0;
    struct record *record = memory_claim(TASK_BYTES + buffers * BUFFER_BYTES)
                                ? record_create(group, task, operation, work, pending)
                                : NULL;
    if (!record)
        return FAIL_MEMORY("a task");
    task->prologue_callback_pop_func = task_started;
    task->prologue_callback_pop_arg = record;
    task->callback_func = task_ended;
    task->callback_arg = record;

    idle_sleep_task_pending();
    const int code = starpu_task_submit(task);
    if (code == 0)
        return BLDTT_OK;
    const char *name = record->name;
    retire(record);
    if (code == -ENODEV)
        return FAIL(BLDTT_ERROR_UNSUPPORTED, "none of StarPU's workers can run %s", name);
    return FAIL(BLDTT_ERROR_RUNTIME, "StarPU refused %s: %s", name, strerror(-code));
}

bldtt_status task_group_launch(struct task_group *group, struct starpu_task *task, int operation,
                               double work, size_t *pending)
{
    const bldtt_status status = try_launch(group, task, operation, work, pending);
    if (status != BLDTT_OK) {
        task_group_fail(group, status);
        task->destroy = 0;
        starpu_task_destroy(task);
    }
    return status;
}

bldtt_status task_group_submit(struct task_group *group, struct starpu_task *task, int operation,
                               enum priority priority, double work)
{
    crew_claim_workers(NULL);
    task->flops = models_round_work(work);
    scheduler_prioritize(group->runtime, task, priority);
    return task_group_launch(group, task, operation, work, &group->pending);
}

static bool owner_stopped(void *group)
{
    return task_group_stopped(group);
}

static void fail_owner(void *group, bldtt_status status)
{
    task_group_fail(group, status);
}

void task_group_adopt(struct task_group *group, struct evaluation *evaluation)
{
    evaluation->homes = scheduler_homes(group->runtime);
    evaluation->owner = group;
    evaluation->stopped = owner_stopped;
    evaluation->fail = fail_owner;
}

bldtt_status task_group_call(struct task_group *group, const struct call *call, double work)
{
    const struct step_facts *facts = step_facts(call->step);
    struct starpu_task *task = call_task_create(call);
    if (task)
        return task_group_submit(group, task, facts->operation, facts->priority, work);
    task_group_fail(group, FAIL_MEMORY("a task"));
    return task_group_status(group);
}

/* ---- Waiting --------------------------------------------------------------------------------- */

void task_group_expect_event(struct task_group *group)
{
    pthread_mutex_lock(&group->mutex);
    group->pending++;
    pthread_mutex_unlock(&group->mutex);
}

void task_group_event_done(void *argument)
{
    struct task_group *group = argument;
    pthread_mutex_lock(&group->mutex);
    if (--group->pending == 0)
        pthread_cond_broadcast(&group->finished);
    pthread_mutex_unlock(&group->mutex);
}

struct fetch {
    struct task_group *group;
    data_handle handle;
};

static void fetched(void *argument)
{
    const struct fetch fetch = *(struct fetch *)argument;
    memory_free(argument);
    handle_return(fetch.handle);
    task_group_event_done(fetch.group);
}

void task_group_fetch(struct task_group *group, data_handle handle)
{
    struct fetch *fetch =
        memory_claim((size_t)2 * TASK_BYTES) ? memory_new(1, sizeof *fetch) : NULL;
    if (!fetch) {
        task_group_fail(group, FAIL_MEMORY("a task"));
        return;
    }
    *fetch = (struct fetch){group, handle};
    task_group_expect_event(group);
    handle_borrow_later(handle, false, fetched, fetch);
}

void task_group_report_if_due(struct task_group *group)
{
    if (!group->progress || clock_seconds() < group->next_report || task_group_stopped(group))
        return;
    if (group->progress(group->fraction, group->user_data) != 0)
        stop(group, BLDTT_ERROR_CANCELLED, "cancelled by the progress callback");
    group->next_report = clock_seconds() + report_seconds;
}

void task_group_await(struct task_group *group, const size_t *pending, double from, double to)
{
    pthread_mutex_lock(&group->mutex);
    while (*pending > 0) {
        const double share =
            group->work_done < group->work_submitted ? group->work_done / group->work_submitted : 1;
        group->fraction = from + (to - from) * share;
        pthread_mutex_unlock(&group->mutex);
        task_group_report_if_due(group);
        pthread_mutex_lock(&group->mutex);
        if (*pending > 0)
            condition_wait_for(&group->finished, &group->mutex, report_seconds);
    }
    pthread_mutex_unlock(&group->mutex);
}

bldtt_status task_group_wait(struct task_group *group, double from, double to)
{
    starpu_do_schedule(); /* some schedulers hold the whole graph back until then */
    task_group_await(group, &group->pending, from, to);
    group->work_submitted = group->work_done = 0;
    group->round++;
    group->fraction = to;
    if (to >= 1)
        group->next_report = 0; /* the end is always reported */
    task_group_report_if_due(group);
    return task_group_status(group);
}
