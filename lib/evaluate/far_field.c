#include "evaluate/far_field.h"

#include "base/memory.h"

#include <string.h>

_Static_assert((int)MAX_SERIES_SIDE >= (int)MAX_CUBE_SIDE, "a top cell can be its own carrier");

bool run_advance(const struct tree *tree, size_t block, int level, struct run *run)
{
    const struct particle_block *particles = &tree->particle_blocks[block];
    const uint32_t first = particles->first + run->first + run->count,
                   end = particles->first + particles->count;
    if (first == end)
        return false;
    const struct cluster *cell = tree->clusters;
    while (cell->children && cell->level < level)
        for (cell = &tree->clusters[cell->first_child]; cell->first + cell->count <= first;)
            cell++;
    const uint32_t last = cell->first + cell->count < end ? cell->first + cell->count : end;
    *run = (struct run){(uint32_t)(cell - tree->clusters), first - particles->first, last - first};
    return true;
}

/* One pass over the blocks of a tree. */
struct carrying {
    const struct far_field *field;
    const struct tree_data *data;
    bool upward;
    int level;            /* of the carriers */
    size_t columns, size; /* of a graded list */
    /* Upward, each block has moments for each top cell that it meets, which add up in a fixed
     * order. */
    size_t *first_parts;
    double *parts;
};

/* Deeper cells need lower degrees, but each costs a change of basis. */
static int carrier_level(const struct far_field *field, const struct tree *tree)
{
    const struct image_operator *polynomials = field->convolution.polynomials;
    const int top = field->convolution.brick->level;
    double cells[CARRIER_DEPTHS] = {0}, least = INFINITY;
    for (size_t c = 0; c < tree->cluster_count && tree->clusters[c].level < top + CARRIER_DEPTHS;
         c++)
        if (tree->clusters[c].level >= top)
            cells[tree->clusters[c].level - top]++;
    int best = 0;
    for (int depth = 0; depth < CARRIER_DEPTHS && cells[depth] > 0; depth++) {
        const int degree = polynomials->carriers[depth];
        const double cost =
            (double)tree->point_count * graded_size(degree) +
            2 * cells[depth] * (degree + 3) * (double)cube_size(polynomials->degree + 1);
        best = cost < least ? depth : best;
        least = fmin(least, cost);
    }
    return top + best;
}

/* Between a run of particles and the lists of its top cell. `room` has two cubes, then scratch. */
static void carry(const struct carrying *job, size_t block, struct run run, double *lists,
                  double *room)
{
    const struct image_operator *polynomials = job->field->convolution.polynomials;
    const struct series_loops *loops = job->field->plan->machine.loops->series;
    const struct tree *tree = job->data->tree;
    const int side = polynomials->degree + 1,
              depth = tree->clusters[run.cell].level - job->field->convolution.brick->level;
    double *cubes[2] = {room, room + round_up(cube_size(side), LAYOUT_ALIGNMENT)};
    struct series series = {tree_block_coordinates(tree, block) + run.first,
                            .stride = tree->particle_blocks[block].stride,
                            .count = run.count,
                            .box = &tree->boxes[run.cell],
                            .degree = polynomials->carriers[depth],
                            .cube = cubes[!job->upward],
                            .scratch = cubes[1] + (cubes[1] - room)};
    struct axis_map maps[3];
    for (int axis = 0; axis < 3; axis++) {
        const double center = series.box->center[axis], sign = job->upward ? -1 : 1;
        map_to_moments(series.degree + 1, side, sign * (center - floor(center) - 0.5),
                       sign * series.box->half[axis], &maps[axis]);
    }
    for (size_t column = 0; column < job->columns; column++, lists += job->size) {
        series.values =
            (double *)job->data->particles[block].host + column * series.stride + run.first;
        if (job->upward)
            loops->project(&series);
        else
            graded_to_cube(lists, side - 1, side, cubes[0]);
        cube_map((const struct axis_map *[]){&maps[0], &maps[1], &maps[2]}, !job->upward, cubes[0],
                 cubes[1]);
        if (job->upward)
            cube_to_graded(cubes[1], side, side - 1, lists);
        else
            loops->evaluate(&series);
    }
}

static bldtt_status carry_block(void *argument, size_t block)
{
    const struct carrying *job = argument;
    const struct convolution *convolution = &job->field->convolution;
    const struct tree *tree = job->data->tree;
    const int degree = convolution->polynomials->degree;
    double *room = memory_new(2 * round_up(cube_size(degree + 1), LAYOUT_ALIGNMENT) * sizeof *room +
                                  series_scratch_bytes(degree),
                              1);
    if (!room)
        return FAIL_MEMORY("the far images");
    size_t part = job->upward ? job->first_parts[block] : 0;
    int last = -1;
    for (struct run run = {0}; run_advance(tree, block, job->level, &run);) {
        const int top = brick_cell_of(convolution->brick, tree->boxes[run.cell].center);
        part += last >= 0 && top != last;
        last = top;
        carry(job, block, run,
              job->upward ? job->parts + part * job->columns * job->size
                          : convolution->locals + top * job->columns * job->size,
              room);
    }
    memory_free(room);
    return BLDTT_OK;
}

