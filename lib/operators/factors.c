#include "operators/factors.h"

#include "base/error.h"
#include "base/memory.h"

/* Of the error, what trimming the widths takes; the rest is for the ranks. */
static const double WIDTH_SHARE = 0.35;

/* Of the ranks' part, what the randomised factorisations may leave unexplored. */
static const double UNEXPLORED_SHARE = 0.15;

enum { BISECTIONS = 24 };

struct builder {
    const struct couplings *couplings;
    double for_ranks, for_widths;
    struct low_rank *originals;
    double threshold;
    struct factors *factors;
};

static bldtt_status factor_original(void *argument, size_t index)
{
    const struct builder *builder = argument;
    struct matrix matrix;
    TRY(coupling_compute(builder->couplings, index, &matrix));
    const bldtt_status status =
        low_rank_find(matrix, UNEXPLORED_SHARE * builder->for_ranks, &builder->originals[index]);
    matrix_destroy(&matrix);
    return status;
}

/* One threshold for all offsets gives the least work for a given error. */
static double highest_threshold(const struct builder *builder)
{
    double low = 0, high = 4 * sqrt(builder->for_ranks);
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        double mean_lost = 0;
        for (int k = 0; k < builder->couplings->original_count; k++) {
            double lost = 0;
            low_rank_above(&builder->originals[k], middle, &lost);
            mean_lost += builder->couplings->originals[k].share * lost;
        }
        *(mean_lost <= builder->for_ranks ? &low : &high) = middle;
    }
    return low;
}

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
        if (lost > builder->for_widths / ROLES)
            break;
    }
    return width;
}

static bldtt_status finish_factor(const struct builder *builder, const struct image *image,
                                  int role, int rank)
{
    const struct basis *basis = builder->couplings->bases[role];
    const struct low_rank *original = &builder->originals[image->original];
    struct factors *factors = &builder->factors[image->row];
    struct matrix vectors =
        matrix_columns(role == TARGETS ? original->left : original->right, 0, rank);
    struct matrix *factor = &factors->factor[role], swapped = {0};
    TRY(matrix_create(basis->count, rank, factor));
    if (image->permutation != 0) {
        TRY(swap_rows(&builder->couplings->swaps[role][image->permutation], vectors, &swapped));
        vectors = swapped;
    }
    for (int r = 0; r < rank; r++)
        for (int k = 0; k < basis->count; k++)
            matrix_column(*factor, r)[k] = matrix_column(vectors, r)[basis_place(basis, k)];
    matrix_destroy(&swapped);

    factors->width[role] = trimmed_width(builder, *factor, original->singular.values);
    for (int r = 0; role == TARGETS && r < rank; r++)
        for (int k = 0; k < basis->count; k++)
            matrix_column(*factor, r)[k] *= original->singular.values[r];
    return BLDTT_OK;
}

static bldtt_status finish_image(void *argument, size_t index)
{
    const struct builder *builder = argument;
    const struct image *image = &builder->couplings->images[index];
    double lost = 0;
    const int rank =
        low_rank_above(&builder->originals[image->original], builder->threshold, &lost);
    TRY(finish_factor(builder, image, TARGETS, rank));
    return finish_factor(builder, image, SOURCES, rank);
}

static bldtt_status build(struct builder *builder)
{
    const struct couplings *couplings = builder->couplings;
    const struct parallel *parallel = couplings->problem->parallel;
    TRY(parallel_for(parallel, "factor_offset", couplings->original_count, factor_original,
                     builder));
    builder->threshold = highest_threshold(builder);
    return parallel_for(parallel, "trim_offset", couplings->image_count, finish_image, builder);
}

bldtt_status factors_build(const struct couplings *couplings, double allowed,
                           struct factors *factors)
{
    struct builder builder = {couplings, (1 - WIDTH_SHARE) * allowed, WIDTH_SHARE * allowed,
                              .factors = factors};
    builder.originals = memory_new_zeroed(couplings->original_count, sizeof *builder.originals);
    if (!builder.originals)
        return FAIL_MEMORY("building operators");
    const bldtt_status status = build(&builder);
    for (int k = 0; k < couplings->original_count; k++)
        low_rank_destroy(&builder.originals[k]);
    memory_free(builder.originals);
    return status;
}

void factors_destroy(struct factors *factors, int count)
{
    for (int row = 0; row < count; row++)
        for (int role = 0; role < ROLES; role++)
            matrix_destroy(&factors[row].factor[role]);
}
