#include "operators/couplings.h"

#include "base/error.h"
#include "base/memory.h"

/* ---- Symmetry -------------------------------------------------------------------------------- */

/* Finds the offset with ascending parts of which this one is an image. */
static int sort_axes(const int offset[3], int sorted[3])
{
    for (int permutation = 0;; permutation++) {
        for (int axis = 0; axis < 3; axis++)
            sorted[permuted_axis(permutation, axis)] = offset[axis];
        if (sorted[0] <= sorted[1] && sorted[1] <= sorted[2])
            return permutation;
    }
}

/* Rows ascend, so an original comes before its images. */
static void list_offset(struct couplings *couplings, int row)
{
    const struct kernel *kernel = couplings->problem->kernel;
    const int reach = couplings->problem->reach;
    int offset[3], sorted[3] = {0};
    offset_of_row(reach, row, offset);
    double share = offset_share(reach, offset);
    for (int axis = 0; kernel->mirrored && axis < 3; axis++)
        share *= offset[axis] < 0 ? 0 : offset[axis] > 0 ? 2 : 1;
    if (share == 0)
        return;

    const int permutation = kernel->swappable ? sort_axes(offset, sorted) : 0;
    struct original *original = couplings->originals;
    if (permutation == 0) {
        original += couplings->original_count++;
        *original = (struct original){.offset = {offset[0], offset[1], offset[2]}};
    } else {
        while (offset_row(reach, original->offset) != offset_row(reach, sorted))
            original++;
    }
    original->share += share;
    couplings->images[couplings->image_count++] =
        (struct image){row, permutation, (int)(original - couplings->originals)};
}

static bldtt_status find_swap(void *argument, size_t job)
{
    struct couplings *couplings = argument;
    const int role = job % ROLES, permutation = 1 + job / ROLES;
    return swap_create(couplings->bases[role], permutation, &couplings->swaps[role][permutation]);
}

bldtt_status couplings_list(struct couplings *couplings)
{
    const struct problem *problem = couplings->problem;
    const int rows = offset_rows(problem->reach);
    couplings->originals = memory_new(rows, sizeof *couplings->originals);
    couplings->images = memory_new(rows, sizeof *couplings->images);
    if (!couplings->originals || !couplings->images)
        return FAIL_MEMORY("building operators");
    for (int row = 0; row < rows; row++)
        list_offset(couplings, row);
    const size_t swaps = problem->kernel->swappable ? ROLES * (PERMUTATIONS - 1) : 0;
    return parallel_for(problem->parallel, "swap_axes", swaps, find_swap, couplings);
}

void couplings_destroy(struct couplings *couplings)
{
    for (int role = 0; role < ROLES; role++)
        for (int permutation = 0; permutation < PERMUTATIONS; permutation++)
            swap_destroy(&couplings->swaps[role][permutation]);
    memory_free(couplings->originals);
    memory_free(couplings->images);
}

/* ---- Computing ------------------------------------------------------------------------------- */

struct computation {
    const struct couplings *couplings;
    const int *offset;
    struct matrix projected; /* the targets' coefficients by the sources' pivots */
};

struct workspace {
    struct matrix scratch;
    struct matrix sampled; /* the targets' pivots by one mirror image of the sources' */
};

static bldtt_status sample_mirror(const struct couplings *couplings, const int offset[3],
                                  int mirror, const struct workspace *work)
{
    const struct basis *targets = couplings->bases[TARGETS], *sources = couplings->bases[SOURCES];
    struct field field = {.nodes = targets->pivots,
                          .node_count = targets->pivot_count,
                          .far_stride = (size_t)sources->pivot_count * work->sampled.stride,
                          .class_stride = (size_t)targets->components * targets->pivot_count};
    for (int j = 0; j < sources->pivot_count; j++) {
        const struct node *node = &sources->pivots[j];
        for (int axis = 0; axis < 3; axis++)
            field.position[axis] =
                mirror_sign(mirror, 1U << axis) * node->position[axis] - offset[axis];
        for (int s = 0; s < sources->components; s++)
            field.factor[s] = node->weight * mirror_sign(mirror, sources->component[s].parity);
        field.values = matrix_column(work->sampled, j);
        TRY(field_sample(couplings->problem, targets, &field, work->scratch.values));
    }
    return BLDTT_OK;
}

static bldtt_status project_mirror(void *argument, size_t mirror)
{
    const struct computation *job = argument;
    const struct basis *targets = job->couplings->bases[TARGETS];
    const int classes = targets->class_count, columns = job->projected.columns / classes;
    const int rows = targets->components * targets->pivot_count;
    struct workspace work = {0};
    bldtt_status status = field_scratch_create(targets, targets->pivot_count, &work.scratch);
    if (status == BLDTT_OK)
        status = matrix_create(classes * rows, columns, &work.sampled);
    if (status == BLDTT_OK)
        status = sample_mirror(job->couplings, job->offset, mirror, &work);
    const struct matrix part = matrix_columns(job->projected, mirror * columns, columns);
    for (int parity = 0; parity < classes && status == BLDTT_OK; parity++) {
        const struct parity_class *class = &targets->classes[parity];
        matrix_multiply(transpose(class->projector), matrix_rows(work.sampled, parity * rows, rows),
                        matrix_rows(part, class->first, class->count));
    }
    matrix_destroy(&work.scratch);
    matrix_destroy(&work.sampled);
    return status;
}

static bldtt_status couple(struct computation *job, struct matrix *matrix)
{
    const struct couplings *couplings = job->couplings;
    const struct basis *targets = couplings->bases[TARGETS], *sources = couplings->bases[SOURCES];
    const int classes = targets->class_count, columns = sources->components * sources->pivot_count;
    TRY(matrix_create(targets->count, classes * columns, &job->projected));
    TRY(parallel_for(couplings->problem->parallel, "couple", classes, project_mirror, job));
    TRY(matrix_create(targets->count, sources->count, matrix));
    const size_t length = (size_t)targets->count * columns;
    fold_mirrors(job->projected.values, classes, length, length);
    for (int parity = 0; parity < classes; parity++) {
        const struct parity_class *class = &sources->classes[parity];
        matrix_multiply(matrix_columns(job->projected, parity * columns, columns), class->projector,
                        matrix_columns(*matrix, class->first, class->count));
    }
    return BLDTT_OK;
}

bldtt_status coupling_compute(const struct couplings *couplings, int original,
                              struct matrix *matrix)
{
    struct computation job = {couplings, couplings->originals[original].offset, {0}};
    const bldtt_status status = couple(&job, matrix);
    matrix_destroy(&job.projected);
    return status;
}
