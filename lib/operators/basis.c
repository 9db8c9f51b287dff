#include "operators/basis.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/pivots.h"
#include "operators/sampling.h"

/* The pivots serve a basis so much finer than the one that is kept. */
static const double REFINEMENT = 6;

static const double CHEBYSHEV_SHARE = 0.25;

/* How far points crowd towards the cell, and towards the middle of a face. */
static const double RADIAL_POWER = 3;
static const double FACE_POWER = 1.3;

/* For each class, as a multiple of (degree + 3)^2. */
static const double FAR_POINTS = 1.5;

enum { SAMPLES_PER_JOB = 32 };

/* ---- The grid -------------------------------------------------------------------------------- */

/* Clenshaw-Curtis weights measure the error as evenly spread particles see it. A share of the
 * Chebyshev measure guards those that gather by the faces. */
static double quadrature_weight(int degree, int k)
{
    double sum = 1;
    for (int j = 1; 2 * j <= degree; j++)
        sum -= (2 * j == degree ? 1 : 2) * cos(2 * M_PI * j * k / degree) / (4 * j * j - 1);
    return (k % degree ? 1 : 0.5) / degree * (sum + CHEBYSHEV_SHARE * (1 - sum));
}

/* A node on a mirror plane is its own image, and so has half its weight in each octant. */
static bldtt_status place_nodes(int degree, struct basis *basis)
{
    const bool mirrored = basis->class_count > 1;
    const int n = basis->axis_nodes = node_side(degree, mirrored);
    double positions[BLDTT_MAX_DEGREE + 1] = {0}, weights[BLDTT_MAX_DEGREE + 1] = {0};
    for (int k = 0; k < n; k++) {
        positions[k] = sin(M_PI * (degree - 2 * k) / (2 * degree)) / 2;
        weights[k] = quadrature_weight(degree, k) * (mirrored && 2 * k == degree ? 0.5 : 1);
    }
    basis->node_count = n * n * n;
    basis->nodes = memory_new(basis->node_count, sizeof *basis->nodes);
    if (!basis->nodes)
        return FAIL_MEMORY("building operators");
    for (int node = 0; node < basis->node_count; node++) {
        const int i = node / (n * n), j = node / n % n, k = node % n;
        basis->nodes[node] =
            (struct node){{positions[i], positions[j], positions[k]},
                          sqrt(weights[i] * weights[j] * weights[k] / basis->class_count)};
    }
    return BLDTT_OK;
}

void fold_mirrors(double *values, int class_count, size_t stride, size_t length)
{
    if (class_count == 1)
        return;
    for (double *v = values; v < values + length; v++) {
        double x[MIRRORS];
#pragma GCC unroll 8
        for (int mirror = 0; mirror < MIRRORS; mirror++)
            x[mirror] = v[mirror * stride];
#pragma GCC unroll 12
        for (int step = 0; step < 12; step++) {
            const int bit = 1 << step / 4, pair = step % 4;
            const int low = pair / bit * 2 * bit + pair % bit;
            const double sum = x[low] + x[low + bit];
            x[low + bit] = x[low] - x[low + bit];
            x[low] = sum;
        }
#pragma GCC unroll 8
        for (int parity = 0; parity < MIRRORS; parity++)
            v[parity * stride] = x[parity];
    }
}

void basis_swap_vector(const struct basis *basis, int permutation, const double *from, double *to)
{
    const int axes[3] = {permuted_axis(permutation, 0), permuted_axis(permutation, 1),
                         permuted_axis(permutation, 2)};
    const int n = basis->axis_nodes, strides[3] = {n * n, n, 1};
    const int x_stride = strides[axes[0]], y_stride = strides[axes[1]], z_stride = strides[axes[2]];
    for (int c = 0, sign; c < basis->components; c++) {
        const int image = component_permuted(basis->component, c, axes, &sign);
        const double *values = from + image * basis->node_count;
        for (int x = 0; x < n; x++)
            for (int y = 0; y < n; y++)
                for (int z = 0; z < n; z++)
                    *to++ = sign * values[x * x_stride + y * y_stride + z * z_stride];
    }
}

