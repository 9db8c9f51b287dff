#include "output.h"

#include <string.h>

#include "base/destination.h"
#include "ranks.h"

/* Results travel as particles whose strengths they are. */
typedef struct writing {
    destination file;
    results results;
    particles whole; /* for a format that cannot be written piece by piece */
    int64_t rows;    /* so far */
} writing;

static void append_sources(const particles *rows, void *argument)
{
    write_particle_rows(((writing *)argument)->file.stream, rows);
}

static void append_npy(const particles *rows, void *argument)
{
    fwrite(rows->strengths, sizeof(double), (size_t)(rows->count * rows->columns),
           ((writing *)argument)->file.stream);
}

static void append_csv(const particles *rows, void *argument)
{
    write_csv_rows(((writing *)argument)->file.stream, rows->strengths, rows->count, rows->columns);
}

static void append_to_whole(const particles *rows, void *argument)
{
    writing *job = argument;
    memcpy(job->whole.points + 3 * job->rows, rows->points, 3 * sizeof(double) * rows->count);
    memcpy(job->whole.strengths + rows->columns * job->rows, rows->strengths,
           sizeof(double) * rows->columns * rows->count);
    job->rows += rows->count;
}

static bool is_writer(void)
{
    return ranks_share().index == 0;
}

static bool finish(writing *job, bool complete)
{
    if (is_writer() && !complete)
        destination_discard(&job->file);
    return complete && ranks_agree(!is_writer() || destination_commit(&job->file));
}

static bool write_whole(writing *job, const particles *own, results_writer write)
{
    const bool complete =
        ranks_agree(!is_writer() ||
                    particles_allocate(&job->whole, own->total, (share){0}, own->columns)) &&
        ranks_funnel(own, append_to_whole, job);
    job->results.rows = own->total;
    job->results.points = job->whole.points;
    job->results.values = job->whole.strengths;
    if (complete && is_writer())
        write(job->file.stream, &job->results);
    particles_free(&job->whole);
    return complete;
}

static bool write_results(writing *job, const particles *own, results_writer write)
{
    if (ranks_share().count == 1) {
        write(job->file.stream, &job->results);
        return true;
    }
    if (write != write_npy && write != write_csv)
        return write_whole(job, own, write);
    if (is_writer() && write == write_npy)
        write_npy_header(job->file.stream, own->total, own->columns);
    else if (is_writer())
        write_csv_header(job->file.stream, &job->results);
    return ranks_funnel(own, write == write_npy ? append_npy : append_csv, job);
}

bool output_results(const problem *problem)
{
    const char *name = problem->settings->output;
    writing job = {.results = problem->results};
    if (!name)
        return true;
    if (!ranks_agree(!is_writer() || destination_open(name, &job.file)))
        return false;
    particles own = problem->settings->targets ? problem->targets : problem->sources;
    own.columns = results_columns(&job.results);
    own.strengths = job.results.values;
    return finish(&job, write_results(&job, &own, results_writer_for(name)));
}

bool output_sources(const problem *problem)
{
    const char *name = problem->settings->saved_sources;
    writing job = {.rows = 0};
    if (!name)
        return true;
    if (!ranks_agree(!is_writer() || destination_open(name, &job.file)))
        return false;
    if (is_writer())
        write_npy_header(job.file.stream, problem->sources.total, 3 + problem->sources.columns);
    return finish(&job, ranks_funnel(&problem->sources, append_sources, &job));
}
