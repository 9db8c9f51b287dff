/* Random points in a periodic cell, summed by the library and compared with ewald.h. */
#ifndef BLDTT_TESTS_PERIODIC_SCENE_H
#define BLDTT_TESTS_PERIODIC_SCENE_H

#include "periodic/ewald.h"
#include "support/trial.h"

struct shape_of_cell {
    const char *name;
    int periods;
    double vectors[3][3]; /* those past the periods span the points along the open axes */
};

enum { CUBE, BOX, HEXAGONAL, TRICLINIC, SLAB, TILTED_SLAB, WIRE, TILTED_WIRE, CELLS };
static const struct shape_of_cell cells[CELLS] = {
    {"cube", 3, {{1.3, 0, 0}, {0, 1.3, 0}, {0, 0, 1.3}}},
    {"box", 3, {{1, 0, 0}, {0, 1.37, 0}, {0, 0, 2.21}}},
    {"hexagonal", 3, {{1, 0, 0}, {-0.5, 0.8660254037844386, 0}, {0, 0, 1.2}}},
    {"triclinic", 3, {{1, 0.1, -0.2}, {0.33, 1.2, 0.07}, {-0.21, 0.4, -0.95}}},
    {"slab", 2, {{1.1, 0, 0}, {0, 0, 0.9}, {0, 1.6, 0}}},
    {"tilted slab", 2, {{1, 0.2, 0.3}, {0.3, 1.1, -0.4}, {0.1, 0.1, 0.3}}},
    {"wire", 1, {{0, 0, 0.7}, {1, 0, 0}, {0, 1.2, 0}}},
    {"tilted wire", 1, {{0.7, 0.7, 0.2}, {0.3, 0, 0}, {0, 0, 0.4}}}};

struct scene {
    const char *kernel;
    int order;
    struct shape_of_cell cell;
    double tolerance;
    size_t count, active; /* only so many sources have strength, which spares the reference */
    bool charged;         /* else their strengths sum to 0 */
    bldtt_method method;
    bldtt_check check;
    double softening;
    size_t target_count;      /* 0 for the sources */
    bldtt_kernel *own_kernel; /* in place of `kernel`, which it must equal */
    int rank, ranks;          /* this rank passes its share of the points */

    double *sources, *targets, *strengths, *results;
    bldtt_plan *plan;
};

static inline double *points_in(const struct shape_of_cell *cell, size_t count, uint64_t seed)
{
    double *rows = malloc((3 * count + 1) * sizeof *rows);
    shape_points(&(shape){SHAPE_CUBE, (int64_t)count, seed, 0}, 0, (int64_t)count, rows);
    for (double *row = rows; row < rows + 3 * count; row += 3) {
        const double a = row[0] / 2, b = row[1] / 2, c = row[2] / 2;
        for (int axis = 0; axis < 3; axis++)
            row[axis] = a * cell->vectors[0][axis] + b * cell->vectors[1][axis] +
                        c * cell->vectors[2][axis];
    }
    return rows;
}

static inline void scene_fill(struct scene *scene)
{
    const struct reference_kernel kernel = reference_kernel(scene->kernel, scene->order);
    scene->sources = points_in(&scene->cell, scene->count, 1);
    scene->targets =
        scene->target_count ? points_in(&scene->cell, scene->target_count, 2) : scene->sources;
    scene->target_count = scene->target_count ? scene->target_count : scene->count;
    scene->strengths = calloc(scene->count, kernel.strengths * sizeof(double));
    scene->results = calloc(scene->target_count, kernel.results * sizeof(double));
    const size_t step = scene->count / scene->active * kernel.strengths;
    for (size_t i = 0; i < scene->active * kernel.strengths; i++) {
        double *strength = scene->strengths + i / kernel.strengths * step + i % kernel.strengths;
        *strength = i / kernel.strengths % 2 && !scene->charged ? -*(strength - step)
                                                                : sin(1.0 + (double)(i * i));
    }
}

static inline size_t share_start(const struct scene *scene, size_t count, int rank)
{
    return scene->ranks ? count * rank / scene->ranks : count * rank;
}

