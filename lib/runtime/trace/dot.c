/* The task graph for Graphviz, inferred as StarPU infers it: from each task's data and modes. */
#include "runtime/trace/drawing.h"

#include "base/memory.h"

struct use {
    size_t round;
    uintptr_t handle;
    size_t task;
    unsigned mode;
};

/* A wait orders all before it against all after, and a handle's address may be reused by then. */
static bool same_data(const struct use *a, const struct use *b)
{
    return a->round == b->round && a->handle == b->handle;
}

static int by_data_then_task(const void *left, const void *right)
{
    const struct use *a = left, *b = right;
    if (a->handle != b->handle)
        return a->handle < b->handle ? -1 : 1;
    return (a->task > b->task) - (a->task < b->task);
}

static size_t collect_uses(const struct task_group *group, struct use *uses)
{
    size_t count = 0;
    for (size_t task = 0; task < group->record_count; task++) {
        const struct record *record = group->records[task];
        for (size_t i = 0; i < record->access_count; i++)
            if (!(record->accesses[i].mode & STARPU_SCRATCH))
                uses[count++] = (struct use){record->round, (uintptr_t)record->accesses[i].handle,
                                             task, record->accesses[i].mode};
    }
    qsort(uses, count, sizeof *uses, by_data_then_task);

    size_t kept = 0; /* a task may name a handle twice */
    for (size_t i = 0; i < count; i++)
        if (kept > 0 && by_data_then_task(&uses[kept - 1], &uses[i]) == 0)
            uses[kept - 1].mode |= uses[i].mode;
        else
            uses[kept++] = uses[i];
    return kept;
}

static bool are_unordered(const struct use *a, const struct use *b)
{
    const bool both_write = a->mode & b->mode & STARPU_W;
    return both_write ? a->mode & b->mode & STARPU_COMMUTE : !((a->mode | b->mode) & STARPU_W);
}

/* All of [before, first) precede all of [first, end). Many meet many at a point, to save edges. */
static void draw_edges(FILE *file, const struct use *uses, size_t before, size_t first, size_t end)
{
    if (first - before > 1 && end - first > 1) {
        fprintf(file, "j%zu [shape=point]\n", first);
        for (size_t i = before; i < first; i++)
            fprintf(file, "t%zu -> j%zu\n", uses[i].task, first);
        for (size_t j = first; j < end; j++)
            fprintf(file, "j%zu -> t%zu\n", first, uses[j].task);
        return;
    }
    for (size_t i = before; i < first; i++)
        for (size_t j = first; j < end; j++)
            fprintf(file, "t%zu -> t%zu\n", uses[i].task, uses[j].task);
}

static void draw_dependencies(FILE *file, const struct use *uses, size_t count)
{
    for (size_t before = 0, first = 0, end; first < count; before = first, first = end) {
        end = first + 1;
        while (end < count && same_data(&uses[first], &uses[end]) &&
               are_unordered(&uses[first], &uses[end]))
            end++;
        if (same_data(&uses[before], &uses[first]))
            draw_edges(file, uses, before, first, end);
    }
}

bldtt_status draw_graph(const void *subject, FILE *file)
{
    const struct task_group *group = subject;
    fputs("strict digraph tasks {\nrankdir=LR\n"
          "node [shape=box, style=filled, fontname=\"sans-serif\"]\n",
          file);
    size_t capacity = 0;
    for (size_t task = 0; task < group->record_count; task++) {
        const struct record *record = group->records[task];
        capacity += record->access_count;
        if (record->access_count > 0)
            fprintf(file, "t%zu [label=\"%s\", fillcolor=\"%s\"]\n", task, record->name,
                    operation_color(record->operation));
    }
    struct use *uses = memory_new(capacity, sizeof *uses);
    if (!uses)
        return FAIL_MEMORY("the task graph");
    draw_dependencies(file, uses, collect_uses(group, uses));
    memory_free(uses);
    fputs("}\n", file);
    return BLDTT_OK;
}
