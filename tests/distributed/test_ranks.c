/* What must hold on any number of ranks. The library initialises MPI here. */
#include "distributed/shared.h"

static const double tolerance = 1e-4;

static struct trial coulomb(shape_kind shape, size_t count)
{
    struct trial trial = trial_create("coulomb", false, shape, count, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    return trial;
}

static void every_distribution_meets_the_tolerance_however_the_points_are_dealt(void **state)
{
    (void)state;
    for (int variant = 0; variant < 9; variant++) {
        const bldtt_mpi_distribution distribution = variant / 3;
        struct trial trial = coulomb(variant % 2 ? SHAPE_PLUMMER : SHAPE_CUBE, 20000);
        assert_ok(bldtt_mpi_options_set_distribution(trial.options, distribution));
        assert_at_most(shared_run(&trial, variant % 3), tolerance);
        assert_int_equal(bldtt_plan_method(trial.plan), BLDTT_METHOD_BLDTT);
        assert_true(trial_statistic(&trial, BLDTT_STAT_SOURCES) == 20000);
        assert_true(shared_statistic(&trial, BLDTT_MPI_STAT_SOURCES, MPI_SUM) == 20000);
        if (distribution == BLDTT_MPI_DISTRIBUTION_CALLER) {
            double held;
            assert_ok(bldtt_mpi_plan_statistic(trial.plan, BLDTT_MPI_STAT_TARGETS, &held));
            assert_int_equal(held, shared_part(variant % 3, 20000).count);
        } else {
            assert_at_most(shared_statistic(&trial, BLDTT_MPI_STAT_SOURCES, MPI_MAX),
                           1.5 * 20000 / shared_ranks);
        }
        trial_destroy(&trial);
    }
}

static void the_fitted_tree_errs_as_it_does_in_one_process(void **state)
{
    (void)state;
    struct trial trial = coulomb(SHAPE_GAUSSIAN, 15000);
    trial_set_targets(&trial, SHAPE_CUBE, 9000);
    assert_ok(bldtt_options_set_parameters(trial.options, 0.7, 4, 200));
    double alone = 0;
    if (shared_rank == 0) {
        assert_ok(bldtt_plan_create(NULL, trial.kernel, trial.options, trial.source_count,
                                    trial.sources, trial.target_count, trial.targets, &trial.plan));
        alone = trial_run(&trial, SAMPLES);
        trial_forget_plan(&trial);
    }
    MPI_Bcast(&alone, 1, MPI_DOUBLE, 0, shared_comm);
    assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), 2 * alone);
    assert_at_most(trial_direct_share(&trial), 0.8);
    trial_destroy(&trial);
}

static void more_ranks_than_points_or_no_points_at_all(void **state)
{
    (void)state;
    const size_t counts[][2] = {{0, 0}, {0, 3}, {3, 0}, {1, 1}, {2, 3}};
    for (size_t i = 0; i < 2 * sizeof counts / sizeof *counts; i++) {
        struct trial trial = coulomb(SHAPE_CUBE, counts[i / 2][0]);
        trial_set_targets(&trial, SHAPE_CUBE, counts[i / 2][1]);
        for (size_t t = 0; t < trial.target_count; t++)
            trial.results[t] = NAN;
        if (i % 2)
            assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLDTT));
        assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);
        trial_destroy(&trial);
    }
}

/* Scaling by a power of two is exact, so a stale or misdelivered halo block changes the bits. */
static void a_hundred_evaluations_of_one_plan(void **state)
{
    (void)state;
    enum { COUNT = 6000 };
    struct trial trial = coulomb(SHAPE_CUBE, COUNT);
    assert_ok(bldtt_options_set_deterministic(trial.options, 1));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
    assert_ok(bldtt_options_set_workload(trial.options, 100, 1));
    assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);
    assert_int_equal(shared_statistic(&trial, BLDTT_MPI_STAT_HALO_BYTES, MPI_MIN) > 0,
                     shared_ranks > 1);

    static double expected[COUNT];
    memcpy(expected, trial.results, sizeof expected);
    const struct part own = shared_part(DEAL_EVENLY, COUNT);
    for (int evaluation = 1; evaluation < 100; evaluation++) {
        for (size_t i = 0; i < COUNT; i++) {
            trial.strengths[i] *= -2;
            expected[i] *= -2;
        }
        assert_ok(shared_try(&trial, DEAL_EVENLY));
        assert_memory_equal(trial.results + own.first, expected + own.first,
                            own.count * sizeof(double));
    }
    trial_destroy(&trial);
}

/* Rank 0 takes no part, and the others sum two different problems at once. */
static void a_split_communicator(void **state)
{
    (void)state;
    const int rank = shared_rank;
    MPI_Comm half;
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0 ? MPI_UNDEFINED : rank % 2, -rank, &half);
    shared_stop();
    if (half != MPI_COMM_NULL) {
        shared_start(half);
        int64_t property;
        assert_ok(bldtt_context_property(trial_context, BLDTT_PROPERTY_RANKS, &property));
        assert_int_equal(property, shared_ranks);
        assert_ok(bldtt_context_property(trial_context, BLDTT_PROPERTY_RANK, &property));
        assert_int_equal(property, shared_rank);
        struct trial trial = coulomb(rank % 2 ? SHAPE_SPHERE : SHAPE_SLAB, 12000);
        assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);
        trial_destroy(&trial);
        shared_stop();
        MPI_Comm_free(&half);
    }
    shared_start(MPI_COMM_WORLD);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_distribution_meets_the_tolerance_however_the_points_are_dealt),
        cmocka_unit_test(a_split_communicator),
        cmocka_unit_test(the_fitted_tree_errs_as_it_does_in_one_process),
        cmocka_unit_test(more_ranks_than_points_or_no_points_at_all),
        cmocka_unit_test(a_hundred_evaluations_of_one_plan),
    };
    return shared_run_tests(tests, sizeof tests / sizeof *tests);
}
