/* A tensor-product interpolant errs by about the sum of its errors along each coordinate. So the
 * kernel is expanded in Chebyshev polynomials along many lines through a target cell, and the tails
 * of the expansions give the error of every degree at once. The source's three coordinates need no
 * lines of their own, as the kernel depends on the difference alone. */
#include "operators/spectrum.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/matrix.h"
#include "operators/sampling.h"

#include <string.h>

enum {
    LINE_DEGREE = 31, /* enough above BLDTT_MAX_DEGREE to see a tail */
    LINE_NODES = LINE_DEGREE + 1,
    BUNDLE_LINES = 64,
    BUNDLE_POINTS = BUNDLE_LINES * LINE_NODES,
    NOISE_TERMS = 4,
    BALANCING_SWEEPS = 30
};

struct line_sampler {
    const struct cpu_loops *loops;
    const struct kernel *kernel;
    double nodes[LINE_NODES], transform[LINE_NODES * LINE_NODES];
    int lines; /* in the bundle */
    double root_weights[BUNDLE_LINES], displacements[3][BUNDLE_POINTS], coefficients[BUNDLE_POINTS];
    double *values;
    double (*spectra)[LINE_NODES]; /* the RMS coefficients of each entry of the kernel */
    bool finite;
};

static void prepare_transform(struct line_sampler *sampler)
{
    double cosines[2 * LINE_DEGREE];
    for (int k = 0; k < 2 * LINE_DEGREE; k++)
        cosines[k] = cos(M_PI * k / LINE_DEGREE);
    for (int k = 0; k < LINE_NODES; k++) {
        sampler->nodes[k] = cosines[k] / 2;
        for (int n = 0; n < LINE_NODES; n++)
            sampler->transform[k * LINE_NODES + n] = cosines[k * n % (2 * LINE_DEGREE)] *
                                                     (k % LINE_DEGREE ? 1 : 0.5) *
                                                     (n % LINE_DEGREE ? 2 : 1) / LINE_DEGREE;
    }
}

/* Sums by norms, as the squares of a decayed kernel would underflow. */
static void add_spectra(struct line_sampler *sampler, int entry)
{
    const struct matrix transform = {sampler->transform, LINE_NODES, LINE_NODES, LINE_NODES, false};
    const struct matrix values = {sampler->values + (size_t)entry * BUNDLE_POINTS, LINE_NODES,
                                  sampler->lines, LINE_NODES, false};
    const struct matrix coefficients = {sampler->coefficients, sampler->lines, LINE_NODES,
                                        BUNDLE_LINES, false};
    matrix_multiply(transpose(values), transpose(transform), coefficients);
    for (int line = 0; line < sampler->lines; line++)
        sampler->finite &= isfinite(sampler->coefficients[line]) != 0;
    for (int n = 0; n < LINE_NODES; n++) {
        double *column = matrix_column(coefficients, n);
        for (int line = 0; line < sampler->lines; line++)
            column[line] *= sampler->root_weights[line];
        sampler->spectra[entry][n] =
            hypot(sampler->spectra[entry][n], vector_norm(sampler->lines, column));
    }
}

/* A bundle that is not full repeats lines of the one before, and ignores their values. */
static bldtt_status finish_bundle(struct line_sampler *sampler)
{
    const struct kernel *kernel = sampler->kernel;
    TRY(sampler->loops->sample(kernel, BUNDLE_POINTS, (const double *)sampler->displacements,
                               sampler->values));
    for (int entry = 0; entry < kernel->results * kernel->strengths; entry++)
        add_spectra(sampler, entry);
    sampler->lines = 0;
    return BLDTT_OK;
}

static bldtt_status add_line(struct line_sampler *sampler, const double middle[3], int direction,
                             double weight)
{
    if (sampler->lines == BUNDLE_LINES)
        TRY(finish_bundle(sampler));
    for (int axis = 0; axis < 3; axis++) {
        double *along = &sampler->displacements[axis][sampler->lines * LINE_NODES];
        for (int k = 0; k < LINE_NODES; k++)
            along[k] = middle[axis] + (axis == direction ? sampler->nodes[k] : 0);
    }
    sampler->root_weights[sampler->lines++] = sqrt(weight);
    return BLDTT_OK;
}

