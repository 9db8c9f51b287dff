/* The traversal that a rule of bldtt_methods.h steers. */
#include "lists/walk.h"

#include "base/error.h"

struct described {
    bldtt_box box;
    bldtt_cell cell;
    uint32_t index;
    const struct box *exact;
};

static void describe(const struct tree *tree, const struct bounds *hulls, uint32_t c, double unit,
                     struct described *described)
{
    const struct box *box = &tree->boxes[c];
    for (int axis = 0; axis < 3; axis++) {
        const double center = box->center[axis], low = box->center_low[axis];
        described->box.center[axis] = center * unit;
        described->box.half[axis] = box->half[axis] * unit;
        described->cell.low[axis] = ((hulls[c].low[axis] - center) - low) * unit;
        described->cell.high[axis] = ((hulls[c].high[axis] - center) - low) * unit;
    }
    described->box.level = tree->clusters[c].level;
    described->cell.box = &described->box;
    described->cell.count = tree->clusters[c].count;
    described->cell.is_leaf = !tree->clusters[c].children;
    described->index = c;
    described->exact = box;
}

static void refuse(struct walk *walk, bldtt_verdict verdict, const struct described *target,
                   const struct described *source)
{
    const int levels[] = {target->box.level, source->box.level};
    if (verdict >= BLDTT_PAIR_SPLIT_SOURCE && verdict <= BLDTT_PAIR_SPLIT_BOTH)
        walk->status =
            FAIL(BLDTT_ERROR_KERNEL,
                 "the rule cannot end: it splits a %s leaf, for a target on level %d "
                 "and a source on level %d",
                 verdict != BLDTT_PAIR_SPLIT_TARGET && source->cell.is_leaf ? "source" : "target",
                 levels[0], levels[1]);
    else
        walk->status = FAIL(BLDTT_ERROR_KERNEL,
                            "the rule returned %d, for a target on level %d and a source on level "
                            "%d",
                            (int)verdict, levels[0], levels[1]);
}

static void judge(struct walk *walk, const struct described *target,
                  const struct described *source);

static void split_source(struct walk *walk, const struct described *target,
                         const struct described *source)
{
    const struct traversal *traversal = walk->traversal;
    const struct cluster *parent = &walk->sources[source->index];
    for (uint32_t i = 0; i < parent->children; i++) {
        struct described child;
        describe(traversal->sources, traversal->source_hulls, parent->first_child + i,
                 traversal->ruling.unit, &child);
        judge(walk, target, &child);
    }
}

static void split_target(struct walk *walk, const struct described *target,
                         const struct described *source, bool source_too)
{
    const struct traversal *traversal = walk->traversal;
    const struct cluster *parent = &walk->targets[target->index];
    for (uint32_t t = parent->first_child; t < parent->first_child + parent->children; t++) {
        if (!walk_concerns(walk, t))
            continue;
        struct described child;
        describe(traversal->targets, traversal->target_hulls, t, traversal->ruling.unit, &child);
        (source_too ? split_source : judge)(walk, &child, source);
    }
}

static void judge(struct walk *walk, const struct described *target, const struct described *source)
{
    static void (*const interactions[])(struct walk *, uint32_t, uint32_t) = {
        walk_add_pp, walk_add_pc, walk_add_cp, walk_add_cc};
    const struct ruling *ruling = &walk->traversal->ruling;
    if (walk->status != BLDTT_OK)
        return;
    double offset[3];
    for (int axis = 0; axis < 3; axis++)
        offset[axis] = center_difference(target->exact, source->exact, axis) * ruling->unit;
    const bldtt_verdict verdict = ruling->rule(&target->cell, &source->cell, offset, ruling->data);
    const bool source_splits = !source->cell.is_leaf, target_splits = !target->cell.is_leaf;
    if (verdict >= BLDTT_PAIR_PP && verdict <= BLDTT_PAIR_CC)
        interactions[verdict - BLDTT_PAIR_PP](walk, target->index, source->index);
    else if (verdict == BLDTT_PAIR_SPLIT_SOURCE && source_splits)
        split_source(walk, target, source);
    else if (verdict == BLDTT_PAIR_SPLIT_TARGET && target_splits)
        split_target(walk, target, source, false);
    else if (verdict == BLDTT_PAIR_SPLIT_BOTH && source_splits && target_splits)
        split_target(walk, target, source, true);
    else if (verdict != BLDTT_PAIR_SKIP)
        refuse(walk, verdict, target, source);
}

void walk_ruled(struct walk *walk)
{
    const struct traversal *traversal = walk->traversal;
    struct described target, source;
    describe(traversal->targets, traversal->target_hulls, 0, traversal->ruling.unit, &target);
    describe(traversal->sources, traversal->source_hulls, 0, traversal->ruling.unit, &source);
    judge(walk, &target, &source);
}
