/* On enough ranks that most are not neighbours, so that messages are relayed and cells pooled. */
#include "distributed/shared.h"

static const double tolerance = 1e-4;

/* Without the check, whose retry could make up for a lost or doubled cell by summing directly. */
static struct trial unchecked(const char *kernel, shape_kind shape, size_t count, size_t sides)
{
    struct trial trial = trial_create(kernel, false, shape, count, sides);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
    return trial;
}

/* A volume translates by families and a surface by pairs. As passed, all ranks share most cells. */
static void a_cell_that_ranks_share_counts_once(void **state)
{
    (void)state;
    for (int variant = 0; variant < 6; variant++) {
        struct trial trial =
            unchecked("coulomb", variant % 2 ? SHAPE_SPHERE : SHAPE_CUBE, 30000, 1);
        assert_ok(bldtt_mpi_options_set_distribution(trial.options, variant / 2));
        assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);
        assert_true(trial_tasks(&trial, BLDTT_OPERATION_CC) > 0);
        trial_destroy(&trial);
    }
}

static void grids_are_relayed_too(void **state)
{
    (void)state;
    struct trial trial = unchecked("coulomb", SHAPE_CUBE, 20000, 3);
    assert_ok(bldtt_options_set_parameters(trial.options, 0.5, 4, 100));
    assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);
    assert_at_most(trial_direct_share(&trial), 0.8);
    trial_destroy(&trial);
}

/* In a direct sum, every rank reads the same from all. */
static void a_rank_hears_from_a_logarithm_of_the_others(void **state)
{
    (void)state;
    struct trial trial = unchecked("coulomb", SHAPE_CUBE, 2000, 3);
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_DIRECT));
    assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);
    assert_int_equal(shared_statistic(&trial, BLDTT_MPI_STAT_HALO_RANKS, MPI_MAX),
                     ceil(log2(shared_ranks)));
    trial_destroy(&trial);
}

static void many_ranks_do_little_more_work_than_one(void **state)
{
    (void)state;
    struct trial trial = unchecked("coulomb", SHAPE_CUBE, 300000, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-6));
    double alone = 0;
    if (shared_rank == 0) {
        assert_ok(bldtt_plan_create(NULL, trial.kernel, trial.options, trial.source_count,
                                    trial.sources, BLDTT_TARGETS_ARE_SOURCES, NULL, &trial.plan));
        assert_ok(bldtt_mpi_plan_statistic(trial.plan, BLDTT_MPI_STAT_WORK, &alone));
        trial_forget_plan(&trial);
    }
    MPI_Bcast(&alone, 1, MPI_DOUBLE, 0, shared_comm);
    assert_ok(shared_plan(&trial, DEAL_EVENLY));
    assert_at_most(shared_statistic(&trial, BLDTT_MPI_STAT_WORK, MPI_SUM) / alone, 1.3);
    trial_destroy(&trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cell_that_ranks_share_counts_once),
        cmocka_unit_test(grids_are_relayed_too),
        cmocka_unit_test(a_rank_hears_from_a_logarithm_of_the_others),
        cmocka_unit_test(many_ranks_do_little_more_work_than_one),
    };
    return shared_run_tests(tests, sizeof tests / sizeof *tests);
}
