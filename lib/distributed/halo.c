/* Locally essential trees: traverses the local targets against each other rank's skeleton, and asks
 * the owner for exactly what the lists name. */
#include "distributed/halo.h"

#include "base/memory.h"
#include "distributed/essential_tree.h"

#include <string.h>

/* One block of a skeleton, in one kind. */
struct need {
    /* By item: how many spans start there less how many end, and later its place in the parcel.
     * NULL if nothing reads the block. */
    uint32_t *places;
    uint32_t parcel;
};

/* The traversal against one rank. */
struct visit {
    struct traversal traversal;
    struct skeleton skeleton;
    struct task_lists *lists;
    size_t list_count;
    struct need *needs; /* [block][kind] */
    size_t need_count;
};

static bldtt_status traverse_block(void *argument, size_t index)
{
    const struct visit *visit = argument;
    const size_t near = visit->traversal.targets->particle_block_count;
    return index < near
               ? traverse_for_particles(&visit->traversal, index, &visit->lists[index])
               : traverse_for_proxies(&visit->traversal, index - near, &visit->lists[index]);
}

static size_t need_index(const struct task_list *task, int source)
{
    const enum parcel_kind kind = reads_particles(task->operation) ? PARCEL_PARTICLES
                                  : task->compressed               ? PARCEL_COMPRESSED
                                                                   : PARCEL_GRIDS;
    return (size_t)task->sources[source] * PARCEL_KINDS + kind;
}

static uint32_t need_items(const struct visit *visit, size_t index)
{
    const struct tree *tree = &visit->skeleton.tree;
    return index % PARCEL_KINDS == PARCEL_PARTICLES
               ? tree->particle_blocks[index / PARCEL_KINDS].count
               : tree->proxy_blocks[index / PARCEL_KINDS].count;
}

/* Marks a span, or moves it to its place. A span is read whole, so it stays in one piece. */
static uint32_t treat_span(uint32_t *places, uint32_t first, uint32_t count, bool marking)
{
    if (!marking)
        return places[first];
    places[first]++;
    places[first + count]--;
    return first;
}

static void treat_cells(uint32_t *const places[], uint32_t *cells, size_t count, bool marking)
{
    const uint32_t slot_mask = (1U << SOURCE_SLOT_BITS) - 1;
    for (uint32_t *cell = cells; cell < cells + count; cell++)
        if (*cell != NO_CELL)
            *cell = (*cell & ~slot_mask) |
                    treat_span(places[*cell >> SOURCE_SLOT_BITS], *cell & slot_mask, 1, marking);
}

static void treat_spans(const struct visit *visit, struct task_list *task, bool marking)
{
    uint32_t *places[MAX_SOURCE_BLOCKS] = {NULL};
    for (int i = 0; i < task->source_count; i++)
        places[i] = visit->needs[need_index(task, i)].places;
    if (task->families) {
        struct family *families = (struct family *)list_families(task->list);
        for (size_t i = 0; i < (size_t)task->length * ORBITS; i++)
            treat_cells(places, families[i / ORBITS].sources[i % ORBITS], MIRRORS, marking);
        return;
    }
    if (task->compressed) {
        treat_cells(places, task->list, task->bytes / sizeof(uint32_t), marking);
        return;
    }
    const struct pair_list *list = task->list;
    struct span *spans = (struct span *)list_spans(list);
    for (struct span *span = spans; span < spans + list->span_count; span++)
        span->first = treat_span(places[span->block], span->first, span->count, marking);
}

static bldtt_status mark_task(const struct visit *visit, struct task_list *task)
{
    for (int i = 0; i < task->source_count; i++) {
        const size_t index = need_index(task, i);
        struct need *need = &visit->needs[index];
        if (!need->places)
            need->places =
                memory_new_zeroed((size_t)need_items(visit, index) + 1, sizeof *need->places);
        if (!need->places)
            return FAIL_MEMORY("the halo");
    }
    treat_spans(visit, task, true);
    return BLDTT_OK;
}

static bldtt_status renumber_task(const struct visit *visit, struct task_list *task)
{
    treat_spans(visit, task, false);
    for (int i = 0; i < task->source_count; i++)
        task->sources[i] = visit->needs[need_index(task, i)].parcel;
    task->remote = true;
    return BLDTT_OK;
}

static bldtt_status for_each_new_task(const struct visit *visit,
                                      bldtt_status (*treat)(const struct visit *,
                                                            struct task_list *))
{
    for (const struct task_lists *lists = visit->lists; lists < visit->lists + visit->list_count;
         lists++)
        for (size_t i = lists->count; i > 0 && !lists->items[i - 1].remote; i--)
            TRY(treat(visit, &lists->items[i - 1]));
    return BLDTT_OK;
}

