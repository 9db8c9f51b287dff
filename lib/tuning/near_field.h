/* Gauges what typical targets get from their neighbours, beside which the far field may be
 * negligible or need fewer digits. */
#ifndef BLDTT_TUNING_NEAR_FIELD_H
#define BLDTT_TUNING_NEAR_FIELD_H

#include "tuning/levels.h"

/* For each entry of the kernel, the l2 norm of what a typical target gets from the unit sources
 * nearest to it: a lower bound on the size of a result. */
bldtt_status near_field_size(const struct machine *machine, const struct geometry *geometry,
                             const struct kernel *kernel, double *sizes);

/* The squares of what targets get from unit sources of random sign, by the order of the kernel's
 * entries, in an arbitrary unit. */
struct field_squares {
    int orders;            /* that the kernel has */
    double near[ORDERS];   /* by a median, since rare close pairs would carry a mean */
    double (*far)[ORDERS]; /* a mean, for each level */
};

/* Needs the levels' fits. Collective. The caller frees `far` whatever the status. */
bldtt_status field_weigh(const struct machine *machine, const struct geometry *geometry,
                         const struct kernel *kernel, const struct levels *levels,
                         struct field_squares *squares);

#endif
