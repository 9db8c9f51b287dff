/* From a task's blocks and list to the links that an expansion's operators take. */
#include "expansions/expansion.h"

#include "base/error.h"
#include "base/memory.h"

#include <string.h>

enum {
    MOST_LINKS = 1536,  /* of one call: enough for all that eight siblings meet */
    PIECE = 512,        /* points of one end */
    POINT_ROOM = 4,     /* pieces that one call can hold */
    MOST_GATHERED = 16, /* targets' intermediates that are converted together */
};

/* The start of a worker's scratch space. The points and the larger arrays follow it. */
struct batch {
    bldtt_link links[MOST_LINKS];
    bldtt_box boxes[MOST_LINKS];
    bldtt_link gathered[MOST_GATHERED];
    bldtt_box gathered_boxes[MOST_GATHERED];
};

struct linking {
    const struct expansion *expansion;
    const struct expansion_task *task;
    const struct operands *operands;
    const struct kernel *kernel;
    enum step step;
    struct batch *batch;
    size_t count, boxes, gathered;
    double *points, *next_point, *end_of_points;
    double *results, *intermediates, *scratch;
};

/* Where links lead: a cell with its coefficients, or a piece of a leaf with its rows of results. */
struct destination {
    const struct box *box;
    bldtt_box *described;
    uint32_t first, count;
    int rhs;
    double *values;
};

static size_t point_room(const struct kernel *kernel)
{
    return (size_t)POINT_ROOM * PIECE * (3 + kernel->strengths);
}

size_t expansion_scratch_bytes(const struct expansion *expansion, const struct kernel *kernel)
{
    const uint32_t *largest = expansion->largest.of;
    return round_up(sizeof(struct batch), MEMORY_ALIGNMENT) +
           sizeof(double) * (point_room(kernel) + (size_t)PIECE * kernel->results +
                             (size_t)MOST_GATHERED * largest[BLDTT_FORM_INTERMEDIATE] +
                             largest[BLDTT_FORM_SCRATCH]);
}

static bldtt_status apply(const struct linking *job, bldtt_operator function, const char *name,
                          size_t count, const bldtt_link *links)
{
    const int returned =
        count > 0 ? function((int64_t)count, links, job->scratch, job->expansion->data) : 0;
    return returned == 0
               ? BLDTT_OK
               : FAIL(BLDTT_ERROR_KERNEL, "the expansion's %s returned %d", name, returned);
}

static bldtt_status flush(struct linking *job)
{
    const char *name = job->step == STEP_COMPRESS ? "to_intermediate"
                       : job->step == STEP_CC && has_intermediates(job->expansion)
                           ? "shift"
                           : step_facts(job->step)->name;
    const size_t count = job->count;
    job->count = job->boxes = 0;
    job->next_point = job->points;
    return apply(job, expansion_operator(job->expansion, job->step), name, count,
                 job->batch->links);
}

static bldtt_box *describe(const struct linking *job, const struct box *box, int level,
                           bldtt_box *described)
{
    for (int axis = 0; axis < 3; axis++) {
        described->center[axis] = box->center[axis] * job->expansion->unit;
        described->half[axis] = box->half[axis] * job->expansion->unit;
    }
    described->level = level;
    return described;
}

static double *coefficients(const struct linking *job, const struct block_view *block,
                            uint32_t slot, int rhs)
{
    const size_t row = (size_t)slot * job->operands->numerics->right_hand_sides + rhs;
    return (double *)block->values + row * block->stride;
}

static const double *copy_points(struct linking *job, const struct block_view *block,
                                 uint32_t first, uint32_t count, const struct box *origin)
{
    static const struct box nowhere;
    const struct box *from = origin ? origin : &nowhere;
    double *rows = job->next_point;
    job->next_point += 3 * count;
    for (int axis = 0; axis < 3; axis++) {
        const double *plane =
            (const double *)block->geometry + (size_t)axis * block->stride + first;
        const double center = from->center[axis], low = from->center_low[axis];
        for (uint32_t i = 0; i < count; i++)
            rows[3 * i + axis] = ((plane[i] - center) - low) * job->expansion->unit;
    }
    return rows;
}

