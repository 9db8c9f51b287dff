/* Plans a Coulomb sum across ranks and prints what they would do, with no evaluation, so that many
 * ranks fit on a few cores: rank_counts SHAPE COUNT. Each line is a mean and a maximum. */
#include "shapes.h"

#include <bldtt_mpi.h>

#include <stdio.h>
#include <stdlib.h>

static void require(bool success)
{
    if (!success) {
        fprintf(stderr, "rank_counts SHAPE COUNT: %s\n", bldtt_error_message());
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
}

int main(int argc, char **argv)
{
    bldtt_context *context = NULL;
    require(bldtt_mpi_context_create(MPI_COMM_WORLD, NULL, 0, &context) == BLDTT_OK);
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    shape whole = {.count = argc == 3 ? strtol(argv[2], NULL, 10) : 0, .seed = 1};
    require(whole.count > 0 && shape_find(argv[1], &whole.kind));
    const int64_t first = whole.count * rank / ranks;
    const int64_t count = whole.count * (rank + 1) / ranks - first;
    double *points = malloc((3 * count + 1) * sizeof *points);
    require(points);
    shape_points(&whole, first, count, points);

    bldtt_kernel *kernel = NULL;
    bldtt_plan *plan = NULL;
    require(!bldtt_kernel_create("coulomb", &kernel) &&
            !bldtt_plan_create(context, kernel, NULL, count, points, count, points, &plan));
    for (int statistic = BLDTT_MPI_STAT_WORK; statistic <= BLDTT_MPI_STAT_HALO_BYTES; statistic++) {
        double own = 0, total, most;
        require(!bldtt_mpi_plan_statistic(plan, statistic, &own));
        MPI_Reduce(&own, &total, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
        MPI_Reduce(&own, &most, 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
        if (rank == 0)
            printf("%g %g\n", total / ranks, most);
    }
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);
    bldtt_context_destroy(context);
    free(points);
}
