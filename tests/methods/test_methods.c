/* Each method and tree shape, on each of the paper's shapes. */
#include "support/trial.h"

enum { SAMPLES = 150 };

/* The error of every shape with equal and unequal targets; returns a bit for each operation run. */
static unsigned check_shapes(bldtt_method method, double tolerance, double limit)
{
    unsigned operations = 0;
    for (int i = 0; i < 2 * 6; i++) {
        struct trial trial = trial_create("coulomb", false, i / 2, 8000, 1);
        if (i % 2)
            trial_set_targets(&trial, (i / 2 + 1) % 6, 5000);
        assert_ok(bldtt_options_set_method(trial.options, method));
        assert_ok(tolerance > 0 ? bldtt_options_set_tolerance(trial.options, tolerance)
                                : bldtt_options_set_parameters(trial.options, 0.7, 4, 150));
        assert_at_most(trial_run(&trial, SAMPLES), limit);
        assert_int_equal(bldtt_plan_method(trial.plan), method);
        for (int operation = 0; bldtt_operation_name(operation); operation++)
            operations |= (trial_tasks(&trial, operation) > 0) << operation;
        trial_destroy(&trial);
    }
    return operations;
}

static void fitted_tree_runs_all_eight_operations(void **state)
{
    (void)state;
    assert_int_equal(check_shapes(BLDTT_METHOD_BLDTT, 0, 1e-3), 0xff);
}

static void lattice_meets_its_tolerance(void **state)
{
    (void)state;
    assert_true(check_shapes(BLDTT_METHOD_BLDTT, 2.5e-4, 2.5e-4) & 1 << BLDTT_OPERATION_CC);
}

static void treecodes_meet_a_tolerance(void **state)
{
    (void)state;
    const unsigned far =
        1 << BLDTT_OPERATION_PC | 1 << BLDTT_OPERATION_CP | 1 << BLDTT_OPERATION_CC;
    assert_int_equal(check_shapes(BLDTT_METHOD_BLTC, 1e-4, 1e-4) & far, 1 << BLDTT_OPERATION_PC);
    assert_int_equal(check_shapes(BLDTT_METHOD_CP_BLTC, 1e-4, 1e-4) & far, 1 << BLDTT_OPERATION_CP);
}

static void direct_sum_is_exact_to_rounding(void **state)
{
    (void)state;
    assert_int_equal(check_shapes(BLDTT_METHOD_DIRECT, 1e-3, 1e-14), 1 << BLDTT_OPERATION_PP);
}

static void small_problems_fall_to_the_direct_sum(void **state)
{
    (void)state;
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 1000, 1);
    assert_at_most(trial_run(&trial, SAMPLES), 1e-14);
    assert_int_equal(bldtt_plan_method(trial.plan), BLDTT_METHOD_DIRECT);
    trial_destroy(&trial);
}

/* The papers' tables at their smallest sizes; bench/ has the rest. */
static void errors_match_the_papers(void **state)
{
    (void)state;
    if (getenv("ASAN_OPTIONS")) /* the same paths as above, for a quarter of an hour */
        skip();
    const struct {
        const char *kernel;
        shape_kind shape;
        size_t count;
        bldtt_method method;
        int degree;
        double least, most;
    } rows[] = {
        {"coulomb", SHAPE_CUBE, 100000, BLDTT_METHOD_BLDTT, 8, 1.58e-8 / 3, 1.58e-8 * 3},
        {"coulomb", SHAPE_CUBE, 100000, BLDTT_METHOD_BLTC, 8, 1e-10, 1.75e-8 * 3},
        {"stokeslet:0.02", SHAPE_SWIMMERS, 80000, BLDTT_METHOD_BLTC, 7, 1e-10, 1.44e-5 * 3},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct trial trial = trial_create(rows[i].kernel, false, rows[i].shape, rows[i].count, 1);
        assert_ok(bldtt_options_set_method(trial.options, rows[i].method));
        assert_ok(bldtt_options_set_parameters(trial.options, 0.7, rows[i].degree, 2000));
        const double error = trial_run(&trial, 150);
        assert_at_most(error, rows[i].most);
        assert_at_most(rows[i].least, error);

        const double estimate = trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE);
        assert_at_most(fmax(estimate / error, error / estimate), 3);
        trial_destroy(&trial);
    }
}

static void one_call_sums(void **state)
{
    (void)state;
    struct trial trial = trial_create("yukawa:0.5", false, SHAPE_SPHERE, 6000, 1);
    assert_ok(bldtt_sum("yukawa:0.5", 1e-5, 6000, trial.sources, trial.strengths,
                        BLDTT_TARGETS_ARE_SOURCES, NULL, trial.results));
    assert_at_most(trial_error(&trial, SAMPLES), 1e-5);
    trial_destroy(&trial);
}

/* The targets are one leaf, as wide as the scene, whose coordinates round far more coarsely than
 * the sources' proxies do. */
static void probes_close_in_on_a_tiny_clump(void **state)
{
    (void)state;
    for (int fitted = 0; fitted < 2; fitted++) {
        const double size = fitted ? 1e-13 : 1e-5;
        struct trial trial =
            trial_create(fitted ? "coulomb" : "gaussian:1e-10", false, 0, 20000, 1);
        trial_set_targets(&trial, SHAPE_CUBE, 40);
        for (size_t i = 0; i < 3 * trial.source_count; i++)
            trial.sources[i] = size * (1 + trial.sources[i]);
        for (size_t i = 0; i < 3 * trial.target_count; i++)
            trial.targets[i] = (2 + trial.targets[i]) *
                               pow(fitted ? 40 * size : size / 2, (double)(i - i % 3) / (3 * 39));
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
        assert_ok(fitted ? bldtt_options_set_parameters(trial.options, 0.5, 8, 1000)
                         : bldtt_options_set_tolerance(trial.options, 1e-4));
        if (!fitted)
            assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_FGT));
        assert_at_most(trial_run(&trial, 40), fitted ? 1e-7 : 1e-4);
        assert_true(trial_tasks(&trial, BLDTT_OPERATION_PC) > 0);
        trial_destroy(&trial);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fitted_tree_runs_all_eight_operations),
        cmocka_unit_test(lattice_meets_its_tolerance),
        cmocka_unit_test(treecodes_meet_a_tolerance),
        cmocka_unit_test(direct_sum_is_exact_to_rounding),
        cmocka_unit_test(small_problems_fall_to_the_direct_sum),
        cmocka_unit_test(errors_match_the_papers),
        cmocka_unit_test(probes_close_in_on_a_tiny_clump),
        cmocka_unit_test(one_call_sums),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
