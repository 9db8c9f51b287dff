#include "lists/tables.h"

#include "base/error.h"
#include "base/memory.h"

#include <string.h>

void tables_start(struct tables *tables, const struct traversal *traversal, size_t block)
{
    const struct proxy_block *proxies = &traversal->targets->proxy_blocks[block];
    *tables = (struct tables){traversal, block, proxies->first, .count = proxies->count};
    tables->numbers =
        memory_new_zeroed(1 + traversal->sources->proxy_block_count, sizeof(uint32_t));
    tables->family_of_slot = memory_new(proxies->count, sizeof(uint32_t));
    tables->out_of_memory = !tables->numbers || !tables->family_of_slot;

    const struct cluster *cells = traversal->targets->clusters + proxies->first;
    for (uint32_t slot = 0, family = 0; slot < proxies->count && !tables->out_of_memory; slot++) {
        family += slot > 0 && cells[slot].parent != cells[slot - 1].parent;
        tables->family_of_slot[slot] = family;
    }
}

static size_t count_orbits(const struct family_list *list)
{
    size_t count = 0;
    for (uint32_t f = 0; f < list->count; f++)
        for (int orbit = 0; orbit < ORBITS; orbit++)
            count += has_cells(list_families(list)[f].sources[orbit]);
    return count;
}

bldtt_status tables_finish(struct tables *tables, struct task_lists *lists)
{
    for (size_t i = 0; i < tables->tasks.count; i++)
        if (tables->tasks.items[i].step == STEP_TRANSLATE_FAMILIES)
            tables->tasks.items[i].products = count_orbits(tables->tasks.items[i].list);
    const bldtt_status status = tables->out_of_memory ? FAIL_MEMORY("the interaction lists")
                                                      : task_lists_move(&tables->tasks, lists);
    task_lists_release(&tables->tasks);
    memory_free(tables->numbers);
    memory_free(tables->family_of_slot);
    return status;
}

static struct family *family_of(const struct tables *tables, const struct task_list *task,
                                uint32_t slot)
{
    return (struct family *)list_families(task->list) + tables->family_of_slot[slot];
}

static void name_targets(const struct tables *tables, const struct task_list *task)
{
    const struct cluster *cells = tables->traversal->targets->clusters + tables->first;
    ((struct family_list *)task->list)->count = task->length;
    for (uint32_t slot = 0; slot < tables->count; slot++)
        family_of(tables, task, slot)->targets[cells[slot].octant] = slot;
}

static bldtt_status add_task(struct tables *tables)
{
    const struct traversal *traversal = tables->traversal;
    const struct level_rule *rule =
        &traversal->rules[traversal->targets->proxy_blocks[tables->block].level];
    struct task_list task = {.step = rule->families ? STEP_TRANSLATE_FAMILIES : STEP_TRANSLATE,
                             .target = tables->block,
                             .own_block = -1};
    if (rule->families) {
        task.length = tables->family_of_slot[tables->count - 1] + 1;
        task.bytes = sizeof(struct family_list) + task.length * sizeof(struct family);
    } else {
        task.length = offset_rows(rule->reach);
        task.bytes = sizeof(uint32_t) * task.length * tables->count;
    }
    task.list = memory_new(task.bytes, 1);
    if (task.list)
        memset(task.list, NO_CELL & 0xff, task.bytes);
    if (task.list && rule->families)
        name_targets(tables, &task);
    return task_lists_add(&tables->tasks, &task);
}

enum { POOL };

/* Gives a source block its number, and a task to go with it. A pool is the foreign block of its
 * level's number. */
static void number_block(struct tables *tables, uint32_t index)
{
    if (tables->numbered % MAX_SOURCE_BLOCKS == 0 && add_task(tables) != BLDTT_OK) {
        tables->out_of_memory = true;
        return;
    }
    struct task_list *task = &tables->tasks.items[tables->tasks.count - 1];
    const uint32_t level = tables->traversal->targets->proxy_blocks[tables->block].level;
    task->remote |= (uint32_t)(index == POOL) << task->source_count;
    task->sources[task->source_count++] = index == POOL ? level : index - 1;
    tables->numbers[index] = ++tables->numbered;
}

bool tables_find_source(struct tables *tables, uint32_t s, struct table_source *source)
{
    const struct pooled_cell *pool = tables->traversal->source_pool;
    struct span span = proxy_span(tables->traversal->sources, s);
    span.block++;
    if (pool && pool[s].slot != NO_CELL)
        span = (struct span){POOL, pool[s].slot, 1};
    if (!tables->out_of_memory && !tables->numbers[span.block])
        number_block(tables, span.block);
    if (tables->out_of_memory)
        return false;
    const uint32_t number = tables->numbers[span.block] - 1;
    *source = (struct table_source){number / MAX_SOURCE_BLOCKS,
                                    number % MAX_SOURCE_BLOCKS << SOURCE_SLOT_BITS | span.first};
    return true;
}

void tables_add_family(struct tables *tables, uint32_t t, uint32_t s, const int offset[3])
{
    const uint32_t eldest = tables->traversal->targets->clusters[t].first_child;
    const uint32_t slot = eldest > tables->first ? eldest - tables->first : 0;
    const struct cluster *cells = tables->traversal->sources->clusters;
    for (uint32_t c = cells[s].first_child; c < cells[s].first_child + cells[s].children; c++) {
        int rings[3], image = 0;
        for (int axis = 0; axis < 3; axis++) {
            const int place = (cells[c].octant >> (2 - axis) & 1) - 2 * offset[axis];
            rings[axis] = place > 0 ? place - 1 : -place;
            image = image << 1 | (place > 0);
        }
        const int orbit = orbit_of_rings(rings);
        if (orbit < 0)
            continue; /* the family itself */
        struct table_source source;
        if (!tables_find_source(tables, c, &source))
            return;
        family_of(tables, &tables->tasks.items[source.task], slot)->sources[orbit][image] =
            source.entry;
    }
}
