#include "operators/apply.h"

#include "operators/matrix.h"

#include <math.h>
#include <stdlib.h>

/* c = factor a b, or factor a b^T, all by rows. */
static void multiply(bool transposed, int rows, int columns, int depth, double factor, double *a,
                     int a_stride, double *b, int b_stride, double *c, int c_stride)
{
    const struct matrix left = {b, columns, depth, b_stride, transposed};
    const struct matrix product = {c, columns, rows, c_stride, false};
    matrix_clear(product);
    matrix_add_product(factor, left, (struct matrix){a, depth, rows, a_stride, false}, product);
}

static double real_at(const struct level_under_test *level, size_t index)
{
    const void *set = level->operators.set;
    return level->single ? ((const float *)set)[index] : ((const double *)set)[index];
}

static const void *array_at(const struct level_under_test *level, size_t distance)
{
    return (const char *)level->operators.set + distance * (level->single ? 4 : 8);
}

static double *new_doubles(size_t count)
{
    double *values = calloc(count + 1, sizeof *values);
    if (!values)
        abort();
    return values;
}

/* In a cell of side 1. */
static double *random_points(int count, bool on_faces, unsigned short seed)
{
    unsigned short state[3] = {seed, 2, 3};
    double *points = new_doubles(3 * (size_t)count);
    for (int k = 0; k < 3 * count; k++)
        points[k] = on_faces && k % 3 == 2 ? -0.5 : erand48(state) - 0.5;
    return points;
}

static void lagrange(int degree, double x, double *values)
{
    for (int k = 0; k <= degree; k++) {
        values[k] = 1;
        for (int j = 0; j <= degree; j++)
            if (j != k)
                values[k] *= (2 * x - cos(M_PI * j / degree)) /
                             (cos(M_PI * k / degree) - cos(M_PI * j / degree));
    }
}

/* One component of every vector on the whole grid: [point][coefficient]. */
static void unfold_basis(const struct level_under_test *level, bool targets, int component,
                         double *values)
{
    const struct kernel *kernel = level->request.kernel;
    const struct operator_set *set = level->operators.set;
    const struct stored_basis *basis = targets ? &set->targets : &set->sources;
    const struct basis_vector *vectors = array_at(level, basis->vectors);
    const int n = level->fit.degree + 1, side = kernel->mirrored ? (n + 1) / 2 : n;
    for (size_t v = 0; v < basis->width; v++) {
        const unsigned parity =
            vectors[v].parity ^ (targets ? kernel->result : kernel->strength)[component].parity;
        for (int point = 0; point < n * n * n; point++) {
            const int at[3] = {point / (n * n), point / n % n, point % n};
            size_t place = v * (targets ? kernel->results : kernel->strengths) + component;
            double sign = 1;
            for (int axis = 0; axis < 3; axis++) {
                place = place * side + (at[axis] < side ? at[axis] : n - 1 - at[axis]);
                sign *= at[axis] >= side && parity >> axis & 1 ? -1 : 1;
            }
            values[(size_t)point * basis->width + vectors[v].coefficient] =
                sign * real_at(level, basis->values + place);
        }
    }
}

/* The coefficients of each component at each point: [component][point][width]. */
static double *basis_at(const struct level_under_test *level, bool targets, int count,
                        const double *points)
{
    const struct operator_set *set = level->operators.set;
    const int degree = level->fit.degree, n = degree + 1, nodes = n * n * n;
    const int components =
        targets ? level->request.kernel->results : level->request.kernel->strengths;
    const size_t width = targets ? set->targets.width : set->sources.width;
    double *weights = new_doubles((size_t)count * nodes), *basis = new_doubles(nodes * width);
    for (int p = 0; p < count; p++) {
        double along[3][BLDTT_MAX_DEGREE + 1];
        for (int axis = 0; axis < 3; axis++)
            lagrange(degree, points[3 * p + axis], along[axis]);
        for (int i = 0; i < nodes; i++)
            weights[p * nodes + i] = along[0][i / (n * n)] * along[1][i / n % n] * along[2][i % n];
    }
    double *values = new_doubles(components * count * width);
    for (int c = 0; c < components; c++) {
        unfold_basis(level, targets, c, basis);
        multiply(false, count, width, nodes,
                 targets ? level->operators.result_scale[c] : level->operators.strength_scale[c],
                 weights, nodes, basis, width, values + c * count * width, width);
    }
    free(weights);
    free(basis);
    return values;
}