/* Turns a need's marks into places, and into runs in the owner's terms. */
static bldtt_status request(const struct team *team, const struct visit *visit, size_t index,
                            int rank, struct mail *requests)
{
    const uint32_t kind = index % PARCEL_KINDS, block = index / PARCEL_KINDS;
    const struct proxy_block *proxies =
        kind == PARCEL_PARTICLES ? NULL : &visit->skeleton.tree.proxy_blocks[block];
    uint32_t *places = visit->needs[index].places;
    struct run *run = NULL;
    const uint32_t items = need_items(visit, index);
    for (uint32_t item = 0, spans = 0, place = 0; item < items; item++) {
        spans += places[item];
        if (spans == 0)
            continue;
        places[item] = place++;
        const uint32_t owners = proxies ? visit->skeleton.slots[proxies->first + item] : item;
        if (!run || run->first + run->count != owners) {
            run = mail_append(team, requests, rank, sizeof *run);
            if (!run)
                return FAIL_MEMORY("the halo");
            *run = (struct run){kind, block, owners, 0, proxies ? proxies->level : 0};
        }
        run->count++;
    }
    return BLDTT_OK;
}

static bldtt_status list_against(const struct team *team, const struct parallel *parallel,
                                 struct visit *visit, int rank, uint32_t *parcels,
                                 struct mail *requests)
{
    TRY(parallel_for(parallel, "traverse", visit->list_count, traverse_block, visit));
    TRY(for_each_new_task(visit, mark_task));
    for (size_t index = 0; index < visit->need_count; index++) {
        if (visit->needs[index].places) {
            visit->needs[index].parcel = (*parcels)++;
            TRY(request(team, visit, index, rank, requests));
        }
    }
    return for_each_new_task(visit, renumber_task);
}

static bldtt_status visit_ranks(const struct team *team, const struct parallel *parallel,
                                const struct traversal *own, const struct mail *skeletons,
                                struct task_lists *lists, struct mail *requests)
{
    uint32_t parcels = 0;
    TRY(mail_create(team, requests));
    for (int rank = 0; rank < team->size; rank++) {
        struct visit visit = {*own, skeleton_of(skeletons, rank), .lists = lists};
        const struct tree *tree = &visit.skeleton.tree;
        if (tree->cluster_count == 0)
            continue;
        visit.traversal.sources = tree;
        visit.traversal.source_hulls = visit.skeleton.hulls;
        visit.traversal.mutual = false;
        visit.list_count = own->targets->particle_block_count + own->targets->proxy_block_count;
        visit.need_count = PARCEL_KINDS * (tree->particle_block_count + tree->proxy_block_count);
        visit.needs = memory_new_zeroed(visit.need_count, sizeof *visit.needs);
        if (!visit.needs)
            return FAIL_MEMORY("the halo");
        const bldtt_status status = list_against(team, parallel, &visit, rank, &parcels, requests);
        for (size_t index = 0; index < visit.need_count; index++)
            memory_free(visit.needs[index].places);
        memory_free(visit.needs);
        TRY(status);
    }
    return BLDTT_OK;
}

/* Both ends read the same runs, and so agree on the parcels and their numbers. */
static bldtt_status group_runs(const struct team *team, struct parcels *parcels)
{
    const struct mail *mail = &parcels->runs;
    for (int rank = 0; rank < team->size; rank++) {
        const struct run *run = (const struct run *)(mail->bytes + mail->starts[rank]);
        const struct run *end = (const struct run *)(mail->bytes + mail->starts[rank + 1]);
        for (uint32_t number = 0; run < end; number++) {
            struct parcel parcel = {.rank = rank, .number = number, .runs = run};
            for (; run < end && run->kind == parcel.runs->kind && run->block == parcel.runs->block;
                 run++)
                parcel.count += run->count;
            parcel.run_count = run - parcel.runs;
            parcel.stride = parcel.runs->kind == PARCEL_PARTICLES ? particle_stride(parcel.count)
                                                                  : parcel.count;
            if (!memory_reserve(&parcels->items, &parcels->capacity, parcels->count + 1,
                                sizeof parcel))
                return FAIL_MEMORY("the halo");
            parcels->items[parcels->count++] = parcel;
        }
    }
    return BLDTT_OK;
}

