#include "approx/couplings.h"

#include "approx/sampling.h"
#include "base/error.h"
#include "base/memory.h"

/* The share of the ranks' budget that the randomised factorisations may leave unexplored. */
static const double UNEXPLORED_SHARE = 0.15;

enum { BISECTIONS = 24 };

/* An offset that is factored, and stands for all its images under the kernel's symmetries. */
struct original {
    int offset[3];
    double share; /* of the list, with its images */
    struct low_rank factors;
};

/* An offset whose axis a is its original's axis ordered_axis(order, a). */
struct image {
    int row, order;
    const struct original *original;
};

struct builder {
    const struct problem *problem;
    const struct basis *const *bases;
    struct coupling_budget budget;
    struct original *originals;
    struct image *images;
    int original_count, image_count;
    struct matrix swaps[SIDES][AXIS_ORDERS];
    double threshold;
    struct coupling *couplings;
};

/* ---- Symmetry -------------------------------------------------------------------------------- */

static bool swaps_axes(const struct kernel *kernel)
{
    return kernel->mirrored && kernel->isotropic;
}

/* Finds the offset with ascending parts of which this one is an image. */
static int sort_axes(const int offset[3], int sorted[3])
{
    for (int order = 0;; order++) {
        for (int axis = 0; axis < 3; axis++)
            sorted[ordered_axis(order, axis)] = offset[axis];
        if (sorted[0] <= sorted[1] && sorted[1] <= sorted[2])
            return order;
    }
}

/* Rows ascend, so an original comes before its images. */
static void list_offset(struct builder *builder, int row)
{
    const struct kernel *kernel = builder->problem->kernel;
    const int reach = builder->problem->reach;
    int offset[3], sorted[3] = {0};
    offset_of_row(reach, row, offset);
    double share = offset_share(reach, offset);
    for (int axis = 0; kernel->mirrored && axis < 3; axis++)
        share *= offset[axis] < 0 ? 0 : offset[axis] > 0 ? 2 : 1;
    if (share == 0)
        return;

    const int order = swaps_axes(kernel) ? sort_axes(offset, sorted) : 0;
    struct original *original = builder->originals;
    if (order == 0) {
        original += builder->original_count++;
        *original = (struct original){.offset = {offset[0], offset[1], offset[2]}};
    } else {
        while (offset_row(reach, original->offset) != offset_row(reach, sorted))
            original++;
    }
    original->share += share;
    builder->images[builder->image_count++] = (struct image){row, order, original};
}

static bldtt_status find_swap(void *argument, size_t job)
{
    struct builder *builder = argument;
    const int side = job % SIDES, order = 1 + job / SIDES;
    return basis_swap_axes(builder->bases[side], order, &builder->swaps[side][order]);
}

/* ---- Factoring ------------------------------------------------------------------------------- */

struct workspace {
    struct matrix scratch;
    struct matrix sampled;   /* the targets' pivots by one mirror image of the sources' */
    struct matrix projected; /* the targets' coefficients by the sources' pivots */
    struct matrix coupled;
};

static bldtt_status sample_mirror(const struct builder *builder, const int offset[3], int mirror,
                                  const struct workspace *work)
{
    const struct basis *targets = builder->bases[TARGETS], *sources = builder->bases[SOURCES];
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
        TRY(field_sample(builder->problem, targets, &field, work->scratch.values));
    }
    return BLDTT_OK;
}

static bldtt_status couple(const struct builder *builder, const int offset[3],
                           struct workspace *work)
{
    const struct basis *targets = builder->bases[TARGETS], *sources = builder->bases[SOURCES];
    const int classes = targets->class_count;
    const int rows = targets->components * targets->pivot_count;
    const int columns = sources->components * sources->pivot_count;
    TRY(field_scratch_create(targets, targets->pivot_count, &work->scratch));
    TRY(matrix_create(classes * rows, columns, &work->sampled));
    TRY(matrix_create(targets->count, classes * columns, &work->projected));
    TRY(matrix_create(targets->count, sources->count, &work->coupled));

    for (int mirror = 0; mirror < classes; mirror++) {
        TRY(sample_mirror(builder, offset, mirror, work));
        const struct matrix part = matrix_columns(work->projected, mirror * columns, columns);
        for (int parity = 0; parity < classes; parity++) {
            const struct parity_class *class = &targets->classes[parity];
            matrix_multiply(transpose(class->projector),
                            matrix_rows(work->sampled, parity * rows, rows),
                            matrix_rows(part, class->first, class->count));
        }
    }
    const size_t length = (size_t)targets->count * columns;
    fold_mirrors(work->projected.values, classes, length, length);
    for (int parity = 0; parity < classes; parity++) {
        const struct parity_class *class = &sources->classes[parity];
        matrix_multiply(matrix_columns(work->projected, parity * columns, columns),
                        class->projector,
                        matrix_columns(work->coupled, class->first, class->count));
    }
    return BLDTT_OK;
}

