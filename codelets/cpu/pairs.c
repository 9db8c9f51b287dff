/* Cuts a task's list into chunks. */
#include "pairs.h"

#include "base/error.h"
#include "chebyshev.h"
#include "kernels/formula.h"

struct walker {
    const struct operands *operands;
    bool to_proxies, from_proxies, single;
    unsigned grids_made; /* a bit for each degree */
    int first_rhs, capacity;
    struct box target_bounds;
    struct chunk chunk;
};

static int smaller(size_t a, size_t b)
{
    return (int)(a < b ? a : b);
}

static const double *unit_grid(struct walker *walker, int degree)
{
    double *grid = (double *)((char *)walker->operands->scratch + pairs_scratch_bytes(degree - 1));
    if (walker->grids_made >> degree & 1)
        return grid;
    walker->grids_made |= 1U << degree;
    double nodes[MAX_SIDE], *point = grid;
    for (int k = 0; k <= degree; k++)
        nodes[k] = chebyshev_node(degree, k);
    const size_t stride = grid_stride(degree);
    for (int i = 0; i <= degree; i++)
        for (int j = 0; j <= degree; j++)
            for (int k = 0; k <= degree; k++, point++) {
                point[0] = nodes[i];
                point[stride] = nodes[j];
                point[2 * stride] = nodes[k];
            }
    return grid;
}

/* The first right-hand side in hand, for the particle or the cluster `index` of a block. */
static char *values_of(const struct walker *walker, const struct block_view *block,
                       const struct segment *segment, size_t index, int components)
{
    const size_t per_rhs = (size_t)components * segment->stride;
    const size_t start =
        segment->box ? index * walker->chunk.numerics->right_hand_sides * per_rhs : index;
    return (char *)block->values + (start + walker->first_rhs * per_rhs) *
                                       (segment->single ? sizeof(float) : sizeof(double));
}

static struct segment particle_segment(const struct block_view *block, uint32_t first,
                                       uint32_t count)
{
    return (struct segment){.coordinates = (const double *)block->geometry + first,
                            .stride = block->stride,
                            .count = count};
}

static struct segment proxy_segment(struct walker *walker, const struct block_view *block,
                                    uint32_t slot)
{
    return (struct segment){.coordinates = unit_grid(walker, block->degree),
                            .box = (const struct box *)block->geometry + slot,
                            .stride = grid_stride(block->degree),
                            .count = grid_points(block->degree),
                            .single = walker->chunk.numerics->single_proxies};
}

/* Splits off up to `count` points. */
static struct segment take(struct segment *segment, size_t count)
{
    struct segment head = *segment;
    head.count = smaller(count, segment->count);
    const size_t bytes = head.count * (segment->single ? sizeof(float) : sizeof(double));
    segment->coordinates += head.count;
    segment->strengths = segment->strengths ? segment->strengths + bytes : NULL;
    segment->results = segment->results ? segment->results + bytes : NULL;
    segment->count -= head.count;
    return head;
}

static struct box bounds_of(const struct segment *segment)
{
    double low[3], high[3];
    for (int axis = 0; axis < 3; axis++)
        low[axis] = high[axis] = segment->coordinates[axis * segment->stride];
    for (uint32_t i = 1; i < segment->count; i++) {
        UNROLL
        for (int axis = 0; axis < 3; axis++) {
            const double x = segment->coordinates[axis * segment->stride + i];
            low[axis] = low[axis] < x ? low[axis] : x;
            high[axis] = high[axis] > x ? high[axis] : x;
        }
    }
    struct box box = {0};
    for (int axis = 0; axis < 3; axis++) {
        box.center[axis] = (low[axis] + high[axis]) / 2;
        box.half[axis] = (high[axis] - low[axis]) / 2;
    }
    return box;
}

static bldtt_status flush(struct walker *walker)
{
    struct chunk *chunk = &walker->chunk;
    if (chunk->source_count == 0)
        return BLDTT_OK;
    if (chunk->numerics->kernel.batched)
        TRY(PER_ISA(chunk_sum_batched)(chunk));
    else if (!walker->single || !PER_ISA(chunk_sum_single)(chunk))
        PER_ISA(chunk_sum_double)(chunk);
    chunk->segment_count = chunk->source_count = 0;
    return BLDTT_OK;
}

static bldtt_status add_sources(struct walker *walker, struct segment segment)
{
    struct chunk *chunk = &walker->chunk;
    while (segment.count > 0) {
        const struct segment head = take(&segment, walker->capacity - chunk->source_count);
        chunk->sources[chunk->segment_count++] = head;
        chunk->source_count += (int)head.count;
        if (chunk->source_count == walker->capacity || chunk->segment_count == CHUNK_SEGMENTS)
            TRY(flush(walker));
    }
    return BLDTT_OK;
}

static void direct_reactions(const struct walker *walker, uint32_t index, struct segment *segment)
{
    const struct operands *operands = walker->operands;
    const struct span span = list_spans(operands->list)[index];
    const bool own = (int)span.block == operands->own_block;
    const struct block_view *block = own ? &operands->target : &operands->reactions;
    segment->result_stride = block->stride;
    segment->results = values_of(walker, block, &(struct segment){.stride = block->stride},
                                 own ? span.first : list_places(operands->list)[index],
                                 operands->numerics->kernel.results);
}

