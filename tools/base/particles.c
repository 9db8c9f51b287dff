#include "base/particles.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/messages.h"

static bool resize_matrix(double **matrix, int64_t rows, int64_t columns)
{
    const bool fits = columns == 0 || rows < PTRDIFF_MAX / (int64_t)sizeof(double) / columns;
    double *resized = fits ? realloc(*matrix, (size_t)(rows * columns + 1) * sizeof(double)) : NULL;
    if (!resized)
        return FAILURE("out of memory for %" PRId64 " rows of %" PRId64 " numbers", rows, columns);
    *matrix = resized;
    return true;
}

double *allocate_matrix(int64_t rows, int64_t columns)
{
    double *matrix = NULL;
    return resize_matrix(&matrix, rows, columns) ? matrix : NULL;
}

static bool reserve(particles *set, int64_t capacity)
{
    if (!resize_matrix(&set->points, capacity, 3) ||
        !resize_matrix(&set->strengths, capacity, set->columns))
        return false;
    set->capacity = capacity;
    return true;
}

static void select_share(particles *set, share share)
{
    const int64_t shares = share.count > 0 ? share.count : 1;
    const int64_t size = set->total / shares, larger = set->total % shares;
    set->first = size * share.index + (share.index < larger ? share.index : larger);
    set->count = size + (share.index < larger);
}

bool particles_allocate(particles *set, int64_t total, share share, int64_t columns)
{
    *set = (particles){.total = total, .columns = columns};
    select_share(set, share);
    return reserve(set, set->count);
}

bool particles_append(particles *set)
{
    if (set->count == set->capacity && !reserve(set, 2 * set->capacity + 16))
        return false;
    set->total = ++set->count;
    return true;
}

void particles_keep(particles *set, share share)
{
    select_share(set, share);
    if (set->first == 0)
        return;
    memmove(set->points, set->points + 3 * set->first, (size_t)set->count * 3 * sizeof(double));
    memmove(set->strengths, set->strengths + set->columns * set->first,
            (size_t)(set->count * set->columns) * sizeof(double));
}

void particles_free(particles *set)
{
    free(set->points);
    free(set->strengths);
    *set = (particles){0};
}
