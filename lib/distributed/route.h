/* How the caller's rows reach the ranks that work on them, and come back. All is collective. */
#ifndef BLDTT_DISTRIBUTED_ROUTE_H
#define BLDTT_DISTRIBUTED_ROUTE_H

#include "distributed/partition.h"

/* The rows that stay come first, both in their places and among those that are held. */
struct route {
    size_t passed, held, staying;
    uint32_t *places;               /* of the caller's rows, sorted by destination */
    size_t *out_starts, *in_starts; /* among the rows that leave, and among those held */
};

/* Fills a zeroed struct, which must be released whatever the status. */
bldtt_status route_create(struct comm *comm, const struct parallel *parallel,
                          const struct partition *partition, const struct cloud *cloud,
                          struct route *route);
void route_release(struct route *route);

/* The first `columns` of each of the caller's rows, which are `row_length` apart. The held rows
 * have no other columns, and the caller frees them whatever the status. */
bldtt_status route_forward(struct comm *comm, const struct parallel *parallel,
                           const struct route *route, const double *rows, size_t row_length,
                           size_t columns, double **held);

/* Writes the rows on all ranks or on none. */
bldtt_status route_back(struct comm *comm, const struct parallel *parallel,
                        const struct route *route, const double *held, double *rows,
                        size_t row_length, size_t columns);

#endif
