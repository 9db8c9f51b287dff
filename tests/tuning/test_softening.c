/* A softening radius for each particle. */
#include "tuning/experiment.h"

enum { COUNT = 20000 };

static struct trial softened_trial(int order, double largest, double decades)
{
    struct trial trial = trial_create("spline-coulomb", order, SHAPE_CUBE, COUNT, 1);
    trial.reference.parameters[0] = largest;
    trial.reference.parameters[1] = decades;
    return trial;
}

/* The largest radii span several leaves, whose pairs no operator may then serve. */
static void radii_of_any_size_meet_the_tolerance(void **state)
{
    (void)state;
    static const double radii[][2] = {{1e-3, 0}, {0.3, 0}, {0.3, 9}};
    for (int i = 0; i < 3 * 3; i++) {
        struct trial trial = softened_trial(i % 3, radii[i / 3][0], radii[i / 3][1]);
        if (i % 2)
            trial_set_targets(&trial, SHAPE_SPHERE, COUNT / 2);
        meet(&trial, "cube", i % 4 == 1 ? 1e-6 : 1e-4, BLDTT_CHECK_SKIP);
        trial_destroy(&trial);
    }
}

static void every_method_and_a_radius_wider_than_the_cloud(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * 4; i++) {
        static const bldtt_method methods[] = {BLDTT_METHOD_BLDTT, BLDTT_METHOD_BLTC,
                                               BLDTT_METHOD_CP_BLTC, BLDTT_METHOD_DIRECT};
        struct trial trial = trial_create("spline-coulomb", 1, SHAPE_PLUMMER, 8000, 2);
        trial.reference.parameters[0] = i % 2 ? 300 : 2;
        assert_ok(bldtt_options_set_method(trial.options, methods[i / 2]));
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-4));
        assert_at_most(trial_run(&trial, 64), 1e-4);
        assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
        trial_destroy(&trial);
    }
}

static void radii_outlast_new_trees(void **state)
{
    (void)state;
    struct trial trial = softened_trial(0, 0.2, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-3));
    assert_at_most(trial_run(&trial, 64), 1e-3);
    bldtt_plan *model = trial.plan;
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLTC));
    assert_ok(bldtt_plan_create_like(model, trial.kernel, trial.options, &trial.plan));
    assert_at_most(trial_run(&trial, 64), 1e-3);
    assert_ok(bldtt_plan_set_targets(trial.plan, BLDTT_TARGETS_ARE_SOURCES, NULL));
    assert_at_most(trial_run(&trial, 64), 1e-3);
    trial_destroy(&trial);

    trial = trial_create("coulomb", 0, SHAPE_CUBE, COUNT, 1);
    assert_ok(bldtt_plan_create_like(model, trial.kernel, NULL, &trial.plan));
    assert_at_most(trial_run(&trial, 64), 1e-3);
    trial_destroy(&trial);
    bldtt_plan_destroy(model);
}

/* Points at one place act as one only if their radii agree too. */
static void coincident_points_keep_their_own_radii(void **state)
{
    (void)state;
    enum { CROWD = 3000 };
    static double sources[CROWD][3], radii[CROWD], masses[CROWD];
    static const double targets[2][3] = {{0, 0, 0}, {0.25, 0, 0}};
    for (int i = 0; i < CROWD; i++) {
        radii[i] = i % 2;
        masses[i] = 1.0 / CROWD;
    }
    struct trial trial = trial_create("spline-coulomb", 0, SHAPE_CUBE, 2, 1);
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLDTT));
    assert_ok(bldtt_plan_create_softened(trial_context, trial.kernel, trial.options, CROWD,
                                         *sources, radii, 2, *targets, NULL, &trial.plan));
    assert_ok(bldtt_plan_evaluate(trial.plan, 1, masses, trial.results));
    const double softened = 2.8 - 16.0 / 3 / 16 + 9.6 / 256 - 6.4 / 1024;
    assert_true(trial.results[0] == 0);
    assert_at_most(fabs(trial.results[1] / ((softened + 4) / 2) - 1), 1e-6);
    trial_destroy(&trial);
}

static void assert_refused(bldtt_status status, const char *words)
{
    assert_int_equal(status, BLDTT_ERROR_ARGUMENT);
    if (!strstr(bldtt_error_message(), words))
        fail_msg("%s", bldtt_error_message());
}

static void bad_or_missing_radii_are_named(void **state)
{
    (void)state;
    struct trial trial = trial_create("spline-coulomb", 0, SHAPE_CUBE, 3, 1);
    struct trial plain = trial_create("coulomb", 0, SHAPE_CUBE, 3, 1);
    const double *points = trial.sources, good[] = {0, 1, 2};
    bldtt_plan *none = NULL;
    assert_ok(trial_try(&trial));
    assert_ok(trial_try(&plain));
    for (int i = 0; i < 4; i++) {
        const double bad[] = {0, 1, (double[]){-1, NAN, INFINITY, 1e200}[i]};
        assert_refused(bldtt_plan_set_softened_points(trial.plan, 3, points, bad, 3, points, NULL),
                       "source_radii[2]");
        assert_refused(bldtt_plan_set_softened_points(trial.plan, 3, points, good, 3, points, bad),
                       "target_radii[2]");
    }
    assert_refused(bldtt_plan_set_points(trial.plan, 3, points, 3, points), "radius");
    assert_refused(
        bldtt_plan_create(trial_context, trial.kernel, NULL, 3, points, 3, points, &none),
        "radius");
    assert_refused(bldtt_plan_create_like(plain.plan, trial.kernel, NULL, &none), "radius");
    assert_refused(bldtt_plan_set_softened_points(plain.plan, 3, points, good, 3, points, NULL),
                   "only spline-coulomb");
    assert_null(none);
    assert_at_most(trial_run(&trial, 3), 1e-14);
    trial_destroy(&trial);
    trial_destroy(&plain);
}

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(radii_of_any_size_meet_the_tolerance),
        cmocka_unit_test(every_method_and_a_radius_wider_than_the_cloud),
        cmocka_unit_test(radii_outlast_new_trees),
        cmocka_unit_test(coincident_points_keep_their_own_radii),
        cmocka_unit_test(bad_or_missing_radii_are_named),
    };
    read_arguments(count, arguments);
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
