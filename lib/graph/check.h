/* Estimates an evaluation's error by direct sums at a sample of the targets. */
#ifndef BLDTT_GRAPH_CHECK_H
#define BLDTT_GRAPH_CHECK_H

#include "graph/rows.h"

/* A channel is what the tolerance bounds: the values, or the gradients, of one right-hand side. */
enum { MAX_CHANNELS = 2 * MAX_PASS_WIDTH, SAMPLES = 64 };

/* The results of a pass, with both sides of the storage acquired. Sums of squares are long doubles
 * for their range. */
struct outcome {
    const struct parallel *parallel;
    const struct blueprint *blueprint;
    const struct storage *storage;
    size_t columns;
    int channel[MAX_COLUMNS];
    long double weight[MAX_COLUMNS]; /* turns a column's square into the caller's units */
    long double norm[MAX_CHANNELS];  /* squared */
    long double (*block_norm)[MAX_CHANNELS];
};

/* Takes the norms, and refuses a result that is not finite. Release it whatever the status. */
bldtt_status outcome_measure(const struct parallel *parallel, const struct blueprint *blueprint,
                             const struct pass *pass, const struct storage *storage,
                             struct outcome *outcome);
void outcome_release(struct outcome *outcome);

struct sample {
    struct {
        double position[3];
        double weight; /* how many targets it stands for */
    } picks[SAMPLES];
    struct {
        bool here; /* on this rank */
        uint32_t block, particle;
    } places[SAMPLES];
};

/* Spreads half of the sample evenly over the tree, and half in proportion to the squared results:
 * a few targets beside the sources may carry all of the norm, and all of the error. Samples of
 * different phases, from 0 to 1, interleave. */
bldtt_status sample_choose(const struct outcome *outcome, double phase, struct sample *sample);

struct verdict {
    double error;  /* relative, of the worst channel */
    double missed; /* the same over those neither safely within the tolerance nor at rounding */
    bool at_floor; /* some channel is above the tolerance, but only by rounding */
};

/* A tolerance of 0 cannot be missed. */
bldtt_status outcome_judge(const struct outcome *outcome, double tolerance,
                           struct verdict *verdict);

#endif
