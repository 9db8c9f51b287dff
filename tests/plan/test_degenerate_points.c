/* Odd geometry gives the right answer for the usual work, on both shapes of tree. */
#include "support/oddities.h"
#include "support/trial.h"

enum { COUNT = 12000, SAMPLES = 127 };

static void use_shape(struct trial *trial, bool fitted)
{
    assert_ok(bldtt_options_set_method(trial->options, BLDTT_METHOD_BLDTT));
    assert_ok(bldtt_options_set_workload(trial->options, 1000, 1));
    if (fitted)
        assert_ok(bldtt_options_set_parameters(trial->options, 0.7, 3, 64));
}

/* A few close pairs can carry all of the norm, and a sample would then miss them. */
static double error_at_largest(const struct trial *trial)
{
    size_t largest = 0;
    for (size_t i = 0; i < trial->target_count; i++)
        largest = fabs(trial->results[i]) > fabs(trial->results[largest]) ? i : largest;
    struct trial one = *trial;
    one.target_count = 1;
    one.targets += 3 * largest;
    one.results += largest;
    return trial_error(&one, 1);
}

static void check_oddities(bool fitted, double limit)
{
    for (enum oddity oddity = 0; oddity < ODDITY_COUNT; oddity++) {
        struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, COUNT, 1);
        make_odd(oddity, COUNT, trial.sources, 1, trial.strengths);
        use_shape(&trial, fitted);
        assert_ok(trial_try(&trial));
        const double error = fmax(trial_error(&trial, SAMPLES), error_at_largest(&trial));
        const double bytes = trial_statistic(&trial, BLDTT_STAT_MEMORY_BYTES);
        /* A level has up to 64 cells round one point, each with two grids of 4 kB. */
        const double usual = 30e6 + 64 * 8192 * trial_statistic(&trial, BLDTT_STAT_LEVELS);
        if (!(error <= limit) || trial_direct_share(&trial) > 0.5 || bytes > usual)
            fail_msg("oddity %d: error %g, %g of a direct sum's work, %g bytes", oddity, error,
                     trial_direct_share(&trial), bytes);
        trial_destroy(&trial);
    }
}

static void odd_clouds_on_the_lattice(void **state)
{
    (void)state;
    check_oddities(false, 1e-6);
}

static void odd_clouds_on_fitted_trees(void **state)
{
    (void)state;
    check_oddities(true, 1e-3);
}

/* The l2 norm hardly sees them, but their digits matter to whoever put them there. */
static void sparse_parts_keep_their_digits(void **state)
{
    (void)state;
    const enum oddity oddities[] = {ODD_OUTLIER, ODD_GEOMETRIC};
    for (int i = 0; i < 2; i++) {
        struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 4000, 1);
        make_odd(oddities[i], 4000, trial.sources, 1, trial.strengths);
        use_shape(&trial, false);
        assert_at_most(trial_run(&trial, 1), 1e-5); /* the first point is the outermost */
        trial_destroy(&trial);
    }
}

static void kernels_with_lengths_hold_for_atoms_and_galaxies(void **state)
{
    (void)state;
    const struct {
        const char *kernel;
        enum oddity oddity;
    } cases[] = {{"coulomb-dipole", ODD_ATOMS},
                 {"coulomb-dipole", ODD_GALAXIES},
                 {"yukawa:1e9", ODD_ATOMS},
                 {"regularized-coulomb:1e19", ODD_GALAXIES},
                 {"stokeslet:1e-11", ODD_ATOMS},
                 {"stokeslet:0", ODD_NEAR_PAIRS},
                 {"biot-savart:0", ODD_TIGHT_CLUSTERS},
                 {"regularized-coulomb:0.1", ODD_MANY_HEAPS}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct trial trial =
            trial_create(cases[i].kernel, reference_order(cases[i].kernel) / 2, 0, 6000, 1);
        make_odd(cases[i].oddity, 6000, trial.sources, trial.reference.strengths, trial.strengths);
        use_shape(&trial, false);
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-4));
        assert_at_most(trial_run(&trial, SAMPLES), 1e-4);
        trial_destroy(&trial);
    }
}