/* Takes `rows` rows of coefficients through one factor of a translation, to [row][rank]. */
static double *through_factor(const struct level_under_test *level,
                              const struct translation *translation, bool targets, int rows,
                              double *coefficients)
{
    const struct operator_set *set = level->operators.set;
    const size_t rank = translation->rank, padded = (rank + 3) / 4 * 4, g = level->single ? 4 : 2;
    const size_t width = targets ? translation->target_width : translation->source_width;
    double *factor = new_doubles(rank * width), *values = new_doubles(rows * rank);
    for (size_t r = 0; r < rank; r++)
        for (size_t k = 0; k < width; k++)
            factor[r * width + k] = real_at(
                level, targets ? translation->target_factor + r * width + k
                               : translation->source_factor + (k / g * padded + r) * g + k % g);
    multiply(true, rows, rank, width, 1, coefficients,
             targets ? set->targets.width : set->sources.width, factor, width, values, rank);
    free(factor);
    return values;
}

struct trial {
    int count;
    double *targets, *sources, *target_basis, *source_basis;
    /* Sums of squares, by result and then by strength. */
    double error[2][MAX_COMPONENTS], norm[2][MAX_COMPONENTS];
};

/* [result][target][strength][source] */
static double *by_pairs(const struct level_under_test *level, const struct trial *trial,
                        const int offset[3])
{
    const int rows = level->request.kernel->results * trial->count;
    const int columns = level->request.kernel->strengths * trial->count;
    const struct translation *translation =
        &operator_translations(level->operators.set)[offset_row(level->request.reach, offset)];
    double *values = new_doubles((size_t)rows * columns);
    const int rank = translation->rank;
    if (rank > 0) {
        double *left = through_factor(level, translation, true, rows, trial->target_basis);
        double *right = through_factor(level, translation, false, columns, trial->source_basis);
        multiply(true, rows, columns, rank, 1, left, rank, right, rank, values, columns);
        free(left);
        free(right);
    }
    return values;
}

static double entry_of(const struct operator_set *set, int index, int orbit, int octant, size_t j,
                       size_t k)
{
    const struct part *part = &operator_parts(set)[index];
    const size_t line = index == PART_IN_SINGLE ? 16 : 8;
    const uint32_t *depths = operator_line(set, part->orbits[orbit].depths);
    if (j >= part->target_width || k >= depths[j / line])
        return 0;
    const void *values = operator_line(set, part->orbits[orbit].matrices[octant] +
                                                j / line * part->source_width + k);
    return index == PART_IN_SINGLE ? ((const float *)values)[j % line]
                                   : ((const double *)values)[j % line];
}

/* The matrix of an offset, [target][source], for the target in the octant `own` if the source is
 * then within the family's reach, and otherwise for the target beside it. */
static double *family_matrix(const struct level_under_test *level, const int offset[3], int own)
{
    int rings[3], image = 0, octant = 0;
    unsigned mirrored = 0;
    for (int axis = 0; axis < 3; axis++) {
        const int upper = abs(offset[axis]) == 3 ? offset[axis] > 0 : own >> (2 - axis) & 1;
        const int source = upper - offset[axis];
        rings[axis] = source < 1 ? -source : source - 1;
        octant = 2 * octant + upper;
        image = 2 * image + (source >= 1);
        mirrored |= (unsigned)(source >= 1) << axis;
    }
    const struct operator_set *set = level->operators.set;
    const struct basis_vector *targets = array_at(level, set->targets.vectors),
                              *sources = array_at(level, set->sources.vectors);
    const size_t width = set->sources.width;
    double *matrix = new_doubles(set->targets.width * width);
    for (size_t i = 0; i < set->targets.width * width; i++) {
        const struct basis_vector t = targets[i / width], s = sources[i % width];
        for (int part = 0; part < PARTS; part++)
            matrix[t.coefficient * width + s.coefficient] +=
                (__builtin_parity((t.parity ^ s.parity) & mirrored) ? -8 : 8) *
                entry_of(set, part, orbit_of_rings(rings), octant ^ image, t.coefficient,
                         s.coefficient);
    }
    return matrix;
}