/* Undoes what the trees' units did to a strength, or does it to a result. */
static double unit_factor(const struct linking *job, const struct component *component)
{
    return job->expansion->unit == 1 ? 1 : pow(job->expansion->unit, component->power);
}

static const double *copy_strengths(struct linking *job, const struct block_view *block,
                                    uint32_t first, uint32_t count, int rhs)
{
    const size_t components = job->kernel->strengths;
    double *rows = job->next_point;
    job->next_point += components * count;
    for (size_t c = 0; c < components; c++) {
        const double *plane =
            (const double *)block->values + (rhs * components + c) * block->stride + first;
        const double factor = unit_factor(job, &job->kernel->strength[c]);
        for (uint32_t i = 0; i < count; i++)
            rows[components * i + c] = plane[i] * factor;
    }
    return rows;
}

static void add_results(const struct linking *job, const struct destination *to)
{
    const struct block_view *block = &job->operands->target;
    const size_t components = job->kernel->results;
    for (size_t c = 0; c < components; c++) {
        double *plane =
            (double *)block->values + (to->rhs * components + c) * block->stride + to->first;
        const double factor = unit_factor(job, &job->kernel->result[c]);
        for (uint32_t i = 0; i < to->count; i++)
            plane[i] += to->values[components * i + c] * factor;
    }
}

/* Starts a link, with room for its other end. Any targets are measured from `origin`. */
static bldtt_status open_link(struct linking *job, struct destination *to, const struct box *origin,
                              bldtt_link **opened)
{
    const size_t most_points = (size_t)PIECE * (6 + job->kernel->strengths);
    if (job->count == MOST_LINKS || job->boxes + 2 > MOST_LINKS ||
        job->next_point + most_points > job->end_of_points)
        TRY(flush(job));
    if (to->box && (!to->described || job->count == 0))
        to->described =
            describe(job, to->box, job->task->target_level, &job->batch->boxes[job->boxes++]);
    bldtt_link *link = *opened = &job->batch->links[job->count++];
    *link = (bldtt_link){.to_box = to->described, .target_count = to->count, .to = to->values};
    if (!to->box)
        link->targets = copy_points(job, &job->operands->target, to->first, to->count, origin);
    return BLDTT_OK;
}

static bldtt_status link_cells(struct linking *job, struct destination *to, struct span span)
{
    const struct block_view *block = &job->operands->sources[span.block];
    for (uint32_t slot = span.first; slot < span.first + span.count; slot++) {
        const struct box *box = (const struct box *)block->geometry + slot;
        bldtt_link *link;
        TRY(open_link(job, to, box, &link));
        link->from_box = describe(job, box, job->task->source_levels[span.block],
                                  &job->batch->boxes[job->boxes++]);
        link->from = coefficients(job, block, slot, to->rhs);
        for (int axis = 0; axis < 3 && to->box; axis++)
            link->offset[axis] = center_difference(to->box, box, axis) * job->expansion->unit;
    }
    return BLDTT_OK;
}

static uint32_t piece_at(uint32_t first, uint32_t end)
{
    return end - first < PIECE ? end - first : PIECE;
}

static bldtt_status link_points(struct linking *job, struct destination *to, struct span span)
{
    const struct block_view *block = &job->operands->sources[span.block];
    for (uint32_t first = span.first, end = first + span.count; first < end; first += PIECE) {
        const uint32_t count = piece_at(first, end);
        bldtt_link *link;
        TRY(open_link(job, to, NULL, &link));
        link->source_count = count;
        link->sources = copy_points(job, block, first, count, to->box);
        link->from = copy_strengths(job, block, first, count, to->rhs);
    }
    return BLDTT_OK;
}

static bldtt_status link_group(struct linking *job, struct destination *to,
                               const struct group *group)
{
    const struct span *spans = list_spans(job->operands->list);
    const bool points = step_facts(job->step)->reads == BLOCK_PARTICLES;
    for (uint32_t s = group->begin; s < group->end; s++)
        TRY((points ? link_points : link_cells)(job, to, spans[s]));
    return BLDTT_OK;
}

