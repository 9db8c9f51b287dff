/* An application that runs MPI, StarPU and StarPU-MPI itself. */
#include "distributed/shared.h"

#include <starpu_mpi.h>

/* Passes a number from rank 0 to rank 1 with the application's own tag. */
static void exchange_own_data(int value)
{
    int number = shared_rank == 0 ? value : 0;
    starpu_data_handle_t handle;
    starpu_variable_data_register(&handle, STARPU_MAIN_RAM, (uintptr_t)&number, sizeof number);
    assert_int_equal(shared_rank == 0
                         ? starpu_mpi_send(handle, 1, 0, MPI_COMM_WORLD)
                         : starpu_mpi_recv(handle, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE),
                     0);
    starpu_data_unregister(handle);
    assert_int_equal(number, value);
}

static void both_use_starpu_mpi_in_turn(void **state)
{
    (void)state;
    assert_ok(
        bldtt_mpi_context_create(shared_comm, NULL, BLDTT_MPI_JOIN_STARPU_MPI, &trial_context));
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 20000, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-4));
    for (int turn = 1; turn <= 2; turn++) {
        exchange_own_data(turn);
        assert_at_most(shared_run(&trial, DEAL_EVENLY), 1e-4);
    }
    assert_true(shared_statistic(&trial, BLDTT_MPI_STAT_HALO_BYTES, MPI_MIN) > 0);
    trial_destroy(&trial);
    shared_stop();
    exchange_own_data(3);
}

int main(int count, char **arguments)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(both_use_starpu_mpi_in_turn)};
    setenv("STARPU_NCPU", "1", 1);
    setenv("STARPU_WORKERS_NOBIND", "1", 1);
    setenv("STARPU_MPI_NOBIND", "1", 1);
    if (starpu_init(NULL) != 0 || starpu_mpi_init(&count, &arguments, 1) != 0)
        return 1;
    shared_join(MPI_COMM_WORLD);
    const int failures = shared_run_group(tests, sizeof tests / sizeof *tests);
    starpu_mpi_shutdown();
    starpu_shutdown();
    return failures;
}
