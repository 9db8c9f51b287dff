#include "images/background.h"

#include "base/error.h"
#include "base/memory.h"
#include "images/mean.h"
#include "kernels/metric.h"

#include <stdlib.h>
#include <string.h>

/* The inner images reach this many of a table's half sides from its centre. */
static const double INNER_REACH = 2.2;

bool image_mirror_holds(const struct image_request *request, unsigned mirror)
{
    const struct brick *brick = &request->brick;
    bool holds = mirror == 0 || mirror == 7 || metric_is_diagonal(brick->metric);
    for (int j = 0; j < brick->cell.periods; j++) {
        int image[3];
        for (int axis = 0; axis < 3; axis++)
            image[axis] = mirror >> axis & 1 ? -brick->periods[j][axis] : brick->periods[j][axis];
        brick_reduce(brick, (int[3]){0}, image);
        holds &= image[0] == 0 && image[1] == 0 && image[2] == 0;
    }
    return holds;
}

/* The distance from a table's centre to its farthest corner. */
static double corner_of(const struct image_sum *sum)
{
    double farthest = 0;
    for (int corner = 0; corner < 4; corner++) {
        double d[3] = {corner & 1 ? -sum->half[0] : sum->half[0],
                       corner & 2 ? -sum->half[1] : sum->half[1], sum->half[2]};
        metric_apply(sum->request->brick.metric, d);
        farthest = fmax(farthest, length_of(d));
    }
    return farthest;
}

static double inner_radius(const struct image_sum *sum)
{
    const struct image_request *request = sum->request;
    double longest = 0;
    for (int axis = 0; axis < 3; axis++) {
        double half[3] = {0};
        half[axis] = sum->half[axis];
        metric_apply(request->brick.metric, half);
        longest = fmax(longest, length_of(half));
    }
    return fmax(INNER_REACH * longest, corner_of(sum) + request->rough + 0.5);
}

bldtt_status image_sum_create(const struct image_request *request, int near, struct image_sum *sum)
{
    const struct brick *brick = &request->brick;
    sum->request = request;
    sum->near = near;
    for (int j = 0; j < 3; j++)
        sum->half[brick->axes[j]] =
            1 + (j < brick->cell.periods ? brick->counts[brick->axes[j]] / 2 : 0);
    TRY(window_create(request, &sum->window));
    const double radius =
        fmax(sum->window.end + corner_of(sum),
             fmax(inner_radius(sum), corner_of(sum) + brick->stretch * sqrt(3) * near));
    TRY(brick_images(brick, (int[]){(int)radius, (int)radius, (int)radius}, radius, &sum->images));
    sum->constant = tally_create(request);
    return sum->constant ? mean_add_constant(&sum->window, sum->constant)
                         : FAIL_MEMORY("the operator of the far images");
}

void image_sum_release(struct image_sum *sum)
{
    memory_free(sum->window.pieces);
    memory_free(sum->images.shifts);
    memory_free(sum->constant);
}

/* ---- One table ------------------------------------------------------------------------------- */

struct tabulation {
    const struct image_sum *sum;
    struct background *background;
    struct image {
        double shift[3]; /* a true one */
        double inner;    /* 1 or 0 */
    } * images;
    bool mirrors[MIRRORS];        /* that keep the table in its place */
    double (*magnitudes)[ORDERS]; /* by job */
};

static bldtt_status sort_images(struct tabulation *job)
{
    const struct image_sum *sum = job->sum;
    const struct brick *brick = &sum->request->brick;
    struct images *inner = &job->background->inner;
    const int *center = job->background->center;
    const double radius = inner_radius(sum);
    for (size_t i = 0; i < sum->images.count; i++) {
        const int *shift = sum->images.shifts[i];
        double d[3] = {center[0] - shift[0], center[1] - shift[1], center[2] - shift[2]};
        metric_apply(brick->metric, d);
        bool is_near = true;
        for (int axis = 0; axis < 3; axis++)
            is_near &= abs(center[axis] - shift[axis]) < sum->half[axis] + sum->near;
        job->images[i] =
            (struct image){{shift[0], shift[1], shift[2]},
                           is_near || dot_product(d, d) < radius * radius * (1 - 1e-9)};
        metric_apply(brick->metric, job->images[i].shift);
        if (job->images[i].inner == 0)
            continue;
        if (!memory_reserve(&inner->shifts, &inner->capacity, inner->count + 1,
                            sizeof *inner->shifts))
            return FAIL_MEMORY("the operator of the far images");
        for (int axis = 0; axis < 3; axis++)
            inner->shifts[inner->count][axis] = shift[axis];
        inner->count++;
    }
    return BLDTT_OK;
}

