#include "evaluate/import_export.h"

#include "base/error.h"
#include "base/memory.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

enum { PREFETCH_AHEAD = 24 };

struct range {
    double least, most; /* magnitudes, of those other than 0 */
};

struct scan {
    const struct pass *pass;
    size_t rows, components, chunks;
    struct range *ranges; /* [chunk][column] */
};

static bldtt_status scan_chunk(void *argument, size_t chunk)
{
    const struct scan *scan = argument;
    const size_t columns = scan->pass->count * scan->components;
    const size_t first = scan->pass->first * scan->components;
    const size_t stride = scan->pass->total * scan->components;
    const size_t end = chunk_start(scan->rows, scan->chunks, chunk + 1);

    for (size_t c = 0; c < columns; c++) {
        struct range range = {INFINITY, 0};
        for (size_t i = chunk_start(scan->rows, scan->chunks, chunk); i < end; i++) {
            const double value = scan->pass->strengths[i * stride + first + c];
            const double magnitude = fabs(value);
            if (!(magnitude <= DBL_MAX))
                return FAIL(BLDTT_ERROR_ARGUMENT, "strengths[%zu]: column %zu is %g", i, first + c,
                            value);
            if (magnitude > range.most)
                range.most = magnitude;
            if (magnitude < range.least && magnitude > 0)
                range.least = magnitude;
        }
        scan->ranges[chunk * columns + c] = range;
    }
    return BLDTT_OK;
}

/* Of a strength in the trees' units, over the caller's. */
static int unit_exponent(const struct plan *plan, const struct component *component)
{
    return -component->power * plan->geometry->points.unit_exponent;
}

static bldtt_status choose_exponents(const struct plan *plan, const struct scan *scan,
                                     struct pass *pass)
{
    double extremes[MAX_PASS_WIDTH][2];
    for (size_t rhs = 0; rhs < pass->count; rhs++) {
        int least = INT_MAX, most = INT_MIN;
        for (size_t i = 0; i < scan->chunks * scan->components; i++) {
            const size_t chunk = i / scan->components, b = i % scan->components;
            const struct range range =
                scan->ranges[(chunk * pass->count + rhs) * scan->components + b];
            const int shift = unit_exponent(plan, &plan->kernel.strength[b]);
            if (range.most > 0 && ilogb(range.most) + shift > most)
                most = ilogb(range.most) + shift;
            if (range.most > 0 && ilogb(range.least) + shift < least)
                least = ilogb(range.least) + shift;
        }
        extremes[rhs][0] = -least;
        extremes[rhs][1] = most;
    }
    TRY(comm_reduce(plan->machine.comm, REDUCE_MAX, extremes, 2 * pass->count));

    pass->wide_range = false;
    for (size_t rhs = 0; rhs < pass->count; rhs++) {
        const double least = -extremes[rhs][0], most = extremes[rhs][1];
        pass->exponents[rhs] = least <= most ? (int)most : 0;
        pass->wide_range |= most - least > 80;
    }
    return BLDTT_OK;
}

bldtt_status pass_measure(const struct parallel *parallel, const struct plan *plan,
                          struct pass *pass)
{
    const size_t rows = plan->geometry->points.sources.count;
    struct scan scan = {pass, rows, plan->kernel.strengths, chunk_count(rows), NULL};
    scan.ranges = memory_new(scan.chunks * pass->count * scan.components, sizeof *scan.ranges);
    if (!scan.ranges)
        return FAIL_MEMORY("checking the strengths");
    bldtt_status status = parallel_for(parallel, "measure", scan.chunks, scan_chunk, &scan);
    if (status == BLDTT_OK)
        status = choose_exponents(plan, &scan, pass);
    memory_free(scan.ranges);
    return status;
}

int result_exponent(const struct plan *plan, const struct pass *pass, size_t column)
{
    const size_t results = plan->kernel.results;
    return pass->exponents[column / results] +
           unit_exponent(plan, &plan->kernel.result[column % results]);
}

/* As two, since their product may be past the range of doubles. */
struct factor {
    double first, second;
};

/* A power of two, and what the unit has beyond one. */
static struct factor factor_of(const struct plan *plan, const struct component *component,
                               int exponent)
{
    exponent = exponent > 2044 ? 2044 : exponent < -2044 ? -2044 : exponent;
    return (struct factor){
        ldexp(pow(plan->geometry->points.unit_factor, -component->power), exponent / 2),
        ldexp(1, exponent - exponent / 2)};
}

struct copy {
    const struct tree_data *data;
    double *rows; /* at the pass's first column; only exports write */
    size_t row_length, columns, block_columns;
    struct factor factors[MAX_COLUMNS];
};

static void import_coincident(const struct copy *copy, const struct cluster *leaf, double *values,
                              size_t stride)
{
    const uint32_t *indices = copy->data->tree->indices + leaf->first_point;
    for (size_t c = 0; c < copy->columns; c++) {
        long double sum = 0;
        for (size_t p = 0; p < leaf->points; p++)
            sum += copy->rows[indices[p] * copy->row_length + c];
        values[c * stride] = (double)(sum * copy->factors[c].first * copy->factors[c].second);
    }
}

