#include "distributed/route.h"

#include "base/memory.h"

/* A stable counting sort of the rows by their destination. */
struct sorting {
    const struct partition *partition;
    const struct cloud *cloud;
    struct route *route;
    size_t ranks, chunks;
    uint32_t *places; /* [chunk][rank], padded: counts, then where the next such row goes */
};

static uint32_t *places_of(const struct sorting *job, size_t chunk)
{
    return job->places + chunk * round_up(job->ranks, MEMORY_ALIGNMENT);
}

static bldtt_status address_chunk(void *argument, size_t chunk)
{
    const struct sorting *job = argument;
    const struct cloud cloud = *job->cloud;
    uint32_t *destinations = job->route->places;
    uint32_t *counts = places_of(job, chunk);
    const size_t end = chunk_start(cloud.count, job->chunks, chunk + 1);
    for (size_t i = chunk_start(cloud.count, job->chunks, chunk); i < end; i++) {
        destinations[i] = partition_rank(job->partition, cloud.rows + 3 * i, cloud.scale);
        counts[destinations[i]]++;
    }
    return BLDTT_OK;
}

static size_t counts_to_places(const struct sorting *job, int rank, size_t place)
{
    for (size_t chunk = 0; chunk < job->chunks; chunk++) {
        const uint32_t count = places_of(job, chunk)[rank];
        places_of(job, chunk)[rank] = place;
        place += count;
    }
    return place;
}

static bldtt_status order_chunk(void *argument, size_t chunk)
{
    const struct sorting *job = argument;
    uint32_t *places = places_of(job, chunk);
    const size_t end = chunk_start(job->cloud->count, job->chunks, chunk + 1);
    for (size_t i = chunk_start(job->cloud->count, job->chunks, chunk); i < end; i++)
        job->route->places[i] = places[job->route->places[i]]++;
    return BLDTT_OK;
}

static bldtt_status sort_rows(const struct comm *comm, const struct parallel *parallel,
                              struct sorting *job)
{
    struct route *route = job->route;
    TRY(parallel_for(parallel, "route", job->chunks, address_chunk, job));
    size_t place = route->staying = counts_to_places(job, comm->rank, 0);
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank != comm->rank)
            place = counts_to_places(job, rank, place);
        route->out_starts[rank + 1] = place - route->staying;
    }
    return parallel_for(parallel, "route", job->chunks, order_chunk, job);
}

bldtt_status route_create(struct comm *comm, const struct parallel *parallel,
                          const struct partition *partition, const struct cloud *cloud,
                          struct route *route)
{
    struct sorting job = {partition, cloud, route, comm->size, .chunks = chunk_count(cloud->count)};
    route->passed = cloud->count;
    route->places = memory_new(cloud->count, sizeof *route->places);
    route->out_starts = memory_new_zeroed(job.ranks + 1, sizeof *route->out_starts);
    route->in_starts = memory_new_zeroed(job.ranks + 1, sizeof *route->in_starts);
    job.places =
        memory_new_zeroed(job.chunks * round_up(job.ranks, MEMORY_ALIGNMENT), sizeof *job.places);
    const bldtt_status status = route->places && route->out_starts && route->in_starts && job.places
                                    ? sort_rows(comm, parallel, &job)
                                    : FAIL_MEMORY("dividing the points among the ranks");
    memory_free(job.places);
    TRY(status);

    route->in_starts[0] = route->staying;
    TRY(comm_announce(comm, route->out_starts, route->in_starts));
    route->held = route->in_starts[comm->size];
    if (route->held > BLDTT_MAX_POINTS)
        return FAIL(BLDTT_ERROR_LIMIT,
                    "this rank's share is %zu points, past the limit of %d: use more ranks",
                    route->held, BLDTT_MAX_POINTS);
    return BLDTT_OK;
}

void route_release(struct route *route)
{
    memory_free(route->places);
    memory_free(route->out_starts);
    memory_free(route->in_starts);
    *route = (struct route){0};
}

/* Between the caller's rows and their places, in either direction. */
struct copy {
    const struct route *route;
    double *rows;
    size_t row_length, columns;
    double *staying, *travelling;
    bool back;
};

static bldtt_status copy_chunk(void *argument, size_t chunk)
{
    const struct copy job = *(struct copy *)argument;
    const struct route route = *job.route;
    double *const parts[] = {job.staying, job.travelling};
    const size_t chunks = chunk_count(route.passed);
    const size_t end = chunk_start(route.passed, chunks, chunk + 1);
    for (size_t i = chunk_start(route.passed, chunks, chunk); i < end; i++) {
        const bool travels = route.places[i] >= route.staying; /* no branch could predict it */
        double *placed = parts[travels] + (route.places[i] - travels * route.staying) * job.columns;
        double *row = job.rows + i * job.row_length;
        for (size_t c = 0; c < job.columns; c++)
            (job.back ? row : placed)[c] = (job.back ? placed : row)[c];
    }
    return BLDTT_OK;
}

bldtt_status route_forward(struct comm *comm, const struct parallel *parallel,
                           const struct route *route, const double *rows, size_t row_length,
                           size_t columns, double **held)
{
    const size_t unit = columns * sizeof *rows;
    *held = memory_new(route->held, unit);
    double *leaving = memory_new(route->passed - route->staying, unit);
    struct copy job = {route, (double *)rows, row_length, columns, *held, leaving, false};
    bldtt_status status =
        *held && leaving
            ? parallel_for(parallel, "route", chunk_count(route->passed), copy_chunk, &job)
            : FAIL_MEMORY("the rows that change ranks");
    if (status == BLDTT_OK)
        status = comm_exchange(comm, unit, leaving, route->out_starts, *held, route->in_starts);
    memory_free(leaving);
    return status;
}

bldtt_status route_back(struct comm *comm, const struct parallel *parallel,
                        const struct route *route, const double *held, double *rows,
                        size_t row_length, size_t columns)
{
    const size_t unit = columns * sizeof *rows;
    double *returned = memory_new(route->passed - route->staying, unit);
    if (!returned)
        return FAIL_MEMORY("the rows that change ranks");
    const bldtt_status status =
        comm_exchange(comm, unit, held, route->in_starts, returned, route->out_starts);
    struct copy job = {route, NULL, row_length, columns, (double *)held, returned, true};
    job.rows = rows;
    if (status == BLDTT_OK)
        parallel_finish(parallel, "route", chunk_count(route->passed), copy_chunk, &job);
    memory_free(returned);
    return status;
}
