/* All that this rank knows of the others' sources while it makes its lists. */
#ifndef BLDTT_DISTRIBUTED_FOREIGN_H
#define BLDTT_DISTRIBUTED_FOREIGN_H

#include "distributed/pool.h"

/* The lists name *foreign blocks*, numbered in one sequence: the pool's block of each level, then
 * each other rank's particle blocks and proxy blocks. */
struct foreign_sources {
    struct mail mail;
    struct essential_tree *trees; /* by rank; this rank's is its whole source tree */
    struct bounds *source_hulls, *target_hulls;
    struct pool pool; /* empty unless the traversal translates */
    int levels;
    struct traversal *traversals; /* by rank; against no sources for this one */
    size_t block_count;
};

/* Collective. Extends a traversal between this rank's own trees to the others' sources. Fills a
 * zeroed struct, which must be released whatever the status, but only after the traversal's use. */
bldtt_status foreign_sources_gather(struct comm *comm, const struct parallel *parallel,
                                    struct traversal *traversal, struct foreign_sources *foreign);
void foreign_sources_release(struct foreign_sources *foreign);

#endif
