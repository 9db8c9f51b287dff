/* The form of a mutual `pp` list that devices read; see layout.h. */
#ifndef BLDTT_LISTS_ONE_SIDED_H
#define BLDTT_LISTS_ONE_SIDED_H

#include "lists/lists.h"

/* Does nothing to a task without mutual spans. Its reactions must have their places. */
bldtt_status list_one_sided(const struct tree *tree, struct task_list *task);

#endif
