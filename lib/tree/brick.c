#include "tree/brick.h"

#include "base/error.h"
#include "base/memory.h"
#include "kernels/metric.h"

#include <float.h>

/* ---- Laying it ------------------------------------------------------------------------------- */

/* The free axis that a direction is nearest to, or farthest from. */
static int free_axis(const double direction[3], unsigned taken, bool nearest)
{
    int best = -1;
    for (int axis = 0; axis < 3; axis++)
        if (!(taken >> axis & 1) &&
            (best < 0 || (fabs(direction[axis]) > fabs(direction[best])) == nearest))
            best = axis;
    return best;
}

/* Lays period j, and writes the step from one top cell to the next along its axis. */
static void lay_period(struct brick *brick, int j, int count, double frame[3][3],
                       double steps[3][3], unsigned taken)
{
    double *vector = brick->cell.vectors[j];
    frame_extend(frame, j, vector);
    const int own = brick->axes[j] = free_axis(frame[j], taken, true);
    const double sign = frame[j][own] < 0 ? -1 : 1;
    for (int axis = 0; axis < 3; axis++) {
        frame[j][axis] *= sign;
        steps[j][axis] = vector[axis] *= sign;
    }
    for (int i = j - 1; i >= 0; i--) {
        const int whole =
            (int)lround(dot_product(steps[j], frame[i]) / dot_product(steps[i], frame[i]));
        brick->periods[j][brick->axes[i]] = whole;
        for (int axis = 0; axis < 3; axis++)
            steps[j][axis] -= whole * steps[i][axis];
    }
    for (int axis = 0; axis < 3; axis++)
        steps[j][axis] /= count;
    brick->periods[j][own] = brick->counts[own] = count;
}

static void lay_open_axis(struct brick *brick, int j, double side, double frame[3][3],
                          double steps[3][3], unsigned taken)
{
    double covered[3] = {0}, direction[3] = {0};
    for (int i = 0; i < 3 * j; i++)
        covered[i % 3] += frame[i / 3][i % 3] * frame[i / 3][i % 3];
    const int own = brick->axes[j] = free_axis(covered, taken, false);
    direction[free_axis(covered, covered[own] < 0.9 ? taken : 0, false)] = 1;
    frame_extend(frame, j, direction);
    for (int axis = 0; axis < 3; axis++)
        steps[j][axis] = side * frame[j][axis];
    brick->counts[own] = 1;
}

static void invert(const double (*a)[3], double inverse[3][3])
{
    for (int i = 0; i < 9; i++) {
        const int r = i / 3, c = i % 3;
        inverse[c][r] = a[(r + 1) % 3][(c + 1) % 3] * a[(r + 2) % 3][(c + 2) % 3] -
                        a[(r + 1) % 3][(c + 2) % 3] * a[(r + 2) % 3][(c + 1) % 3];
    }
    const double determinant =
        a[0][0] * inverse[0][0] + a[0][1] * inverse[1][0] + a[0][2] * inverse[2][0];
    for (int i = 0; i < 9; i++)
        inverse[i / 3][i % 3] /= determinant;
}

/* No less than the most by which a matrix lengthens a vector, and just that if it is diagonal. */
static double stretch_of(const double (*a)[3])
{
    double most = 0;
    for (int r = 0; r < 3; r++)
        most = fmax(most, fabs(dot_product(a[r], a[0])) + fabs(dot_product(a[r], a[1])) +
                              fabs(dot_product(a[r], a[2])));
    return sqrt(most);
}

/* Rounding must not cost a cube or a box its symmetry. */
static void set_metric(struct brick *brick, double side, double steps[3][3])
{
    const struct brick *fixed = brick;
    for (int i = 0; i < 9; i++)
        brick->metric[i % 3][brick->axes[i / 3]] = steps[i / 3][i % 3] / side;
    invert(fixed->metric, brick->inverse);
    const double squeeze = stretch_of(fixed->inverse);
    brick->unit = side / squeeze;
    for (int i = 0; i < 9; i++) {
        const double entry = brick->metric[i / 3][i % 3] * squeeze;
        brick->metric[i / 3][i % 3] =
            fabs(entry - round(entry)) < 4 * DBL_EPSILON ? round(entry) + 0.0 : entry;
    }
    invert(fixed->metric, brick->inverse);
    brick->stretch = stretch_of(fixed->metric);
}

