/* Adds the reactions that other blocks' `pp` tasks have left for the target's particles. */
#include "far.h"

void VARIANT(pp_collect)(const struct operands *operands)
{
    const struct pair_list *list = operands->list;
    const struct numerics *numerics = operands->numerics;
    const size_t rows = (size_t)numerics->right_hand_sides * numerics->kernel.results;
    for (const struct group *group = list_groups(list);
         group < list_groups(list) + list->group_count; group++) {
        for (uint32_t s = group->begin; s < group->end; s++) {
            const struct span span = list_spans(list)[s];
            const struct block_view *block = &operands->sources[span.block];
            const double *restrict from = (const double *)block->values + span.first;
            double *restrict to = (double *)operands->target.values + group->first;
            for (size_t row = 0; row < rows; row++)
                for (size_t i = 0; i < span.count; i++)
                    to[row * operands->target.stride + i] += from[row * block->stride + i];
        }
    }
}