static bldtt_status import_block(void *argument, size_t index)
{
    const struct copy *copy = argument;
    const struct tree *tree = copy->data->tree;
    const struct particle_block *block = &tree->particle_blocks[index];
    const size_t stride = block->stride, columns = copy->columns, length = copy->row_length;
    double *values = copy->data->particles[index].host;

    for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
        const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
        double *value = values + (leaf->first - block->first);
        if (leaf->coincident) {
            import_coincident(copy, leaf, value, stride);
            continue;
        }
        for (size_t p = leaf->first_point; p < leaf->first_point + leaf->points; p++, value++) {
            if (p + PREFETCH_AHEAD < tree->point_count)
                __builtin_prefetch(copy->rows + tree->indices[p + PREFETCH_AHEAD] * length);
            const double *row = copy->rows + tree->indices[p] * length;
            for (size_t c = 0; c < columns; c++)
                value[c * stride] = row[c] * copy->factors[c].first * copy->factors[c].second;
        }
    }
    for (size_t c = 0; c < copy->block_columns; c++) {
        const size_t filled = c < columns ? block->count : 0;
        memset(values + c * stride + filled, 0, (stride - filled) * sizeof *values);
    }
    return BLDTT_OK;
}

static bldtt_status export_block(void *argument, size_t index)
{
    const struct copy *copy = argument;
    const struct tree *tree = copy->data->tree;
    const struct particle_block *block = &tree->particle_blocks[index];
    const size_t stride = block->stride, columns = copy->columns, length = copy->row_length;
    const double *values = copy->data->particles[index].host;

    for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
        const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
        const double *value = values + (leaf->first - block->first);
        for (size_t p = leaf->first_point; p < leaf->first_point + leaf->points; p++) {
            if (p + PREFETCH_AHEAD < tree->point_count)
                __builtin_prefetch(copy->rows + tree->indices[p + PREFETCH_AHEAD] * length, 1);
            double *row = copy->rows + tree->indices[p] * length;
            for (size_t c = 0; c < columns; c++)
                row[c] = value[c * stride] * copy->factors[c].first * copy->factors[c].second;
            value += !leaf->coincident;
        }
    }
    return BLDTT_OK;
}

static struct copy describe_copy(const struct tree_data *data, const struct pass *pass, int width,
                                 double *rows)
{
    const size_t components = data->components;
    return (struct copy){.data = data,
                         .rows = rows ? rows + pass->first * components : NULL,
                         .row_length = pass->total * components,
                         .columns = pass->count * components,
                         .block_columns = width * components};
}

static bldtt_status copy_blocks(const struct parallel *parallel, const char *name, parallel_job job,
                                struct copy *copy)
{
    return parallel_for(parallel, name, copy->data->tree->particle_block_count, job, copy);
}

bldtt_status import_strengths(const struct parallel *parallel, const struct plan *plan,
                              const struct pass *pass, const struct storage *storage)
{
    const size_t strengths = plan->kernel.strengths;
    struct copy copy =
        describe_copy(&storage->sources, pass, storage->width, (double *)pass->strengths);
    for (size_t c = 0; c < pass->count * strengths; c++)
        copy.factors[c] = factor_of(plan, &plan->kernel.strength[c % strengths],
                                    unit_exponent(plan, &plan->kernel.strength[c % strengths]) -
                                        pass->exponents[c / strengths]);
    const struct route *route = plan->geometry->source_route;
    if (!route)
        return copy_blocks(parallel, "import", import_block, &copy);

    bldtt_status status = route_forward(plan->machine.comm, parallel, route, copy.rows,
                                        copy.row_length, copy.columns, &copy.rows);
    copy.row_length = copy.columns;
    if (status == BLDTT_OK)
        status = copy_blocks(parallel, "import", import_block, &copy);
    memory_free(copy.rows);
    return status;
}

bldtt_status export_results(const struct parallel *parallel, const struct plan *plan,
                            const struct pass *pass, const struct storage *storage, double *results)
{
    struct copy copy = describe_copy(&storage->targets, pass, storage->width, results);
    for (size_t c = 0; c < pass->count * plan->kernel.results; c++)
        copy.factors[c] = factor_of(plan, &plan->kernel.result[c % plan->kernel.results],
                                    result_exponent(plan, pass, c));
    const struct route *route = plan->geometry->target_route;
    if (!route) {
        parallel_finish(parallel, "export", copy.data->tree->particle_block_count, export_block,
                        &copy);
        return BLDTT_OK;
    }

    struct copy held = copy;
    held.row_length = copy.columns;
    held.rows = memory_new(route->held, copy.columns * sizeof *held.rows);
    bldtt_status status = held.rows ? copy_blocks(parallel, "export", export_block, &held)
                                    : FAIL_MEMORY("the results");
    if (status == BLDTT_OK)
        status = route_back(plan->machine.comm, parallel, route, held.rows, copy.rows,
                            copy.row_length, copy.columns);
    memory_free(held.rows);
    return status;
}
