/* Other ranks' cells of the lattice, pooled level by level. The parts that several ranks hold of
 * one cell share a slot, this rank's part too, so they are summed once and translated as one. */
#ifndef BLDTT_DISTRIBUTED_POOL_H
#define BLDTT_DISTRIBUTED_POOL_H

#include "distributed/essential_tree.h"

struct pool {
    struct pooled_cell *cells; /* of each rank's tree in turn */
    size_t *starts;            /* by rank */
    uint32_t *slot_counts;     /* by level */
};

/* `trees` has one for each rank. Fills a zeroed struct, which must be released whatever the status.
 */
bldtt_status pool_create(const struct comm *comm, const struct essential_tree *trees, int levels,
                         struct pool *pool);
void pool_release(struct pool *pool);

#endif