bldtt_status field_scratch_create(const struct basis *basis, int node_count, struct matrix *scratch)
{
    return matrix_create(basis->class_count * node_count,
                         3 + basis->components * basis->other_components, scratch);
}

static void displace(const struct basis *basis, const struct field *field, double *displacements)
{
    const double direction = basis->of_targets ? 1 : -1;
    for (int axis = 0; axis < 3; axis++) {
        const double far = direction * field->position[axis];
        for (int mirror = 0; mirror < basis->class_count; mirror++) {
            const double sign = direction * mirror_sign(mirror, 1U << axis);
            for (int i = 0; i < field->node_count; i++)
                *displacements++ = sign * field->nodes[i].position[axis] - far;
        }
    }
}

bldtt_status field_sample(const struct problem *problem, const struct basis *basis,
                          const struct field *field, double *scratch)
{
    const size_t n = field->node_count, points = basis->class_count * n;
    double *values = scratch + 3 * points;
    displace(basis, field, scratch);
    TRY(problem->loops->sample(problem->kernel, points, scratch, values));
    for (int far = 0; far < basis->other_components; far++) {
        double *folded = field->values + far * field->far_stride;
        for (int c = 0; c < basis->components; c++) {
            const int entry =
                basis->of_targets ? c * basis->other_components + far : far * basis->components + c;
            for (int mirror = 0; mirror < basis->class_count; mirror++) {
                const double factor = field->factor[far] * basis->other_weight[far] *
                                      basis->weight[c] *
                                      mirror_sign(mirror, basis->component[c].parity);
                const double *from = values + entry * points + mirror * n;
                double *to = folded + mirror * field->class_stride + c * n;
                for (size_t i = 0; i < n; i++)
                    to[i] = from[i] * factor * field->nodes[i].weight;
            }
        }
        fold_mirrors(folded, basis->class_count, field->class_stride, basis->components * n);
    }
    return BLDTT_OK;
}

/* ---- Finding the basis ----------------------------------------------------------------------- */

struct search {
    const struct problem *problem;
    struct basis *basis;
    double allowed; /* in each class */
    int sample_count;
    struct matrix samples; /* class after class */
};

/* A point of the far region, on a cube around the cell, and the share of the pairs that it stands
 * for. The finest features come from the middles of the nearest faces, so points crowd there. Each
 * comes in all permutations of the axes, and in all mirror images that the classes do not stand
 * for, which makes the basis as symmetric as the kernel. */
static double far_point(const struct search *search, int sample, double position[3])
{
    const int reach = search->problem->reach, mirrors = MIRRORS / search->basis->class_count;
    const int permutation = sample % PERMUTATIONS, mirror = sample / PERMUTATIONS % mirrors;
    const unsigned index = sample / PERMUTATIONS / mirrors;
    const double u = quasi_random(index, 0), v = quasi_random(index, 5), w = quasi_random(index, 1);
    const double radius = 1.5 + (reach - 1) * pow(u, RADIAL_POWER);
    const double a = pow(v, FACE_POWER / 2);
    const double wedge[3] = {radius, radius * a, radius * a * w};
    int offset[3];
    for (int axis = 0; axis < 3; axis++) {
        position[axis] = mirror_sign(mirror, 1U << axis) * wedge[permuted_axis(permutation, axis)];
        offset[axis] = (int)lround(position[axis]);
    }
    const double volume = 24 * radius * radius * (reach - 1) * RADIAL_POWER *
                          pow(u, RADIAL_POWER - 1) * FACE_POWER * pow(v, FACE_POWER - 1);
    return offset_share(reach, offset) * volume / search->sample_count;
}

