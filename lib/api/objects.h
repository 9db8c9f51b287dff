/* What the opaque context and options hold. */
#ifndef BLDTT_API_OBJECTS_H
#define BLDTT_API_OBJECTS_H

#include "base/comm.h"
#include "base/warnings.h"
#include "runtime/runtime.h"
#include "tree/cell.h"
#include "tuning/request.h"

#include <stdatomic.h>

struct bldtt_context {
    atomic_int references; /* the user's, and one for each plan */
    const struct runtime *runtime;
    const struct cpu_loops *loops;
    struct operator_cache *operators;
    struct warnings warnings;
    struct comm *comm;
    int cores; /* this rank's share */
};

/* On a single rank. `cores` is 0 for all that the process may use. */
bldtt_status context_create(const char *scheduler, int cores, bldtt_context **context);
void context_retain(bldtt_context *context);

struct bldtt_options {
    double tolerance; /* 0 when theta, degree and leaf_size are given instead */
    double theta;
    int degree;
    int64_t leaf_size;
    struct cell cell;
    bldtt_method method;
    struct custom custom;
    bldtt_check check;
    int distribution; /* a bldtt_mpi_distribution */
    bool gradient, hessian, deterministic, tracing;
    int64_t evaluations, right_hand_sides;
    bldtt_progress_callback progress;
    void *progress_data;
};

extern const bldtt_options default_options;

#define REQUIRE_POINTER(pointer)                                                                   \
    do {                                                                                           \
        if (!(pointer))                                                                            \
            return FAIL(BLDTT_ERROR_ARGUMENT, "%s is null", #pointer);                             \
    } while (0)

#endif