static void few_points_and_counts_about_the_leaf_size(void **state)
{
    (void)state;
    for (int fitted = 0; fitted < 2; fitted++) {
        struct trial probe = trial_create("coulomb", false, SHAPE_CUBE, 500, 1);
        use_shape(&probe, fitted);
        assert_ok(trial_try(&probe));
        const size_t leaf = (size_t)trial_statistic(&probe, BLDTT_STAT_LEAF_SIZE);
        trial_destroy(&probe);

        const size_t counts[] = {0, 1, 2, leaf - 1, leaf, leaf + 1};
        for (size_t i = 0; i < 6 * 7; i++) {
            struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, counts[i % 6], 1);
            if (i < 6 * 6)
                trial_set_targets(&trial, SHAPE_CUBE, counts[i / 6]);
            for (size_t t = 0; t < trial.target_count; t++)
                trial.results[t] = NAN;
            use_shape(&trial, fitted);
            assert_at_most(trial_run(&trial, SAMPLES), 1e-6);
            trial_destroy(&trial);
        }
    }
}

static void a_million_coincident_points_act_as_one(void **state)
{
    (void)state;
    enum { MILLION = 1000000 };
    for (int i = 0; i < 4; i++) {
        const bool singular = i % 2;
        struct trial trial =
            trial_create(singular ? "coulomb" : "regularized-coulomb:0.5", false, 0, MILLION, 1);
        for (size_t p = 0; p < MILLION; p++) {
            memcpy(trial.sources + 3 * p, (double[]){0.1, -7, 3e5}, 3 * sizeof(double));
            trial.strengths[p] = 0.25;
        }
        use_shape(&trial, i / 2);
        assert_ok(trial_try(&trial));
        assert_at_most(trial_statistic(&trial, BLDTT_STAT_KERNEL_EVALUATIONS), 1);
        const double expected = singular ? 0 : MILLION * 0.25 / 0.5;
        for (size_t p = 0; p < MILLION; p += 9973)
            assert_at_most(fabs(trial.results[p] - expected), 1e-6 * expected);
        trial_destroy(&trial);
    }
}

static void distances_whose_squares_underflow_still_count(void **state)
{
    (void)state;
    for (int fitted = 0; fitted < 2; fitted++) {
        struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 1000, 1);
        for (int i = 0; i < 3 * 1000; i++)
            trial.sources[i] = i % 3 ? 0 : ldexp(1, -(i / 3));
        use_shape(&trial, fitted);
        assert_at_most(trial_run(&trial, 1000), 1e-6);
        trial_destroy(&trial);
    }
}

static void zero_strengths_give_zeros(void **state)
{
    (void)state;
    for (int fitted = 0; fitted < 2; fitted++) {
        struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 5000, 1);
        use_shape(&trial, fitted);
        assert_ok(trial_try(&trial));
        memset(trial.strengths, 0, 5000 * sizeof(double));
        assert_ok(trial_try(&trial));
        for (size_t i = 0; i < 5000; i++)
            assert_true(trial.results[i] == 0);
        assert_true(trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE) == 0);
        trial_destroy(&trial);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(odd_clouds_on_the_lattice),
        cmocka_unit_test(odd_clouds_on_fitted_trees),
        cmocka_unit_test(sparse_parts_keep_their_digits),
        cmocka_unit_test(kernels_with_lengths_hold_for_atoms_and_galaxies),
        cmocka_unit_test(few_points_and_counts_about_the_leaf_size),
        cmocka_unit_test(a_million_coincident_points_act_as_one),
        cmocka_unit_test(distances_whose_squares_underflow_still_count),
        cmocka_unit_test(zero_strengths_give_zeros),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
