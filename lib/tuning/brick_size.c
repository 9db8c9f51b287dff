/* Few top cells make the far images cheap. More give leaves that are nearer to cubes, and to the
 * best size. Costs are in Coulomb pairs. */
#include "tuning/brick_size.h"

#include "images/offsets.h"
#include "operators/sampling.h"

enum { MOST_ACROSS = 6 }; /* top cells across the thinnest way */

/* Of the near images. `spans` are those of the points, in top cells. */
static double near_cost(const struct tuning *tuning, const struct brick *brick,
                        const double spans[3], double occupancy)
{
    const double sources = tuning->points->source_total, targets = tuning->points->target_total;
    double fill;
    int depth = -1;
    do {
        fill = fmax(sources, targets);
        depth++;
        for (int axis = 0; axis < 3; axis++)
            fill /= fmax(1, ldexp(spans[axis], depth));
    } while (occupancy > 0 && fill > sqrt(8) * occupancy && depth < 20);
    const double cost = tuning->kernel->cost, pairs = 27 * fmin(sources, targets) * fill;
    if (depth == 0)
        return cost * pairs;
    /* Cells that are not cubes need higher degrees, and more operators; far more if they are
     * sheared. */
    const bool sheared = !metric_is_diagonal(brick->metric);
    const double far = pairs * pow(occupancy / fill * brick->stretch, 2) * (sheared ? 2 : 1);
    return cost * ((pairs + far) / 2 + (sheared              ? 3e9
                                        : brick->stretch > 1 ? 1e8
                                                             : 0) /
                                           tuning->request->evaluations);
}

/* To build and to apply, for the plan and for its check, which sums the near images directly. */
static double far_cost(const struct tuning *tuning, const struct brick *brick, double cells,
                       double offsets)
{
    const struct request *request = tuning->request;
    double near = 1, degree;
    while ((degree = usual_degree(brick, request->tolerance / 16, near)) > MAX_CUBE_SIDE - 4 &&
           near < 8)
        near++;
    const double entries = tuning->kernel->results * tuning->kernel->strengths;
    const double images =
        pow(brick->stretch * (2.5 + 2 * near / brick->counts[brick->axes[0]]), brick->cell.periods);
    const double build = images * pow(degree + 3, 3) * (3 + entries) / request->evaluations;
    const double check = request->check == BLDTT_CHECK_SKIP
                             ? 0
                             : 200 * tuning->kernel->cost * tuning->points->source_total *
                                   brick_near_copies(brick, near);
    return check + offsets * (build + pow(degree + 3.5, 6) / 720 * entries * (6 + cells / 2));
}

static double cost_of(const struct tuning *tuning, const struct brick *brick, double occupancy,
                      bool summable)
{
    const struct point_sets *points = tuning->points;
    double spans[3] = {0}, cells = 1, offsets = 1;
    for (int j = 0; j < 3; j++) {
        const int own = brick->axes[j];
        for (int axis = 0; axis < 3; axis++)
            spans[own] += fabs(brick->inverse[own][axis]) *
                          (points->bounds.high[axis] - points->bounds.low[axis]) *
                          (point_sets_unit(points) / brick->unit);
        const double count = j < brick->cell.periods ? brick->counts[own] : floor(spans[own]) + 2;
        spans[own] = fmin(spans[own], count);
        cells *= count;
        offsets *= j < brick->cell.periods ? count : 2 * count - 1;
    }
    const double doubles =
        single_serves(tuning->request->tolerance, brick_excess(brick, summable)) ? 1 : 2;
    return cells > MAX_TOP_CELLS ? INFINITY
                                 : doubles * near_cost(tuning, brick, spans, occupancy) +
                                       far_cost(tuning, brick, cells, offsets);
}

struct choice {
    int order[3], counts[3];
};

static void try_order(const struct tuning *tuning, double occupancy, bool summable,
                      struct choice choice, struct choice *best, double *least)
{
    const struct cell *cell = &tuning->request->cell;
    double frame[3][3], heights[3], thinnest = INFINITY;
    for (int j = 0; j < cell->periods; j++)
        thinnest =
            fmin(thinnest, heights[j] = frame_extend(frame, j, cell->vectors[choice.order[j]]));
    for (int i = 0; i < MOST_ACROSS << cell->periods; i++) { /* each count is rounded down and up */
        const int across = 1 + (i >> cell->periods);
        for (int j = 0; j < cell->periods; j++)
            choice.counts[j] = (int)(heights[j] / thinnest * across + 1e-9) + (i >> j & 1);
        const struct brick brick = brick_lay(cell, choice.order, choice.counts);
        const double cost = cost_of(tuning, &brick, occupancy, summable) * brick.stretch;
        if (cost < 0.999 * *least || best->counts[0] == 0) {
            *least = cost;
            *best = choice;
        }
    }
}

bldtt_status brick_choose(const struct tuning *tuning, double occupancy, bool summable,
                          struct brick *brick)
{
    const struct cell *cell = &tuning->request->cell;
    struct choice best = {0};
    double least = INFINITY;
    for (int permutation = 0; permutation < PERMUTATIONS; permutation++) {
        struct choice choice = {0};
        bool periods_first = true;
        for (int j = 0; j < cell->periods; j++)
            periods_first &= (choice.order[j] = permuted_axis(permutation, j)) < cell->periods;
        if (periods_first)
            try_order(tuning, occupancy, summable, choice, &best, &least);
    }
    /* Ranks with other workers prefer other occupancies. */
    TRY(comm_broadcast(tuning->machine->comm, &best, sizeof best));
    *brick = brick_lay(cell, best.order, best.counts);
    return BLDTT_OK;
}