static void add_images(const struct tabulation *job, const double along[3], const double across[3],
                       struct tally *tally)
{
    for (const struct image *image = job->images; image < job->images + job->sum->images.count;
         image++) {
        const double u[3] = {along[0] - image->shift[0], along[1] - image->shift[1],
                             along[2] - image->shift[2]};
        tally_add(tally, (double[]){u[0] + across[0], u[1] + across[1], u[2] + across[2]},
                  window_at(&job->sum->window, sqrt(dot_product(u, u))) - image->inner);
    }
    tally_flush(tally);
}

static size_t mirrored_node(int side, const int node[3], unsigned mirror)
{
    size_t index = 0;
    for (int axis = 0; axis < 3; axis++)
        index = index * side + (mirror >> axis & 1 ? side - 1 - node[axis] : node[axis]);
    return index;
}

static bool is_first_of_its_images(const struct tabulation *job, const int node[3])
{
    const int side = job->background->side;
    for (unsigned mirror = 1; mirror < MIRRORS; mirror++)
        if (job->mirrors[mirror] &&
            mirrored_node(side, node, mirror) < mirrored_node(side, node, 0))
            return false;
    return true;
}

static void split_node(const struct tabulation *job, const int node[3], double along[3],
                       double across[3])
{
    const struct brick *brick = &job->sum->request->brick;
    for (int j = 0; j < 3; j++) {
        const int axis = brick->axes[j];
        const double d = job->background->center[axis] +
                         job->sum->half[axis] * cube_node(job->background->side, node[axis]);
        along[axis] = j < brick->cell.periods ? d : 0;
        across[axis] = d - along[axis];
    }
    metric_apply(brick->metric, along);
    metric_apply(brick->metric, across);
}

static void store_node(const struct tabulation *job, size_t line, const int node[3],
                       const struct tally *mean, const struct tally *tally)
{
    const struct image_request *request = job->sum->request;
    const struct background *background = job->background;
    for (int entry = 0; entry < image_entries(request); entry++) {
        const double value =
            (double)(tally->sums[entry] + mean->sums[entry] - background->constants[entry]);
        double *magnitude = &job->magnitudes[line][image_order(request, entry)];
        *magnitude = fmax(*magnitude, tally->magnitudes[entry] + mean->magnitudes[entry]);
        for (unsigned mirror = 0; mirror < MIRRORS; mirror++)
            if (job->mirrors[mirror])
                background->coefficients[entry * cube_size(background->side) +
                                         mirrored_node(background->side, node, mirror)] =
                    value * image_sign(request, entry, mirror);
    }
}

/* A line of nodes runs along the first period, so that they share their mean. */
static bldtt_status sum_line(void *argument, size_t line)
{
    const struct tabulation *job = argument;
    const struct image_request *request = job->sum->request;
    const int side = job->background->side, *axes = request->brick.axes;
    struct tally *mean = tally_create(request), *tally = tally_create(request);
    int node[3], *place = &node[axes[0]];
    node[axes[1]] = (int)line / side;
    node[axes[2]] = (int)line % side;
    bool has_mean = false;
    for (*place = 0; *place < side && mean && tally; ++*place) {
        if (!is_first_of_its_images(job, node))
            continue;
        double along[3], across[3];
        split_node(job, node, along, across);
        if (!has_mean)
            mean_add_varying(&job->sum->window, across, mean);
        has_mean = true;
        tally_clear(tally);
        add_images(job, along, across, tally);
        store_node(job, line, node, mean, tally);
    }
    const bldtt_status status =
        mean && tally ? BLDTT_OK : FAIL_MEMORY("the operator of the far images");
    memory_free(mean);
    memory_free(tally);
    return status;
}