struct brick brick_lay(const struct cell *cell, const int order[3], const int counts[3])
{
    struct brick brick = {.cell.periods = cell->periods};
    double frame[3][3], steps[3][3], side = INFINITY;
    unsigned taken = 0;
    for (int j = 0; j < 3; j++) {
        for (int axis = 0; axis < 3 && j < cell->periods; axis++)
            brick.cell.vectors[j][axis] = cell->vectors[order[j]][axis];
        if (j < cell->periods) {
            lay_period(&brick, j, counts[j], frame, steps, taken);
            side = fmin(side, dot_product(steps[j], frame[j]));
        } else {
            lay_open_axis(&brick, j, side, frame, steps, taken);
        }
        taken |= 1U << brick.axes[j];
    }
    set_metric(&brick, side, steps);
    return brick;
}

void brick_round(double error, struct brick *brick)
{
    const double step = ldexp(1, ilogb(error));
    for (int i = 0; i < 9; i++)
        brick->metric[i / 3][i % 3] = step * round(brick->metric[i / 3][i % 3] / step) + 0.0;
    brick->stretch = stretch_of(((const struct brick *)brick)->metric);
}

bldtt_status brick_enclose(const struct bounds *bounds, struct brick *brick)
{
    double cells = 1;
    for (int j = 0; j < 3; j++) {
        const int axis = brick->axes[j];
        double count = brick->counts[axis];
        if (j >= brick->cell.periods && bounds->low[axis] <= bounds->high[axis]) {
            brick->low[axis] = floor(bounds->low[axis]);
            count = floor(bounds->high[axis]) + 1 - brick->low[axis];
        }
        if (fabs(brick->low[axis]) > 0x1p40)
            return FAIL(BLDTT_ERROR_LIMIT, "along an open axis the points are more than 1e11 "
                                           "periodic cells from the origin");
        if (!((cells *= count) <= MAX_TOP_CELLS))
            return FAIL(BLDTT_ERROR_LIMIT,
                        "along the open axes the points span more than %d cubes of the shortest "
                        "period; repeat the cell",
                        MAX_TOP_CELLS);
        brick->counts[axis] = (int)count;
    }
    for (brick->level = 1;
         1 << brick->level < fmax(brick->counts[0], fmax(brick->counts[1], brick->counts[2]));)
        brick->level++;
    return BLDTT_OK;
}

struct box brick_root(const struct brick *brick)
{
    struct box root = {0};
    for (int axis = 0; axis < 3; axis++) {
        root.half[axis] = ldexp(0.5, brick->level);
        root.center[axis] = brick->low[axis] + root.half[axis];
    }
    return root;
}

/* ---- Wrapping -------------------------------------------------------------------------------- */

struct wrapping {
    const struct brick *brick;
    double inverse[3][3],
        fractions[3][3]; /* from the caller's units to top cells, and to periods */
    const double *rows;
    double *wrapped;
    size_t count, chunks;
};

/* In periods, with a margin below the upper face. */
static double place_along(const struct wrapping *job, int j, const double x[3])
{
    return dot_product(job->fractions[j], x) + 0x1p-50;
}

/* Periods are taken from the caller's own coordinates, with one rounding, so that a point on a face
 * meets its twin on the opposite face exactly. The first pass serves the cells next to the brick
 * without a branch. Each further one gains the digits of a double. */
static void wrap_point(const struct wrapping *job, const double *row, double *wrapped)
{
    enum { MOST_PASSES = 24 };
    const struct brick *brick = job->brick;
    double x[3] = {row[0], row[1], row[2]};
    for (int j = brick->cell.periods - 1; j >= 0; j--) {
        const double place = place_along(job, j, x);
        const double periods = (fabs(place) < 2) * ((place >= 1) - (place < 0));
        for (int axis = 0; axis < 3; axis++)
            x[axis] -= periods * brick->cell.vectors[j][axis];
    }
    for (int pass = 0, moved = 1; moved && pass < MOST_PASSES; pass++) {
        moved = 0;
        for (int j = brick->cell.periods - 1; j >= 0; j--) {
            const double place = place_along(job, j, x);
            if (place >= 0 && place < 1)
                continue;
            for (int axis = 0; axis < 3; axis++)
                x[axis] = fma(-floor(place), brick->cell.vectors[j][axis], x[axis]);
            moved = 1;
        }
    }
    for (int j = 0; j < 3; j++) {
        const int own = brick->axes[j];
        double place = dot_product(job->inverse[own], x);
        if (j < brick->cell.periods)
            place = place < 0                    ? 0
                    : place < brick->counts[own] ? place
                                                 : nextafter(brick->counts[own], 0);
        /* So that the distances that occur have a bound, as they do elsewhere in the brick. */
        wrapped[own] = fabs(place) < 0x1p-12 ? (place + 0x1p-10) - 0x1p-10 : place;
    }
}

