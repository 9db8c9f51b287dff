/* The lists of the compressed `cc` for one block of targets. They are tables of a known size, so
 * each entry goes straight to its task. */
#ifndef BLDTT_LISTS_TABLES_H
#define BLDTT_LISTS_TABLES_H

#include "lists/traversal.h"

struct tables {
    const struct traversal *traversal;
    uint32_t block, first, count; /* the targets */
    struct task_lists tasks;
    /* For the level's pool, and then each of this rank's source proxy blocks: 1 + its place among
     * the tasks' sources. */
    uint32_t *numbers;
    uint32_t numbered;
    uint32_t *family_of_slot;
    bool out_of_memory;
};

/* Failures are reported when the tables finish. */
void tables_start(struct tables *tables, const struct traversal *traversal, size_t block);

/* Appends the tasks, and frees the rest. */
bldtt_status tables_finish(struct tables *tables, struct task_lists *lists);

/* The task that has a source cell's block, as an index since more may be added, and the entry that
 * names the cell there. */
struct table_source {
    uint32_t task, entry;
};

bool tables_find_source(struct tables *tables, uint32_t s, struct table_source *source);

/* Inline, since a million particles make three million of these. */
static inline void tables_add_pair(struct tables *tables, uint32_t t, struct table_source source,
                                   int row)
{
    struct task_list *task = &tables->tasks.items[source.task];
    uint32_t *entry = (uint32_t *)task->list + (size_t)row * tables->count + (t - tables->first);
    task->products += *entry == NO_CELL; /* each rank's part of a pooled cell comes here */
    *entry = source.entry;
}

/* Gives the children of `t` those of `s`, a cell that touches it from `offset` away. */
void tables_add_family(struct tables *tables, uint32_t t, uint32_t s, const int offset[3]);

#endif