/* Turns the values into coefficients, and says whether their last two layers are negligible. */
static bool converges(const struct tabulation *job, double *spare)
{
    const struct image_request *request = job->sum->request;
    struct background *background = job->background;
    const int side = background->side;
    struct axis_map map;
    map_to_coefficients(side, &map);
    for (int i = 0; i < side * side * ORDERS; i++)
        background->noise[i % ORDERS] =
            fmax(background->noise[i % ORDERS],
                 request->noise * job->magnitudes[i / ORDERS][i % ORDERS]);
    bool converged = true;
    for (int entry = 0; entry < image_entries(request); entry++) {
        double *cube = background->coefficients + entry * cube_size(side), tail = 0;
        cube_map((const struct axis_map *[]){&map, &map, &map}, false, cube, spare);
        for (int i = 0; i < (int)cube_size(side); i++) {
            cube[i] = spare[i];
            if (i / side / side >= side - 2 || i / side % side >= side - 2 || i % side >= side - 2)
                tail += cube[i] * cube[i] / 4;
        }
        const int order = image_order(request, entry);
        converged &= sqrt(tail) <=
                     fmax(2 * request->tolerance * request->sizes[order], background->noise[order]);
    }
    return converged;
}

static bldtt_status try_side(struct tabulation *job, int side, bool *converged)
{
    const struct image_request *request = job->sum->request;
    struct background *background = job->background;
    memory_free(background->coefficients);
    background->side = side;
    background->coefficients =
        memory_new((image_entries(request) + 1) * cube_size(side), sizeof(double));
    job->magnitudes = memory_new_zeroed((size_t)side * side, sizeof *job->magnitudes);
    const bldtt_status status =
        background->coefficients && job->magnitudes
            ? parallel_for(request->parallel, "images", (size_t)side * side, sum_line, job)
            : FAIL_MEMORY("the operator of the far images");
    if (status == BLDTT_OK)
        *converged =
            converges(job, background->coefficients + image_entries(request) * cube_size(side));

    memory_free(job->magnitudes);
    return status;
}

/* The table holds what the values have beyond that at its centre. */
static bldtt_status sum_at_center(const struct tabulation *job)
{
    const int *center = job->background->center;
    double across[3] = {center[0], center[1], center[2]};
    struct tally *tally = tally_create(job->sum->request);
    if (!tally)
        return FAIL_MEMORY("the operator of the far images");
    metric_apply(job->sum->request->brick.metric, across);
    mean_add_varying(&job->sum->window, across, tally);
    add_images(job, (double[3]){0}, across, tally);
    memcpy(job->background->constants, tally->sums, sizeof tally->sums);
    memory_free(tally);
    return BLDTT_OK;
}

static bldtt_status tabulate(struct tabulation *job)
{
    const struct image_request *request = job->sum->request;
    TRY(sort_images(job));
    TRY(sum_at_center(job));
    bool converged = false;
    for (int side = 4 + (int)(-0.78 * log(request->tolerance)); side <= MAX_CUBE_SIDE && !converged;
         side += 2 + side / 8)
        TRY(try_side(job, side, &converged));
    job->background->side *= converged;
    for (int entry = 0; entry < image_entries(request); entry++)
        job->background->constants[entry] += job->sum->constant->sums[entry];
    return BLDTT_OK;
}

bldtt_status background_create(const struct image_sum *sum, const int center[3],
                               struct background *background)
{
    const struct image_request *request = sum->request;
    struct tabulation job = {sum, background,
                             .images = memory_new(sum->images.count, sizeof *job.images)};
    unsigned off_center = 0;
    for (int axis = 0; axis < 3; axis++) {
        background->center[axis] = center[axis];
        off_center |= (unsigned)(center[axis] != 0) << axis;
    }
    for (unsigned mirror = 0; mirror < MIRRORS; mirror++)
        job.mirrors[mirror] = !(mirror & off_center) && image_mirror_holds(request, mirror);
    const bldtt_status status =
        job.images ? tabulate(&job) : FAIL_MEMORY("the operator of the far images");
    memory_free(job.images);
    return status;
}

void background_release(struct background *background)
{
    memory_free(background->inner.shifts);
    memory_free(background->coefficients);
}
