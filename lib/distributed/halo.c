#include "distributed/halo.h"

#include "base/memory.h"

#include <string.h>

/* What the tasks read of one foreign block. */
struct need {
    enum block_kind kind;
    int level;
    uint32_t items, halo_block;
    /* By item: how many spans start there less how many end, and later its place in the halo block
     * or NO_CELL. NULL if nothing reads the block. */
    uint32_t *places;
};

/* ---- From foreign blocks to halo blocks ------------------------------------------------------ */

static void describe_needs(const struct comm *comm, const struct foreign_sources *foreign,
                           struct need *needs)
{
    for (int level = 0; level < foreign->levels && foreign->pool.cells; level++)
        needs[level] =
            (struct need){BLOCK_COMPRESSED, level, .items = foreign->pool.slot_counts[level]};
    for (int rank = 0; rank < comm->size; rank++) {
        const struct tree *tree = foreign->traversals[rank].sources;
        struct need *need = needs + foreign->traversals[rank].first_foreign_block;
        for (size_t b = 0; b < tree->particle_block_count; b++)
            *need++ = (struct need){BLOCK_PARTICLES, .items = tree->particle_blocks[b].count};
        for (size_t b = 0; b < tree->proxy_block_count; b++)
            *need++ = (struct need){BLOCK_GRIDS, tree->proxy_blocks[b].level,
                                    .items = tree->proxy_blocks[b].count};
    }
}

