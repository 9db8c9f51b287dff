/* The potential inside a uniformly charged ball, across MPI ranks:   mpirun -np 4 ./ranks
 * Each rank makes its own points, anywhere in the ball, and gets their results. */
#include "example.h"

#include <bldtt_mpi.h>

enum { N = 20000 }; /* on each rank */
static double points[N][3], charges[N], potentials[N];

int main(int argc, char **argv)
{
    int level, rank, ranks;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    for (int skipped = 0; skipped < 3 * N * rank; skipped++)
        uniform();
    for (int i = 0; i < N; i++) {
        random_vector(cbrt(uniform()), points[i]);
        charges[i] = 1.0 / N / ranks;
    }

    bldtt_context *context;
    bldtt_kernel *kernel;
    bldtt_plan *plan;
    require(bldtt_mpi_context_create(MPI_COMM_WORLD, NULL, 0, &context));
    require(bldtt_kernel_create("coulomb", &kernel));
    require(bldtt_plan_create(context, kernel, NULL, N, *points, BLDTT_TARGETS_ARE_SOURCES, NULL,
                              &plan));
    require(bldtt_plan_evaluate(plan, 1, charges, potentials));
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);
    bldtt_context_destroy(context);

    struct comparison comparison = {0};
    for (int i = 0; i < N; i++)
        compare(&comparison, potentials[i], (3 - dot(3, points[i], points[i])) / 2);
    MPI_Allreduce(MPI_IN_PLACE, &comparison, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    MPI_Finalize();
    if (rank == 0) /* random points stand for the ball only so well */
        expect_small("potential against the ball's", relative_error(comparison),
                     1 / sqrt(N * ranks));
}
