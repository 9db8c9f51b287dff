/* The lists of the upward and downward passes. */
#ifndef BLDTT_LISTS_PASSES_H
#define BLDTT_LISTS_PASSES_H

#include "lists/traversal.h"

/* `live` has a flag for each proxy block. Sets it also for every block below one that has it: the
 * sources of what is merged upward, and the targets of what is handed down. */
void spread_live_blocks(const struct tree *tree, bool *live);

/* Appends the `source_to_proxy` and `proxy_merge` tasks of a proxy block. */
bldtt_status list_upward(const struct tree *tree, const struct level_rule *rules, size_t block,
                         struct task_lists *lists);

/* Appends the `proxy_to_child` tasks of a proxy block. */
bldtt_status list_descent(const struct tree *tree, const struct level_rule *rules, const bool *live,
                          size_t block, struct task_lists *lists);

/* Appends the `proxy_to_target` tasks of a particle block. */
bldtt_status list_arrival(const struct tree *tree, const struct level_rule *rules, const bool *live,
                          size_t block, struct task_lists *lists);

#endif