static struct destination cell_at(const struct linking *job, uint32_t slot, int rhs)
{
    const struct block_view *block = &job->operands->target;
    return (struct destination){(const struct box *)block->geometry + slot, .rhs = rhs,
                                .values = coefficients(job, block, slot, rhs)};
}

static bldtt_status serve_leaf(struct linking *job, const struct group *group, int rhs)
{
    for (uint32_t first = group->first, end = first + group->count; first < end; first += PIECE) {
        struct destination to = {NULL, NULL, first, piece_at(first, end), rhs, job->results};
        memset(to.values, 0, sizeof(double) * to.count * job->kernel->results);
        TRY(link_group(job, &to, group));
        TRY(flush(job));
        add_results(job, &to);
    }
    return BLDTT_OK;
}

static bldtt_status convert_gathered(struct linking *job)
{
    const size_t count = job->gathered;
    job->gathered = 0;
    return apply(job, job->expansion->operators.from_intermediate, "from_intermediate", count,
                 job->batch->gathered);
}

/* A target's intermediate lives only in the scratch space, until a few can be converted at once. */
static bldtt_status serve_siblings(struct linking *job, const struct group *groups, size_t count,
                                   int rhs)
{
    const size_t size = job->task->intermediate_size;
    if (job->gathered + count > MOST_GATHERED)
        TRY(convert_gathered(job));
    for (const struct group *group = groups; group < groups + count; group++, job->gathered++) {
        struct destination to = cell_at(job, group->first, rhs);
        double *intermediate =
            memset(job->intermediates + job->gathered * size, 0, size * sizeof *intermediate);
        const bldtt_box *box = describe(job, to.box, job->task->target_level,
                                        &job->batch->gathered_boxes[job->gathered]);
        job->batch->gathered[job->gathered] =
            (bldtt_link){box, box, .from = intermediate, .to = to.values};
        to.values = intermediate;
        TRY(link_group(job, &to, group));
    }
    return flush(job);
}

static bldtt_status serve_list(struct linking *job, int rhs)
{
    const struct cluster *targets = job->task->targets;
    const struct pair_list *list = job->operands->list;
    const struct group *group = list_groups(list), *end = group + list->group_count;
    for (size_t count = 1; group < end; group += count, count = 1) {
        if (step_facts(job->step)->writes == BLOCK_PARTICLES) {
            TRY(serve_leaf(job, group, rhs));
        } else if (job->step == STEP_CC && has_intermediates(job->expansion)) {
            while (group + count < end &&
                   targets[group[count].first].parent == targets[group->first].parent)
                count++;
            TRY(serve_siblings(job, group, count, rhs));
        } else {
            struct destination to = cell_at(job, group->first, rhs);
            TRY(link_group(job, &to, group));
        }
    }
    return BLDTT_OK;
}

static bldtt_status serve_slots(struct linking *job, int rhs)
{
    for (uint32_t slot = 0; slot < job->operands->target.count; slot++) {
        struct destination to = cell_at(job, slot, rhs);
        TRY(link_cells(job, &to, (struct span){0, slot, 1}));
    }
    return BLDTT_OK;
}

bldtt_status expansion_run(const struct expansion *expansion, const struct expansion_task *task)
{
    const struct operands *operands = task->operands;
    struct linking job = {expansion,  task,
                          operands,   &operands->numerics->kernel,
                          task->step, .batch = operands->scratch};
    job.points = job.next_point =
        (double *)((char *)job.batch + round_up(sizeof *job.batch, MEMORY_ALIGNMENT));
    job.results = job.end_of_points = job.points + point_room(job.kernel);
    job.intermediates = job.results + (size_t)PIECE * job.kernel->results;
    job.scratch =
        job.intermediates + (size_t)MOST_GATHERED * expansion->largest.of[BLDTT_FORM_INTERMEDIATE];

    for (int rhs = 0; rhs < operands->numerics->right_hand_sides; rhs++)
        TRY(task->step == STEP_COMPRESS ? serve_slots(&job, rhs) : serve_list(&job, rhs));
    TRY(flush(&job));
    return convert_gathered(&job);
}
