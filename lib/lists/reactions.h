/* A mutual `pp` task writes only its target. What it finds for the particles of other blocks goes
 * to a block of its own, its reactions, from which those blocks collect it. */
#ifndef BLDTT_LISTS_REACTIONS_H
#define BLDTT_LISTS_REACTIONS_H

#include "lists/lists.h"

/* Gives each such particle one place among the task's reactions. On failure the task is as it was.
 */
bldtt_status reactions_place(struct task_list *task);

/* Lists what a particle block collects. Its sources are named by their tasks' indices. */
bldtt_status list_collection(const struct tree *tree, const struct task_lists *tasks, size_t block,
                             struct task_lists *lists);

#endif