/* What a target's or a source's coordinate adds to the displacement. Nearly all the error arises by
 * the faces of the nearest cells, so samples crowd there, with less weight. */
static double place(int offset, double uniform, double *weight)
{
    if (abs(offset) != 2)
        return uniform - 0.5;
    *weight *= 2 * uniform;
    return (offset > 0 ? 1 : -1) * (uniform * uniform - 0.5);
}

static bldtt_status add_random_line(struct line_sampler *sampler, const int offset[3],
                                    unsigned index, double weight)
{
    const int direction = index % 3;
    double middle[3];
    int dimension = 0;
    for (int step = 1; step <= 3; step++) {
        const int axis = (direction + step) % 3;
        middle[axis] = offset[axis];
        for (int cell = 0; cell < (axis == direction ? 1 : 2); cell++)
            middle[axis] += place(offset[axis], quasi_random(index, dimension++), &weight);
    }
    return add_line(sampler, middle, direction, weight);
}

/* Random lines seldom reach the least and the greatest distances, where a kink would then hide. */
static bldtt_status add_extreme_lines(struct line_sampler *sampler, int reach)
{
    const double weight = 1e-7;
    for (int axis = 0; axis < 3; axis++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            double nearest[3] = {0, 0, 0};
            nearest[axis] = 1.5 * sign;
            TRY(add_line(sampler, nearest, axis, weight));
            const double across = sign * (reach + 1 - 0.4 * axis);
            const double farthest[3] = {sign * (reach + 0.5), across, across};
            TRY(add_line(sampler, farthest, 0, weight));
        }
    }
    return BLDTT_OK;
}

static int lines_of_offset(const int offset[3])
{
    const int square = offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2];
    return square == 4 ? 48 : square == 5 ? 18 : square == 6 ? 6 : 1;
}

static bldtt_status add_all_lines(struct line_sampler *sampler, int reach)
{
    unsigned index = 0;
    for (int row = 0; row < offset_rows(reach); row++) {
        int offset[3];
        offset_of_row(reach, row, offset);
        const double share = offset_share(reach, offset);
        const int count = share > 0 ? lines_of_offset(offset) : 0;
        for (int line = 0; line < count; line++)
            TRY(add_random_line(sampler, offset, index++, share / count));
    }
    TRY(add_extreme_lines(sampler, reach));
    return finish_bundle(sampler);
}

static double tail(const double terms[LINE_NODES], int first)
{
    return vector_norm(LINE_NODES - first, terms + first);
}

static double balanced_size(const struct kernel_spectrum *spectrum, int result, int strength)
{
    return spectrum->size[result][strength] * spectrum->result_weight[result] *
           spectrum->strength_weight[strength];
}

/* The components of one field and order keep one weight, and so their symmetry. */
static void reweigh(const struct kernel *kernel, const struct component *components, int count,
                    const double *norms, double *weights)
{
    for (int a = 0; a < count; a++) {
        double norm = 0;
        int members = 0;
        for (int b = 0; b < count; b++) {
            if (a == b || (kernel->mirrored && components[a].field == components[b].field &&
                           components[a].order == components[b].order)) {
                norm = hypot(norm, norms[b]);
                members++;
            }
        }
        if (norm > 0)
            weights[a] /= sqrt(norm) * pow((double)count / members, 0.25);
    }
}

/* Ruiz's equilibration, which treats rows and columns alike. */
static void balance(const struct kernel *kernel, struct kernel_spectrum *spectrum)
{
    for (int c = 0; c < MAX_COMPONENTS; c++)
        spectrum->result_weight[c] = spectrum->strength_weight[c] = 1;
    for (int sweep = 0; sweep < BALANCING_SWEEPS; sweep++) {
        double rows[MAX_COMPONENTS] = {0}, columns[MAX_COMPONENTS] = {0};
        for (int r = 0; r < kernel->results; r++) {
            for (int s = 0; s < kernel->strengths; s++) {
                rows[r] = hypot(rows[r], balanced_size(spectrum, r, s));
                columns[s] = hypot(columns[s], balanced_size(spectrum, r, s));
            }
        }
        reweigh(kernel, kernel->result, kernel->results, rows, spectrum->result_weight);
        reweigh(kernel, kernel->strength, kernel->strengths, columns, spectrum->strength_weight);
        /* One basis serves both roles, so they must agree to the last bit. */
        for (int c = 0; kernel->reciprocal && c < kernel->results; c++)
            spectrum->result_weight[c] = spectrum->strength_weight[c] =
                sqrt(spectrum->result_weight[c]) * sqrt(spectrum->strength_weight[c]);
    }
}

