/* The fast Gauss transform through the public interface, against direct sums in long double. No
 * evaluation may repeat itself, so the first choice of parameters is what is tested. */
#include "shapes.h"
#include "support/reference.h"

#include <bldtt.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != BLDTT_OK)                                                                    \
            fail_msg("%s", bldtt_error_message());                                                 \
    } while (0)

enum { MOST_POINTS = 60000, MOST_SIDES = 3, SAMPLES = 20, FEW = 200 };

static bldtt_context *context;
static double sources[3 * MOST_POINTS], targets[3 * MOST_POINTS];
static double strengths[MOST_SIDES * MOST_POINTS], results[10 * MOST_SIDES * MOST_POINTS];

struct problem {
    const char *kernel;
    double delta, tolerance;
    int64_t sources, targets; /* 0 targets stands for the sources */
    int more_sides;
    int order;
};

static void generate(shape_kind kind, int64_t count)
{
    const shape cloud = {kind, count, 1, 0};
    shape_points(&cloud, 0, count, sources);
    shape_strengths(&(shape){SHAPE_CUBE, count, 2, 0}, 0, count, MOST_SIDES, strengths);
}

static void move(double *points, int64_t count, double scale, double shift)
{
    for (int64_t i = 0; i < 3 * count; i++)
        points[i] = scale * points[i] + shift;
}

static double statistic(const bldtt_plan *plan, bldtt_statistic which)
{
    double value = NAN;
    assert_ok(bldtt_plan_statistic(plan, which, &value));
    return value;
}

static double work(const bldtt_plan *plan, bldtt_operation operation)
{
    double value = NAN;
    assert_ok(bldtt_plan_measure(plan, operation, BLDTT_MEASURE_WORK, &value));
    return value;
}

static void check_results(bldtt_plan *plan, const char *description, struct problem problem)
{
    const struct reference_problem reference = {reference_kernel(description, problem.order),
                                                problem.sources,
                                                problem.targets ? problem.targets : problem.sources,
                                                1 + problem.more_sides,
                                                sources,
                                                strengths,
                                                problem.targets ? targets : sources};
    assert_ok(bldtt_plan_evaluate(plan, 1 + problem.more_sides, strengths, results));
    /* Among few targets, one or two may carry all of the norm. */
    const size_t samples = reference.target_count <= FEW ? FEW : SAMPLES;
    const double error = reference_error(&reference, results, samples);
    if (!(error <= problem.tolerance))
        fail_msg("%s errs by %g at a tolerance of %g", description, error, problem.tolerance);
}

static bldtt_plan *solve(struct problem problem)
{
    char description[64];
    snprintf(description, sizeof description, "%s:%g", problem.kernel, problem.delta);
    bldtt_kernel *kernel = NULL;
    bldtt_options *options = NULL;
    bldtt_plan *plan = NULL;
    assert_ok(bldtt_kernel_create(description, &kernel));
    assert_ok(bldtt_options_create(&options));
    assert_ok(bldtt_options_set_tolerance(options, problem.tolerance));
    assert_ok(bldtt_options_set_gradient(options, problem.order == 1));
    assert_ok(bldtt_options_set_hessian(options, problem.order == 2));
    assert_ok(bldtt_options_set_check(options, BLDTT_CHECK_SKIP));
    if (problem.targets) /* otherwise it must be the default */
        assert_ok(bldtt_options_set_method(options, BLDTT_METHOD_FGT));
    assert_ok(bldtt_plan_create(context, kernel, options, problem.sources, sources,
                                problem.targets ? problem.targets : BLDTT_TARGETS_ARE_SOURCES,
                                problem.targets ? targets : NULL, &plan));
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
    assert_int_equal(bldtt_plan_method(plan), BLDTT_METHOD_FGT);
    check_results(plan, description, problem);
    return plan;
}

static void test_every_width(void **state)
{
    (void)state;
    static const shape_kind shapes[] = {SHAPE_CUBE, SHAPE_SPHERE, SHAPE_PLUMMER};
    static const double deltas[] = {1e-8, 1e-4, 1e-2, 0.1, 1, 1e2};
    static const double tolerances[] = {1e-3, 1e-6, 1e-12};
    for (int s = 0; s < 3; s++) {
        generate(shapes[s], 10000);
        for (int d = 0; d < 6; d++)
            for (int t = 0; t < 3; t++)
                bldtt_plan_destroy(solve(
                    (struct problem){"gaussian", deltas[d], tolerances[t], .sources = 10000}));
    }
}

static void test_gradients_and_right_hand_sides(void **state)
{
    (void)state;
    static const char *const kernels[] = {"gaussian", "gaussian-r2"};
    static const double deltas[] = {0.2, 1e4}, tolerances[] = {1e-4, 1e-9};
    generate(SHAPE_CUBE, 16000);
    for (int i = 0; i < 24; i++) {
        bldtt_plan *plan = solve((struct problem){kernels[i & 1], deltas[i >> 1 & 1],
                                                  tolerances[i >> 2 & 1], 16000, 0, i % 3, i >> 3});
        assert_true(work(plan, BLDTT_OPERATION_CC) > 0);
        bldtt_plan_destroy(plan);
    }
}

static void test_a_kernel_far_wider_than_the_cloud(void **state)
{
    (void)state;
    generate(SHAPE_CUBE, 10000);
    for (int gradient = 0; gradient < 2; gradient++) {
        bldtt_plan *plan =
            solve((struct problem){"gaussian-r2", 1e300, 1e-12, 10000, .order = gradient});
        assert_true(statistic(plan, BLDTT_STAT_KERNEL_EVALUATIONS) < 10000);
        bldtt_plan_destroy(plan);
    }
}