static bldtt_status sample_far_points(void *argument, size_t job)
{
    const struct search *search = argument;
    const struct basis *basis = search->basis;
    const size_t rows = search->samples.rows;
    struct field field = {.nodes = basis->nodes,
                          .node_count = basis->node_count,
                          .far_stride = rows,
                          .class_stride = rows * search->sample_count * basis->other_components};
    struct matrix scratch;
    TRY(field_scratch_create(basis, basis->node_count, &scratch));
    bldtt_status status = BLDTT_OK;
    for (int k = 0; k < SAMPLES_PER_JOB && status == BLDTT_OK; k++) {
        const int sample = job * SAMPLES_PER_JOB + k;
        if (sample == search->sample_count)
            break;
        const double root_share = sqrt(far_point(search, sample, field.position));
        for (int far = 0; far < basis->other_components; far++)
            field.factor[far] = root_share;
        field.values = matrix_column(search->samples, sample * basis->other_components);
        status = field_sample(search->problem, basis, &field, scratch.values);
    }
    matrix_destroy(&scratch);
    return status;
}

static bldtt_status rotate_class(struct basis *basis, int parity, int permutation)
{
    const struct low_rank *from = &basis->classes[parity].fine;
    struct low_rank *to = &basis->classes[swapped_parity(permutation, parity)].fine;
    low_rank_destroy(to);
    *to = (struct low_rank){.rank = from->rank, .residual = from->residual};
    TRY(matrix_create(from->left.rows, from->rank, &to->left));
    TRY(matrix_create(from->rank, 1, &to->singular));
    for (int j = 0; j < from->rank; j++) {
        to->singular.values[j] = from->singular.values[j];
        basis_swap_vector(basis, permutation, matrix_column(from->left, j),
                          matrix_column(to->left, j));
    }
    return BLDTT_OK;
}

/* Under a swappable kernel, classes that are odd along equally many axes are rotations of one
 * another. The index is then that number. */
static bldtt_status factor_classes(void *argument, size_t index)
{
    const struct search *search = argument;
    const bool swappable = search->problem->kernel->swappable;
    const int parity = swappable ? (1 << index) - 1 : (int)index;
    struct low_rank *fine = &search->basis->classes[parity].fine;
    const int columns = search->samples.columns / search->basis->class_count;
    low_rank_destroy(fine);
    TRY(low_rank_find(matrix_columns(search->samples, parity * columns, columns), search->allowed,
                      fine));
    low_rank_truncate(fine, search->allowed);
    matrix_destroy(&fine->right);
    for (int permutation = 1; permutation < EVEN_PERMUTATIONS && swappable && index % 3 != 0;
         permutation++)
        TRY(rotate_class(search->basis, parity, permutation));
    return BLDTT_OK;
}

static bldtt_status factor_samples(struct search *search)
{
    const struct basis *basis = search->basis;
    const struct parallel *parallel = search->problem->parallel;
    TRY(matrix_create(basis->components * basis->node_count,
                      basis->class_count * search->sample_count * basis->other_components,
                      &search->samples));
    const size_t jobs = round_up(search->sample_count, SAMPLES_PER_JOB) / SAMPLES_PER_JOB;
    bldtt_status status = parallel_for(parallel, "far_samples", jobs, sample_far_points, search);
    if (status == BLDTT_OK)
        status = parallel_for(parallel, "shared_basis",
                              search->problem->kernel->swappable ? 4 : basis->class_count,
                              factor_classes, search);
    matrix_destroy(&search->samples);
    return status;
}

/* Samples speak for the whole far region only if they outnumber the vectors that they yield. */
static bldtt_status find_fine_vectors(const struct problem *problem, double allowed,
                                      struct basis *basis)
{
    const int fields = fmin(basis->components, basis->other_components);
    const int points = (problem->degree + 3) * (problem->degree + 3) * MIRRORS / basis->class_count;
    struct search search = {problem,
                            basis,
                            allowed / basis->class_count,
                            round_up(FAR_POINTS * points, PERMUTATIONS),
                            {0}};
    for (;; search.sample_count *= 2) {
        TRY(factor_samples(&search));
        int rank = 0;
        for (int parity = 0; parity < basis->class_count; parity++)
            rank = fmax(rank, basis->classes[parity].fine.rank);
        if (2 * rank <= search.sample_count * fields)
            return BLDTT_OK;
    }
}

