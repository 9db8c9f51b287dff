/* The functions of bldtt_methods.h. */
#include "api/objects.h"

#include "expansions/expansion.h"

#include <inttypes.h>

bldtt_status bldtt_options_set_tree(bldtt_options *options, bldtt_tree tree, int64_t leaf_size)
{
    REQUIRE_POINTER(options);
    if ((unsigned)tree > BLDTT_TREE_FITTED)
        return FAIL(BLDTT_ERROR_ARGUMENT, "tree is %d, which is no bldtt_tree", (int)tree);
    if (leaf_size < 0)
        return FAIL(BLDTT_ERROR_ARGUMENT, "leaf_size is %" PRId64 ", but must be 0 or more",
                    leaf_size);
    options->custom.tree = tree;
    options->custom.leaf_size = leaf_size < BLDTT_MAX_POINTS ? leaf_size : BLDTT_MAX_POINTS;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_rule(bldtt_options *options, bldtt_rule rule, void *user_data)
{
    REQUIRE_POINTER(options);
    options->custom.rule = rule;
    options->custom.rule_data = user_data;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_expansion(bldtt_options *options, const bldtt_expansion *expansion,
                                         void *user_data)
{
    REQUIRE_POINTER(options);
    if (expansion)
        TRY(expansion_validate(expansion));
    options->custom.expansion = expansion ? *expansion : (bldtt_expansion){0};
    options->custom.expansion_data = user_data;
    return BLDTT_OK;
}
