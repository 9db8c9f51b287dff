/* Collects what each worker of each rank did, on rank 0. */
#include "runtime/trace/drawing.h"

#include "base/memory.h"
#include "runtime/workers.h"

/* The workers that can run our tasks, in StarPU's order. */
static void add_lanes(const struct comm *comm, int lane_of[STARPU_NMAXWORKERS],
                      struct timeline *timeline)
{
    int seen[WORKER_KINDS] = {0};
    char rank[20] = "";
    if (comm->size > 1)
        snprintf(rank, sizeof rank, "rank %d, ", comm->rank);
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++) {
        const enum worker_kind kind = worker_kind_of(worker);
        if (!worker_kind_is_built(kind))
            continue;
        snprintf(timeline->lanes[timeline->lane_count], sizeof *timeline->lanes, "%s%s %d", rank,
                 worker_kind_name(kind), seen[kind]++);
        lane_of[worker] = (int)timeline->lane_count++;
    }
}

static void add_bars(const struct task_group *group, const int *lane_of, int first_lane,
                     struct timeline *timeline)
{
    for (size_t i = 0; i < group->record_count; i++) {
        const struct record *record = group->records[i];
        if (record->worker < 0)
            continue;
        struct bar *bar = &timeline->bars[timeline->bar_count++];
        *bar = (struct bar){.lane = first_lane + lane_of[record->worker],
                            .operation = record->operation,
                            .task = i,
                            .start = record->start,
                            .end = record->end,
                            .work = record->work};
        snprintf(bar->name, sizeof bar->name, "%s", record->name);
    }
}

/* Appends the other ranks' items to rank 0's, which move to new memory. */
static bldtt_status gather(struct comm *comm, void *array_address, size_t *count, size_t size)
{
    size_t *out_starts = memory_new_zeroed(2 * ((size_t)comm->size + 1), sizeof *out_starts);
    if (!out_starts)
        return FAIL_MEMORY("the trace");
    size_t *in_starts = out_starts + comm->size + 1, capacity = *count;
    for (int rank = 1; rank <= comm->size && comm->rank > 0; rank++)
        out_starts[rank] = *count;
    in_starts[0] = *count;
    bldtt_status status = comm_announce(comm, out_starts, in_starts);
    if (status == BLDTT_OK &&
        !memory_reserve(array_address, &capacity, in_starts[comm->size], size))
        status = FAIL_MEMORY("the trace");
    if (status == BLDTT_OK) {
        void *items;
        memcpy(&items, array_address, sizeof items);
        status = comm_exchange(comm, size, items, out_starts, items, in_starts);
        *count = in_starts[comm->size];
    }
    memory_free(out_starts);
    return status;
}

bldtt_status timeline_gather(struct comm *comm, const struct task_group *group,
                             struct timeline *timeline)
{
    timeline->scheduler = group->runtime->scheduler;
    timeline->lanes = memory_new_zeroed(starpu_worker_get_count(), sizeof *timeline->lanes);
    timeline->bars = memory_new(group->record_count, sizeof *timeline->bars);
    if (!timeline->lanes || !timeline->bars)
        return FAIL_MEMORY("the trace");
    int lane_of[STARPU_NMAXWORKERS] = {0};
    double first_lane, lanes;
    add_lanes(comm, lane_of, timeline);
    TRY(comm_prefix(comm, timeline->lane_count, &first_lane, &lanes));
    add_bars(group, lane_of, (int)first_lane, timeline);
    TRY(gather(comm, &timeline->lanes, &timeline->lane_count, sizeof *timeline->lanes));
    return gather(comm, &timeline->bars, &timeline->bar_count, sizeof *timeline->bars);
}

void timeline_release(struct timeline *timeline)
{
    memory_free(timeline->lanes);
    memory_free(timeline->bars);
}
