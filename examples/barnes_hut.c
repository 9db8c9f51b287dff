/* A method of your own: Barnes and Hut's treecode, in which a distant cell acts as its centre of
 * mass. The library builds the trees, runs these functions as tasks, and measures the error. */
#include "example.h"

#include <bldtt_methods.h>

/* A cell's expansion: its mass, and the mass's first moments about the cell's centre. */
static int64_t size(bldtt_form form, int level, double side, void *data)
{
    (void)level, (void)side, (void)data;
    return form == BLDTT_FORM_MULTIPOLE ? 4 : 0;
}

static int source_to_proxy(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)scratch, (void)data;
    for (const bldtt_link *link = links; link < links + count; link++) {
        for (int64_t j = 0; j < link->source_count; j++) {
            link->to[0] += link->from[j];
            for (int axis = 0; axis < 3; axis++)
                link->to[1 + axis] += link->from[j] * link->sources[3 * j + axis];
        }
    }
    return 0;
}

static int proxy_merge(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)scratch, (void)data;
    for (const bldtt_link *link = links; link < links + count; link++) {
        link->to[0] += link->from[0];
        for (int axis = 0; axis < 3; axis++)
            link->to[1 + axis] += link->from[1 + axis] - link->from[0] * link->offset[axis];
    }
    return 0;
}

static int pc(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)scratch, (void)data;
    for (const bldtt_link *link = links; link < links + count; link++) {
        const double mass = link->from[0], *moment = link->from + 1;
        const double center[3] = {moment[0] / mass, moment[1] / mass, moment[2] / mass};
        for (int64_t i = 0; i < link->target_count; i++)
            link->to[i] += mass / distance(link->targets + 3 * i, center);
    }
    return 0;
}

/* Each leaf of targets opens a cell unless its side is under theta times their distance. */
static bldtt_verdict rule(const bldtt_cell *target, const bldtt_cell *source,
                          const double offset[3], void *theta)
{
    if (!target->is_leaf)
        return BLDTT_PAIR_SPLIT_TARGET;
    const double gap = sqrt(dot(3, offset, offset)) - sqrt(3) * target->box->half[0];
    if (2 * source->box->half[0] < *(double *)theta * gap)
        return BLDTT_PAIR_PC;
    return source->is_leaf ? BLDTT_PAIR_PP : BLDTT_PAIR_SPLIT_SOURCE;
}

int main(void)
{
    enum { N = 20000 };
    static double stars[3 * N], masses[N], potentials[N];
    for (int i = 0; i < N; i++) { /* Plummer's sphere */
        random_vector(1 / sqrt(pow(uniform(), -2.0 / 3) - 1), stars + 3 * i);
        masses[i] = 1.0 / N;
    }
    double theta = 0.6, estimate;
    const bldtt_expansion expansion = {size, source_to_proxy, proxy_merge, .pc = pc};
    bldtt_kernel *kernel;
    bldtt_options *options;
    bldtt_plan *plan;
    require(bldtt_kernel_create("coulomb", &kernel));
    require(bldtt_options_create(&options));
    require(bldtt_options_set_tolerance(options, 1e-3));
    require(bldtt_options_set_rule(options, rule, &theta));
    require(bldtt_options_set_expansion(options, &expansion, NULL));
    require(bldtt_plan_create(NULL, kernel, options, N, stars, N, stars, &plan));
    require(bldtt_plan_evaluate(plan, 1, masses, potentials));
    require(bldtt_plan_statistic(plan, BLDTT_STAT_ERROR_ESTIMATE, &estimate));
    expect_small("estimated error", estimate, 1e-3);
    expect_small("energy, against 3 pi / 32", dot(N, masses, potentials) / 2 - 3 * PI / 32, 5e-3);
    bldtt_plan_destroy(plan);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
    return 0;
}
