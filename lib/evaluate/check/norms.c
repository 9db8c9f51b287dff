#include "evaluate/check/norms.h"

#include "base/memory.h"
#include "evaluate/check/sample.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The cap is this multiple of the 90th percentile, which so many results estimate. Ordinary results
 * seldom reach it. */
enum { CAP_MULTIPLE = 3, CAP_SAMPLE = 512 };

static bool is_derived(const struct component *component)
{
    return component->order > derivative_order(component);
}

struct check check_describe(const struct parallel *parallel, const struct plan *plan,
                            const struct pass *pass, const struct storage *storage)
{
    const struct kernel *kernel = &plan->kernel;
    const size_t results = kernel->results, orders = kernel->order + 1;
    const size_t kinds = orders * (1 + is_derived(&kernel->result[results - 1]));
    struct check check = {.parallel = parallel,
                          .plan = plan,
                          .pass = pass,
                          .storage = storage,
                          .columns = pass->count * results,
                          .quantities = pass->count * kinds};
    for (size_t c = 0; c < check.columns; c++) {
        const struct component *component = &kernel->result[c % results];
        check.quantity[c] =
            kinds * (c / results) + orders * is_derived(component) + derivative_order(component);
        check.derived[check.quantity[c]] = is_derived(component);
        check.weight[c] = ldexpl(1, 2 * result_exponent(plan, pass, c));
    }
    return check;
}

long double quantity_square(const struct check *check, int quantity, const long double *values,
                            size_t count, size_t k)
{
    long double square = 0;
    for (size_t c = 0; c < check->columns; c++)
        if (check->quantity[c] == quantity)
            square += values[c * count + k] * values[c * count + k] * check->weight[c];
    return square;
}

int compare_long_doubles(const void *a, const void *b)
{
    const long double x = *(const long double *)a, y = *(const long double *)b;
    return (x > y) - (x < y);
}

/* The kernel is sampled across all the points, and then ever nearer, at so many distances. */
enum { DISTANCES = 64, OCTAVE = 2 };

static bldtt_status sample_kernel(const struct check *check, double *entries)
{
    const struct bounds *bounds = &check->plan->geometry->points.bounds;
    double displacements[3][DISTANCES];
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < DISTANCES; k++)
            displacements[axis][k] =
                (bounds->high[axis] - bounds->low[axis]) * exp2(-(double)k / OCTAVE);
    return check->plan->machine.loops->sample(&check->plan->kernel, DISTANCES, *displacements,
                                              entries);
}

/* The square of what the largest strength, which is about 1 in the blocks, gives where the kernel
 * starts to fall faster than r^-8; 0 if it never does. */
static long double decayed_square(const struct check *check, int quantity, const double *entries)
{
    const struct kernel *kernel = &check->plan->kernel;
    long double squares[DISTANCES] = {0}, beyond = 0, decayed = 0;
    for (size_t c = 0; c < check->columns; c++) {
        const double *row = entries + c % kernel->results * kernel->strengths * DISTANCES;
        for (int i = 0; i < kernel->strengths * DISTANCES && check->quantity[c] == quantity; i++)
            squares[i % DISTANCES] += check->weight[c] * row[i] * row[i];
    }
    for (int k = OCTAVE; k < DISTANCES; k++) {
        beyond = fmaxl(beyond, squares[k - OCTAVE]);
        if (beyond < 0x1p-16 * squares[k] && isfinite(squares[k]))
            decayed = squares[k];
    }
    return decayed;
}

/* Results that have decayed are negligible, and do not count toward the percentile. */
static long double cap_of(const struct check *check, int quantity, const long double *results,
                          size_t count, long double decayed)
{
    long double squares[CAP_SAMPLE];
    size_t kept = 0;
    for (size_t k = 0; k < count; k++) {
        squares[kept] = quantity_square(check, quantity, results, count, k);
        kept += squares[kept] > decayed;
    }
    qsort(squares, kept, sizeof *squares, compare_long_doubles);
    return kept > 0 ? CAP_MULTIPLE * CAP_MULTIPLE * squares[9 * (kept - 1) / 10] : INFINITY;
}

static bldtt_status choose_caps(const struct check *check, long double *caps)
{
    struct comm *comm = check->plan->machine.comm;
    const struct kernel *kernel = &check->plan->kernel;
    const struct density even = {&check->storage->targets, .even = 1};
    struct sample sample = {0};
    long double *results = NULL;
    double *entries =
        memory_new_zeroed((size_t)kernel->results * kernel->strengths, sizeof(double[DISTANCES]));
    bldtt_status status = entries
                              ? sample_draw(comm, check->parallel, &even, CAP_SAMPLE, 1, &sample)
                              : FAIL_MEMORY("checking the results");
    if (status == BLDTT_OK)
        status = sample_values(comm, &sample, even.data, check->columns, &results);
    /* A callback need not be defined between the points, so its kernel is taken not to decay. */
    if (status == BLDTT_OK && !kernel->batched)
        status = sample_kernel(check, entries);
    for (int quantity = 0; quantity < check->quantities && status == BLDTT_OK; quantity++)
        caps[quantity] = cap_of(check, quantity, results, sample.count,
                                decayed_square(check, quantity, entries));
    sample_release(&sample);
    memory_free(results);
    memory_free(entries);
    return status;
}