/* The class with the largest singular value that is not yet kept, or -1. */
static int next_class(const struct basis *basis, double *singular)
{
    int best = -1;
    for (int parity = 0; parity < basis->class_count; parity++) {
        const struct parity_class *class = &basis->classes[parity];
        if (class->count < class->fine.rank &&
            (best < 0 || class->fine.singular.values[class->count] > *singular)) {
            best = parity;
            *singular = class->fine.singular.values[class->count];
        }
    }
    return best;
}

/* Summed afresh from the small end, as subtracting from the total would cancel. */
static double lost_outside(const struct basis *basis)
{
    double lost = 0;
    for (int parity = 0; parity < basis->class_count; parity++) {
        const struct parity_class *class = &basis->classes[parity];
        lost += class->fine.residual;
        for (int j = class->fine.rank - 1; j >= class->count; j--)
            lost += class->fine.singular.values[j] * class->fine.singular.values[j];
    }
    return lost;
}

/* Keeps whole groups of `multiple` vectors, since the padding would cost as much. */
static bldtt_status merge_classes(double allowed, int multiple, struct basis *basis)
{
    basis->stored = memory_new((size_t)basis->class_count * basis->components * basis->node_count,
                               sizeof *basis->stored);
    if (!basis->stored)
        return FAIL_MEMORY("building operators");
    while (basis->count % multiple != 0 || lost_outside(basis) > allowed) {
        double singular = 0;
        const int parity = next_class(basis, &singular);
        if (parity < 0)
            break;
        basis->stored[basis->count++] =
            (struct coefficient){parity, basis->classes[parity].count++};
    }
    basis->lost = lost_outside(basis);
    for (int parity = 1; parity < basis->class_count; parity++)
        basis->classes[parity].first =
            basis->classes[parity - 1].first + basis->classes[parity - 1].count;
    return BLDTT_OK;
}

bldtt_status basis_build(const struct problem *problem, bool of_targets, double allowed,
                         struct basis *basis)
{
    const struct kernel *kernel = problem->kernel;
    const struct kernel_spectrum *spectrum = problem->spectrum;
    *basis = (struct basis){
        .of_targets = of_targets,
        .components = of_targets ? kernel->results : kernel->strengths,
        .other_components = of_targets ? kernel->strengths : kernel->results,
        .component = of_targets ? kernel->result : kernel->strength,
        .weight = of_targets ? spectrum->result_weight : spectrum->strength_weight,
        .other_weight = of_targets ? spectrum->strength_weight : spectrum->result_weight,
        .class_count = kernel->mirrored ? MIRRORS : 1};
    TRY(place_nodes(problem->degree, basis));
    /* Below the kernel's own noise, every direction looks significant. */
    const double finest =
        fmax(sqrt(allowed) / REFINEMENT, fmin(2 * spectrum->noise, sqrt(allowed)));
    TRY(find_fine_vectors(problem, finest * finest, basis));
    TRY(merge_classes(allowed, width_step(problem), basis));
    return pivots_choose(problem->parallel, basis);
}

double basis_tail(const struct basis *basis, int first)
{
    double tail = 0;
    for (int k = first; k < basis->count; k++) {
        const struct coefficient coefficient = basis->stored[k];
        const double singular =
            basis->classes[coefficient.parity].fine.singular.values[coefficient.index];
        tail += singular * singular;
    }
    return tail;
}

void basis_destroy(struct basis *basis)
{
    for (int parity = 0; parity < MIRRORS; parity++) {
        low_rank_destroy(&basis->classes[parity].fine);
        matrix_destroy(&basis->classes[parity].projector);
    }
    memory_free(basis->nodes);
    memory_free(basis->pivots);
    memory_free(basis->stored);
}