/* A dense clump in a thin haze, as the sources and then as the targets. */
static void test_crowded_and_sparse_cells_interact(void **state)
{
    (void)state;
    enum { CLUMP = 15000, HAZE = FEW };
    generate(SHAPE_CUBE, CLUMP);
    move(sources, CLUMP, 0.02, 0.1);
    shape_points(&(shape){SHAPE_CUBE, HAZE, 3, 0}, 0, HAZE, targets);
    move(targets, HAZE, 0.8, 0);
    bldtt_plan *plan = solve((struct problem){"gaussian", 0.02, 1e-6, CLUMP, .targets = HAZE});
    assert_true(work(plan, BLDTT_OPERATION_PC) > 0);
    bldtt_plan_destroy(plan);

    memcpy(results, targets, sizeof(double[HAZE][3]));
    memcpy(targets, sources, sizeof(double[CLUMP][3]));
    memcpy(sources, results, sizeof(double[HAZE][3]));
    plan = solve((struct problem){"gaussian", 0.02, 1e-6, HAZE, .targets = CLUMP});
    assert_true(work(plan, BLDTT_OPERATION_CP) > 0);
    bldtt_plan_destroy(plan);
}

/* The tolerance is relative to results that are far below the kernel's peak. */
static void test_targets_in_the_tail(void **state)
{
    (void)state;
    static const double shifts[] = {2.1, 2.6, 5};
    generate(SHAPE_CUBE, 6000);
    for (int i = 0; i < 3; i++) {
        shape_points(&(shape){SHAPE_CUBE, 6000, 3, 0}, 0, 6000, targets);
        move(targets, 6000, 1, shifts[i]);
        bldtt_plan_destroy(solve((struct problem){"gaussian", 0.25, 1e-6, 6000, .targets = 6000}));
    }
}

/* Two clumps, each a few widths across and a billion widths apart. */
static void test_empty_space_costs_nothing(void **state)
{
    (void)state;
    generate(SHAPE_CUBE, 20000);
    move(sources, 10000, 1, 1e9);
    bldtt_plan *plan = solve((struct problem){"gaussian", 1, 1e-6, .sources = 20000});
    assert_true(statistic(plan, BLDTT_STAT_KERNEL_EVALUATIONS) < 200 * 20000);
    bldtt_plan_destroy(plan);
}

static void test_narrow_kernels_take_linear_memory_and_work(void **state)
{
    (void)state;
    static const double deltas[] = {1e-5, 1e-12, 1e-300};
    generate(SHAPE_SPHERE, MOST_POINTS);
    for (int i = 0; i < 3; i++) {
        bldtt_plan *plan =
            solve((struct problem){"gaussian", deltas[i], 1e-6, .sources = MOST_POINTS});
        assert_true(statistic(plan, BLDTT_STAT_MEMORY_BYTES) < 300 * MOST_POINTS);
        assert_true(statistic(plan, BLDTT_STAT_KERNEL_EVALUATIONS) < 2000 * MOST_POINTS);
        bldtt_plan_destroy(plan);
    }
}

/* Trees that were sized for one width must not serve another. */
static void test_another_width_on_the_same_points(void **state)
{
    (void)state;
    generate(SHAPE_CUBE, 10000);
    const struct problem problem = {"gaussian", 1, 1e-6, .sources = 10000};
    bldtt_plan *model = solve(problem), *plan = NULL;
    bldtt_kernel *kernel = NULL;
    assert_ok(bldtt_kernel_create("gaussian:0.07", &kernel));
    assert_ok(bldtt_plan_create_like(model, kernel, NULL, &plan));
    check_results(plan, "gaussian:0.07", problem);
    assert_true(statistic(plan, BLDTT_STAT_ATTEMPTS) == 1);
    bldtt_kernel_destroy(kernel);
    bldtt_plan_destroy(plan);
    bldtt_plan_destroy(model);
}

static void expect_refusal(const char *description, const bldtt_options *options, const char *why)
{
    bldtt_kernel *kernel = NULL;
    bldtt_plan *plan = NULL;
    assert_ok(bldtt_kernel_create(description, &kernel));
    assert_int_equal(bldtt_plan_create(context, kernel, options, 10, sources,
                                       BLDTT_TARGETS_ARE_SOURCES, NULL, &plan),
                     BLDTT_ERROR_UNSUPPORTED);
    assert_non_null(strstr(bldtt_error_message(), why));
    bldtt_kernel_destroy(kernel);
}

static void test_refusals(void **state)
{
    (void)state;
    bldtt_options *options = NULL;
    assert_ok(bldtt_options_create(&options));
    assert_ok(bldtt_options_set_method(options, BLDTT_METHOD_FGT));
    expect_refusal("coulomb", options, "gaussian");
    assert_ok(bldtt_options_set_parameters(options, 0.7, 4, 100));
    expect_refusal("gaussian:1", options, "tolerance");
    bldtt_options_destroy(options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_width),
        cmocka_unit_test(test_gradients_and_right_hand_sides),
        cmocka_unit_test(test_a_kernel_far_wider_than_the_cloud),
        cmocka_unit_test(test_crowded_and_sparse_cells_interact),
        cmocka_unit_test(test_targets_in_the_tail),
        cmocka_unit_test(test_empty_space_costs_nothing),
        cmocka_unit_test(test_narrow_kernels_take_linear_memory_and_work),
        cmocka_unit_test(test_another_width_on_the_same_points),
        cmocka_unit_test(test_refusals)};
    if (bldtt_context_create(&context) != BLDTT_OK)
        return 1;
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    bldtt_context_destroy(context);
    return failures;
}