static bldtt_status refuse_result(const struct check *check, const struct cluster *leaf, uint32_t i,
                                  size_t column, double value)
{
    const struct geometry *geometry = check->plan->geometry;
    char target[96];
    double at[3];
    tree_particle_position(geometry->targets, leaf->first + i, at);
    const double unit = 1 / geometry->points.targets.scale;
    if (geometry->target_route && points_are_wrapped(&geometry->points))
        snprintf(target, sizeof target, "%u of those that a rank holds", leaf->first + i);
    else if (geometry->target_route) /* only the rank that passed it knows its index */
        snprintf(target, sizeof target, "(%.15g, %.15g, %.15g)", at[0] * unit, at[1] * unit,
                 at[2] * unit);
    else
        snprintf(target, sizeof target, "%u", geometry->targets->indices[leaf->first_point + i]);
    return FAIL(BLDTT_ERROR_KERNEL,
                "result %zu of target %s is %g: the kernel is not finite, or too rough to "
                "tabulate, at a distance that occurs",
                column % check->plan->kernel.results, target, value);
}

struct measuring {
    const struct check *check;
    const long double *caps;
    long double (*sums)[MAX_QUANTITIES][NORMS]; /* by block */
};

static bldtt_status measure_quantity(const struct measuring *job, size_t index, int quantity)
{
    const struct check *check = job->check;
    const struct tree *tree = check->storage->targets.tree;
    const struct particle_block *block = &tree->particle_blocks[index];
    const double *values = check->storage->targets.particles[index].host;
    size_t columns[MAX_COMPONENTS], count = 0;
    for (size_t c = 0; c < check->columns; c++)
        if (check->quantity[c] == quantity)
            columns[count++] = c;

    const long double cap = job->caps[quantity];
    for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
        const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
        long double sum = 0, capped = 0;
        for (uint32_t i = 0; i < leaf->count; i++, values++) {
            long double square = 0;
            for (size_t j = 0; j < count; j++) {
                const double value = values[columns[j] * block->stride];
                if (!isfinite(value))
                    return refuse_result(check, leaf, i, columns[j], value);
                square += (long double)value * value * check->weight[columns[j]];
            }
            sum += square;
            capped += square < cap ? square : cap;
        }
        job->sums[index][quantity][NORM_L2] += leaf->coincident ? sum * leaf->points : sum;
        job->sums[index][quantity][NORM_CAPPED] +=
            leaf->coincident ? capped * leaf->points : capped;
    }
    return BLDTT_OK;
}

static bldtt_status measure_block(void *argument, size_t index)
{
    const struct measuring *job = argument;
    for (int quantity = 0; quantity < job->check->quantities; quantity++)
        TRY(measure_quantity(job, index, quantity));
    return BLDTT_OK;
}

bldtt_status result_norms_measure(const struct check *check, bool capped,
                                  struct result_norms *norms)
{
    *norms = (struct result_norms){{0}, {{0}}};
    for (int quantity = 0; quantity < check->quantities; quantity++)
        norms->cap[quantity] = INFINITY;
    if (capped)
        TRY(choose_caps(check, norms->cap));

    const size_t blocks = check->storage->targets.tree->particle_block_count;
    struct measuring job = {check, norms->cap, memory_new_zeroed(blocks, sizeof *job.sums)};
    if (!job.sums)
        return FAIL_MEMORY("checking the results");
    const bldtt_status status = parallel_for(check->parallel, "check", blocks, measure_block, &job);
    for (size_t b = 0; b < blocks; b++)
        for (int i = 0; i < check->quantities * NORMS; i++)
            norms->norm[i / NORMS][i % NORMS] += job.sums[b][i / NORMS][i % NORMS];
    memory_free(job.sums);
    TRY(status);

    TRY(comm_reduce(check->plan->machine.comm, REDUCE_LONG_SUM, norms->norm,
                    (size_t)check->quantities * NORMS));
    for (size_t c = 0; c < check->columns; c++)
        if (sqrtl(norms->norm[check->quantity[c]][NORM_L2]) > DBL_MAX)
            return FAIL(BLDTT_ERROR_LIMIT, "the results of right-hand side %zu overflow a double",
                        check->pass->first + c / check->plan->kernel.results);
    return BLDTT_OK;
}
