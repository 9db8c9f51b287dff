/* Interaction lists: what each task does, in the layout that the codelets read. */
#ifndef BLDTT_LISTS_LISTS_H
#define BLDTT_LISTS_LISTS_H

#include "steps.h"
#include "tree/tree.h"

struct list {
    void *memory;
    size_t bytes;
    uint32_t length; /* groups, offset rows or families */
};

/* One task: one step on one target block. The step says of which kind, and in which tree, its
 * blocks are. */
struct task_list {
    enum step step;
    uint32_t remote; /* a bit for each source that is a foreign block, and later a halo block */
    uint32_t target;
    uint32_t sources[MAX_SOURCE_BLOCKS];
    int source_count;
    int own_block; /* with mutual spans, the source that holds the target's particles; else -1 */
    int shift[3];  /* from its sources to the periodic images of them that it takes */
    uint32_t reactions, runs; /* particles of other blocks in those spans; see reactions.h */
    void *list;
    size_t bytes;
    uint32_t length;       /* groups, offset rows or families */
    struct list one_sided; /* beside devices, if it has mutual spans */
    size_t products;       /* of a compressed `cc`: its pairs of cells, or its families' orbits */
    /* Otherwise: kernel evaluations, or an interpolation's multiply-adds for one component. */
    double work;
};

static inline struct list list_for_devices(const struct task_list *task)
{
    return task->one_sided.memory ? task->one_sided
                                  : (struct list){task->list, task->bytes, task->length};
}

static inline bool reads_remote(const struct task_list *task, int source)
{
    return task->remote >> source & 1;
}

struct task_lists {
    struct task_list *items;
    size_t count, capacity;
};

/* Takes the task's list, also when it fails. */
bldtt_status task_lists_add(struct task_lists *lists, const struct task_list *task);
bldtt_status task_lists_move(struct task_lists *from, struct task_lists *to);
void task_lists_release(struct task_lists *lists);

/* Collects the spans of one step on one target block, and deals them out to tasks. */
struct list_builder {
    enum step step;
    uint32_t target;
    size_t group_count;
    struct span *groups;
    uint32_t *latest; /* for each group, one past the index of its last entry */
    struct list_entry *entries;
    size_t entry_count, entry_capacity;
    size_t last_block; /* of source particles; the next are likely to be there too */
    bool out_of_memory;
};

/* The groups are the leaves of a particle block, or the slots of a proxy block. Failures of this
 * and of list_builder_add() are reported when the builder finishes. */
void list_builder_start(struct list_builder *builder, enum step step, const struct tree *tree,
                        size_t block);

/* `span.block` is a block of the whole tree. */
void list_builder_add(struct list_builder *builder, uint32_t group, struct span span, bool mutual,
                      double work);

/* Appends tasks of about `task_work` at most, and frees the builder. */
bldtt_status list_builder_finish(struct list_builder *builder, double task_work,
                                 struct task_lists *lists);

/* Adds the particles [first, end) of `tree`, split where its blocks end. Each costs `work`. */
void list_builder_add_particles(struct list_builder *builder, uint32_t group,
                                const struct tree *tree, uint32_t first, uint32_t end, bool mutual,
                                double work);

/* For qsort(), of anything that begins with a span. */
static inline int span_order(const void *a, const void *b)
{
    const struct span *left = a, *right = b;
    if (left->block != right->block)
        return left->block < right->block ? -1 : 1;
    return (left->first > right->first) - (left->first < right->first);
}

static inline struct span proxy_span(const struct tree *tree, uint32_t cluster)
{
    const uint32_t block = tree->clusters[cluster].block;
    return (struct span){block, cluster - tree->proxy_blocks[block].first, 1};
}

#endif
