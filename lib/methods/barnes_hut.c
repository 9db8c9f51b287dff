/* Barnes and Hut's treecode: a distant cell acts as its centre of mass. Strengths of each component
 * and sign have a centre of their own, so that it lies within the cell. */
#include "methods/method.h"

#include "base/memory.h"
#include "kernels/formula.h"
#include "lists/walk.h"
#include "tuning/tree_sizes.h"

enum { LEAF = 32, SIGNS = 2, MOST_SAMPLES = 1024 };

/* The sum of some strengths, and their first moments about the cell's centre. */
struct mass {
    double total, moment[3];
};

static int mass_count(const struct kernel *kernel)
{
    return SIGNS * kernel->strengths;
}

/* ---- The expansion, whose data is a struct sampler ------------------------------------------- */

struct sampler {
    const struct kernel *kernel;
    const struct cpu_loops *loops;
    double theta;
};

static int64_t size(bldtt_form form, int level, double side, void *data)
{
    (void)level, (void)side;
    const struct kernel *kernel = ((const struct sampler *)data)->kernel;
    if (form == BLDTT_FORM_SCRATCH)
        return (int64_t)MOST_SAMPLES * (3 + kernel->results * kernel->strengths);
    return form == BLDTT_FORM_MULTIPOLE ? mass_count(kernel) * sizeof(struct mass) / sizeof(double)
                                        : 0;
}

static int source_to_proxy(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)scratch;
    const int strengths = ((const struct sampler *)data)->kernel->strengths;
    for (const bldtt_link *link = links; link < links + count; link++) {
        for (int64_t i = 0; i < link->source_count * strengths; i++) {
            const double strength = link->from[i];
            struct mass *mass = (struct mass *)link->to + SIGNS * (i % strengths) + (strength < 0);
            mass->total += strength;
            for (int axis = 0; axis < 3; axis++)
                mass->moment[axis] += strength * link->sources[3 * (i / strengths) + axis];
        }
    }
    return 0;
}

static int proxy_merge(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)scratch;
    for (const bldtt_link *link = links; link < links + count; link++) {
        const struct mass *child = (const struct mass *)link->from;
        struct mass *parent = (struct mass *)link->to;
        for (int m = 0; m < mass_count(((const struct sampler *)data)->kernel); m++) {
            parent[m].total += child[m].total;
            for (int axis = 0; axis < 3; axis++)
                parent[m].moment[axis] +=
                    child[m].moment[axis] - child[m].total * link->offset[axis];
        }
    }
    return 0;
}

static bldtt_status attract(const struct sampler *sampler, const struct mass *mass, int strength,
                            size_t count, const double *targets, double *results, double *scratch)
{
    const struct kernel *kernel = sampler->kernel;
    double *values = scratch + 3 * count;
    for (int axis = 0; axis < 3; axis++) {
        const double center = mass->moment[axis] / mass->total;
        for (size_t i = 0; i < count; i++)
            scratch[axis * count + i] = targets[3 * i + axis] - center;
    }
    TRY(sampler->loops->sample(kernel, count, scratch, values));
    for (int r = 0; r < kernel->results; r++)
        for (size_t i = 0; i < count; i++)
            results[i * kernel->results + r] +=
                mass->total * values[(r * kernel->strengths + strength) * count + i];
    return BLDTT_OK;
}

static int pc(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    const struct kernel *kernel = ((const struct sampler *)data)->kernel;
    for (const bldtt_link *link = links; link < links + count; link++) {
        const struct mass *masses = (const struct mass *)link->from;
        for (int64_t first = 0; first < link->target_count; first += MOST_SAMPLES)
            for (int m = 0; m < mass_count(kernel); m++)
                if (masses[m].total != 0)
                    TRY(attract(data, &masses[m], m / SIGNS,
                                (size_t)fmin(MOST_SAMPLES, link->target_count - first),
                                link->targets + 3 * first, link->to + first * kernel->results,
                                scratch));
    }
    return 0;
}

/* ---- The rule -------------------------------------------------------------------------------- */

static double square(const double v[3])
{
    return v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
}

/* A cell is opened unless its radius is under theta times the distance to every target. */
static bldtt_verdict rule(const bldtt_cell *target, const bldtt_cell *source,
                          const double offset[3], void *data)
{
    const struct sampler *sampler = data;
    double gap[3];
    for (int axis = 0; axis < 3; axis++)
        gap[axis] = fmax(0, fabs(offset[axis]) - target->box->half[axis] * (1 + 0x1p-50));
    if (square(source->box->half) < sampler->theta * sampler->theta * square(gap))
        return source->count > 4 * mass_count(sampler->kernel) ? BLDTT_PAIR_PC : BLDTT_PAIR_PP;
    if (!target->is_leaf)
        return BLDTT_PAIR_SPLIT_TARGET;
    return source->is_leaf ? BLDTT_PAIR_PP : BLDTT_PAIR_SPLIT_SOURCE;
}

static bool splits(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    const struct box *box = &traversal->sources->boxes[s];
    return patch_within(patch, box, box_radius(box) / traversal->theta);
}

/* ---- The method ------------------------------------------------------------------------------ */

static const char *refusal(const struct request *request)
{
    return request->kernel.invariant && !kernel_is_softened(&request->kernel)
               ? NULL
               : "needs a kernel that is invariant under translation, without softening radii";
}

static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    const struct request *request = tuning->request;
    *sizing = sizing_by_leaf(tuning, SHAPE_FITTED,
                             request->tolerance > 0 ? LEAF : (double)request->leaf_size);
    return BLDTT_OK;
}

/* The error falls as the square of theta. */
static bldtt_status choose_levels(const struct tuning *tuning, struct geometry *geometry,
                                  struct levels *levels)
{
    const struct request *request = tuning->request;
    struct sampler *sampler = levels->details = memory_new(1, sizeof *sampler);
    if (!sampler)
        return FAIL_MEMORY("the levels");
    levels->theta = request->tolerance > 0 ? 2.2 * sqrt(request->tolerance) : request->theta;
    *sampler = (struct sampler){tuning->kernel, tuning->machine->loops, levels->theta};
    levels->ruling = (struct ruling){rule, sampler, .unit = 1};
    const struct expansion expansion = {
        {size, source_to_proxy, proxy_merge, .pc = pc}, sampler, .unit = 1};
    return levels_take_expansion(&expansion, geometry, levels);
}

static const struct traversal_kind traversal = {walk_ruled, splits, false, true, false};

const struct method method_barnes_hut = {BLDTT_METHOD_BARNES_HUT,
                                         "barnes-hut",
                                         SHAPE_FITTED,
                                         &traversal,
                                         .sized_by_kernel = true,
                                         .refusal = refusal,
                                         .size_trees = size_trees,
                                         .choose_levels = choose_levels};
