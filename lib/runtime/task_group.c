#include "runtime/task_group.h"

#include "base/clock.h"
#include "base/condition.h"
#include "base/memory.h"
#include "runtime/idle_sleep.h"
#include "runtime/models.h"
#include "runtime/record.h"
#include "runtime/scheduler.h"
#include "runtime/workers.h"

#include <errno.h>

static const double report_seconds = 0.1;

enum { TASK_BYTES = 2048, BUFFER_BYTES = 512 }; /* at least what StarPU allocates for each */

bldtt_status batch_create(const struct runtime *runtime, bool tracing, atomic_int *cancelled,
                          bldtt_progress_callback progress, void *user_data, struct batch **batch)
{
    TRY(runtime_check_caller());
    struct batch *created = memory_new(1, sizeof *created);
    if (!created)
        return FAIL_MEMORY("a batch of tasks");
    *created = (struct batch){
        .parallel = {.run = batch_run_loop, .width = STARPU_MAX(runtime->workers[WORKER_CPU], 1)},
        .runtime = runtime,
        .cancelled = cancelled,
        .origin = clock_seconds(),
        .bytes_before = workers_bytes_moved(),
        .progress = progress,
        .user_data = user_data,
        .tracing = tracing,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .finished = PTHREAD_COND_INITIALIZER,
    };
    *batch = created;
    return BLDTT_OK;
}

void batch_destroy(struct batch *batch)
{
    if (!batch)
        return;
    batch->progress = NULL;
    batch_await(batch, &batch->pending, 0, 0);
    for (size_t i = 0; i < batch->record_count; i++)
        memory_free(batch->records[i]);
    memory_free(batch->records);
    pthread_cond_destroy(&batch->finished);
    pthread_mutex_destroy(&batch->mutex);
    memory_free(batch);
}

const struct parallel *batch_parallel(struct batch *batch)
{
    return &batch->parallel;
}

struct batch_totals batch_totals(const struct batch *batch)
{
    struct batch_totals totals = batch->totals;
    totals.bytes_moved = workers_bytes_moved() - batch->bytes_before;
    return totals;
}

/* ---- Stopping -------------------------------------------------------------------------------- */

bool batch_stopped(const struct batch *batch)
{
    return batch->status != BLDTT_OK || (batch->cancelled && *batch->cancelled);
}

static void stop(struct batch *batch, bldtt_status status, const char *message)
{
    pthread_mutex_lock(&batch->mutex);
    if (batch->status == BLDTT_OK) {
        snprintf(batch->message, sizeof batch->message, "%s", message);
        batch->status = status;
    }
    pthread_mutex_unlock(&batch->mutex);
}

void batch_fail(struct batch *batch, bldtt_status status)
{
    stop(batch, status, bldtt_error_message());
}

bldtt_status batch_status(struct batch *batch)
{
    if (!batch_stopped(batch))
        return BLDTT_OK;
    stop(batch, BLDTT_ERROR_CANCELLED, "cancelled");
    return FAIL((bldtt_status)batch->status, "%s", batch->message);
}

/* ---- Submitting ------------------------------------------------------------------------------ */

/* We time tasks ourselves: StarPU's profiling is one switch for the process, and throwing it clears
 * the application's counters. */
static void task_started(void *argument)
{
    struct record *record = argument;
    record->start = clock_seconds() - record->batch->origin;
}

static void add_to_totals(struct batch *batch, struct record *record)
{
    /* A device takes its next task before it has finished the last. */
    record->start = STARPU_MAX(record->start, batch->worker_free_since[record->worker]);
    batch->worker_free_since[record->worker] = record->end;
    const double seconds = record->end - record->start;
    batch->totals.busy_seconds += seconds;
    if (record->operation == OPERATION_NONE)
        return;
    batch->totals.operations[record->operation].tasks[record->kind]++;
    batch->totals.operations[record->operation].seconds += seconds;
    batch->totals.operations[record->operation].work += record->work;
}

static void retire(struct record *record)
{
    struct batch *batch = record->batch;
    doze_task_done();
    pthread_mutex_lock(&batch->mutex);
    if (record->worker >= 0)
        add_to_totals(batch, record);
    batch->work_done += record->work;
    if (--*record->pending == 0)
        pthread_cond_broadcast(&batch->finished);
    if (!batch->tracing)
        memory_free(record);
    pthread_mutex_unlock(&batch->mutex);
}

