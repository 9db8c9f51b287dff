/* Locally essential trees: traverses the local targets against each other rank's essential tree,
 * and asks the owner for exactly what the lists name. */
#include "distributed/halo.h"

#include "base/memory.h"
#include "distributed/essential_tree.h"

#include <string.h>

/* One block of an essential tree, in one kind. */
struct need {
    /* By item: how many spans start there less how many end, and later its place in the halo block.
     * NULL if nothing reads the block. */
    uint32_t *places;
    uint32_t halo_block;
};

/* The traversal against one rank. */
struct visit {
    struct traversal traversal;
    struct essential_tree essential;
    struct task_lists *lists;
    size_t list_count;
    struct need *needs; /* [block][kind] */
    size_t need_count;
};

static bldtt_status visit_block(void *argument, size_t index)
{
    const struct visit *visit = argument;
    return traverse_block(&visit->traversal, index, &visit->lists[index]);
}

static size_t need_index(const struct task_list *task, int source)
{
    return (size_t)task->sources[source] * BLOCK_KINDS + step_facts(task->step)->reads;
}

static uint32_t need_items(const struct visit *visit, size_t index)
{
    const struct tree *tree = &visit->essential.tree;
    return index % BLOCK_KINDS == BLOCK_PARTICLES ? tree->particle_blocks[index / BLOCK_KINDS].count
                                                  : tree->proxy_blocks[index / BLOCK_KINDS].count;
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
    if (task->step == STEP_TRANSLATE_FAMILIES) {
        struct family *families = (struct family *)list_families(task->list);
        for (size_t i = 0; i < (size_t)task->length * ORBITS; i++)
            treat_cells(places, families[i / ORBITS].sources[i % ORBITS], MIRRORS, marking);
        return;
    }
    if (task->step == STEP_TRANSLATE) {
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
        task->sources[i] = visit->needs[need_index(task, i)].halo_block;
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

/* Turns a need's marks into places, and into ranges in the owner's terms. */
static bldtt_status request(const struct comm *comm, const struct visit *visit, size_t index,
                            int rank, struct mail *requests)
{
    const uint32_t kind = index % BLOCK_KINDS, block = index / BLOCK_KINDS;
    const struct proxy_block *proxies =
        kind == BLOCK_PARTICLES ? NULL : &visit->essential.tree.proxy_blocks[block];
    uint32_t *places = visit->needs[index].places;
    struct halo_range *range = NULL;
    const uint32_t items = need_items(visit, index);
    for (uint32_t item = 0, spans = 0, place = 0; item < items; item++) {
        spans += places[item];
        if (spans == 0)
            continue;
        places[item] = place++;
        const uint32_t owners = proxies ? visit->essential.slots[proxies->first + item] : item;
        if (!range || range->first + range->count != owners) {
            range = mail_append(comm, requests, rank, sizeof *range);
            if (!range)
                return FAIL_MEMORY("the halo");
            *range = (struct halo_range){kind, block, owners, 0, proxies ? proxies->level : 0};
        }
        range->count++;
    }
    return BLDTT_OK;
}

static bldtt_status list_against(const struct comm *comm, const struct parallel *parallel,
                                 struct visit *visit, int rank, uint32_t *halo_blocks,
                                 struct mail *requests)
{
    TRY(parallel_for(parallel, "traverse", visit->list_count, visit_block, visit));
    TRY(for_each_new_task(visit, mark_task));
    for (size_t index = 0; index < visit->need_count; index++) {
        if (visit->needs[index].places) {
            visit->needs[index].halo_block = (*halo_blocks)++;
            TRY(request(comm, visit, index, rank, requests));
        }
    }
    return for_each_new_task(visit, renumber_task);
}

static bldtt_status visit_ranks(const struct comm *comm, const struct parallel *parallel,
                                const struct traversal *own, const struct mail *essential_trees,
                                struct task_lists *lists, struct mail *requests)
{
    uint32_t halo_blocks = 0;
    TRY(mail_create(comm, requests));
    for (int rank = 0; rank < comm->size; rank++) {
        struct visit visit = {*own, essential_tree_of(essential_trees, rank), .lists = lists};
        const struct tree *tree = &visit.essential.tree;
        if (tree->cluster_count == 0)
            continue;
        visit.traversal.sources = tree;
        visit.traversal.source_hulls = visit.essential.hulls;
        visit.traversal.mutual = false;
        visit.list_count = traversal_blocks(own);
        visit.need_count = BLOCK_KINDS * (tree->particle_block_count + tree->proxy_block_count);
        visit.needs = memory_new_zeroed(visit.need_count, sizeof *visit.needs);
        if (!visit.needs)
            return FAIL_MEMORY("the halo");
        const bldtt_status status =
            list_against(comm, parallel, &visit, rank, &halo_blocks, requests);
        for (size_t index = 0; index < visit.need_count; index++)
            memory_free(visit.needs[index].places);
        memory_free(visit.needs);
        TRY(status);
    }
    return BLDTT_OK;
}

/* Both ends read the same ranges, and so agree on the halo blocks and their numbers. */
static bldtt_status group_ranges(const struct comm *comm, struct halo_blocks *halo_blocks)
{
    const struct mail *mail = &halo_blocks->ranges;
    for (int rank = 0; rank < comm->size; rank++) {
        const struct halo_range *range =
            (const struct halo_range *)(mail->bytes + mail->starts[rank]);
        const struct halo_range *end =
            (const struct halo_range *)(mail->bytes + mail->starts[rank + 1]);
        for (uint32_t number = 0; range < end; number++) {
            struct halo_block halo_block = {.rank = rank, .number = number, .ranges = range};
            for (; range < end && range->kind == halo_block.ranges->kind &&
                   range->block == halo_block.ranges->block;
                 range++)
                halo_block.count += range->count;
            halo_block.range_count = range - halo_block.ranges;
            halo_block.stride = halo_block.ranges->kind == BLOCK_PARTICLES
                                    ? particle_stride(halo_block.count)
                                    : halo_block.count;
            if (!memory_reserve(&halo_blocks->items, &halo_blocks->capacity, halo_blocks->count + 1,
                                sizeof halo_block))
                return FAIL_MEMORY("the halo");
            halo_blocks->items[halo_blocks->count++] = halo_block;
        }
    }
    return BLDTT_OK;
}

void halo_block_pack(const struct halo_block *halo_block, const void *block, size_t block_stride,
                     size_t planes, size_t item_bytes, void *packed)
{
    const size_t padding = (halo_block->stride - halo_block->count) * item_bytes;
    char *to = packed;
    for (size_t plane = 0; plane < planes; plane++, to += padding) {
        for (const struct halo_range *range = halo_block->ranges;
             range < halo_block->ranges + halo_block->range_count; range++) {
            memcpy(to, (const char *)block + (plane * block_stride + range->first) * item_bytes,
                   range->count * item_bytes);
            to += range->count * item_bytes;
        }
        memset(to, 0, padding);
    }
}

static size_t geometry_room(const struct halo_block *halo_block)
{
    return round_up(halo_block_geometry_bytes(halo_block), MEMORY_ALIGNMENT);
}

static bldtt_status pack_geometry(const struct comm *comm, const struct tree *tree,
                                  const struct halo_blocks *outgoing, struct mail *out)
{
    TRY(mail_create(comm, out));
    for (size_t p = 0; p < outgoing->count; p++) {
        const struct halo_block *halo_block = &outgoing->items[p];
        const uint32_t block = halo_block->ranges->block;
        void *packed = mail_append(comm, out, halo_block->rank, geometry_room(halo_block));
        if (!packed)
            return FAIL_MEMORY("the halo");
        if (halo_block->ranges->kind == BLOCK_PARTICLES)
            halo_block_pack(halo_block, tree_block_coordinates(tree, block),
                            tree->particle_blocks[block].stride, 3, sizeof(double), packed);
        else if (halo_block->ranges->kind == BLOCK_GRIDS)
            halo_block_pack(halo_block, tree->boxes + tree->proxy_blocks[block].first, 0, 1,
                            sizeof(struct box), packed);
    }
    return BLDTT_OK;
}

/* Coordinates and boxes move once, so that an evaluation moves only values. */
static bldtt_status exchange_geometry(struct comm *comm, const struct tree *tree, struct halo *halo)
{
    struct mail out = {0};
    bldtt_status status = pack_geometry(comm, tree, &halo->outgoing, &out);
    if (status == BLDTT_OK)
        status = comm_deliver(comm, &out, &halo->geometry);
    mail_release(&out);
    TRY(status);

    const char *next = halo->geometry.bytes;
    for (size_t p = 0; p < halo->incoming.count; p++) {
        struct halo_block *halo_block = &halo->incoming.items[p];
        halo_block->geometry = geometry_room(halo_block) > 0 ? next : NULL;
        next += geometry_room(halo_block);
    }
    return BLDTT_OK;
}

static bldtt_status list_remote_tasks(struct comm *comm, const struct parallel *parallel,
                                      struct traversal traversal, struct task_lists *lists,
                                      struct halo *halo)
{
    struct bounds *source_hulls, *target_hulls = NULL;
    struct mail essential_trees = {0};
    bldtt_status status = hulls_measure(parallel, traversal.sources, &source_hulls);
    if (status == BLDTT_OK && traversal.targets != traversal.sources)
        status = hulls_measure(parallel, traversal.targets, &target_hulls);
    traversal.source_hulls = source_hulls;
    traversal.target_hulls = target_hulls ? target_hulls : source_hulls;
    if (status == BLDTT_OK)
        status = essential_trees_exchange(comm, &traversal, &essential_trees);
    if (status == BLDTT_OK) {
        halo->essential_bytes = essential_trees.starts[comm->size];
        status = visit_ranks(comm, parallel, &traversal, &essential_trees, lists,
                             &halo->incoming.ranges);
    }
    mail_release(&essential_trees);
    memory_free(source_hulls);
    memory_free(target_hulls);
    return status;
}

bldtt_status halo_plan(struct comm *comm, const struct parallel *parallel,
                       const struct traversal *traversal, struct task_lists *lists,
                       struct halo *halo)
{
    if (comm->size == 1)
        return BLDTT_OK;
    TRY(list_remote_tasks(comm, parallel, *traversal, lists, halo));
    TRY(comm_deliver(comm, &halo->incoming.ranges, &halo->outgoing.ranges));
    TRY(group_ranges(comm, &halo->incoming));
    TRY(group_ranges(comm, &halo->outgoing));
    return exchange_geometry(comm, traversal->sources, halo);
}

void halo_release(struct halo *halo)
{
    memory_free(halo->incoming.items);
    memory_free(halo->outgoing.items);
    mail_release(&halo->incoming.ranges);
    mail_release(&halo->outgoing.ranges);
    mail_release(&halo->geometry);
    *halo = (struct halo){0};
}

size_t halo_bytes(const struct halo *halo)
{
    return (halo->incoming.capacity + halo->outgoing.capacity) * sizeof(struct halo_block) +
           halo->incoming.ranges.capacity + halo->outgoing.ranges.capacity +
           halo->geometry.capacity;
}
