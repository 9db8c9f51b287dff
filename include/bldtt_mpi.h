/* libbldtt-starpu across the ranks of an MPI communicator. See docs/mpi.md.
 *
 * A context from this header serves every function of bldtt.h, with these rules:
 *  - Each rank passes the sources and targets that it has, in any number and from anywhere in
 *    space, and gets the results of its own targets in its own order.
 *  - Creating a context or a plan, giving a plan points, evaluating it and writing its trace or
 *    graph are collective: all ranks call them in the same order, with the same kernel, options and
 *    number of right-hand sides, and all get the same status and message. Rank 0 writes the files.
 *    Every other call is local. Destroying the last of a context and its plans frees a
 *    communicator, which Open MPI and MPICH do without waiting for other ranks.
 *  - A failure of the network ends the job, as is usual in MPI.
 *  - A context and its plans make one collective call at a time.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#ifndef BLDTT_MPI_H
#define BLDTT_MPI_H

#include <bldtt.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Contexts -------------------------------------------------------------------------------- */

enum bldtt_mpi_flag {
    /* The application has started StarPU-MPI, and keeps it running while the context lives. */
    BLDTT_MPI_JOIN_STARPU_MPI = 1
};

/* A context on a duplicate of `communicator`. `scheduler` is as for
 * bldtt_context_create_with_scheduler(), and `flags` is 0 or a sum of the flags above.
 *
 * An application that initialises MPI must get MPI_THREAD_SERIALIZED or more. If it has not, this
 * call initialises MPI, and the library finalises it when the process exits. */
bldtt_status bldtt_mpi_context_create(MPI_Comm communicator, const char *scheduler, unsigned flags,
                                      bldtt_context **context);

/* The same for a Fortran handle, which mpi4py's Comm.py2f() also gives. */
bldtt_status bldtt_mpi_context_create_fortran(MPI_Fint communicator, const char *scheduler,
                                              unsigned flags, bldtt_context **context);

/* ---- Options --------------------------------------------------------------------------------- */

/* Which rank works on which points. It changes the speed, and not where results are returned. */
typedef enum bldtt_mpi_distribution {
    BLDTT_MPI_DISTRIBUTION_CURVE = 0,     /* the default: runs of equal work on a Hilbert curve */
    BLDTT_MPI_DISTRIBUTION_BISECTION = 1, /* boxes of equal work, by recursive bisection */
    BLDTT_MPI_DISTRIBUTION_CALLER = 2     /* as passed; fast only if each rank's are together */
} bldtt_mpi_distribution;

bldtt_status bldtt_mpi_options_set_distribution(bldtt_options *options,
                                                bldtt_mpi_distribution distribution);

/* "curve", "bisection", "caller"; NULL past the last. */
const char *bldtt_mpi_distribution_name(int distribution);

/* ---- Statistics ------------------------------------------------------------------------------ */

/* bldtt_plan_statistic() gives the counts of points, the tolerance, theta, degree, levels and
 * precision, and the error check's findings, for the whole sum. Its other statistics,
 * bldtt_plan_measure() and those below are the calling rank's own. */
typedef enum bldtt_mpi_statistic {
    BLDTT_MPI_STAT_SOURCES = 0, /* that this rank works on */
    BLDTT_MPI_STAT_TARGETS = 1,
    BLDTT_MPI_STAT_WORK = 2,           /* of one evaluation, estimated, in Coulomb pairs */
    BLDTT_MPI_STAT_SKELETON_BYTES = 3, /* of other ranks' trees, received while planning */
    /* What an evaluation receives from other ranks' trees. The ranks are those that send it a
     * message, and the bytes include what it relays. */
    BLDTT_MPI_STAT_HALO_RANKS = 4,
    BLDTT_MPI_STAT_HALO_BLOCKS = 5,
    BLDTT_MPI_STAT_HALO_BYTES = 6 /* for each right-hand side */
} bldtt_mpi_statistic;

bldtt_status bldtt_mpi_plan_statistic(const bldtt_plan *plan, bldtt_mpi_statistic statistic,
                                      double *value);

#ifdef __cplusplus
}
#endif

#endif
