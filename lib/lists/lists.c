#include "lists/lists.h"

#include "base/error.h"
#include "base/memory.h"

#include <string.h>

struct list_entry {
    struct span span;
    uint32_t group;
    bool mutual;
    double work;
};

bldtt_status task_lists_add(struct task_lists *lists, const struct task_list *task)
{
    if (!task->list ||
        !memory_reserve(&lists->items, &lists->capacity, lists->count + 1, sizeof *task)) {
        memory_free(task->list);
        return FAIL_MEMORY("the interaction lists");
    }
    lists->items[lists->count++] = *task;
    return BLDTT_OK;
}

bldtt_status task_lists_move(struct task_lists *from, struct task_lists *to)
{
    if (!memory_reserve(&to->items, &to->capacity, to->count + from->count, sizeof *to->items))
        return FAIL_MEMORY("the interaction lists");
    for (size_t i = 0; i < from->count; i++)
        to->items[to->count++] = from->items[i];
    from->count = 0;
    return BLDTT_OK;
}

void task_lists_release(struct task_lists *lists)
{
    for (size_t i = 0; i < lists->count; i++) {
        memory_free(lists->items[i].list);
        memory_free(lists->items[i].one_sided.memory);
    }
    memory_free(lists->items);
    *lists = (struct task_lists){0};
}

void list_builder_start(struct list_builder *builder, enum step step, const struct tree *tree,
                        size_t block)
{
    const bool particles = step_facts(step)->writes == BLOCK_PARTICLES;
    const size_t count =
        particles ? tree->particle_blocks[block].leaves : tree->proxy_blocks[block].count;
    *builder = (struct list_builder){.step = step, .target = block, .group_count = count};
    builder->groups = memory_new(count, sizeof *builder->groups);
    builder->latest = memory_new_zeroed(count, sizeof *builder->latest);
    builder->out_of_memory = !builder->groups || !builder->latest;

    for (size_t g = 0; g < count && !builder->out_of_memory; g++) {
        builder->groups[g] = (struct span){block, g, 1};
        if (particles) {
            const struct particle_block *whole = &tree->particle_blocks[block];
            const struct cluster *leaf = &tree->clusters[tree->leaves[whole->first_leaf + g]];
            builder->groups[g] = (struct span){block, leaf->first - whole->first, leaf->count};
        }
    }
}

void list_builder_add(struct list_builder *builder, uint32_t group, struct span span, bool mutual,
                      double work)
{
    if (builder->out_of_memory)
        return;
    if (builder->latest[group] > 0) {
        struct list_entry *last = &builder->entries[builder->latest[group] - 1];
        if (last->span.block == span.block && last->mutual == mutual &&
            last->span.first + last->span.count == span.first) {
            last->span.count += span.count;
            last->work += work;
            return;
        }
    }
    if (builder->entry_count == builder->entry_capacity &&
        (builder->entry_count >= INT32_MAX ||
         !memory_reserve(&builder->entries, &builder->entry_capacity, builder->entry_count + 1,
                         sizeof *builder->entries))) {
        builder->out_of_memory = true;
        return;
    }
    builder->entries[builder->entry_count++] = (struct list_entry){span, group, mutual, work};
    builder->latest[group] = builder->entry_count;
}

void list_builder_add_particles(struct list_builder *builder, uint32_t group,
                                const struct tree *tree, uint32_t first, uint32_t end, bool mutual,
                                double work)
{
    if (first >= end)
        return;
    const struct particle_block *last = &tree->particle_blocks[builder->last_block];
    if (first < last->first || first - last->first >= last->count)
        builder->last_block = tree_block_of(tree, first);
    for (size_t b = builder->last_block; first < end; b++) {
        const struct particle_block *block = &tree->particle_blocks[b];
        const uint32_t stop = end < block->first + block->count ? end : block->first + block->count;
        const struct span span = {b, first - block->first, stop - first};
        list_builder_add(builder, group, span, mutual, work * span.count);
        first = stop;
    }
}

/* A source block's part in the lists. A task's blocks are numbered from 0. */
struct share {
    double work;
    uint32_t spans, number;
    size_t task; /* counted from 1, once it has one */
    bool mutual;
};