static struct carrying carrying_of(const struct far_field *field, const struct tree_data *data,
                                   bool upward)
{
    return (struct carrying){field,
                             data,
                             upward,
                             carrier_level(field, data->tree),
                             (size_t)field->storage->width * data->components,
                             .size = graded_size(field->convolution.polynomials->degree)};
}

static bldtt_status sum_parts(const struct parallel *parallel, struct carrying *job)
{
    const struct convolution *convolution = &job->field->convolution;
    const struct tree *tree = job->data->tree;
    const size_t length = job->columns * job->size;
    size_t parts = 0;
    for (size_t b = 0; b < tree->particle_block_count; b++) {
        job->first_parts[b] = parts;
        for (struct run run = {0}; run_advance(tree, b, convolution->brick->level, &run);)
            parts++;
    }
    const double *part = job->parts = memory_new_zeroed(parts, length * sizeof *part);
    if (!part)
        return FAIL_MEMORY("the far images");
    TRY(parallel_for(parallel, "far_images", tree->particle_block_count, carry_block, job));
    for (size_t b = 0; b < tree->particle_block_count; b++) {
        for (struct run run = {0}; run_advance(tree, b, convolution->brick->level, &run);) {
            double *moments =
                convolution->moments +
                length * brick_cell_of(convolution->brick, tree->boxes[run.cell].center);
            for (size_t i = 0; i < length; i++)
                moments[i] += *part++;
        }
    }
    return BLDTT_OK;
}

bldtt_status far_field_find(const struct parallel *parallel, const struct plan *plan,
                            const struct image_operator *polynomials, const struct storage *storage,
                            struct far_field *field)
{
    const struct brick *brick = &plan->geometry->points.brick;
    const size_t lists =
        (size_t)brick_cells(brick) * storage->width * graded_size(polynomials->degree);
    *field = (struct far_field){plan,
                                storage,
                                {polynomials, brick, storage->width, plan->kernel.strengths,
                                 plan->kernel.results,
                                 memory_new_zeroed(lists * plan->kernel.strengths, sizeof(double)),
                                 memory_new_zeroed(lists * plan->kernel.results, sizeof(double))}};
    if (polynomials->degree < 0)
        return BLDTT_OK;
    struct carrying job = carrying_of(field, &storage->sources, true);
    job.first_parts = memory_new(job.data->tree->particle_block_count, sizeof *job.first_parts);
    const bldtt_status status =
        job.first_parts && field->convolution.moments && field->convolution.locals
            ? sum_parts(parallel, &job)
            : FAIL_MEMORY("the far images");
    memory_free(job.first_parts);
    memory_free(job.parts);
    TRY(status);
    TRY(comm_reduce(plan->machine.comm, REDUCE_SUM, field->convolution.moments,
                    lists * plan->kernel.strengths));
    return far_images_convolve(parallel, &field->convolution);
}

void far_field_release(struct far_field *field)
{
    memory_free(field->convolution.moments);
    memory_free(field->convolution.locals);
}

bldtt_status far_field_add(const struct parallel *parallel, const struct far_field *field)
{
    const struct tree_data *targets = &field->storage->targets;
    if (field->convolution.polynomials->degree < 0)
        return BLDTT_OK;
    struct carrying job = carrying_of(field, targets, false);
    for (size_t b = 0; b < targets->tree->particle_block_count; b++) {
        const struct stored_block *results = &targets->particles[b];
        if (!results->written) /* no task has cleared what the last evaluation left */
            memset(results->host, 0, job.columns * results->block.stride * sizeof(double));
    }
    return parallel_for(parallel, "far_images", targets->tree->particle_block_count, carry_block,
                        &job);
}

double far_field_at(const struct far_field *field, size_t column, const double point[3])
{
    const struct convolution *convolution = &field->convolution;
    const int degree = convolution->polynomials->degree;
    const size_t columns = (size_t)convolution->right_hand_sides * convolution->results;
    const double *list =
        convolution->locals +
        (brick_cell_of(convolution->brick, point) * columns + column) * graded_size(degree);
    double powers[3][MAX_CUBE_SIDE] = {{1}, {1}, {1}};
    for (int axis = 0; axis < 3; axis++)
        for (int n = 1; n <= degree; n++)
            powers[axis][n] = powers[axis][n - 1] * (point[axis] - floor(point[axis]) - 0.5) / n;
    long double sum = 0;
    for (int total = 0; total <= degree; total++)
        for (int x = total; x >= 0; x--)
            for (int z = 0; z <= total - x; z++)
                sum += *list++ * powers[0][x] * powers[1][total - x - z] * powers[2][z];
    return (double)sum;
}

double far_field_net_strength(const struct far_field *field, size_t column)
{
    const struct convolution *convolution = &field->convolution;
    const size_t size = graded_size(convolution->polynomials->degree);
    const size_t columns = (size_t)convolution->right_hand_sides * convolution->strengths;
    double net = 0;
    for (int cell = 0; cell < brick_cells(convolution->brick) && size > 0; cell++)
        net += convolution->moments[(cell * columns + column) * size];
    return net;
}
