/* usage: leave rank|child
 * The library starts MPI. Then the last rank exits with status 3, or each rank's child with 0,
 * while the others go on to a collective call. */
#include <bldtt_mpi.h>

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int child_fails(bldtt_context *context)
{
    int status;
    const pid_t child = fork();
    if (child == 0) {
        bldtt_context_destroy(context);
        exit(bldtt_mpi_context_create(MPI_COMM_WORLD, NULL, 0, &context) !=
             BLDTT_ERROR_UNSUPPORTED);
    }
    return waitpid(child, &status, 0) != child || status != 0;
}

int main(int count, char **arguments)
{
    bldtt_context *first, *second;
    int64_t rank;
    if (count != 2 || bldtt_mpi_context_create(MPI_COMM_WORLD, NULL, 0, &first) != BLDTT_OK ||
        bldtt_context_property(first, BLDTT_PROPERTY_RANK, &rank) != BLDTT_OK)
        return 1;
    if (strcmp(arguments[1], "rank") == 0 && rank == 1)
        exit(3);
    if ((strcmp(arguments[1], "child") == 0 && child_fails(first)) ||
        bldtt_mpi_context_create(MPI_COMM_WORLD, NULL, 0, &second) != BLDTT_OK)
        return 1;
    bldtt_context_destroy(second);
    bldtt_context_destroy(first);
    return 0;
}