/* A stable counting sort of the task's entries by group, the mutual ones first. */
static void pack(const struct list_builder *builder, const struct share *shares, size_t serial,
                 struct task_list *task)
{
    struct group *places = memory_new_zeroed(builder->group_count, sizeof *places);
    if (!places)
        return;
    struct pair_list header = {0, 0};
    for (size_t e = 0; e < builder->entry_count; e++) {
        const struct list_entry *entry = &builder->entries[e];
        if (shares[entry->span.block].task == serial) {
            header.group_count += places[entry->group].end++ == 0;
            places[entry->group].mutual_end += entry->mutual;
            header.span_count++;
        }
    }
    task->length = header.group_count;
    task->bytes = sizeof header + header.group_count * sizeof(struct group) +
                  header.span_count * sizeof(struct span);
    task->list = memory_new(task->bytes, 1);
    if (task->list) {
        memcpy(task->list, &header, sizeof header);
        struct group *group = (struct group *)list_groups(task->list);
        for (uint32_t g = 0, begin = 0; g < builder->group_count; g++) {
            if (places[g].end == 0)
                continue;
            *group = (struct group){builder->groups[g].first, builder->groups[g].count, begin,
                                    begin + places[g].mutual_end, begin + places[g].end};
            begin = group->end;
            places[g] = *group++;
        }
        struct span *spans = (struct span *)list_spans(task->list);
        for (size_t e = 0; e < builder->entry_count; e++) {
            const struct list_entry *entry = &builder->entries[e];
            if (shares[entry->span.block].task != serial)
                continue;
            struct group *place = &places[entry->group];
            struct span *span = &spans[entry->mutual ? place->begin++ : place->mutual_end++];
            *span = entry->span;
            span->block = shares[entry->span.block].number;
        }
    }
    memory_free(places);
}

/* Gives a task one more source block, if it has room. Mutual spans also need the target's own. */
static bool take_block(struct task_list *task, size_t block, struct share *share, double task_work)
{
    const bool lacks_own = share->mutual && task->own_block < 0;
    if (task->source_count > 0 &&
        (task->source_count + lacks_own >= MAX_SOURCE_BLOCKS || task->work >= task_work))
        return false;
    share->number = task->source_count;
    task->sources[task->source_count++] = block;
    task->work += share->work;
    if (lacks_own && block != task->target)
        task->sources[task->source_count++] = task->target;
    if (lacks_own)
        task->own_block = task->source_count - 1;
    return true;
}

static bldtt_status deal_out(const struct list_builder *builder, struct share *shares,
                             size_t block_count, double task_work, struct task_lists *lists)
{
    for (size_t e = 0; e < builder->entry_count; e++) {
        struct share *share = &shares[builder->entries[e].span.block];
        share->work += builder->entries[e].work;
        share->mutual |= builder->entries[e].mutual;
        share->spans++;
    }
    const size_t start =
        builder->target < block_count && shares[builder->target].mutual ? builder->target : 0;
    for (size_t dealt = 0, serial = 1; dealt < block_count; serial++) {
        struct task_list task = {.step = builder->step, .target = builder->target, .own_block = -1};
        for (; dealt < block_count; dealt++) {
            const size_t block = (start + dealt) % block_count;
            if (shares[block].spans > 0 && !take_block(&task, block, &shares[block], task_work))
                break;
            shares[block].task = serial;
        }
        pack(builder, shares, serial, &task);
        TRY(task_lists_add(lists, &task));
    }
    return BLDTT_OK;
}

bldtt_status list_builder_finish(struct list_builder *builder, double task_work,
                                 struct task_lists *lists)
{
    size_t block_count = 0;
    for (size_t e = 0; e < builder->entry_count; e++)
        if (builder->entries[e].span.block >= block_count)
            block_count = (size_t)builder->entries[e].span.block + 1;

    struct share *shares = memory_new_zeroed(block_count, sizeof *shares);
    const bldtt_status status = shares && !builder->out_of_memory
                                    ? deal_out(builder, shares, block_count, task_work, lists)
                                    : FAIL_MEMORY("the interaction lists");
    memory_free(shares);
    memory_free(builder->groups);
    memory_free(builder->latest);
    memory_free(builder->entries);
    return status;
}