void parcel_pack(const struct parcel *parcel, const void *block, size_t block_stride, size_t planes,
                 size_t item_bytes, void *packed)
{
    const size_t padding = (parcel->stride - parcel->count) * item_bytes;
    char *to = packed;
    for (size_t plane = 0; plane < planes; plane++, to += padding) {
        for (const struct run *run = parcel->runs; run < parcel->runs + parcel->run_count; run++) {
            memcpy(to, (const char *)block + (plane * block_stride + run->first) * item_bytes,
                   run->count * item_bytes);
            to += run->count * item_bytes;
        }
        memset(to, 0, padding);
    }
}

static size_t geometry_room(const struct parcel *parcel)
{
    return round_up(parcel_geometry_bytes(parcel), MEMORY_ALIGNMENT);
}

static bldtt_status pack_geometry(const struct team *team, const struct tree *tree,
                                  const struct parcels *outgoing, struct mail *out)
{
    TRY(mail_create(team, out));
    for (size_t p = 0; p < outgoing->count; p++) {
        const struct parcel *parcel = &outgoing->items[p];
        const uint32_t block = parcel->runs->block;
        void *packed = mail_append(team, out, parcel->rank, geometry_room(parcel));
        if (!packed)
            return FAIL_MEMORY("the halo");
        if (parcel->runs->kind == PARCEL_PARTICLES)
            parcel_pack(parcel, tree_block_coordinates(tree, block),
                        tree->particle_blocks[block].stride, 3, sizeof(double), packed);
        else if (parcel->runs->kind == PARCEL_GRIDS)
            parcel_pack(parcel, tree->boxes + tree->proxy_blocks[block].first, 0, 1,
                        sizeof(struct box), packed);
    }
    return BLDTT_OK;
}

/* Coordinates and boxes move once, so that an evaluation moves only values. */
static bldtt_status exchange_geometry(struct team *team, const struct tree *tree, struct halo *halo)
{
    struct mail out = {0};
    bldtt_status status = pack_geometry(team, tree, &halo->outgoing, &out);
    if (status == BLDTT_OK)
        status = team_deliver(team, &out, &halo->geometry);
    mail_release(&out);
    TRY(status);

    const char *next = halo->geometry.bytes;
    for (size_t p = 0; p < halo->incoming.count; p++) {
        struct parcel *parcel = &halo->incoming.items[p];
        parcel->geometry = geometry_room(parcel) > 0 ? next : NULL;
        next += geometry_room(parcel);
    }
    return BLDTT_OK;
}

static bldtt_status list_remote_tasks(struct team *team, const struct parallel *parallel,
                                      struct traversal traversal, struct task_lists *lists,
                                      struct halo *halo)
{
    struct bounds *source_hulls, *target_hulls = NULL;
    struct mail skeletons = {0};
    bldtt_status status = hulls_measure(parallel, traversal.sources, &source_hulls);
    if (status == BLDTT_OK && traversal.targets != traversal.sources)
        status = hulls_measure(parallel, traversal.targets, &target_hulls);
    traversal.source_hulls = source_hulls;
    traversal.target_hulls = target_hulls ? target_hulls : source_hulls;
    if (status == BLDTT_OK)
        status = skeletons_exchange(team, &traversal, &skeletons);
    if (status == BLDTT_OK) {
        halo->skeleton_bytes = skeletons.starts[team->size];
        status = visit_ranks(team, parallel, &traversal, &skeletons, lists, &halo->incoming.runs);
    }
    mail_release(&skeletons);
    memory_free(source_hulls);
    memory_free(target_hulls);
    return status;
}

bldtt_status halo_plan(struct team *team, const struct parallel *parallel,
                       const struct traversal *traversal, struct task_lists *lists,
                       struct halo *halo)
{
    if (team->size == 1)
        return BLDTT_OK;
    TRY(list_remote_tasks(team, parallel, *traversal, lists, halo));
    TRY(team_deliver(team, &halo->incoming.runs, &halo->outgoing.runs));
    TRY(group_runs(team, &halo->incoming));
    TRY(group_runs(team, &halo->outgoing));
    return exchange_geometry(team, traversal->sources, halo);
}

void halo_release(struct halo *halo)
{
    memory_free(halo->incoming.items);
    memory_free(halo->outgoing.items);
    mail_release(&halo->incoming.runs);
    mail_release(&halo->outgoing.runs);
    mail_release(&halo->geometry);
    *halo = (struct halo){0};
}

size_t halo_bytes(const struct halo *halo)
{
    return (halo->incoming.capacity + halo->outgoing.capacity) * sizeof(struct parcel) +
           halo->incoming.runs.capacity + halo->outgoing.runs.capacity + halo->geometry.capacity;
}
