#include "problem.h"

#include <inttypes.h>
#include <stdlib.h>

#include "destination.h"
#include "formats/read.h"
#include "progress.h"

static bool set_options(const settings *settings, bldtt_options *options)
{
    const bool shows_progress = !settings->quiet && progress_can_show();
    return succeeds(settings->fitted
                        ? bldtt_options_set_parameters(options, settings->theta,
                                                       (int)settings->degree, settings->leaf_size)
                        : bldtt_options_set_tolerance(options, settings->tolerance)) &&
           succeeds(bldtt_options_set_method(options, settings->method)) &&
           succeeds(bldtt_options_set_check(options, settings->check)) &&
           succeeds(bldtt_options_set_gradient(options, settings->gradient)) &&
           succeeds(bldtt_options_set_deterministic(options, settings->deterministic)) &&
           succeeds(bldtt_options_set_tracing(options, settings->trace || settings->graph)) &&
           (!shows_progress ||
            succeeds(bldtt_options_set_progress_callback(options, progress_show, NULL)));
}

bool problem_define(const settings *settings, problem *problem)
{
    *problem = (struct problem){.settings = settings};
    return succeeds(bldtt_kernel_create(settings->kernel, &problem->kernel)) &&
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

static bool load_points(problem *problem, share share)
{
    const settings *settings = problem->settings;
    const int strengths = bldtt_kernel_strengths(problem->kernel);
    const read_request sources = {settings->sources, strengths, settings->strength_names, share};
    const read_request targets = {settings->targets, 0, NULL, share};
    if (settings->targets && !read_file(&targets, &problem->targets))
        return false;
    return settings->sources ? read_file(&sources, &problem->sources)
                             : generate(&settings->shape, settings->right_hand_sides * strengths,
                                        share, &problem->sources);
}

bool problem_load(problem *problem, share share)
{
    const double start = wall_seconds();
    if (!load_points(problem, share))
        return false;
    problem->read_seconds = wall_seconds() - start;
    const particles *targets = problem->settings->targets ? &problem->targets : &problem->sources;
    results *results = &problem->results;
    *results = (struct results){
        .rows = targets->count,
        .right_hand_sides = problem->sources.columns / bldtt_kernel_strengths(problem->kernel),
        .components = bldtt_kernel_results(problem->kernel),
        .gradient = problem->settings->gradient,
        .points = targets->points,
    };
    results->values = allocate_matrix(results->rows, results_columns(results));
    return results->values &&
           succeeds(bldtt_options_set_workload(problem->options, problem->settings->repeat,
                                               results->right_hand_sides));
}

bool problem_save_sources(const problem *problem)
{
    destination file;
    if (!problem->settings->saved_sources)
        return true;
    if (!destination_open(problem->settings->saved_sources, &file))
        return false;
    write_particles_npy(file.stream, &problem->sources);
    return destination_commit(&file);
}

bool problem_write_results(const problem *problem)
{
    destination file;
    if (!problem->settings->output)
        return true;
    if (!destination_open(problem->settings->output, &file))
        return false;
    results_writer_for(file.name)(file.stream, &problem->results);
    return destination_commit(&file);
}

void problem_free(problem *problem)
{
    bldtt_kernel_destroy(problem->kernel);
    bldtt_options_destroy(problem->options);
    particles_free(&problem->sources);
    particles_free(&problem->targets);
    free(problem->results.values);
}