static void task_ended(void *argument)
{
    struct record *record = argument;
    if (starpu_worker_get_id() < 0) /* a task without a codelet runs on no worker */
        record->start = -1;
    if (record->start >= 0) {
        record->end = clock_seconds() - record->batch->origin;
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

static struct record *record_create(struct batch *batch, struct starpu_task *task, int operation,
                                    double work, size_t *pending)
{
    if (batch->tracing && !memory_reserve(&batch->records, &batch->record_capacity,
                                          batch->record_count + 1, sizeof(struct record *)))
        return NULL;
    const size_t access_count = batch->tracing && task->cl ? STARPU_TASK_GET_NBUFFERS(task) : 0;
    struct record *record = memory_new(1, sizeof *record + access_count * sizeof(struct access));
    if (!record)
        return NULL;
    *record = (struct record){.batch = batch,
                              .pending = pending,
                              .name = task_name(task, operation),
                              .operation = operation,
                              .worker = -1,
                              .work = work,
                              .start = -1,
                              .round = batch->round,
                              .access_count = access_count};
    for (size_t i = 0; i < access_count; i++)
        record->accesses[i] =
            (struct access){STARPU_TASK_GET_HANDLE(task, i), STARPU_TASK_GET_MODE(task, i)};
    if (batch->tracing)
        batch->records[batch->record_count++] = record;
    return record;
}

static bldtt_status try_launch(struct batch *batch, struct starpu_task *task, int operation,
                               double work, size_t *pending)
{
    TRY(batch_status(batch));
    const size_t buffers = task->cl ? STARPU_TASK_GET_NBUFFERS(task) : 0;
    struct record *record = memory_claim(TASK_BYTES + buffers * BUFFER_BYTES)
                                ? record_create(batch, task, operation, work, pending)
                                : NULL;
    if (!record)
        return FAIL_MEMORY("a task");
    task->flops = models_round_work(work);
    task->prologue_callback_pop_func = task_started;
    task->prologue_callback_pop_arg = record;
    task->callback_func = task_ended;
    task->callback_arg = record;

    batch->work_submitted += work;
    pthread_mutex_lock(&batch->mutex);
    ++*pending;
    pthread_mutex_unlock(&batch->mutex);
    doze_task_pending();
    const int code = starpu_task_submit(task);
    if (code == 0)
        return BLDTT_OK;
    const char *name = record->name;
    retire(record);
    if (code == -ENODEV)
        return FAIL(BLDTT_ERROR_UNSUPPORTED, "none of StarPU's workers can run %s", name);
    return FAIL(BLDTT_ERROR_RUNTIME, "StarPU refused %s: %s", name, strerror(-code));
}

bldtt_status batch_launch(struct batch *batch, struct starpu_task *task, int operation, double work,
                          size_t *pending)
{
    const bldtt_status status = try_launch(batch, task, operation, work, pending);
    if (status != BLDTT_OK) {
        batch_fail(batch, status);
        task->destroy = 0;
        starpu_task_destroy(task);
    }
    return status;
}

bldtt_status batch_submit(struct batch *batch, struct starpu_task *task, int operation,
                          enum urgency urgency, double work)
{
    scheduler_prioritize(batch->runtime, task, urgency);
    return batch_launch(batch, task, operation, work, &batch->pending);
}

/* ---- Waiting --------------------------------------------------------------------------------- */

void batch_expect_event(struct batch *batch)
{
    pthread_mutex_lock(&batch->mutex);
    batch->pending++;
    pthread_mutex_unlock(&batch->mutex);
}

void batch_event_done(void *argument)
{
    struct batch *batch = argument;
    pthread_mutex_lock(&batch->mutex);
    if (--batch->pending == 0)
        pthread_cond_broadcast(&batch->finished);
    pthread_mutex_unlock(&batch->mutex);
}

void batch_report_if_due(struct batch *batch)
{
    if (!batch->progress || clock_seconds() < batch->next_report || batch_stopped(batch))
        return;
    if (batch->progress(batch->fraction, batch->user_data) != 0)
        stop(batch, BLDTT_ERROR_CANCELLED, "cancelled by the progress callback");
    batch->next_report = clock_seconds() + report_seconds;
}

void batch_await(struct batch *batch, const size_t *pending, double from, double to)
{
    pthread_mutex_lock(&batch->mutex);
    while (*pending > 0) {
        const double share =
            batch->work_done < batch->work_submitted ? batch->work_done / batch->work_submitted : 1;
        batch->fraction = from + (to - from) * share;
        pthread_mutex_unlock(&batch->mutex);
        batch_report_if_due(batch);
        pthread_mutex_lock(&batch->mutex);
        if (*pending > 0)
            condition_wait_for(&batch->finished, &batch->mutex, report_seconds);
    }
    pthread_mutex_unlock(&batch->mutex);
}

bldtt_status batch_wait(struct batch *batch, double from, double to)
{
    starpu_do_schedule(); /* some schedulers hold the whole graph back until then */
    batch_await(batch, &batch->pending, from, to);
    batch->work_submitted = batch->work_done = 0;
    batch->round++;
    batch->fraction = to;
    if (to >= 1)
        batch->next_report = 0; /* the end is always reported */
    batch_report_if_due(batch);
    return batch_status(batch);
}