static bldtt_status wrap_chunk(void *argument, size_t chunk)
{
    const struct wrapping *job = argument;
    const size_t end = chunk_start(job->count, job->chunks, chunk + 1);
    for (size_t i = chunk_start(job->count, job->chunks, chunk); i < end; i++)
        wrap_point(job, job->rows + 3 * i, job->wrapped + 3 * i);
    return BLDTT_OK;
}

bldtt_status brick_wrap(const struct parallel *parallel, const struct brick *brick,
                        const double *rows, size_t count, double *wrapped)
{
    struct wrapping job = {brick, .rows = rows, .wrapped = wrapped, .count = count,
                           .chunks = chunk_count(count)};
    for (int i = 0; i < 9; i++)
        job.inverse[i / 3][i % 3] = brick->inverse[i / 3][i % 3] / brick->unit;
    for (int j = 0; j < 3; j++)
        for (int axis = 0; axis < 3; axis++)
            job.fractions[j][axis] =
                job.inverse[brick->axes[j]][axis] / brick->counts[brick->axes[j]];
    return parallel_for(parallel, "wrap", job.chunks, wrap_chunk, &job);
}

/* ---- Top cells and images -------------------------------------------------------------------- */

int brick_cell_of(const struct brick *brick, const double point[3])
{
    int cell = 0;
    for (int axis = 0; axis < 3; axis++)
        cell = cell * brick->counts[axis] + (int)(floor(point[axis]) - brick->low[axis]);
    return cell;
}

void brick_place_of(const struct brick *brick, int cell, int place[3])
{
    for (int axis = 2; axis >= 0; cell /= brick->counts[axis--])
        place[axis] = cell % brick->counts[axis];
}

static int floor_quotient(int a, int b)
{
    return a / b - (a % b < 0);
}

void brick_reduce(const struct brick *brick, const int lowest[3], int offset[3])
{
    for (int j = brick->cell.periods - 1; j >= 0; j--) {
        const int own = brick->axes[j];
        const int periods = floor_quotient(offset[own] - lowest[own], brick->counts[own]);
        for (int axis = 0; axis < 3; axis++)
            offset[axis] -= periods * brick->periods[j][axis];
    }
}

/* Adds to `shift` every multiple of the periods up to j. */
static bldtt_status add_images(const struct brick *brick, const int reach[3], double radius, int j,
                               const int shift[3], struct images *images)
{
    if (j < 0) {
        double d[3] = {shift[0], shift[1], shift[2]};
        metric_apply(brick->metric, d);
        if (dot_product(d, d) > radius * radius)
            return BLDTT_OK;
        if (!memory_reserve(&images->shifts, &images->capacity, images->count + 1,
                            sizeof *images->shifts))
            return FAIL_MEMORY("the images of the periodic cell");
        for (int axis = 0; axis < 3; axis++)
            images->shifts[images->count][axis] = shift[axis];
        images->count++;
        return BLDTT_OK;
    }
    const int own = brick->axes[j], count = brick->counts[own], *period = brick->periods[j];
    for (int k = -floor_quotient(shift[own] + reach[own], count);
         shift[own] + k * count <= reach[own]; k++)
        TRY(add_images(
            brick, reach, radius, j - 1,
            (int[]){shift[0] + k * period[0], shift[1] + k * period[1], shift[2] + k * period[2]},
            images));
    return BLDTT_OK;
}

bldtt_status brick_images(const struct brick *brick, const int reach[3], double radius,
                          struct images *images)
{
    *images = (struct images){0};
    return add_images(brick, reach, radius, brick->cell.periods - 1, (int[3]){0}, images);
}

bldtt_status brick_near_images(const struct brick *brick, int near, struct images *images)
{
    const int *counts = brick->counts;
    return brick_images(brick,
                        (int[]){counts[0] - 1 + near, counts[1] - 1 + near, counts[2] - 1 + near},
                        INFINITY, images);
}
