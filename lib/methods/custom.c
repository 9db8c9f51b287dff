/* A user's rule, expansion, or both. */
#include "methods/method.h"

#include "base/memory.h"
#include "lists/walk.h"
#include "methods/fitted.h"
#include "methods/fmm_rule.h"
#include "tree/lattice.h"
#include "tuning/tree_sizes.h"

enum { USUAL_LEAF = 64 };

static const char *refusal(const struct request *request)
{
    const struct custom *custom = &request->custom;
    if (!custom_exists(custom))
        return "needs a rule or an expansion, from bldtt_methods.h";
    return custom->rule || custom->tree == BLDTT_TREE_OCTREE
               ? NULL
               : "needs a rule for an expansion on a fitted tree";
}

static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    const struct request *request = tuning->request;
    const struct custom *custom = &request->custom;
    const double leaf = custom->leaf_size > 0 ? (double)custom->leaf_size
                        : custom->expansion.size && request->tolerance > 0
                            ? USUAL_LEAF
                            : fitted_leaf_size(request);
    *sizing = sizing_by_leaf(
        tuning, custom->tree == BLDTT_TREE_OCTREE ? SHAPE_LATTICE : SHAPE_FITTED, leaf);
    sizing->side_factor = MIN_SIDE_FACTOR;
    return BLDTT_OK;
}

/* Each coefficient is taken to cost as much as a pair of particles. */
static bldtt_status take_fmm_rule(struct levels *levels)
{
    const struct expansion *expansion = &levels->expansion;
    struct fmm_level *table = levels->details = memory_new(levels->count, sizeof *table);
    if (!table)
        return FAIL_MEMORY("the levels");
    for (int l = 0; l < levels->count; l++) {
        const uint32_t *sizes = levels->items[l].sizes.of;
        const double multipole = sizes[BLDTT_FORM_MULTIPOLE], local = sizes[BLDTT_FORM_LOCAL];
        table[l] = (struct fmm_level){
            {expansion_operator(expansion, STEP_PC) && multipole > 0 ? multipole : INFINITY,
             expansion_operator(expansion, STEP_CP) && local > 0 ? local : INFINITY},
            .cc = expansion_operator(expansion, STEP_CC) && multipole > 0 && local > 0 ? multipole
                                                                                       : INFINITY};
    }
    fmm_levels_finish(table, levels->count);
    levels->ruling.rule = fmm_rule;
    levels->ruling.data = table;
    return BLDTT_OK;
}

static bldtt_status choose_levels(const struct tuning *tuning, struct geometry *geometry,
                                  struct levels *levels)
{
    const struct custom *custom = &tuning->request->custom;
    const double unit = point_sets_unit(tuning->points);
    levels->ruling = (struct ruling){custom->rule, custom->rule_data, unit, .symmetric = false};
    if (!custom->expansion.size) {
        for (int l = 0; l < levels->count; l++)
            levels->rules[l].degree = fitted_degree(tuning->request);
        return BLDTT_OK;
    }
    const struct expansion expansion = {custom->expansion, custom->expansion_data, .unit = unit};
    TRY(levels_take_expansion(&expansion, geometry, levels));
    return custom->rule ? BLDTT_OK : take_fmm_rule(levels);
}

/* Nothing is known of a user's rule, so other ranks get the whole tree. */
static bool splits(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    return traversal->ruling.rule != fmm_rule || fmm_rule_splits(traversal, patch, s);
}

static const struct traversal_kind traversal = {walk_ruled, splits, true, true, false};

const struct method method_custom = {BLDTT_METHOD_CUSTOM,
                                     "custom",
                                     SHAPE_LATTICE,
                                     &traversal,
                                     .sized_by_kernel = true,
                                     .refusal = refusal,
                                     .size_trees = size_trees,
                                     .choose_levels = choose_levels};
