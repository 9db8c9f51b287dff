#include "lists/one_sided.h"

#include "base/error.h"
#include "base/memory.h"

#include <stdlib.h>

/* One leaf receives from one span. */
struct entry {
    struct span leaf, span;
    uint32_t place;
};

struct entries {
    struct entry *items;
    size_t count, capacity;
};

static bldtt_status add_entry(struct entries *entries, struct entry entry)
{
    if (!memory_reserve(&entries->items, &entries->capacity, entries->count + 1, sizeof entry))
        return FAIL_MEMORY("the interaction lists");
    entries->items[entries->count++] = entry;
    return BLDTT_OK;
}

/* The leaf of a block that starts at its particle `first`. */
static const uint32_t *leaf_at(const struct tree *tree, const struct particle_block *block,
                               uint32_t first)
{
    const uint32_t *leaf = tree->leaves + block->first_leaf;
    for (uint32_t count = block->leaves; count > 1; count -= count / 2)
        if (tree->clusters[leaf[count / 2]].first - block->first <= first)
            leaf += count / 2;
    return leaf;
}

/* A mutual span is made of whole leaves, each of which receives from the group. */
static bldtt_status add_reverse(const struct tree *tree, const struct task_list *task,
                                struct span group, uint32_t index, struct entries *entries)
{
    const struct span span = list_spans(task->list)[index];
    const bool own = (int)span.block == task->own_block;
    const uint32_t *leaf =
        leaf_at(tree, &tree->particle_blocks[task->sources[span.block]], span.first);
    for (uint32_t done = 0; done < span.count; done += tree->clusters[*leaf++].count)
        TRY(add_entry(entries,
                      (struct entry){{span.block, span.first + done, tree->clusters[*leaf].count},
                                     group,
                                     own ? NO_PLACE : list_places(task->list)[index] + done}));
    return BLDTT_OK;
}

static bldtt_status find_entries(const struct tree *tree, const struct task_list *task,
                                 struct entries *entries)
{
    const struct pair_list *list = task->list;
    const struct group *groups = list_groups(list);
    for (const struct group *group = groups; group < groups + list->group_count; group++) {
        const struct span leaf = {task->own_block, group->first, group->count};
        for (uint32_t s = group->begin; s < group->end; s++) {
            TRY(add_entry(entries, (struct entry){leaf, list_spans(list)[s], NO_PLACE}));
            if (s < group->mutual_end)
                TRY(add_reverse(tree, task, leaf, s, entries));
        }
    }
    return BLDTT_OK;
}

static int by_leaf_and_span(const void *a, const void *b)
{
    const struct entry *left = a, *right = b;
    const int order = span_order(&left->leaf, &right->leaf);
    return order ? order : span_order(&left->span, &right->span);
}

static bool starts_group(const struct entry *entries, size_t e)
{
    return e == 0 || span_order(&entries[e - 1].leaf, &entries[e].leaf) != 0;
}

/* Joins each leaf's spans where they meet, and returns the number of leaves. */
static uint32_t join_spans(struct entries *entries)
{
    struct entry *items = entries->items;
    uint32_t groups = 0;
    size_t kept = 0;
    for (size_t e = 0; e < entries->count; e++) {
        items[kept] = items[e];
        const bool starts = starts_group(items, kept);
        struct span *last = &items[kept - !starts].span;
        if (!starts && last->block == items[kept].span.block &&
            last->first + last->count == items[kept].span.first)
            last->count += items[kept].span.count;
        else
            kept++;
        groups += starts;
    }
    entries->count = kept;
    return groups;
}

static bldtt_status pack(struct entries *entries, struct list *packed)
{
    if (entries->count > 0)
        qsort(entries->items, entries->count, sizeof *entries->items, by_leaf_and_span);
    const uint32_t length = join_spans(entries);
    const size_t bytes = sizeof(struct pair_list) + entries->count * sizeof(struct span) +
                         length * (sizeof(struct group) + sizeof(struct seat));
    struct pair_list *list = memory_new(bytes, 1);
    if (!list)
        return FAIL_MEMORY("the interaction lists");
    *list = (struct pair_list){length, entries->count};
    struct group *groups = (struct group *)list_groups(list);
    struct span *spans = (struct span *)list_spans(list);
    struct seat *seats = (struct seat *)(spans + entries->count);
    for (uint32_t e = 0, count = 0; e < entries->count; e++) {
        const struct entry *entry = &entries->items[e];
        if (starts_group(entries->items, e)) {
            seats[count] = (struct seat){entry->leaf.block, entry->place};
            groups[count++] = (struct group){entry->leaf.first, entry->leaf.count, e, e, e};
        }
        spans[e] = entry->span;
        groups[count - 1].end = e + 1;
    }
    *packed = (struct list){list, bytes, length};
    return BLDTT_OK;
}

bldtt_status list_one_sided(const struct tree *tree, struct task_list *task)
{
    if (task->own_block < 0)
        return BLDTT_OK;
    struct entries entries = {0};
    bldtt_status status = find_entries(tree, task, &entries);
    if (status == BLDTT_OK)
        status = pack(&entries, &task->one_sided);
    memory_free(entries.items);
    return status;
}
