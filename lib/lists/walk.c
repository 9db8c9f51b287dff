#include "lists/walk.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

static double proxies_of(const struct walk *walk, const struct cluster *cluster)
{
    return level_proxies(&walk->traversal->rules[cluster->level]);
}

static uint32_t clamp(uint32_t value, uint32_t low, uint32_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* The `pp` relation is symmetric, so a leaf serves both itself and the particles after it, and
 * leaves those before it to do the same. */
static void add_mutual_pp(struct walk *walk, uint32_t group, const struct cluster *leaf,
                          const struct cluster *source)
{
    struct list_builder *builder = &walk->from_particles;
    const struct tree *tree = walk->traversal->sources;
    const uint32_t first = source->first, end = first + source->count;
    const uint32_t own = clamp(leaf->first, first, end);
    const uint32_t after = clamp(leaf->first + leaf->count, first, end);
    list_builder_add_particles(builder, group, tree, own, after, false, leaf->count);
    list_builder_add_particles(builder, group, tree, after, end, true, leaf->count);
}

/* Groups never overlap, so a cluster's particles are served leaf by leaf. */
static void add_to_leaves(struct walk *walk, uint32_t t, uint32_t s, bool from_proxies)
{
    if (walk->level != PARTICLE_LEVEL)
        return;
    const struct traversal *traversal = walk->traversal;
    const struct particle_block *block = &traversal->targets->particle_blocks[walk->block];
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];

    uint32_t group =
        target->first_leaf > block->first_leaf ? target->first_leaf - block->first_leaf : 0;
    for (; group < block->leaves; group++) {
        const struct cluster *leaf =
            &walk->targets[traversal->targets->leaves[block->first_leaf + group]];
        if (leaf->first >= target->first + target->count)
            break;
        if (from_proxies)
            list_builder_add(&walk->from_proxies, group, proxy_span(traversal->sources, s), false,
                             leaf->count * proxies_of(walk, source));
        else if (traversal->mutual)
            add_mutual_pp(walk, group, leaf, source);
        else
            list_builder_add_particles(&walk->from_particles, group, traversal->sources,
                                       source->first, source->first + source->count, false,
                                       leaf->count);
    }
}

void walk_add_pp(struct walk *walk, uint32_t t, uint32_t s)
{
    const struct cluster *source = &walk->sources[s];
    if (!walk->traversal->mutual || source->first + source->count > walk->targets[t].first)
        add_to_leaves(walk, t, s, false);
}

void walk_add_pc(struct walk *walk, uint32_t t, uint32_t s)
{
    add_to_leaves(walk, t, s, true);
}

void walk_add_cp(struct walk *walk, uint32_t t, uint32_t s)
{
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    if (target->level == walk->level)
        list_builder_add_particles(&walk->from_particles,
                                   proxy_span(walk->traversal->targets, t).first,
                                   walk->traversal->sources, source->first,
                                   source->first + source->count, false, proxies_of(walk, target));
}

void walk_add_cc(struct walk *walk, uint32_t t, uint32_t s)
{
    const struct cluster *target = &walk->targets[t];
    if (target->level != walk->level)
        return;
    const struct level_rule *rule = &walk->traversal->rules[target->level];
    list_builder_add(&walk->from_proxies, proxy_span(walk->traversal->targets, t).first,
                     proxy_span(walk->traversal->sources, s), false,
                     rule->expansion_in_pairs > 0
                         ? rule->compressed_in_pairs
                         : level_proxies(rule) * proxies_of(walk, &walk->sources[s]));
}

void walk_add_separated(struct walk *walk, uint32_t t, uint32_t s)
{
    const struct traversal_kind *kind = walk->traversal->kind;
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const bool source_proxies = kind->source_proxies && source->count > proxies_of(walk, source);
    if (kind->target_proxies && target->count > proxies_of(walk, target))
        (source_proxies ? walk_add_cc : walk_add_cp)(walk, t, s);
    else
        (source_proxies ? walk_add_pc : walk_add_pp)(walk, t, s);
}

static void walk_all_pairs(struct walk *walk)
{
    walk_add_pp(walk, 0, 0);
}

const struct traversal_kind traversal_direct = {.walk = walk_all_pairs};

void walk_to_top_cells(struct walk *walk, uint32_t t, uint32_t s, top_visit *visit)
{
    const struct traversal *traversal = walk->traversal;
    const struct box *a = &traversal->targets->boxes[t], *b = &traversal->sources->boxes[s];
    int offset[3];
    for (int axis = 0; axis < 3; axis++) {
        offset[axis] = (int)center_difference(a, b, axis) - traversal->shift[axis];
        if (abs(offset[axis]) >= 2 * a->half[0] + traversal->near)
            return;
    }
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    if (!walk_concerns(walk, t))
        return;
    if (target->level == traversal->brick->level) {
        visit(walk, t, s, offset);
        return;
    }
    for (uint32_t i = 0; i < target->children; i++)
        for (uint32_t j = 0; j < source->children; j++)
            walk_to_top_cells(walk, target->first_child + i, source->first_child + j, visit);
}

