/* What the opaque plan holds. */
#ifndef BLDTT_API_PLAN_H
#define BLDTT_API_PLAN_H

#include "api/gpu_arrays.h"
#include "api/objects.h"
#include "evaluate/evaluator.h"

struct bldtt_plan {
    bldtt_context *context;
    bldtt_options options;
    struct evaluator evaluator;
    struct host_copy strengths, results; /* of the caller's, if those are on a GPU */
};

bldtt_status check_width(int64_t right_hand_sides);

/* Collective. */
bldtt_status require_same_options(struct comm *comm, const struct kernel *kernel,
                                  const bldtt_options *options);
bldtt_status require_same_cell(struct comm *comm, const struct cell *cell);
bldtt_status require_same_width(struct comm *comm, int64_t right_hand_sides);

#endif
