/* Adds the reactions that other blocks' `pp` tasks have left for the target's particles.
 * Device text: see far.h. */

DEVICE void collect(task_pointer task, SHARED struct no_memory *memory)
{
    (void)memory;
    const struct share share = share_of(task);
    const struct group group = groups_of(task)[share.item];
    GLOBAL double *results = (GLOBAL double *)task->target.values +
                             (size_t)share.layer * task->launch.target_stride + group.first;
    for (uint32_t s = group.begin; s < group.end; s++) {
        const struct span span = spans_of(task)[s];
        GLOBAL const double *reactions =
            (GLOBAL const double *)task->sources[span.block].values +
            (size_t)share.layer * task->launch.source_strides[span.block] + span.first;
        for (uint32_t i = THREAD; i < span.count; i += THREADS)
            results[i] += reactions[i];
    }
}