static bldtt_status factor_original(void *argument, size_t index)
{
    const struct builder *builder = argument;
    struct original *original = &builder->originals[index];
    struct workspace work = {0};
    bldtt_status status = couple(builder, original->offset, &work);
    matrix_destroy(&work.scratch);
    matrix_destroy(&work.sampled);
    matrix_destroy(&work.projected);
    if (status == BLDTT_OK)
        status = low_rank_find(work.coupled, UNEXPLORED_SHARE * builder->budget.ranks,
                               &original->factors);
    matrix_destroy(&work.coupled);
    return status;
}

/* One threshold for all offsets gives the least work for a given error. */
static double highest_threshold(const struct builder *builder)
{
    double low = 0, high = 4 * sqrt(builder->budget.ranks);
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        double mean_lost = 0;
        for (int k = 0; k < builder->original_count; k++) {
            double lost = 0;
            low_rank_above(&builder->originals[k].factors, middle, &lost);
            mean_lost += builder->originals[k].share * lost;
        }
        *(mean_lost <= builder->budget.ranks ? &low : &high) = middle;
    }
    return low;
}

/* ---- Finishing ------------------------------------------------------------------------------- */

static int trimmed_width(const struct builder *builder, struct matrix vectors,
                         const double *singular)
{
    double lost = 0;
    int width = vectors.rows;
    for (; width > 0; width--) {
        for (int r = 0; r < vectors.columns; r++) {
            const double value = matrix_column(vectors, r)[width - 1] * singular[r];
            lost += value * value;
        }
        if (lost > builder->budget.widths / SIDES)
            break;
    }
    return width;
}

static bldtt_status finish_side(const struct builder *builder, const struct image *image, int side,
                                int rank)
{
    const struct basis *basis = builder->bases[side];
    const struct low_rank *factors = &image->original->factors;
    struct coupling *coupling = &builder->couplings[image->row];
    struct matrix vectors =
        matrix_columns(side == TARGETS ? factors->left : factors->right, 0, rank);
    struct matrix *factor = &coupling->factor[side], swapped = {0};
    TRY(matrix_create(basis->count, rank, factor));
    if (image->order != 0) {
        TRY(matrix_create(basis->count, rank, &swapped));
        matrix_multiply(builder->swaps[side][image->order], vectors, swapped);
        vectors = swapped;
    }
    for (int k = 0; k < basis->count; k++) {
        const int row = basis->classes[basis->order[k].parity].first + basis->order[k].index;
        for (int r = 0; r < rank; r++)
            matrix_column(*factor, r)[k] = matrix_column(vectors, r)[row];
    }
    matrix_destroy(&swapped);

    coupling->width[side] = trimmed_width(builder, *factor, factors->singular.values);
    for (int r = 0; side == TARGETS && r < rank; r++)
        for (int k = 0; k < basis->count; k++)
            matrix_column(*factor, r)[k] *= factors->singular.values[r];
    return BLDTT_OK;
}

static bldtt_status finish_image(void *argument, size_t index)
{
    const struct builder *builder = argument;
    const struct image *image = &builder->images[index];
    double lost = 0;
    const int rank = low_rank_above(&image->original->factors, builder->threshold, &lost);
    TRY(finish_side(builder, image, TARGETS, rank));
    return finish_side(builder, image, SOURCES, rank);
}

static bldtt_status build(struct builder *builder)
{
    const struct problem *problem = builder->problem;
    for (int row = 0; row < offset_rows(problem->reach); row++)
        list_offset(builder, row);
    if (swaps_axes(problem->kernel))
        TRY(parallel_for(problem->parallel, "swap_axes", SIDES * (AXIS_ORDERS - 1), find_swap,
                         builder));
    TRY(parallel_for(problem->parallel, "factor_offset", builder->original_count, factor_original,
                     builder));
    builder->threshold = highest_threshold(builder);
    return parallel_for(problem->parallel, "trim_offset", builder->image_count, finish_image,
                        builder);
}

bldtt_status couplings_build(const struct problem *problem, const struct basis *const bases[SIDES],
                             struct coupling_budget budget, struct coupling *couplings)
{
    const int rows = offset_rows(problem->reach);
    struct builder builder = {.problem = problem,
                              .bases = bases,
                              .budget = budget,
                              .originals = memory_new(rows, sizeof *builder.originals),
                              .images = memory_new(rows, sizeof *builder.images),
                              .couplings = couplings};
    const bldtt_status status =
        builder.originals && builder.images ? build(&builder) : FAIL_MEMORY("building operators");
    for (int k = 0; k < builder.original_count; k++)
        low_rank_destroy(&builder.originals[k].factors);
    for (int side = 0; side < SIDES; side++)
        for (int order = 0; order < AXIS_ORDERS; order++)
            matrix_destroy(&builder.swaps[side][order]);
    memory_free(builder.originals);
    memory_free(builder.images);
    return status;
}

void couplings_destroy(struct coupling *couplings, int count)
{
    for (int row = 0; row < count; row++)
        for (int side = 0; side < SIDES; side++)
            matrix_destroy(&couplings[row].factor[side]);
}
