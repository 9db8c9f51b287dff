/* One plan, used again: other strengths, points and kernels. */
#include "support/trial.h"

enum { COUNT = 12000, SAMPLES = 100 };
static const double tolerance = 1e-4;

static struct trial with_operators(const char *kernel, size_t right_hand_sides)
{
    struct trial trial = trial_create(kernel, false, SHAPE_CUBE, COUNT, right_hand_sides);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_workload(trial.options, 1000, right_hand_sides));
    return trial;
}

static void moved_points_and_new_targets_keep_the_operators(void **state)
{
    (void)state;
    struct trial trial = with_operators("yukawa:0.75", 1);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    const double built = trial_statistic(&trial, BLDTT_STAT_OPERATORS_BUILT);
    assert_true(built >= 1);

    for (size_t i = 0; i < COUNT; i++)
        trial.strengths[i] = sin((double)i * i);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);

    /* Within the same bounds: a wider cloud may have one more level. */
    for (size_t i = 0; i < 3 * COUNT; i++)
        trial.sources[i] = 0.99 * trial.sources[i] + 0.01 * cos(i);
    assert_ok(bldtt_plan_set_points(trial.plan, COUNT, trial.sources, COUNT, trial.sources));
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);

    trial_set_targets(&trial, SHAPE_CUBE, COUNT - 100);
    assert_ok(bldtt_plan_set_targets(trial.plan, trial.target_count, trial.targets));
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    assert_true(trial_statistic(&trial, BLDTT_STAT_OPERATORS_BUILT) == built);

    trial_forget_plan(&trial);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    assert_true(trial_statistic(&trial, BLDTT_STAT_OPERATORS_BUILT) == 0);
    trial_destroy(&trial);
}

static void targets_may_leave_the_root_and_change_in_number(void **state)
{
    (void)state;
    struct trial trial = with_operators("coulomb", 1);
    assert_ok(trial_try(&trial));
    for (size_t count = 3; count < 40000; count *= 100) {
        trial_set_targets(&trial, SHAPE_PLUMMER, count);
        assert_ok(bldtt_plan_set_targets(trial.plan, count, trial.targets));
        assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    }
    trial_destroy(&trial);
}

static void several_kernels_share_one_pair_of_trees(void **state)
{
    (void)state;
    struct trial model = with_operators("coulomb", 1);
    struct trial lattice = with_operators("biot-savart:0.01", 1);
    struct trial fitted = with_operators("yukawa:2", 1);
    assert_ok(trial_try(&model));
    assert_ok(bldtt_options_set_parameters(fitted.options, 0.7, 5, 300));
    assert_ok(bldtt_plan_create_like(model.plan, lattice.kernel, NULL, &lattice.plan));
    assert_ok(bldtt_plan_create_like(model.plan, fitted.kernel, fitted.options, &fitted.plan));
    assert_true(trial_statistic(&lattice, BLDTT_STAT_LEAF_SIZE) ==
                trial_statistic(&model, BLDTT_STAT_LEAF_SIZE));
    trial_destroy(&model);

    assert_at_most(trial_run(&lattice, SAMPLES), tolerance);
    assert_at_most(trial_run(&fitted, SAMPLES), tolerance);
    trial_destroy(&lattice);
    trial_destroy(&fitted);
}

static void hundreds_of_right_hand_sides_each_meet_the_tolerance(void **state)
{
    (void)state;
    enum { MANY = 203, POINTS = 4000 };
    struct trial trial = trial_create("coulomb", false, SHAPE_SPHERE, POINTS, MANY);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    for (size_t i = 0; i < (size_t)POINTS * MANY; i++)
        trial.strengths[i] *= pow(10, (double)(i % MANY) - 100);
    assert_at_most(trial_run(&trial, 40), tolerance);

    /* The same plan at another width. */
    trial.right_hand_sides = 3;
    for (size_t i = 0; i < (size_t)POINTS * 3; i++)
        trial.strengths[i] = cos((double)i * i);
    assert_at_most(trial_run(&trial, SAMPLES), tolerance);
    trial_destroy(&trial);
}

static void a_plan_knows_the_memory_that_it_will_need(void **state)
{
    (void)state;
    struct trial trial = with_operators("coulomb", 4);
    int64_t needed = 0;
    assert_ok(bldtt_plan_create(trial_context, trial.kernel, trial.options, COUNT, trial.sources,
                                COUNT, trial.targets, &trial.plan));
    assert_ok(bldtt_plan_memory_needed(trial.plan, 4, &needed));
    const double before = trial_statistic(&trial, BLDTT_STAT_MEMORY_BYTES);
    assert_at_most(before + 2.0 * 4 * COUNT * sizeof(double), needed);
    assert_ok(trial_try(&trial));
    assert_true(trial_statistic(&trial, BLDTT_STAT_MEMORY_BYTES) == needed);
    trial_destroy(&trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moved_points_and_new_targets_keep_the_operators),
        cmocka_unit_test(targets_may_leave_the_root_and_change_in_number),
        cmocka_unit_test(several_kernels_share_one_pair_of_trees),
        cmocka_unit_test(hundreds_of_right_hand_sides_each_meet_the_tolerance),
        cmocka_unit_test(a_plan_knows_the_memory_that_it_will_need),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
