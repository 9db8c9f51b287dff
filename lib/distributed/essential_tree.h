/* The part of each other rank's source tree that this rank's targets could open. */
#ifndef BLDTT_DISTRIBUTED_ESSENTIAL_TREE_H
#define BLDTT_DISTRIBUTED_ESSENTIAL_TREE_H

#include "base/comm.h"
#include "lists/traversal.h"

/* A cluster whose children were left out is a leaf like any other, so a traversal is right however
 * much was pruned. Particles and blocks keep their owner's numbers. There are no coordinates. */
struct essential_tree {
    struct tree tree;
    const struct bounds *hulls;
    const uint32_t *slots; /* of each cluster, in its owner's proxy block; NULL for this rank's */
};

static inline struct span owners_span(const struct essential_tree *essential, uint32_t cluster)
{
    struct span span = proxy_span(&essential->tree, cluster);
    span.first = essential->slots ? essential->slots[cluster] : span.first;
    return span;
}

/* Collective. `traversal` is between this rank's own trees, and has their hulls. */
bldtt_status essential_trees_exchange(struct comm *comm, const struct traversal *traversal,
                                      struct mail *essential_trees);

/* Points into the mail. The tree is empty if that rank sent none. */
struct essential_tree essential_tree_of(const struct mail *essential_trees, int rank);

#endif
