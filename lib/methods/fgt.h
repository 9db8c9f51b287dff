/* What the fast Gauss transform's plan tells its traversal. */
#ifndef BLDTT_METHODS_FGT_H
#define BLDTT_METHODS_FGT_H

#include "lists/traversal.h"

/* The traversal's `details`. The cells that use proxies are marked. */
struct gauss_rule {
    int level;       /* whose cells match the kernel's width */
    double range;    /* cells with a wider gap along some axis do not interact */
    double proxies;  /* of a cell on that level */
    double in_pairs; /* the pairs of particles that take as long as two marked cells */
};

extern const struct traversal_kind traversal_gauss;

#endif
