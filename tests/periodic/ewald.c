#include "periodic/ewald.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const long double pi = 3.141592653589793238462643383279L;
enum { MOST_RESULTS = 24, MOST_STRENGTHS = 12, MOST_TERMS = 4000 };

static long double dot(const long double a[3], const long double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static bool is_silent(const double *strength, int count)
{
    while (count > 0 && strength[count - 1] == 0)
        count--;
    return count == 0;
}

/* ---- The singular kernels, as derivatives of 1/r and of r ------------------------------------ */

enum { INVERSE, DISTANCE, NONE = -1 };

struct term {
    int result, strength, function;
    long double factor;
    int order, axes[5];
};

struct terms {
    int count;
    struct term items[MOST_TERMS];
};

static void add_term(struct terms *terms, struct term term, int a, int b, int c)
{
    for (int i = 0; i < 3; i++)
        if ((term.axes[term.order] = i == 0 ? a : i == 1 ? b : c) != NONE)
            term.order++;
    if (term.factor != 0)
        terms->items[terms->count++] = term;
}

static struct term term_of(int result, int strength, int function, long double factor)
{
    return (struct term){result, strength, function, factor, .order = 0};
}

static int levi_civita(int i, int j)
{
    return i == j ? 0 : j == (i + 1) % 3 ? 1 : -1;
}

/* factor (a x d) / r^3 */
static void add_vortex(struct terms *terms, int first, long double factor)
{
    for (int e = 0; e < 9; e++)
        add_term(terms, term_of(e / 3, first + e % 3, INVERSE, -factor * levi_civita(e / 3, e % 3)),
                 3 - e / 3 - e % 3, NONE, NONE);
}

static void add_stokeslet(struct terms *terms)
{
    for (int e = 0; e < 9; e++) {
        add_term(terms, term_of(e / 3, e % 3, INVERSE, (e % 4 == 0) / (4 * pi)), NONE, NONE, NONE);
        add_term(terms, term_of(e / 3, e % 3, DISTANCE, -1 / (8 * pi)), e / 3, e % 3, NONE);
    }
}

static void add_stresslet_and_pressure(struct terms *terms)
{
    static const int slots[3][3] = {{3, 6, 7}, {6, 4, 8}, {7, 8, 5}};
    for (int e = 0; e < 27; e++) {
        const int i = e / 9, j = e / 3 % 3, k = e % 3, s = slots[j][k];
        add_term(terms, term_of(i, s, DISTANCE, 1 / (4 * pi)), i, j, k);
        add_term(terms, term_of(i, s, INVERSE, -(i == j) / (2 * pi)), k, NONE, NONE);
        add_term(terms, term_of(i, s, INVERSE, -(j == k) / (4 * pi)), i, NONE, NONE);
        add_term(terms, term_of(3, s, INVERSE, (i == 0) / (2 * pi)), j, k, NONE);
        add_term(terms, term_of(3, s, INVERSE, -(j == k) / (6 * pi)), i, i, NONE);
        add_term(terms, term_of(3, i, INVERSE, -(e % 9 == 0) / (4 * pi)), i, NONE, NONE);
    }
}

static void add_half_curl(struct terms *terms)
{
    for (int t = 0, count = terms->count; t < count; t++) {
        for (int axis = 0; axis < 3; axis++) {
            struct term term = terms->items[t];
            term.factor *= levi_civita(axis, term.result) / 2.0L;
            term.result = 3 + (3 - axis - term.result);
            add_term(terms, term, axis, NONE, NONE);
        }
    }
}

static void add_derivatives(struct terms *terms, int order)
{
    static const int axes[10][2] = {{NONE, NONE}, {0, NONE}, {1, NONE}, {2, NONE}, {0, 0},
                                    {1, 1},       {2, 2},    {0, 1},    {0, 2},    {1, 2}};
    const int numbers = order == 0 ? 1 : order == 1 ? 4 : 10;
    for (int t = 0, count = terms->count; t < count; t++) {
        terms->items[t].result *= numbers;
        for (int n = 1; n < numbers; n++) {
            struct term term = terms->items[t];
            term.result += n;
            add_term(terms, term, axes[n][0], axes[n][1], NONE);
        }
    }
}

/* The singular kernel that this one tends to; NULL if it has a short range. */
static const char *singular_twin(const char *kernel)
{
    static const char *const twins[][2] = {{"coulomb-dipole", "coulomb-dipole"},
                                           {"coulomb", "coulomb"},
                                           {"regularized-coulomb", "coulomb"},
                                           {"spline-coulomb", "coulomb"},
                                           {"biot-savart", "biot-savart:0"},
                                           {"stokeslet-rotlet", "stokeslet-rotlet:0"},
                                           {"stokeslet", "stokeslet:0"},
                                           {"rpy", "stokeslet:0"},
                                           {"stokes", "stokes"}};
    for (size_t i = 0; i < sizeof twins / sizeof *twins; i++)
        if (strncmp(kernel, twins[i][0], strlen(twins[i][0])) == 0)
            return twins[i][1];
    return NULL;
}

static void list_terms(const char *twin, int order, struct terms *terms)
{
    const bool dipole = strcmp(twin, "coulomb-dipole") == 0;
    terms->count = 0;
    for (int s = 0; *twin == 'c' && s < (dipole ? 4 : 1); s++)
        add_term(terms, term_of(0, s, INVERSE, s ? -1 : 1), s - 1, NONE, NONE);
    if (*twin == 'b')
        add_vortex(terms, 0, 1);
    if (*twin == 's')
        add_stokeslet(terms);
    if (strcmp(twin, "stokes") == 0) {
        add_vortex(terms, 9, 1 / (8 * pi));
        add_stresslet_and_pressure(terms);
    }
    if (strcmp(twin, "stokeslet-rotlet:0") == 0) {
        add_vortex(terms, 3, 1 / (8 * pi));
        add_half_curl(terms);
    }
    add_derivatives(terms, order);
}

/* ---- Ewald's sum ----------------------------------------------------------------------------- */

static const long double DIGITS = 6; /* terms end at exp(-36) */

struct splitting {
    const struct ewald_problem *problem;
    struct reference_kernel kernel;
    struct terms terms;
    long double vectors[3][3], duals[3][3], volume, alpha;
};

/* slopes[n] is (1/r d/dr)^n of the function. */
static long double differentiate(const long double *slopes, const long double d[3], const int *axes,
                                 int order)
{
    if (order == 0)
        return *slopes;
    long double sum = d[axes[0]] * differentiate(slopes + 1, d, axes + 1, order - 1);
    for (int i = 1; i < order; i++) {
        int rest[5];
        for (int j = 1; j < order - 1; j++)
            rest[j - 1] = axes[j + (j >= i)];
        sum += axes[i] == axes[0] ? differentiate(slopes + 1, d, rest, order - 2) : 0;
    }
    return sum;
}

/* The short part of r has that of 1/r as its slope. A pair at r = 0 loses its long part. */
static void add_short_part(const struct splitting *split, const long double d[3],
                           const double *strength, long double *row)
{
    const long double r2 = dot(d, d), alpha = split->alpha;
    long double slopes[7] = {0}, factor = expl(-alpha * alpha * r2) / (alpha * sqrtl(pi));
    for (int n = 0; n < 6; n++, factor *= -2 * alpha * alpha)
        slopes[1 + n] = r2 == 0  ? -2 * alpha * alpha * factor / (2 * n + 1)
                        : n == 0 ? erfcl(alpha * sqrtl(r2)) / sqrtl(r2)
                                 : (factor - (2 * n - 1) * slopes[n]) / r2;
    for (const struct term *term = split->terms.items;
         term < split->terms.items + split->terms.count; term++)
        row[term->result] +=
            term->factor * strength[term->strength] *
            differentiate(slopes + (term->function == INVERSE), d, term->axes, term->order);
}

/* The next sum of whole vectors, up to reach[j] of each; false after the last. */
static bool next_point(const long double (*vectors)[3], const int reach[3], int *index,
                       long double point[3], int counts[3])
{
    int rest = (*index)++;
    point[0] = point[1] = point[2] = 0;
    for (int j = 0; j < 3; rest /= 2 * reach[j++] + 1) {
        counts[j] = rest % (2 * reach[j] + 1) - reach[j];
        for (int axis = 0; axis < 3; axis++)
            point[axis] += counts[j] * vectors[j][axis];
    }
    return rest == 0;
}

static void add_real_space(const struct splitting *split, size_t source, long double *results)
{
    const struct ewald_problem *problem = split->problem;
    const double *strength = problem->strengths + source * split->kernel.strengths,
                 *y = problem->sources + 3 * source;
    const long double cutoff = DIGITS / split->alpha;
    int reach[3], counts[3];
    for (int j = 0; j < 3; j++)
        reach[j] = 2 + (int)(cutoff * sqrtl(dot(split->duals[j], split->duals[j])) / (2 * pi));
    for (size_t t = 0; t < problem->target_count; t++, results += split->kernel.results) {
        long double d[3];
        for (int index = 0; next_point(split->vectors, reach, &index, d, counts);) {
            for (int axis = 0; axis < 3; axis++)
                d[axis] += (long double)problem->targets[3 * t + axis] - y[axis];
            if (dot(d, d) < cutoff * cutoff)
                add_short_part(split, d, strength, results);
        }
        for (const struct term *term = split->terms.items;
             term < split->terms.items + split->terms.count; term++)
            if (term->order == 0) /* the background */
                results[term->result] -= term->factor * strength[term->strength] * pi /
                                         (split->alpha * split->alpha * split->volume);
    }
}

/* In doubles after the reduction, since long doubles' sines are slow. */
static long double complex phase_at(const long double k[3], const double *x)
{
    const long double turns = (k[0] * x[0] + k[1] * x[1] + k[2] * x[2]) / (2 * pi);
    const double angle = (double)(2 * pi * (turns - (long)turns));
    return cos(angle) + I * sin(angle);
}

/* With the wave of -k. */
static void add_wave(const struct splitting *split, const long double k[3], const size_t *active,
                     size_t count, long double *results)
{
    const struct ewald_problem *problem = split->problem;
    long double complex structure[MOST_STRENGTHS] = {0}, field[MOST_RESULTS] = {0};
    for (size_t i = 0; i < count; i++) {
        const long double complex phase = conjl(phase_at(k, problem->sources + 3 * active[i]));
        for (int s = 0; s < split->kernel.strengths; s++)
            structure[s] += phase * problem->strengths[active[i] * split->kernel.strengths + s];
    }
    const long double k2 = dot(k, k), x = k2 / (4 * split->alpha * split->alpha);
    const long double inverse = 8 * pi * expl(-x) / (k2 * split->volume),
                      transforms[] = {inverse, -2 * inverse * (1 + x) / k2};
    for (const struct term *term = split->terms.items;
         term < split->terms.items + split->terms.count; term++) {
        long double complex value =
            term->factor * transforms[term->function] * structure[term->strength];
        for (int i = 0; i < term->order; i++)
            value *= I * k[term->axes[i]];
        field[term->result] += value;
    }
    for (size_t t = 0; t < problem->target_count; t++) {
        const long double complex phase = phase_at(k, problem->targets + 3 * t);
        for (int r = 0; r < split->kernel.results; r++)
            *results++ += creall(field[r] * phase);
    }
}

static void add_ewald(const struct ewald_problem *problem, const char *twin, const size_t *active,
                      size_t count, long double *results)
{
    static struct splitting split;
    split.problem = problem;
    split.kernel = reference_kernel(twin, problem->order);
    list_terms(twin, problem->order, &split.terms);
    const double(*a)[3] = problem->vectors;
    for (int e = 0; e < 9; e++) {
        const int j = e / 3, axis = e % 3, next = (axis + 1) % 3, last = (axis + 2) % 3;
        split.vectors[j][axis] = a[j][axis];
        split.duals[j][axis] = (long double)a[(j + 1) % 3][next] * a[(j + 2) % 3][last] -
                               (long double)a[(j + 1) % 3][last] * a[(j + 2) % 3][next];
    }
    const long double determinant = dot(split.vectors[0], split.duals[0]);
    for (int e = 0; e < 9; e++)
        split.duals[e / 3][e % 3] *= 2 * pi / determinant;
    split.volume = fabsl(determinant);
    split.alpha = 4 / cbrtl(split.volume);
    for (size_t i = 0; i < count; i++)
        add_real_space(&split, active[i], results);

    const struct splitting *fixed = &split;
    const long double cutoff = 2.1L * DIGITS * split.alpha;
    long double k[3];
    int reach[3], counts[3];
    for (int j = 0; j < 3; j++)
        reach[j] = (int)(cutoff * sqrtl(dot(split.vectors[j], split.vectors[j])) / (2 * pi));
    for (int index = 0; next_point(fixed->duals, reach, &index, k, counts) && dot(k, k) > 0;)
        if (dot(k, k) < cutoff * cutoff)
            add_wave(&split, k, active, count, results);
}

/* ---- Growing blocks of images ---------------------------------------------------------------- */

enum { FITTED = 7 };

/* Under a power of r, the sum over a block of half side m is a series in 1/m^2 past its leading
 * term. This gives the constant. */
static long double extrapolate(int periods, int last, const long double *sums)
{
    const int step = last / 9;
    long double rows[FITTED][FITTED + 1];
    for (int i = 0; i < FITTED; i++) {
        const long double m = last - step * i + 0.5L;
        rows[i][0] = periods == 2 ? m : logl(2 * m);
        for (int j = 1; j < FITTED - 1; j++)
            rows[i][j] = powl(m, (periods == 2) - 2 * j);
        rows[i][FITTED - 1] = 1;
        rows[i][FITTED] = sums[last - step * i];
    }
    for (int j = 0; j < FITTED - 1; j++)
        for (int i = j + 1; i < FITTED; i++)
            for (int c = FITTED; c >= j; c--)
                rows[i][c] -= rows[i][j] / rows[j][j] * rows[j][c];
    return rows[FITTED - 1][FITTED] / rows[FITTED - 1][FITTED - 1];
}

/* Of the kernel, less that of `twin` if there is one. */
static void add_blocks(const struct ewald_problem *problem, const char *twin, const size_t *active,
                       size_t count, const double *target, long double *row)
{
    enum { MOST_SHELLS = 65 };
    const bool long_range = singular_twin(problem->kernel);
    const int last = problem->periods == 1   ? 64
                     : problem->periods == 2 ? (count <= 20 ? 45 : 18)
                     : long_range            ? 9
                                             : 7;
    struct reference_kernel kernels[] = {reference_kernel(problem->kernel, problem->order),
                                         reference_kernel(twin ? twin : "coulomb", 0)};
    if (twin)
        kernels[1] = reference_kernel(twin, problem->order);
    if (reference_is_softened(kernels)) {
        kernels[0].parameters[0] = problem->softening;
        kernels[0].parameters[1] = 0;
    }
    long double vectors[3][3], x[3], y[3], sums[MOST_RESULTS][MOST_SHELLS] = {{0}},
                                           matrices[2][REFERENCE_MAX_ENTRIES] = {{0}};
    int reach[3], counts[3];
    for (int e = 0; e < 9; e++) {
        vectors[e / 3][e % 3] = problem->vectors[e / 3][e % 3];
        reach[e / 3] = e / 3 < problem->periods ? last : 0;
    }
    for (int index = 0; next_point((const long double(*)[3])vectors, reach, &index, x, counts);) {
        const int shell = (int)fmax(abs(counts[0]), fmax(abs(counts[1]), abs(counts[2])));
        for (int axis = 0; axis < 3; axis++)
            x[axis] += target[axis];
        for (size_t i = 0; i < count; i++) {
            for (int axis = 0; axis < 3; axis++)
                y[axis] = problem->sources[3 * active[i] + axis];
            for (int k = 0; k <= (twin != NULL); k++)
                reference_pair(&kernels[k], x, y, matrices[k]);
            for (int e = 0; e < kernels->results * kernels->strengths; e++)
                sums[e / kernels->strengths][shell] +=
                    (matrices[0][e] - matrices[1][e]) *
                    problem->strengths[active[i] * kernels->strengths + e % kernels->strengths];
        }
    }
    for (int r = 0; r < kernels->results; r++) {
        for (int shell = 1; shell <= last; shell++)
            sums[r][shell] += sums[r][shell - 1];
        row[r] += long_range ? extrapolate(problem->periods, last, sums[r]) : sums[r][last];
    }
}

void ewald_sum(const struct ewald_problem *problem, long double *results)
{
    const struct reference_kernel kernel = reference_kernel(problem->kernel, problem->order);
    const char *twin = problem->periods == 3 ? singular_twin(problem->kernel) : NULL;
    size_t *active = malloc((problem->source_count + 1) * sizeof *active), count = 0;
    if (!active)
        abort();
    for (size_t i = 0; i < problem->source_count; i++)
        if (!is_silent(problem->strengths + i * kernel.strengths, kernel.strengths))
            active[count++] = i;
    memset(results, 0, problem->target_count * kernel.results * sizeof *results);
    if (twin)
        add_ewald(problem, twin, active, count, results);
    for (size_t t = 0; t < problem->target_count && (!twin || strcmp(twin, problem->kernel) != 0);
         t++)
        add_blocks(problem, twin, active, count, problem->targets + 3 * t,
                   results + t * kernel.results);
    free(active);
}