static void add_all_pairs(struct walk *walk, uint32_t t, uint32_t s, const int offset[3])
{
    (void)offset;
    walk_add_pp(walk, t, s);
}

static void walk_near_pairs(struct walk *walk)
{
    walk_to_top_cells(walk, 0, 0, add_all_pairs);
}

static bool is_above_top(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    (void)patch;
    return traversal->sources->clusters[s].level < traversal->brick->level;
}

const struct traversal_kind traversal_direct_images = {.walk = walk_near_pairs,
                                                       .splits = is_above_top};

static bldtt_status list_image(struct walk *walk, const struct traversal *traversal,
                               struct task_lists *lists)
{
    walk->traversal = walk->tables.traversal = traversal;
    const bool particles = walk->level == PARTICLE_LEVEL;
    walk->targets = traversal->targets->clusters;
    walk->sources = traversal->sources->clusters;
    list_builder_start(&walk->from_particles, particles ? STEP_PP : STEP_CP, traversal->targets,
                       walk->block);
    list_builder_start(&walk->from_proxies, particles ? STEP_PC : STEP_CC, traversal->targets,
                       walk->block);

    traversal->kind->walk(walk);

    const bldtt_status status =
        list_builder_finish(&walk->from_particles, traversal->task_work, lists);
    TRY(list_builder_finish(&walk->from_proxies, traversal->task_work, lists));
    return status != BLDTT_OK ? status : walk->status;
}

/* Only a particle's own image can share a pair with it. */
static bldtt_status list_against(struct walk *walk, const struct traversal *traversal,
                                 struct task_lists *lists)
{
    if (traversal->sources->point_count == 0)
        return BLDTT_OK;
    if (!traversal->brick)
        return list_image(walk, traversal, lists);
    for (size_t i = 0; i < traversal->images.count; i++) {
        const int *shift = traversal->images.shifts[i];
        size_t t = lists->count;
        walk->image = *traversal;
        walk->image.mutual &= !shift[0] && !shift[1] && !shift[2];
        memcpy(walk->image.shift, shift, sizeof walk->image.shift);
        TRY(list_image(walk, &walk->image, lists));
        for (; t < lists->count; t++)
            memcpy(lists->items[t].shift, shift, sizeof walk->image.shift);
    }
    return BLDTT_OK;
}

static void name_foreign_blocks(const struct traversal *traversal, struct task_list *task)
{
    const bool proxies = step_facts(task->step)->reads != BLOCK_PARTICLES;
    for (int i = 0; i < task->source_count; i++) {
        task->sources[i] +=
            traversal->first_foreign_block + proxies * traversal->sources->particle_block_count;
        task->remote |= 1U << i;
    }
}

/* Only the tables take all ranks' sources together. Other local work need wait for no message. */
static bldtt_status list_block(struct walk *walk, struct task_lists *lists)
{
    const struct traversal *own = walk->traversal;
    TRY(list_against(walk, own, lists));
    for (size_t rank = 0; rank < own->foreign_count; rank++) {
        size_t t = lists->count;
        TRY(list_against(walk, &own->foreign[rank], lists));
        for (; t < lists->count; t++)
            name_foreign_blocks(&own->foreign[rank], &lists->items[t]);
    }
    return BLDTT_OK;
}

static bldtt_status traverse_for_particles(const struct traversal *traversal, size_t block,
                                           struct task_lists *lists)
{
    const struct particle_block *particles = &traversal->targets->particle_blocks[block];
    struct walk walk = {.traversal = traversal,
                        .block = block,
                        .level = PARTICLE_LEVEL,
                        .first = particles->first,
                        .end = particles->first + particles->count};
    return list_block(&walk, lists);
}

static bldtt_status traverse_for_proxies(const struct traversal *traversal, size_t block,
                                         struct task_lists *lists)
{
    const struct proxy_block *proxies = &traversal->targets->proxy_blocks[block];
    const struct cluster *first = &traversal->targets->clusters[proxies->first];
    const struct cluster *last = first + proxies->count - 1;
    struct walk walk = {.traversal = traversal,
                        .block = block,
                        .level = proxies->level,
                        .first = first->first,
                        .end = last->first + last->count};
    tables_start(&walk.tables, traversal, block);
    const bldtt_status status = list_block(&walk, lists);
    TRY(tables_finish(&walk.tables, lists));
    return status;
}

bldtt_status traverse_block(const struct traversal *traversal, size_t index,
                            struct task_lists *lists)
{
    const size_t particle_blocks = traversal->targets->particle_block_count;
    return index < particle_blocks
               ? traverse_for_particles(traversal, index, lists)
               : traverse_for_proxies(traversal, index - particle_blocks, lists);
}