/* Relative, for the worst result or strength taken alone. */
static double worst_tail(const struct line_sampler *sampler, const struct kernel_spectrum *spectrum,
                         int first)
{
    const int results = sampler->kernel->results, strengths = sampler->kernel->strengths;
    double rows[MAX_COMPONENTS] = {0}, columns[MAX_COMPONENTS] = {0}, worst = 0;
    for (int r = 0; r < results; r++) {
        for (int s = 0; s < strengths; s++) {
            if (spectrum->size[r][s] == 0)
                continue;
            const double part = tail(sampler->spectra[r * strengths + s], first) *
                                spectrum->result_weight[r] * spectrum->strength_weight[s];
            rows[r] += results * part * part;
            columns[s] += strengths * part * part;
            worst = fmax(worst, fmax(rows[r], columns[s]));
        }
    }
    return sqrt(worst);
}

static void summarise(const struct line_sampler *sampler, int slack,
                      struct kernel_spectrum *spectrum)
{
    const struct kernel *kernel = sampler->kernel;
    const int entries = kernel->results * kernel->strengths;
    for (int entry = 0; entry < entries; entry++) {
        const double *terms = sampler->spectra[entry];
        const double size = hypot(terms[0], tail(terms, 1) * M_SQRT1_2);
        /* Below this the kernel's values are subnormal, and so mostly noise. */
        if (size > 0x1p-960)
            spectrum->size[entry / kernel->strengths][entry % kernel->strengths] = size;
    }
    balance(kernel, spectrum);
    for (int r = 0; r < kernel->results; r++)
        spectrum->result_weight[r] /= 1 << slack * kernel->result[r].order;
    for (int s = 0; s < kernel->strengths; s++)
        spectrum->strength_weight[s] /= 1 << slack * kernel->strength[s].order;

    /* A term past the degree aliases to one below it, and their difference has a mean square of
     * about 4/3. Each line stands for 6 coordinates. */
    for (int degree = 0; degree <= BLDTT_MAX_DEGREE; degree++)
        spectrum->error[degree] = sqrt(6 * 4.0 / 3) * worst_tail(sampler, spectrum, degree + 1);
    spectrum->noise = worst_tail(sampler, spectrum, LINE_NODES - NOISE_TERMS) *
                      sqrt(0.5 * LINE_NODES / NOISE_TERMS);
}

bldtt_status kernel_spectrum_measure(const struct cpu_loops *loops, const struct kernel *kernel,
                                     int reach, int slack, struct kernel_spectrum *spectrum)
{
    const size_t entries = (size_t)kernel->results * kernel->strengths;
    struct line_sampler *sampler = memory_new_zeroed(1, sizeof *sampler);
    double *storage = memory_new_zeroed(entries * (BUNDLE_POINTS + LINE_NODES), sizeof *storage);
    bldtt_status status = sampler && storage ? BLDTT_OK : FAIL_MEMORY("sampling the kernel");
    if (status == BLDTT_OK) {
        sampler->loops = loops;
        sampler->kernel = kernel;
        sampler->values = storage;
        sampler->spectra = (double(*)[LINE_NODES])(storage + entries * BUNDLE_POINTS);
        sampler->finite = true;
        prepare_transform(sampler);
        status = add_all_lines(sampler, reach);
    }
    if (status == BLDTT_OK) {
        memset(spectrum, 0, sizeof *spectrum);
        spectrum->finite = sampler->finite;
        if (spectrum->finite)
            summarise(sampler, slack, spectrum);
    }
    memory_free(storage);
    memory_free(sampler);
    return status;
}
