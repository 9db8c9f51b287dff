#include "tree/cell.h"

#include "base/error.h"

double frame_extend(double frame[3][3], int count, const double vector[3])
{
    double rest[3] = {vector[0], vector[1], vector[2]};
    for (int i = 0; i < 2 * count; i++) { /* twice, so that no rounding is left */
        const double along = dot_product(rest, frame[i % count]);
        for (int axis = 0; axis < 3; axis++)
            rest[axis] -= along * frame[i % count][axis];
    }
    const double length = length_of(rest);
    for (int axis = 0; axis < 3; axis++)
        frame[count][axis] = length > 0 ? rest[axis] / length : 0;
    return length;
}

static long double long_dot(const long double a[3], const long double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Takes the best multiple of `step` from `vector`, if that is clearly shorter. */
static bool shorten(long double vector[3], const long double step[3])
{
    const long double square = long_dot(step, step), along = long_dot(vector, step);
    if (fabsl(along) <= (0.5L + 1e-9L) * square)
        return false;
    for (int axis = 0; axis < 3; axis++)
        vector[axis] = fmal(-roundl(along / square), step[axis], vector[axis]);
    return true;
}

/* Minkowski's reduction: no vector gets shorter by another, or by the sum or the difference of the
 * other two. */
static void reduce(struct cell *cell)
{
    long double vectors[3][3];
    for (int i = 0; i < 9; i++)
        vectors[i / 3][i % 3] = cell->vectors[i / 3][i % 3];
    static const int mixes[4][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    for (bool changed = true; changed;) {
        changed = false;
        for (int i = 0; i < 4 * cell->periods; i++) {
            const long double *a = vectors[(i / 4 + 1) % 3], *b = vectors[(i / 4 + 2) % 3];
            long double step[3];
            for (int axis = 0; axis < 3; axis++)
                step[axis] = mixes[i % 4][0] * a[axis] + mixes[i % 4][1] * b[axis];
            changed |= shorten(vectors[i / 4], step);
        }
    }
    for (int i = 0; i < 9; i++)
        cell->vectors[i / 3][i % 3] = (double)vectors[i / 3][i % 3];
}

static bldtt_status check_vectors(const struct cell *cell)
{
    double frame[3][3], openness = 1; /* the volume, over that of a box with the same sides */
    for (int j = 0; j < cell->periods; j++) {
        const double length = length_of(cell->vectors[j]);
        if (!(length >= 1 / BLDTT_MAX_COORDINATE && length <= BLDTT_MAX_COORDINATE))
            return FAIL(BLDTT_ERROR_ARGUMENT,
                        "vector %d of the periodic cell has the length %g, but must have one from "
                        "%g to %g",
                        j, length, 1 / BLDTT_MAX_COORDINATE, BLDTT_MAX_COORDINATE);
        openness *= frame_extend(frame, j, cell->vectors[j]) / length;
    }
    if (openness < 1e-12)
        return FAIL(BLDTT_ERROR_ARGUMENT,
                    "the periodic cell is singular: its vectors are not independent");
    return BLDTT_OK;
}

bldtt_status cell_create(int periods, const double *vectors, struct cell *created)
{
    if (periods < 0 || periods > 3)
        return FAIL(BLDTT_ERROR_ARGUMENT, "a periodic cell has 0 to 3 vectors, not %d", periods);
    if (periods > 0 && !vectors)
        return FAIL(BLDTT_ERROR_ARGUMENT, "vectors is null");
    struct cell cell = {.periods = periods};
    for (int i = 0; i < 3 * periods; i++)
        cell.vectors[i / 3][i % 3] = vectors[i];
    TRY(check_vectors(&cell));
    reduce(&cell);
    for (int j = 0; j < periods; j++) {
        const double aspect = cell_longest(&cell) / length_of(cell.vectors[j]);
        if (aspect > BLDTT_MAX_CELL_ASPECT * (1 + 1e-9))
            return FAIL(BLDTT_ERROR_LIMIT,
                        "the periodic cell is %.3g times as long as it is thin, past the limit of "
                        "%d; repeat it along its short side",
                        aspect, BLDTT_MAX_CELL_ASPECT);
    }
    *created = cell;
    return BLDTT_OK;
}

bool cells_equal(const struct cell *a, const struct cell *b)
{
    for (int i = 0; i < 9; i++)
        if (a->vectors[i / 3][i % 3] != b->vectors[i / 3][i % 3])
            return false;
    return true;
}

double cell_longest(const struct cell *cell)
{
    return fmax(length_of(cell->vectors[0]),
                fmax(length_of(cell->vectors[1]), length_of(cell->vectors[2])));
}
