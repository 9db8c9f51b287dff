#include "support/trial.h"

#include "support/filter.h"

bldtt_context *trial_context;

int trial_group_setup(void **state)
{
    (void)state;
    return bldtt_context_create(&trial_context);
}

int trial_group_teardown(void **state)
{
    (void)state;
    bldtt_context_destroy(trial_context);
    return 0;
}

static double *doubles(size_t count)
{
    double *values = calloc(count + 1, sizeof *values);
    assert_non_null(values);
    return values;
}

static double *generate(shape_kind kind, size_t count, uint64_t seed)
{
    double *points = doubles(3 * count);
    shape_points(&(shape){kind, count, seed, 0}, 0, count, points);
    return points;
}

struct trial trial_create(const char *kernel, int order, shape_kind kind, size_t count,
                          size_t right_hand_sides)
{
    struct trial trial = {.reference = reference_kernel(kernel, order),
                          .source_count = count,
                          .target_count = count,
                          .right_hand_sides = right_hand_sides};
    assert_ok(bldtt_kernel_create(kernel, &trial.kernel));
    assert_ok(bldtt_options_create(&trial.options));
    assert_ok(bldtt_options_set_gradient(trial.options, order == 1));
    assert_ok(bldtt_options_set_hessian(trial.options, order == 2));
    trial.targets = trial.sources = generate(kind, count, 1);

    const size_t columns = right_hand_sides * trial.reference.strengths;
    trial.strengths = doubles(count * columns);
    shape_strengths(&(shape){kind, count, 1, 0}, 0, count, columns, trial.strengths);
    trial.results = doubles(count * right_hand_sides * trial.reference.results);
    return trial;
}

void trial_set_targets(struct trial *trial, shape_kind kind, size_t count)
{
    if (trial->targets != trial->sources)
        free(trial->targets);
    free(trial->results);
    trial->targets = generate(kind, count, 2);
    trial->target_count = count;
    trial->results = doubles(count * trial->right_hand_sides * trial->reference.results);
}

void trial_destroy(struct trial *trial)
{
    bldtt_plan_destroy(trial->plan);
    bldtt_options_destroy(trial->options);
    bldtt_kernel_destroy(trial->kernel);
    if (trial->targets != trial->sources)
        free(trial->targets);
    free(trial->sources);
    free(trial->strengths);
    free(trial->results);
}

static double *radii_of(const struct trial *trial, size_t count, const double *points)
{
    double *radii = reference_is_softened(&trial->reference) ? doubles(count) : NULL;
    for (size_t i = 0; radii && i < count; i++)
        radii[i] = reference_radius(&trial->reference, points + 3 * i);
    return radii;
}

bldtt_status trial_plan(struct trial *trial, size_t source_count, const double *sources,
                        size_t target_count, const double *targets)
{
    double *source_radii = radii_of(trial, source_count, sources);
    double *target_radii = targets == sources ? NULL : radii_of(trial, target_count, targets);
    const bldtt_status status = bldtt_plan_create_softened(
        trial_context, trial->kernel, trial->options, source_count, sources, source_radii,
        target_count, targets, target_radii, &trial->plan);
    free(source_radii);
    free(target_radii);
    return status;
}

bldtt_status trial_try(struct trial *trial)
{
    const bldtt_status status = trial->plan ? BLDTT_OK
                                            : trial_plan(trial, trial->source_count, trial->sources,
                                                         trial->target_count, trial->targets);
    if (status != BLDTT_OK)
        return status;
    return bldtt_plan_evaluate(trial->plan, trial->right_hand_sides, trial->strengths,
                               trial->results);
}

double trial_error(const struct trial *trial, size_t samples)
{
    const struct reference_problem problem = {
        trial->reference, trial->source_count, trial->target_count, trial->right_hand_sides,
        trial->sources,   trial->strengths,    trial->targets};
    return reference_error(&problem, trial->results, samples);
}

double trial_run(struct trial *trial, size_t samples)
{
    assert_ok(trial_try(trial));
    return trial_error(trial, samples);
}

void trial_forget_plan(struct trial *trial)
{
    bldtt_plan_destroy(trial->plan);
    trial->plan = NULL;
}

double trial_statistic(const struct trial *trial, bldtt_statistic statistic)
{
    double value = NAN;
    assert_ok(bldtt_plan_statistic(trial->plan, statistic, &value));
    return value;
}

double trial_tasks(const struct trial *trial, bldtt_operation operation)
{
    double total = 0;
    for (bldtt_measure kind = BLDTT_MEASURE_CPU_TASKS; kind <= BLDTT_MEASURE_OPENCL_TASKS; kind++) {
        double tasks = 0;
        assert_ok(bldtt_plan_measure(trial->plan, operation, kind, &tasks));
        total += tasks;
    }
    return total;
}

double trial_direct_share(const struct trial *trial)
{
    return trial_statistic(trial, BLDTT_STAT_KERNEL_EVALUATIONS) /
           ((double)trial->source_count * trial->target_count);
}