/* The depths depend on the target's octant, so the offsets take turns at those. */
static double *by_families(const struct level_under_test *level, const struct trial *trial,
                           const int offset[3])
{
    const int rows = level->request.kernel->results * trial->count;
    const int columns = level->request.kernel->strengths * trial->count;
    const int height = level->operators.set->targets.width,
              width = level->operators.set->sources.width;
    double *matrix = family_matrix(level, offset, 5 * offset_row(3, offset) / 3 % 8);
    double *middle = new_doubles((size_t)rows * width),
           *values = new_doubles((size_t)rows * columns);
    multiply(false, rows, width, height, 1, trial->target_basis, height, matrix, width, middle,
             width);
    multiply(true, rows, columns, width, 1, middle, width, trial->source_basis, width, values,
             columns);
    free(matrix);
    free(middle);
    return values;
}

static void compare(const struct level_under_test *level, const int offset[3], double weight,
                    struct trial *trial)
{
    const struct kernel *kernel = level->request.kernel;
    const size_t n = trial->count, pairs = n * n;
    double *displacements = new_doubles(3 * pairs);
    double *exact = new_doubles(pairs * kernel->results * kernel->strengths);
    for (int axis = 0; axis < 3; axis++)
        for (size_t k = 0; k < pairs; k++)
            displacements[axis * pairs + k] =
                level->request.side * (offset[axis] + trial->targets[k / n * 3 + axis] -
                                       trial->sources[k % n * 3 + axis]);
    if (level->loops->sample(kernel, pairs, displacements, exact) != BLDTT_OK)
        abort();
    double *values = (level->fit.families ? by_families : by_pairs)(level, trial, offset);
    for (int entry = 0; entry < kernel->results * kernel->strengths; entry++) {
        const int index[2] = {entry / kernel->strengths, entry % kernel->strengths};
        for (size_t k = 0; k < pairs; k++) {
            const double wanted = exact[entry * pairs + k];
            const double got =
                values[((index[0] * n + k / n) * kernel->strengths + index[1]) * n + k % n];
            for (int side = 0; side < 2; side++) {
                trial->error[side][index[side]] += weight * (got - wanted) * (got - wanted);
                trial->norm[side][index[side]] += weight * wanted * wanted;
            }
        }
    }
    free(displacements);
    free(exact);
    free(values);
}

struct level_error level_error_measure(const struct level_under_test *level, int points,
                                       bool on_faces)
{
    struct trial trial = {.count = points,
                          .targets = random_points(points, on_faces, 1),
                          .sources = random_points(points, on_faces, 2)};
    trial.target_basis = basis_at(level, true, points, trial.targets);
    trial.source_basis = basis_at(level, false, points, trial.sources);
    const int reach = level->request.reach, span = 2 * reach + 1;
    for (int row = 0; row < offset_rows(reach); row++) {
        const int o[3] = {row / span / span - reach, row / span % span - reach, row % span - reach};
        const int outermost = (abs(o[0]) == reach) + (abs(o[1]) == reach) + (abs(o[2]) == reach);
        if ((abs(o[0]) > 1 || abs(o[1]) > 1 || abs(o[2]) > 1) && !(on_faces && o[2] != 0))
            compare(level, o, ldexp(1, -outermost), &trial);
    }
    free(trial.targets);
    free(trial.sources);
    free(trial.target_basis);
    free(trial.source_basis);

    double error = 0, norm = 0, worst = 0;
    for (int side = 0; side < 2; side++) {
        for (int c = 0; c < MAX_COMPONENTS; c++) {
            error += trial.error[side][c];
            norm += trial.norm[side][c];
            if (trial.norm[side][c] > 0)
                worst = fmax(worst, trial.error[side][c] / trial.norm[side][c]);
        }
    }
    return (struct level_error){sqrt(error / norm), sqrt(worst)};
}