static inline bldtt_status scene_plan(struct scene *scene)
{
    bldtt_kernel *kernel;
    bldtt_options *options;
    assert_ok(bldtt_kernel_create(scene->kernel, &kernel));
    assert_ok(bldtt_options_create(&options));
    assert_ok(bldtt_options_set_periodic(options, scene->cell.periods,
                                         (const double *)scene->cell.vectors));
    assert_ok(bldtt_options_set_tolerance(options, scene->tolerance));
    assert_ok(bldtt_options_set_gradient(options, scene->order == 1));
    assert_ok(bldtt_options_set_hessian(options, scene->order == 2));
    assert_ok(bldtt_options_set_method(options, scene->method));
    assert_ok(bldtt_options_set_check(options, scene->check));
    assert_ok(bldtt_options_set_workload(options, scene->method == BLDTT_METHOD_BLDTT ? 19 : 1, 1));
    double *radii = malloc((scene->count + scene->target_count) * sizeof *radii);
    for (size_t i = 0; i < scene->count + scene->target_count; i++)
        radii[i] = scene->softening;
    const size_t sources[] = {share_start(scene, scene->count, scene->rank),
                              share_start(scene, scene->count, scene->rank + 1)};
    const size_t targets[] = {share_start(scene, scene->target_count, scene->rank),
                              share_start(scene, scene->target_count, scene->rank + 1)};
    const bldtt_status status = bldtt_plan_create_softened(
        trial_context, scene->own_kernel ? scene->own_kernel : kernel, options,
        (int64_t)(sources[1] - sources[0]), scene->sources + 3 * sources[0],
        scene->softening > 0 ? radii : NULL, (int64_t)(targets[1] - targets[0]),
        scene->targets + 3 * targets[0], NULL, &scene->plan);
    free(radii);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
    return status;
}

static inline double scene_statistic(const struct scene *scene, bldtt_statistic statistic)
{
    double value;
    assert_ok(bldtt_plan_statistic(scene->plan, statistic, &value));
    return value;
}

/* The worst relative error of the values, the gradients and the Hessians, at this rank's first
 * targets. */
static inline double scene_error(const struct scene *scene, size_t samples)
{
    const struct reference_kernel kernel = reference_kernel(scene->kernel, scene->order);
    const size_t first = share_start(scene, scene->target_count, scene->rank);
    assert_ok(bldtt_plan_evaluate(scene->plan, 1,
                                  scene->strengths + share_start(scene, scene->count, scene->rank) *
                                                         kernel.strengths,
                                  scene->results));
    struct ewald_problem problem = {scene->kernel,
                                    scene->order,
                                    scene->cell.periods,
                                    {{0}},
                                    scene->softening,
                                    scene->count,
                                    samples,
                                    scene->sources,
                                    scene->strengths,
                                    scene->targets + 3 * first};
    memcpy(problem.vectors, scene->cell.vectors, sizeof problem.vectors);
    long double *exact = malloc(samples * kernel.results * sizeof *exact), errors[3] = {0},
                norms[3] = {0};
    ewald_sum(&problem, exact);
    for (size_t i = 0; i < samples * kernel.results; i++) {
        const size_t number = i % (scene->order == 0 ? 1 : scene->order == 1 ? 4 : 10);
        errors[(number > 0) + (number > 3)] +=
            (scene->results[i] - exact[i]) * (scene->results[i] - exact[i]);
        norms[(number > 0) + (number > 3)] += exact[i] * exact[i];
    }
    free(exact);
    double worst = 0;
    for (int order = 0; order <= scene->order; order++)
        worst = isfinite(errors[order]) ? fmax(worst, (double)sqrtl(errors[order] / norms[order]))
                                        : INFINITY;
    return worst;
}

static inline void scene_release(struct scene *scene)
{
    bldtt_plan_destroy(scene->plan);
    bldtt_kernel_destroy(scene->own_kernel);
    if (scene->targets != scene->sources)
        free(scene->targets);
    free(scene->sources);
    free(scene->strengths);
    free(scene->results);
}

static inline void scene_meet(struct scene scene, size_t samples)
{
    scene_fill(&scene);
    assert_ok(scene_plan(&scene));
    const double error = scene_error(&scene, samples);
    print_message("%-28s order %d, %-11s %.0e: degree %2.0f, %.0f attempts, plan %.2f s, error "
                  "%.2f of tolerance\n",
                  scene.kernel, scene.order, scene.cell.name, scene.tolerance,
                  scene_statistic(&scene, BLDTT_STAT_DEGREE),
                  scene_statistic(&scene, BLDTT_STAT_ATTEMPTS),
                  scene_statistic(&scene, BLDTT_STAT_PLAN_SECONDS), error / scene.tolerance);
    assert_at_most(error, scene.tolerance);
    if (scene.method == BLDTT_METHOD_BLDTT && strncmp(scene.kernel, "wendland", 8) != 0)
        assert_true(scene_statistic(&scene, BLDTT_STAT_DEGREE) > 0);
    scene_release(&scene);
}

#endif
