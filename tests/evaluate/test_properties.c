/* Random geometry, kernels and options: the tolerance, linearity, and invariance under permutation
 * and translation. No retry may mend them. BLDTT_TEST_SEED and BLDTT_TEST_CASES run other cases
 * than the usual ones. */
#include "support/oddities.h"
#include "support/trial.h"

#include <stdio.h>

static uint64_t random_state;

static size_t random_below(size_t limit)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(random_state >> 33) % limit;
}

struct example {
    struct trial trial;
    double tolerance;
    size_t values; /* in the results */
    char name[160];
};

/* Coordinates are multiples of 2^-30, so that a translation is exact. */
static void snap(double *rows, size_t count)
{
    for (size_t i = 0; i < 3 * count; i++)
        rows[i] = ldexp(round(ldexp(rows[i], 30)), -30);
}

static struct example random_example(unsigned long seed)
{
    random_state = seed * 0x9e3779b97f4a7c15;
    size_t kernels = 1;
    while (reference_descriptions[kernels])
        kernels++;
    const char *kernel = reference_descriptions[random_below(kernels)];
    if (strcmp(kernel, "spline-coulomb") == 0)
        kernel = "coulomb"; /* the reference's radii would not follow points that move */
    const int order = random_below(3) == 0 ? (int)random_below(reference_order(kernel) + 1) : 0;
    const int geometry = (int)random_below(6 + ODD_FAR_FROM_ORIGIN);
    const size_t count = 500 + random_below(3500);
    const bldtt_method method = random_below(2) ? BLDTT_METHOD_BLDTT : random_below(4);

    struct example example = {.tolerance = pow(10, -2 - (double)random_below(300) / 100)};
    struct trial *trial = &example.trial;
    *trial = trial_create(kernel, order, geometry < 6 ? geometry : 0, count, 3);
    if (geometry >= 6)
        make_odd(geometry - 6, count, trial->sources, 0, NULL);
    if (random_below(2))
        trial_set_targets(trial, random_below(6), 300 + random_below(3000));
    snap(trial->sources, trial->source_count);
    snap(trial->targets, trial->target_count);
    example.values = trial->target_count * 3 * trial->reference.results;

    assert_ok(bldtt_options_set_tolerance(trial->options, example.tolerance));
    assert_ok(bldtt_options_set_method(trial->options, method));
    assert_ok(bldtt_options_set_check(trial->options, BLDTT_CHECK_SKIP));
    assert_ok(bldtt_options_set_deterministic(trial->options, (int)random_below(2)));
    assert_ok(bldtt_options_set_workload(trial->options, random_below(2) ? 30 : 1, 3));
    snprintf(example.name, sizeof example.name,
             "seed %lu: %s, order %d, geometry %d, %zu to %zu, %s, tolerance %.1e", seed, kernel,
             order, geometry, count, trial->target_count, bldtt_method_name(method),
             example.tolerance);
    return example;
}

static void require(const struct example *example, const char *property, double error, double limit)
{
    if (!(error <= limit * example->tolerance))
        fail_msg("%s: %s is off by %g", example->name, property, error);
}

static double distance(const double *a, const double *b, size_t count)
{
    double difference = 0, norm = 0;
    for (size_t i = 0; i < count; i++) {
        difference += (a[i] - b[i]) * (a[i] - b[i]);
        norm += a[i] * a[i];
    }
    return difference == 0 ? 0 : sqrt(difference / norm);
}

static void reverse_rows(double *rows, size_t count, size_t length)
{
    for (size_t i = 0; i < count / 2 * length; i++) {
        double *other = rows + (count - 1 - i / length) * length + i % length, kept = rows[i];
        rows[i] = *other;
        *other = kept;
    }
}

/* The third right-hand side is the first minus the second. */
static void check_tolerance_and_linearity(struct example *example, double *combined)
{
    struct trial *trial = &example->trial;
    const size_t strengths = trial->reference.strengths, results = trial->reference.results;
    for (size_t i = 0; i < trial->source_count * strengths; i++) {
        double *q = trial->strengths + i / strengths * 3 * strengths + i % strengths;
        q[2 * strengths] = q[0] - q[strengths];
    }
    require(example, "the result", trial_run(trial, 150), 1);

    memcpy(combined, trial->results, example->values * sizeof *combined);
    for (size_t i = 0; i < trial->target_count * results; i++) {
        double *phi = combined + i / results * 3 * results + i % results;
        phi[2 * results] = phi[0] - phi[results];
    }
    require(example, "linearity", distance(trial->results, combined, example->values), 1);
}

/* Two results that each meet the tolerance are within twice that of each other. */
static void check_invariance(struct example *example, double *before)
{
    struct trial *trial = &example->trial;
    const bool same = trial->targets == trial->sources;
    memcpy(before, trial->results, example->values * sizeof *before);

    reverse_rows(trial->sources, trial->source_count, 3);
    reverse_rows(trial->strengths, trial->source_count, 3 * trial->reference.strengths);
    if (!same)
        reverse_rows(trial->targets, trial->target_count, 3);
    reverse_rows(before, trial->target_count, 3 * trial->reference.results);
    trial_forget_plan(trial);
    assert_ok(trial_try(trial));
    require(example, "a permutation", distance(before, trial->results, example->values), 2);

    const double shift[3] = {1000.375, -0.8125, 17};
    for (size_t i = 0; i < 3 * trial->source_count; i++)
        trial->sources[i] += shift[i % 3];
    for (size_t i = 0; !same && i < 3 * trial->target_count; i++)
        trial->targets[i] += shift[i % 3];
    assert_ok(bldtt_plan_set_points(trial->plan, trial->source_count, trial->sources,
                                    trial->target_count, trial->targets));
    assert_ok(trial_try(trial));
    require(example, "a translation", distance(before, trial->results, example->values), 2);
}

static unsigned long setting(const char *name, unsigned long usual)
{
    const char *text = getenv(name);
    return text ? strtoul(text, NULL, 10) : usual;
}

static void random_problems_keep_their_properties(void **state)
{
    (void)state;
    const unsigned long first = setting("BLDTT_TEST_SEED", 1);
    for (unsigned long seed = first; seed < first + setting("BLDTT_TEST_CASES", 24); seed++) {
        struct example example = random_example(seed);
        double *copy = malloc(example.values * sizeof *copy);
        assert_non_null(copy);
        check_tolerance_and_linearity(&example, copy);
        check_invariance(&example, copy);
        free(copy);
        trial_destroy(&example.trial);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_problems_keep_their_properties)};
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
