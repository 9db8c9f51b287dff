/* A sample of all ranks' points, of which every rank has a copy. */
#ifndef BLDTT_DISTRIBUTED_POINT_SAMPLE_H
#define BLDTT_DISTRIBUTED_POINT_SAMPLE_H

#include "base/comm.h"
#include "tree/cloud.h"

/* Points of one weight each. Coordinate a of point i is first[i * point_step + a * axis_step]. */
struct stretch {
    const double *first;
    size_t count, point_step, axis_step;
    double scale, weight;
};

static inline struct stretch stretch_of_cloud(const struct cloud *cloud, double weight)
{
    return (struct stretch){cloud->rows, cloud->count, 3, 1, cloud->scale, weight};
}

/* Each point stands for the same weight. */
struct point_sample {
    double (*points)[3]; /* scaled */
    size_t count;
};

/* Collective. The caller frees the points whatever the status. */
bldtt_status point_sample_draw(struct comm *comm, const struct stretch *stretches,
                               size_t stretch_count, size_t wanted, struct point_sample *sample);

#endif
