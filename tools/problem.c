#include "problem.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/read.h"
#include "progress.h"
#include "ranks.h"

static bool set_periods(const periods *periods, bldtt_options *options)
{
    return succeeds(
        bldtt_options_set_periodic(options, periods->count, (const double *)periods->vectors));
}

static bool set_options(const settings *settings, bldtt_options *options)
{
    const bool shows_progress = !settings->quiet && progress_can_show();
    return succeeds(settings->fitted
                        ? bldtt_options_set_parameters(options, settings->theta,
                                                       (int)settings->degree, settings->leaf_size)
                        : bldtt_options_set_tolerance(options, settings->tolerance)) &&
           set_periods(&settings->periods, options) &&
           succeeds(bldtt_options_set_method(options, settings->method)) &&
           succeeds(bldtt_options_set_check(options, settings->check)) &&
           succeeds(ranks_set_distribution(options, settings->distribution)) &&
           succeeds(bldtt_options_set_gradient(options, settings->gradient)) &&
           succeeds(bldtt_options_set_hessian(options, settings->hessian)) &&
           succeeds(bldtt_options_set_deterministic(options, settings->deterministic)) &&
           succeeds(bldtt_options_set_tracing(options, settings->trace || settings->graph)) &&
           (!shows_progress ||
            succeeds(bldtt_options_set_progress_callback(options, progress_show, NULL)));
}

static int order_of(const settings *settings)
{
    return settings->hessian ? 2 : settings->gradient;
}

/* The library refuses these too, but only once the points are read. */
static bool options_suit_kernel(const settings *settings, const bldtt_kernel *kernel)
{
    const char *name = bldtt_kernel_name(kernel);
    if (settings->method == BLDTT_METHOD_FGT && strncmp(name, "gaussian", strlen("gaussian")) != 0)
        return FAILURE("--method fgt serves only the kernels gaussian and gaussian-r2");
    if (settings->method == BLDTT_METHOD_FGT && settings->fitted)
        return FAILURE("--method fgt takes --tol, not --theta, --degree or --leaf");
    const bool softened = strcmp(name, "spline-coulomb") == 0;
    if (softened && !settings->source_radii)
        return FAILURE("the kernel spline-coulomb needs --softening FILE");
    if (!softened && (settings->source_radii || settings->target_radii))
        return FAILURE("softening radii are for --kernel spline-coulomb");
    if (order_of(settings) > bldtt_kernel_max_derivative_order(kernel))
        return FAILURE("the kernel %s has no %s", name,
                       settings->hessian ? "--hessian" : "--gradient");
    return true;
}

static bool list_fields(const bldtt_kernel *kernel,
                        const bldtt_field *(*field_at)(const bldtt_kernel *, int),
                        bldtt_field **list)
{
    int count = 0;
    while (field_at(kernel, count))
        count++;
    *list = calloc(count + 1, sizeof **list);
    for (int index = 0; *list && index < count; index++)
        (*list)[index] = *field_at(kernel, index);
    return *list || FAILURE("there is no memory for the kernel's %d fields", count);
}

bool problem_define(const settings *settings, problem *problem)
{
    *problem = (struct problem){.settings = settings, .periods = settings->periods};
    return succeeds(bldtt_kernel_create(settings->kernel, &problem->kernel)) &&
           options_suit_kernel(settings, problem->kernel) &&
           list_fields(problem->kernel, bldtt_kernel_strength_field, &problem->strength_fields) &&
           list_fields(problem->kernel, bldtt_kernel_result_field, &problem->result_fields) &&
           succeeds(bldtt_options_create(&problem->options)) &&
           set_options(settings, problem->options);
}

static bool generate(const shape *shape, int64_t columns, share share, particles *set)
{
    if (shape->count / (share.count > 0 ? share.count : 1) > BLDTT_MAX_POINTS)
        return FAILURE("%" PRId64 " points are too many: one process takes at most %d",
                       shape->count, BLDTT_MAX_POINTS);
    if (!particles_allocate(set, shape->count, share, columns))
        return false;
    shape_points(shape, set->first, set->count, set->points);
    shape_strengths(shape, set->first, set->count, columns, set->strengths);
    return true;
}