static bldtt_status add_span(struct walker *walker, uint32_t index, bool mutual)
{
    const struct span span = list_spans(walker->operands->list)[index];
    const struct kernel *kernel = &walker->chunk.numerics->kernel;
    const struct block_view *block = &walker->operands->sources[span.block];
    if (!walker->from_proxies) {
        struct segment segment = particle_segment(block, span.first, span.count);
        segment.strengths = values_of(walker, block, &segment, span.first, kernel->strengths);
        if (mutual)
            direct_reactions(walker, index, &segment);
        return add_sources(walker, segment);
    }
    for (uint32_t slot = span.first; slot < span.first + span.count; slot++) {
        struct segment segment = proxy_segment(walker, block, slot);
        segment.strengths = values_of(walker, block, &segment, slot, kernel->strengths);
        if (!walker->to_proxies)
            walker->chunk.frame = segment.box;
        TRY(add_sources(walker, segment));
        if (!walker->to_proxies)
            TRY(flush(walker));
    }
    return BLDTT_OK;
}

/* Sources for a chunk: what fills most of the cache, but enough to pay for summing over lanes. */
static int capacity_of(const struct walker *walker)
{
    const struct chunk *chunk = &walker->chunk;
    const struct kernel *kernel = &chunk->numerics->kernel;
    const int components = kernel->strengths + (chunk->mutual ? kernel->results : 0);
    const int terms = kernel->batched ? 0 : shape_of(kernel_form(kernel)).terms;
    const size_t rows = 3 + kernel_is_softened(kernel) + chunk->right_hand_sides * components +
                        TILE_TARGETS * terms;
    const size_t bytes = walker->single ? sizeof(float) : sizeof(double);
    const size_t cached = walker->operands->l1_bytes * 7 / 8 / bytes / rows;
    const size_t least = 12 * (VECTOR_BYTES / bytes) + LAYOUT_ALIGNMENT;
    const int room = smaller(CHUNK_SOURCES, CHUNK_REALS / rows - LAYOUT_ALIGNMENT);
    return smaller(cached > least ? cached : least, room) / LAYOUT_ALIGNMENT * LAYOUT_ALIGNMENT;
}

/* A few plain sources, such as a leaf's own, cost less in the last mutual chunk than in another. */
static bool worth_joining(const struct walker *walker, const struct span *span,
                          const struct span *end)
{
    const struct chunk *chunk = &walker->chunk;
    const struct kernel *kernel = &chunk->numerics->kernel;
    size_t count = 0;
    for (; span < end; span++)
        count += span->count;
    return !kernel->batched && chunk->source_count > 0 &&
           chunk->source_count + count <= (size_t)walker->capacity &&
           count * chunk->right_hand_sides * kernel->results <= 256;
}

static bldtt_status sum_spans(struct walker *walker, const struct group *group, uint32_t mutual_end)
{
    const struct span *spans = list_spans(walker->operands->list);
    for (uint32_t i = group->begin; i < group->end; i++) {
        if (i == group->begin ||
            (i == mutual_end && !worth_joining(walker, spans + i, spans + group->end))) {
            TRY(flush(walker));
            walker->chunk.mutual = i < mutual_end;
            walker->capacity = capacity_of(walker);
        }
        TRY(add_span(walker, i, i < mutual_end));
    }
    return flush(walker);
}

static bldtt_status sum_group(struct walker *walker, const struct group *group)
{
    const struct operands *operands = walker->operands;
    const struct kernel *kernel = &operands->numerics->kernel;
    const bool particles_only = !walker->to_proxies && !walker->from_proxies;
    const uint32_t mutual_end = particles_only ? group->mutual_end : group->begin;
    struct segment targets = walker->to_proxies
                                 ? proxy_segment(walker, &operands->target, group->first)
                                 : particle_segment(&operands->target, group->first, group->count);
    targets.results = values_of(walker, &operands->target, &targets, group->first, kernel->results);
    targets.result_stride = targets.stride;
    if (mutual_end > group->begin)
        targets.strengths = values_of(walker, &operands->sources[operands->own_block], &targets,
                                      group->first, kernel->strengths);
    struct chunk *chunk = &walker->chunk;
    for (size_t parts = (targets.count + CHUNK_TARGETS - 1) / CHUNK_TARGETS; parts > 0; parts--) {
        const size_t tiles = (targets.count + TILE_TARGETS - 1) / TILE_TARGETS;
        chunk->targets = take(&targets, (tiles + parts - 1) / parts * TILE_TARGETS);
        if (particles_only && walker->single)
            walker->target_bounds = bounds_of(&chunk->targets);
        chunk->frame = walker->to_proxies ? targets.box : &walker->target_bounds;
        TRY(sum_spans(walker, group, mutual_end));
    }
    return BLDTT_OK;
}

bldtt_status PER_ISA(pairs_run)(enum step step, const struct operands *operands)
{
    const struct numerics *numerics = operands->numerics;
    struct walker walker = {
        .operands = operands,
        .to_proxies = step_facts(step)->writes == BLOCK_GRIDS,
        .from_proxies = step_facts(step)->reads == BLOCK_GRIDS,
        .single = pairs_in_single(numerics),
        .chunk = {.numerics = numerics, .workspace = operands->scratch, .shift = operands->shift}};
    /* More right-hand sides share more evaluations, but leave less of the cache to sources. */
    const int components = numerics->kernel.batched ? CHUNK_COMPONENTS : CHUNK_COMPONENTS / 2;
    const int most = components / (numerics->kernel.strengths + numerics->kernel.results);
    const struct pair_list *list = operands->list;
    for (; walker.first_rhs < numerics->right_hand_sides; walker.first_rhs += most) {
        walker.chunk.right_hand_sides =
            smaller(most, numerics->right_hand_sides - walker.first_rhs);
        for (uint32_t i = 0; i < list->group_count; i++)
            TRY(sum_group(&walker, &list_groups(list)[i]));
    }
    return BLDTT_OK;
}
