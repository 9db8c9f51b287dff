/* A periodic cell on the lattice.
 *
 * Each period is made a whole number of cells of one level, the *top cells*, by a linear map that
 * distorts them as little as it can. The trees' coordinates count top cells, so images fall on the
 * lattice too. Period j ends along the axis axes[j] and has no part along later ones. So a brick of
 * top cells tiles space as the cell does, and points are wrapped into that. */
#ifndef BLDTT_TREE_BRICK_H
#define BLDTT_TREE_BRICK_H

#include "layout.h"
#include "tree/cell.h"
#include "tree/cloud.h"

enum { MAX_TOP_CELLS = 512 };

struct brick {
    struct cell cell;  /* its vectors in the order and with the signs of the periods */
    int axes[3];       /* those after the periods are open, and at right angles to them */
    int periods[3][3]; /* in top cells */
    /* A displacement d here is unit * metric d to the caller. The metric shortens none, and
     * lengthens none by more than `stretch`. */
    double unit, metric[3][3], stretch;
    double inverse[3][3]; /* of the metric */
    int counts[3];        /* of top cells along each axis */
    double low[3];        /* its corner, which is 0 but along open axes */
    int level;            /* of the top cells */
};

/* The vectors are taken in that order, and period j gets counts[j] top cells. Along an open axis
 * there is one so far. */
struct brick brick_lay(const struct cell *cell, const int order[3], const int counts[3]);

/* Rounds the metric to within that error, so that cells of nearly one shape share operators. */
void brick_round(double error, struct brick *brick);

/* Writes rows in the brick's coordinates. */
bldtt_status brick_wrap(const struct parallel *parallel, const struct brick *brick,
                        const double *rows, size_t count, double *wrapped);

/* Extends the brick along its open axes to hold wrapped points, or refuses them. */
bldtt_status brick_enclose(const struct bounds *bounds, struct brick *brick);

/* Of the trees. */
struct box brick_root(const struct brick *brick);

static inline int brick_cells(const struct brick *brick)
{
    return brick->counts[0] * brick->counts[1] * brick->counts[2];
}

/* The top cells along a period, on average. */
static inline double brick_across(const struct brick *brick)
{
    double cells = 1;
    for (int j = 0; j < brick->cell.periods; j++)
        cells *= brick->counts[brick->axes[j]];
    return pow(cells, 1.0 / brick->cell.periods);
}

/* How many images of a source are near a target, on average. */
static inline double brick_near_copies(const struct brick *brick, double near)
{
    return pow((2 * near + 1) / brick_across(brick), brick->cell.periods);
}

/* Top cells are numbered as [x][y][z]. */
int brick_cell_of(const struct brick *brick, const double point[3]);
void brick_place_of(const struct brick *brick, int cell, int place[3]);

/* Takes whole periods from an offset between top cells, until it is from `lowest[a]` on and less
 * than `counts[a]` above that, along each periodic axis. */
void brick_reduce(const struct brick *brick, const int lowest[3], int offset[3]);

/* Sums of whole periods. */
struct images {
    int (*shifts)[3];
    size_t count, capacity;
};

/* Those that are at most `reach[a]` along each axis, and at most `radius` long. The caller frees
 * the shifts whatever the status. */
bldtt_status brick_images(const struct brick *brick, const int reach[3], double radius,
                          struct images *images);

/* Those under which some top cells are at most `near` apart along each axis; 0 is among them. */
bldtt_status brick_near_images(const struct brick *brick, int near, struct images *images);

#endif