/* Only rank 0 has standard input, so it holds all of those rows until the library shares them. */
static bool read_share(read_request request, particles *set)
{
    if (request.share.count == 1 || strcmp(request.name, "-") != 0)
        return ranks_agree(read_file(&request, set));
    const bool reads = request.share.index == 0;
    request.share = (share){0};
    if (!ranks_agree(!reads || read_file(&request, set)))
        return false;
    double size[] = {(double)set->total, (double)set->columns};
    ranks_max(size, 2);
    const bool ready = reads || particles_allocate(set, 0, (share){0}, (int64_t)size[1]);
    set->total = (int64_t)size[0];
    return ranks_agree(ready);
}

static bool load_points(problem *problem, share share)
{
    const settings *settings = problem->settings;
    const int strengths = bldtt_kernel_strength_count(problem->kernel);
    const read_request sources = {.name = settings->sources,
                                  .strengths = strengths,
                                  .fields = problem->strength_fields,
                                  .strength_names = settings->strength_names,
                                  .column_names = settings->source_columns,
                                  .frame = settings->frame,
                                  .share = share,
                                  .reading = &problem->source_file,
                                  .cell_use = settings->cell_use};
    const read_request targets = {
        .name = settings->targets,
        .column_names = settings->target_columns,
        .share = share,
        .reading = &problem->target_file,
        .cell_use = settings->cell_use == CELL_WANTED ? CELL_OVERRULED : settings->cell_use};
    if (settings->targets && !read_share(targets, &problem->targets))
        return false;
    return settings->sources
               ? read_share(sources, &problem->sources)
               : ranks_agree(generate(&settings->shape, settings->right_hand_sides * strengths,
                                      share, &problem->sources));
}

/* Keeps those of the rows that this rank holds of the points, which come from `origin`. */
static bool load_radii(const char *name, const char *origin, const particles *points,
                       particles *radii)
{
    if (!name)
        return true;
    const bool is_shared = !origin || strcmp(origin, "-") != 0;
    reading reading;
    const read_request request = {.name = name,
                                  .strengths = 1,
                                  .share = is_shared ? ranks_share() : (share){0},
                                  .reading = &reading,
                                  .is_list = true};
    return ranks_agree(read_file(&request, radii) &&
                       (radii->total == points->total ||
                        FAILURE("%s has %" PRId64 " radii, but there are %" PRId64 " points", name,
                                radii->total, points->total)));
}

/* Only rank 0 may have read the file. */
static bool adopt_periods(problem *problem)
{
    const periods *found = &problem->source_file.periods;
    double numbers[10] = {found->count};
    for (int i = 0; i < 9; i++)
        numbers[1 + i] = problem->source_file.format ? found->vectors[i / 3][i % 3] : -INFINITY;
    ranks_max(numbers, 10);
    problem->periods.count = (int)numbers[0];
    memcpy(problem->periods.vectors, numbers + 1, sizeof problem->periods.vectors);
    if (problem->periods.count == 0)
        return FAILURE("%s has no periodic cell; give it as --periodic LX,LY,LZ",
                       problem->settings->sources);
    return set_periods(&problem->periods, problem->options);
}

bool problem_load(problem *problem)
{
    const double start = wall_seconds();
    const settings *settings = problem->settings;
    if (!load_points(problem, ranks_share()) ||
        (settings->cell_use == CELL_WANTED && !adopt_periods(problem)) ||
        !load_radii(settings->source_radii, settings->sources, &problem->sources,
                    &problem->source_radii) ||
        !load_radii(settings->target_radii, settings->targets, &problem->targets,
                    &problem->target_radii))
        return false;
    problem->read_seconds = wall_seconds() - start;
    const particles *targets = problem->settings->targets ? &problem->targets : &problem->sources;
    results *results = &problem->results;
    *results = (struct results){
        .rows = targets->count,
        .right_hand_sides = problem->sources.columns / bldtt_kernel_strength_count(problem->kernel),
        .fields = problem->result_fields,
        .order = order_of(problem->settings),
        .points = targets->points,
    };
    results->values = allocate_matrix(results->rows, results_columns(results));
    return ranks_agree(results->values) &&
           succeeds(bldtt_options_set_workload(problem->options, problem->settings->repeat,
                                               results->right_hand_sides));
}

void problem_free(problem *problem)
{
    bldtt_kernel_destroy(problem->kernel);
    free(problem->strength_fields);
    free(problem->result_fields);
    bldtt_options_destroy(problem->options);
    particles_free(&problem->sources);
    particles_free(&problem->targets);
    particles_free(&problem->source_radii);
    particles_free(&problem->target_radii);
    reading_free(&problem->source_file);
    reading_free(&problem->target_file);
    free(problem->results.values);
}