/* Marks a span, or moves it to its place. A span is read whole, so it stays in one piece. */
static uint32_t treat_span(uint32_t *places, uint32_t first, uint32_t count, bool marking)
{
    if (!places)
        return first; /* this rank's own */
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

static void treat_spans(const struct need *needs, struct task_list *task, bool marking)
{
    uint32_t *places[MAX_SOURCE_BLOCKS] = {NULL};
    for (int i = 0; i < task->source_count; i++)
        if (reads_remote(task, i))
            places[i] = needs[task->sources[i]].places;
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

static bldtt_status mark_task(struct need *needs, struct task_list *task)
{
    for (int i = 0; i < task->source_count; i++) {
        if (!reads_remote(task, i))
            continue;
        struct need *need = &needs[task->sources[i]];
        if (!need->places)
            need->places = memory_new_zeroed((size_t)need->items + 1, sizeof *need->places);
        if (!need->places)
            return FAIL_MEMORY("the halo");
    }
    treat_spans(needs, task, true);
    return BLDTT_OK;
}

static bldtt_status add_halo_block(struct need *need, struct halo *halo)
{
    uint32_t count = 0;
    for (uint32_t item = 0, spans = 0; item < need->items; item++) {
        spans += need->places[item];
        need->places[item] = spans > 0 ? count++ : NO_CELL;
    }
    if (!memory_reserve(&halo->blocks, &halo->block_capacity, halo->block_count + 1,
                        sizeof *halo->blocks))
        return FAIL_MEMORY("the halo");
    need->halo_block = halo->block_count;
    halo->blocks[halo->block_count++] = (struct halo_block){
        need->kind, need->level, count,
        .stride = need->kind == BLOCK_PARTICLES ? particle_stride(count) : count};
    return BLDTT_OK;
}

static void renumber_task(const struct need *needs, struct task_list *task)
{
    treat_spans(needs, task, false);
    for (int i = 0; i < task->source_count; i++)
        if (reads_remote(task, i))
            task->sources[i] = needs[task->sources[i]].halo_block;
}

static bldtt_status form_halo_blocks(struct need *needs, size_t count, struct task_lists *tasks,
                                     struct halo *halo)
{
    for (size_t t = 0; t < tasks->count; t++)
        if (tasks->items[t].remote)
            TRY(mark_task(needs, &tasks->items[t]));
    for (struct need *need = needs; need < needs + count; need++)
        if (need->places)
            TRY(add_halo_block(need, halo));
    for (size_t t = 0; t < tasks->count; t++)
        if (tasks->items[t].remote)
            renumber_task(needs, &tasks->items[t]);
    return BLDTT_OK;
}

/* ---- Requests -------------------------------------------------------------------------------- */

struct request {
    const struct comm *comm;
    struct mail *mail;
    int owner;
    struct halo_range *last;
};

static bldtt_status add_range(struct request *request, struct halo_range range)
{
    struct halo_range *last = request->last;
    if (last && last->halo_block == range.halo_block && last->owned.block == range.owned.block &&
        last->owned.first + last->owned.count == range.owned.first &&
        last->place + last->owned.count == range.place) {
        last->owned.count += range.owned.count;
        return BLDTT_OK;
    }
    request->last = mail_append(request->comm, request->mail, request->owner, sizeof range);
    if (!request->last)
        return FAIL_MEMORY("the halo");
    *request->last = range;
    return BLDTT_OK;
}

/* Asks for those of the items from `first` on that a task reads. `owned` is where their owner has
 * them. */
static bldtt_status ask(struct request *request, const struct need *need, uint32_t first,
                        struct span owned)
{
    for (uint32_t i = 0, end; need->places && i < owned.count; i = end + 1) {
        const uint32_t *places = need->places + first;
        for (end = i; end < owned.count && places[end] != NO_CELL;)
            end++;
        if (end > i)
            TRY(add_range(request, (struct halo_range){need->kind,
                                                       need->level,
                                                       {owned.block, owned.first + i, end - i},
                                                       need->halo_block,
                                                       places[i]}));
    }
    return BLDTT_OK;
}

static bldtt_status ask_owner(struct request *request, const struct foreign_sources *foreign,
                              const struct need *needs)
{
    const struct essential_tree *essential = &foreign->trees[request->owner];
    const struct traversal *traversal = &foreign->traversals[request->owner];
    const struct tree *tree = traversal->sources;
    const struct need *particles = needs + traversal->first_foreign_block;
    const struct need *grids = particles + tree->particle_block_count;
    for (uint32_t b = 0; b < tree->particle_block_count; b++)
        TRY(ask(request, &particles[b], 0, (struct span){b, 0, particles[b].items}));
    for (uint32_t c = 0; c < tree->cluster_count; c++) {
        const struct span span = proxy_span(tree, c);
        TRY(ask(request, &grids[span.block], span.first, owners_span(essential, c)));
    }
    for (uint32_t c = 0; traversal->source_pool && c < essential->tree.cluster_count; c++)
        if (traversal->source_pool[c].slot != NO_CELL)
            TRY(ask(request, &needs[essential->tree.clusters[c].level],
                    traversal->source_pool[c].slot, owners_span(essential, c)));
    return BLDTT_OK;
}

static bldtt_status write_requests(const struct comm *comm, const struct foreign_sources *foreign,
                                   struct need *needs, struct task_lists *tasks, struct halo *halo)
{
    describe_needs(comm, foreign, needs);
    TRY(form_halo_blocks(needs, foreign->block_count, tasks, halo));
    TRY(mail_create(comm, &halo->incoming));
    for (int rank = 0; rank < comm->size; rank++)
        TRY(ask_owner(&(struct request){comm, &halo->incoming, rank, NULL}, foreign, needs));
    return BLDTT_OK;
}

/* ---- Moving ranges --------------------------------------------------------------------------- */

char *halo_range_pack(const struct halo_range *range, struct item_layout layout, const void *block,
                      size_t stride, char *message)
{
    const size_t bytes = range->owned.count * layout.bytes;
    for (size_t plane = 0; plane < layout.planes; plane++, message += bytes)
        memcpy(message, (const char *)block + (plane * stride + range->owned.first) * layout.bytes,
               bytes);
    return message;
}

const char *halo_range_unpack(const struct halo_range *range, struct item_layout layout,
                              const char *message, void *block, size_t stride)
{
    const size_t bytes = range->owned.count * layout.bytes;
    for (size_t plane = 0; plane < layout.planes; plane++, message += bytes)
        memcpy((char *)block + (plane * stride + range->place) * layout.bytes, message, bytes);
    return message;
}

static bldtt_status pack_geometry(const struct comm *comm, const struct tree *tree,
                                  const struct mail *outgoing, struct mail *out)
{
    TRY(mail_create(comm, out));
    for (int rank = 0; rank < comm->size; rank++) {
        for (const struct halo_range *range = halo_ranges(outgoing, rank);
             range < halo_ranges(outgoing, rank + 1); range++) {
            const struct item_layout layout = geometry_layout(tree, range->kind);
            const uint32_t b = range->owned.block;
            if (layout.planes == 0)
                continue;
            char *packed =
                mail_append(comm, out, rank, range->owned.count * layout.planes * layout.bytes);
            if (!packed)
                return FAIL_MEMORY("the halo");
            if (range->kind == BLOCK_PARTICLES)
                halo_range_pack(range, layout, tree_block_coordinates(tree, b),
                                tree->particle_blocks[b].stride, packed);
            else
                halo_range_pack(range, layout, tree->boxes + tree->proxy_blocks[b].first, 0,
                                packed);
        }
    }
    return BLDTT_OK;
}

static size_t geometry_room(const struct tree *tree, const struct halo_block *block)
{
    const struct item_layout layout = geometry_layout(tree, block->kind);
    return round_up(block->stride * layout.planes * layout.bytes, MEMORY_ALIGNMENT);
}

static bldtt_status unpack_geometry(const struct comm *comm, const struct tree *tree,
                                    const char *message, struct halo *halo)
{
    for (size_t b = 0; b < halo->block_count; b++)
        halo->geometry_bytes += geometry_room(tree, &halo->blocks[b]);
    char *next = halo->geometry = memory_new_zeroed(halo->geometry_bytes, 1);
    if (!next)
        return FAIL_MEMORY("the halo");
    for (size_t b = 0; b < halo->block_count; next += geometry_room(tree, &halo->blocks[b++]))
        halo->blocks[b].geometry = halo->blocks[b].kind == BLOCK_COMPRESSED ? NULL : next;
    for (const struct halo_range *range = halo_ranges(&halo->incoming, 0);
         range < halo_ranges(&halo->incoming, comm->size); range++) {
        const struct halo_block *block = &halo->blocks[range->halo_block];
        message = halo_range_unpack(range, geometry_layout(tree, range->kind), message,
                                    block->geometry, block->stride);
    }
    return BLDTT_OK;
}

/* Coordinates and boxes move once, so that an evaluation moves only values. */
static bldtt_status exchange_geometry(struct comm *comm, const struct tree *tree, struct halo *halo)
{
    struct mail out = {0}, in = {0};
    bldtt_status status = pack_geometry(comm, tree, &halo->outgoing, &out);
    if (status == BLDTT_OK)
        status = comm_deliver(comm, &out, &in);
    mail_release(&out);
    if (status == BLDTT_OK)
        status = unpack_geometry(comm, tree, in.bytes, halo);
    mail_release(&in);
    return status;
}

bldtt_status halo_plan(struct comm *comm, const struct foreign_sources *foreign,
                       struct task_lists *tasks, struct halo *halo)
{
    if (comm->size == 1)
        return BLDTT_OK;
    halo->essential_bytes = foreign->mail.starts[comm->size];
    struct need *needs = memory_new_zeroed(foreign->block_count, sizeof *needs);
    if (!needs)
        return FAIL_MEMORY("the halo");
    const bldtt_status status = write_requests(comm, foreign, needs, tasks, halo);
    for (size_t b = 0; b < foreign->block_count; b++)
        memory_free(needs[b].places);
    memory_free(needs);
    TRY(status);
    TRY(comm_deliver(comm, &halo->incoming, &halo->outgoing));
    return exchange_geometry(comm, &foreign->trees[comm->rank].tree, halo);
}

void halo_release(struct halo *halo)
{
    memory_free(halo->blocks);
    memory_free(halo->geometry);
    mail_release(&halo->incoming);
    mail_release(&halo->outgoing);
    *halo = (struct halo){0};
}

size_t halo_bytes(const struct halo *halo)
{
    return halo->block_capacity * sizeof *halo->blocks + halo->incoming.capacity +
           halo->outgoing.capacity + halo->geometry_bytes;
}
