/* Coulomb sums meet their tolerance however the points and charges are arranged. */
#include "tuning/experiment.h"

static size_t usual_count(void)
{
    return full_run ? 120000 : 30000;
}

/* Of random sign on every shape. */
static struct trial charges(shape_kind kind, size_t count, bool gradient)
{
    struct trial trial = trial_create("coulomb", gradient, kind, count, 1);
    shape_strengths(&(shape){SHAPE_CUBE, count, 3, 0}, 0, count, 1, trial.strengths);
    return trial;
}

static void check_and_destroy(struct trial trial, const char *label, bldtt_check check)
{
    meet(&trial, label, 1e-3, check);
    meet(&trial, label, 1e-6, check);
    if (full_run)
        meet(&trial, label, 1e-9, check);
    trial_destroy(&trial);
}

static void any_tolerance(void **state)
{
    (void)state;
    struct trial trial = charges(SHAPE_CUBE, 120000, false);
    const double tolerances[] = {1e-2, 2e-3, 1e-4, 3e-5, 2e-6, 1e-7, 1e-9, 5e-11, 1e-12};
    for (size_t k = 0; k < sizeof tolerances / sizeof *tolerances; k += full_run ? 1 : 2)
        meet(&trial, "cube", tolerances[k], BLDTT_CHECK_SKIP);
    trial_destroy(&trial);
}

static void every_shape_with_mixed_charges(void **state)
{
    (void)state;
    for (shape_kind kind = 0; kind < SHAPE_KINDS; kind++)
        check_and_destroy(charges(kind, usual_count(), false), shape_name(kind), BLDTT_CHECK_SKIP);
}

/* Their potentials never cancel, but the fields of their neighbours do. */
static void every_shape_with_charges_of_one_sign(void **state)
{
    (void)state;
    for (shape_kind kind = 0; kind < SHAPE_KINDS; kind++) {
        struct trial trial = charges(kind, usual_count(), kind % 2 == 0);
        for (size_t k = 0; k < trial.source_count; k++)
            trial.strengths[k] = 1;
        check_and_destroy(trial, shape_name(kind), BLDTT_CHECK_SKIP);
    }
}

/* A coordinate of 0 lies on a face of the cells of every level, where the bases are weakest. */
static void points_on_faces_and_edges(void **state)
{
    (void)state;
    const char *labels[] = {"plane", "line", "three planes", "three lines"};
    for (int variant = 0; variant < 4; variant++) {
        struct trial trial = charges(SHAPE_CUBE, usual_count(), false);
        for (size_t k = 0; k < trial.source_count; k++)
            for (int flat = 0; flat <= variant % 2; flat++)
                trial.sources[3 * k + (flat + (variant < 2 ? 0 : k)) % 3] = 0;
        check_and_destroy(trial, labels[variant], BLDTT_CHECK_SKIP);
    }
}

/* Alternating charges cancel far more than random ones, which only the check can find out. */
static void a_regular_grid(void **state)
{
    (void)state;
    const size_t side = full_run ? 49 : 33;
    for (int salt = 0; salt < 2; salt++) {
        struct trial trial = charges(SHAPE_CUBE, side * side * side, false);
        for (size_t k = 0; k < trial.source_count; k++) {
            for (size_t axis = 0, rest = k; axis < 3; axis++, rest /= side)
                trial.sources[3 * k + axis] = rest % side;
            if (salt)
                trial.strengths[k] = k % 2 ? 1 : -1;
        }
        check_and_destroy(trial, salt ? "rock salt" : "grid",
                          salt ? BLDTT_CHECK_RETRY : BLDTT_CHECK_SKIP);
    }
}

static void a_hundred_times_more_on_one_side(void **state)
{
    (void)state;
    const size_t few = usual_count() / 15, many = 100 * few;
    for (int reversed = 0; reversed < 2; reversed++) {
        struct trial trial = charges(SHAPE_CUBE, reversed ? many : few, false);
        trial_set_targets(&trial, SHAPE_CUBE, reversed ? few : many);
        check_and_destroy(trial, reversed ? "few targets" : "few sources", BLDTT_CHECK_SKIP);
    }
}

/* Molecules without charge or dipole. No rule that ignores the charges can foresee how little is
 * left of their field, so this too is for the check. */
static void neutral_matter_from_afar(void **state)
{
    (void)state;
    struct trial trial = charges(SHAPE_CUBE, 30000, false);
    trial_set_targets(&trial, SHAPE_CUBE, 30000);
    for (size_t k = 0; k < trial.source_count; k++) {
        const double *centre = trial.sources + 3 * (k - k % 3);
        trial.strengths[k] = k % 3 ? 1 : -2;
        for (int axis = 0; k % 3 && axis < 3; axis++)
            trial.sources[3 * k + axis] =
                centre[axis] + (k % 3 == 1 ? 0.05 : -0.05) * sin(100 * centre[axis]);
        trial.targets[3 * k] += 5;
    }
    check_and_destroy(trial, "neutral", BLDTT_CHECK_RETRY);
}

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_tolerance),
        cmocka_unit_test(every_shape_with_mixed_charges),
        cmocka_unit_test(every_shape_with_charges_of_one_sign),
        cmocka_unit_test(points_on_faces_and_edges),
        cmocka_unit_test(a_regular_grid),
        cmocka_unit_test(a_hundred_times_more_on_one_side),
        cmocka_unit_test(neutral_matter_from_afar),
    };
    read_arguments(count, arguments);
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
