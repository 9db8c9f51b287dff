/* An expansion of bldtt_methods.h in the place of the Chebyshev proxies. Its blocks are
 * double [count][rhs][stride], and its steps run on the CPUs. */
#ifndef BLDTT_EXPANSIONS_EXPANSION_H
#define BLDTT_EXPANSIONS_EXPANSION_H

#include "operands.h"
#include "tree/tree.h"

#include <bldtt_methods.h>

enum { EXPANSION_FORMS = BLDTT_FORM_SCRATCH + 1 };

/* Doubles, in whole lines. */
struct form_sizes {
    uint32_t of[EXPANSION_FORMS];
};

struct expansion {
    bldtt_expansion operators; /* all 0 if there is no expansion */
    void *data;
    double unit; /* its length of one of the trees' units */
    struct form_sizes largest;
};

static inline bool expansion_exists(const struct expansion *expansion)
{
    return expansion->operators.size;
}

static inline bool has_intermediates(const struct expansion *expansion)
{
    return expansion->operators.shift;
}

bldtt_status expansion_validate(const bldtt_expansion *operators);

/* `side` is in the trees' units. Raises the largest sizes. */
bldtt_status expansion_size_level(struct expansion *expansion, int level, double side,
                                  struct form_sizes *sizes);

/* What runs a step, or NULL. With intermediates, `compress` makes them and `cc` shifts them. */
bldtt_operator expansion_operator(const struct expansion *expansion, enum step step);

/* Whether the step is the expansion's to run, rather than the library's. */
static inline bool expansion_runs(const struct expansion *expansion, enum step step)
{
    return step == STEP_PP ? expansion->operators.pp != NULL
                           : expansion_exists(expansion) && step != STEP_COLLECT;
}

struct expansion_task {
    enum step step;
    const struct operands *operands;
    const struct cluster *targets; /* of the target block, if the step shifts intermediates */
    int target_level, source_levels[MAX_SOURCE_BLOCKS];
    size_t intermediate_size; /* on the target's level */
};

/* Turns the task's list into links, and applies them. */
bldtt_status expansion_run(const struct expansion *expansion, const struct expansion_task *task);
size_t expansion_scratch_bytes(const struct expansion *expansion, const struct kernel *kernel);

#endif
