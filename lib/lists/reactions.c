#include "lists/reactions.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Particles whose reactions lie in a row. A list's runs follow its places, in order. */
struct run {
    struct span span;
    uint32_t place;
};

static struct run *runs_of(const struct task_list *task)
{
    const struct pair_list *list = task->list;
    return (struct run *)(list_places(list) + list->span_count);
}

/* The mutual spans of other blocks, each with its index as its place. Returns their number. */
static size_t find_spans(const struct task_list *task, struct run *found)
{
    const struct pair_list *list = task->list;
    const struct group *groups = list_groups(list);
    size_t count = 0;
    for (const struct group *group = groups; group < groups + list->group_count; group++)
        for (uint32_t s = group->begin; s < group->mutual_end; s++)
            if ((int)list_spans(list)[s].block != task->own_block)
                found[count++] = (struct run){list_spans(list)[s], s};
    return count;
}

/* Replaces sorted spans by their union. */
static void merge_spans(struct task_list *task, struct run *runs, size_t count, uint32_t *places)
{
    struct run *run = NULL;
    for (size_t i = 0; i < count; i++) {
        const struct run next = runs[i];
        if (!run || next.span.block != run->span.block ||
            next.span.first > run->span.first + run->span.count) {
            run = &runs[task->runs++];
            *run = (struct run){{next.span.block, next.span.first, 0}, task->reactions};
        }
        const uint32_t start = next.span.first - run->span.first;
        if (start + next.span.count > run->span.count)
            run->span.count = start + next.span.count;
        places[next.place] = run->place + start;
        task->reactions = run->place + run->span.count;
    }
}

bldtt_status reactions_place(struct task_list *task)
{
    if (task->own_block < 0 || task->source_count == 1)
        return BLDTT_OK;
    const size_t spans = ((const struct pair_list *)task->list)->span_count;
    struct run *runs = memory_new(spans, sizeof *runs);
    uint32_t *places = memory_new_zeroed(spans, sizeof *places);
    struct task_list placed = *task;
    placed.list = NULL;
    if (runs && places) {
        const size_t count = find_spans(task, runs);
        qsort(runs, count, sizeof *runs, span_order);
        merge_spans(&placed, runs, count, places);
        placed.bytes += spans * sizeof *places + placed.runs * sizeof *runs;
        placed.list = memory_new(placed.bytes, 1);
    }
    if (placed.list) {
        memcpy(placed.list, task->list, task->bytes);
        memcpy((char *)placed.list + task->bytes, places, spans * sizeof *places);
        memcpy(runs_of(&placed), runs, placed.runs * sizeof *runs);
        memory_free(task->list);
        *task = placed;
    }
    memory_free(runs);
    memory_free(places);
    return placed.list ? BLDTT_OK : FAIL_MEMORY("the interaction lists");
}

/* Runs are made of whole leaves. */
static void add_runs(struct list_builder *builder, const struct task_list *task, uint32_t index,
                     uint32_t source)
{
    const struct span *leaves = builder->groups;
    uint32_t leaf = 0;
    for (const struct run *run = runs_of(task); run < runs_of(task) + task->runs; run++) {
        const struct span span = run->span;
        for (; span.block == source && leaf < builder->group_count &&
               leaves[leaf].first < span.first + span.count;
             leaf++)
            if (leaves[leaf].first >= span.first)
                list_builder_add(builder, leaf,
                                 (struct span){index, run->place + leaves[leaf].first - span.first,
                                               leaves[leaf].count},
                                 false, 0);
    }
}

bldtt_status list_collection(const struct tree *tree, const struct task_lists *tasks, size_t block,
                             struct task_lists *lists)
{
    struct list_builder builder;
    list_builder_start(&builder, STEP_COLLECT, tree, block);
    for (size_t t = 0; t < tasks->count && !builder.out_of_memory; t++) {
        const struct task_list *task = &tasks->items[t];
        for (int i = 0; task->reactions > 0 && i < task->source_count; i++)
            if (task->sources[i] == block)
                add_runs(&builder, task, t, i);
    }
    return list_builder_finish(&builder, INFINITY, lists);
}
