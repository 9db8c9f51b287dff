#include "support/reference.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    COULOMB,
    DIPOLE,
    YUKAWA,
    REGULARIZED_COULOMB,
    REGULARIZED_YUKAWA,
    OSCILLATORY,
    HELMHOLTZ,
    GAUSSIAN,
    GAUSSIAN_R2,
    BIOT_SAVART,
    STOKESLET,
    ROTLET,
    FORMULAS
};

static const struct {
    const char *name;
    int strengths, results;
} known[FORMULAS] = {{"coulomb", 1, 1},
                     {"coulomb-dipole", 4, 1},
                     {"yukawa", 1, 1},
                     {"regularized-coulomb", 1, 1},
                     {"regularized-yukawa", 1, 1},
                     {"oscillatory", 1, 1},
                     {"helmholtz", 2, 2},
                     {"gaussian", 1, 1},
                     {"gaussian-r2", 1, 1},
                     {"biot-savart", 3, 3},
                     {"stokeslet", 3, 3},
                     {"stokeslet-rotlet", 6, 6}};

const char *const reference_descriptions[] = {"coulomb",
                                              "coulomb-dipole",
                                              "yukawa:1.5",
                                              "regularized-coulomb:0.02",
                                              "regularized-yukawa:1.5,0.02",
                                              "oscillatory:3",
                                              "helmholtz:-3",
                                              "gaussian:0.5",
                                              "gaussian-r2:0.5",
                                              "biot-savart:0.02",
                                              "stokeslet:0.02",
                                              "stokeslet-rotlet:0.02",
                                              "regularized-coulomb:0",
                                              "regularized-yukawa:1.5,0",
                                              "biot-savart:0",
                                              "stokeslet:0",
                                              "stokeslet-rotlet:0",
                                              NULL};

struct reference_kernel reference_kernel(const char *description, bool gradient)
{
    const size_t length = strcspn(description, ":");
    for (int i = 0; i < FORMULAS; i++) {
        if (strlen(known[i].name) != length || strncmp(known[i].name, description, length) != 0)
            continue;
        struct reference_kernel kernel = {.formula = i,
                                          .gradient = gradient,
                                          .strengths = known[i].strengths,
                                          .results = known[i].results * (gradient ? 4 : 1)};
        char *next = (char *)description + length;
        for (int p = 0; p < 2 && *next; p++)
            kernel.parameters[p] = strtod(next + 1, &next);
        if (!gradient || i < BIOT_SAVART)
            return kernel;
    }
    abort();
}

bool reference_has_gradient(const char *description)
{
    return reference_kernel(description, false).formula < BIOT_SAVART;
}

/* A function of r, and its derivative. */
struct profile {
    long double value, derivative;
};

static struct profile screened(long double kappa, long double eps, long double r)
{
    const long double R = sqrtl(r * r + eps * eps), decay = kappa == 0 ? 1 : expl(-kappa * r);
    if (R == 0)
        return (struct profile){0, 0};
    return (struct profile){decay / R, -kappa * decay / R - r * decay / (R * R * R)};
}

static struct profile sine_over_r(long double k, long double r)
{
    const long double x = k * r;
    if (fabsl(x) > 1)
        return (struct profile){sinl(x) / r, (x * cosl(x) - sinl(x)) / (r * r)};
    struct profile sum = {k, 0};
    long double term = -k * k * k * r / 6; /* the next term of the series, over r */
    for (int n = 2; n < 26; n += 2) {
        sum.value += term * r;
        sum.derivative += n * term;
        term *= -x * x / ((n + 2) * (n + 3));
    }
    return sum;
}

static struct profile scalar_profile(const struct reference_kernel *kernel, long double r)
{
    const long double p = kernel->parameters[0];
    switch (kernel->formula) {
    case YUKAWA:
    case REGULARIZED_YUKAWA:
        return screened(p, kernel->parameters[1], r);
    case OSCILLATORY:
        return sine_over_r(p, r);
    case GAUSSIAN:
        return (struct profile){expl(-r * r / p), -2 * r / p * expl(-r * r / p)};
    case GAUSSIAN_R2:
        return (struct profile){r * r * expl(-r * r / p),
                                (2 * r - 2 * r * r * r / p) * expl(-r * r / p)};
    default:
        return screened(0, p, r);
    }
}

static void set_profile(const struct reference_kernel *kernel, int result, int strength,
                        struct profile profile, const long double d[3], long double r,
                        long double *matrix)
{
    long double *entry =
        matrix + result * (kernel->gradient ? 4 : 1) * kernel->strengths + strength;
    entry[0] = profile.value;
    for (int a = 0; a < 3 && kernel->gradient && r > 0; a++)
        entry[(a + 1) * kernel->strengths] = profile.derivative * d[a] / r;
}

static void helmholtz(const struct reference_kernel *kernel, const long double d[3], long double r,
                      long double *matrix)
{
    const long double k = kernel->parameters[0];
    const struct profile re = {cosl(k * r) / r, -k * sinl(k * r) / r - cosl(k * r) / (r * r)};
    const struct profile im = sine_over_r(k, r);
    set_profile(kernel, 0, 0, re, d, r, matrix);
    set_profile(kernel, 0, 1, (struct profile){-im.value, -im.derivative}, d, r, matrix);
    set_profile(kernel, 1, 0, im, d, r, matrix);
    set_profile(kernel, 1, 1, re, d, r, matrix);
}

static void dipole(const struct reference_kernel *kernel, const long double d[3], long double r,
                   long double *matrix)
{
    const long double r3 = r * r * r;
    set_profile(kernel, 0, 0, screened(0, 0, r), d, r, matrix);
    for (int j = 0; j < 3; j++) {
        matrix[1 + j] = d[j] / r3;
        for (int a = 0; a < 3 && kernel->gradient; a++)
            matrix[4 * (1 + a) + 1 + j] = (a == j) / r3 - 3 * d[a] * d[j] / (r3 * r * r);
    }
}

/* Component i of e_j x d. */
static long double cross(int i, int j, const long double d[3])
{
    return i == j ? 0 : (j == (i + 1) % 3 ? 1 : -1) * d[3 - i - j];
}

/* Wang, Krasny and Tlupova, Eqs. 7.1 to 7.3, and Biot-Savart. */
static void flow(const struct reference_kernel *kernel, const long double d[3], long double r,
                 long double *matrix)
{
    const long double e2 = kernel->parameters[0] * kernel->parameters[0], r2 = r * r;
    const long double R2 = r2 + e2, R3 = R2 * sqrtl(R2), pi8 = 25.132741228718345907701L;
    const long double H1 = (2 * e2 + r2) / (pi8 * R3), H2 = 1 / (pi8 * R3);
    const long double Q = (5 * e2 + 2 * r2) / (pi8 * R3 * R2);
    const long double D1 = (10 * e2 * e2 - 7 * e2 * r2 - 2 * r2 * r2) / (pi8 * R3 * R2 * R2);
    const long double D2 = (21 * e2 + 6 * r2) / (pi8 * R3 * R2 * R2);
    for (int i = 0; i < 3 && R2 > 0; i++)
        for (int j = 0; j < 3; j++) {
            long double *entry = matrix + i * kernel->strengths + j;
            entry[0] = kernel->formula == BIOT_SAVART ? cross(i, j, d) / R3
                                                      : (i == j) * H1 + d[i] * d[j] * H2;
            if (kernel->formula == ROTLET) {
                entry[3] = entry[18] = cross(i, j, d) * Q / 2;
                entry[21] = (i == j) * D1 / 4 + d[i] * d[j] * D2 / 4;
            }
        }
}

void reference_matrix(const struct reference_kernel *kernel, const long double d[3],
                      long double *matrix)
{
    const long double r = sqrtl(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
    for (int i = 0; i < kernel->results * kernel->strengths; i++)
        matrix[i] = 0;
    if (kernel->formula >= BIOT_SAVART)
        flow(kernel, d, r, matrix);
    else if (kernel->strengths == 1)
        set_profile(kernel, 0, 0, scalar_profile(kernel, r), d, r, matrix);
    else if (r > 0)
        (kernel->formula == HELMHOLTZ ? helmholtz : dipole)(kernel, d, r, matrix);
}

void reference_sum(const struct reference_problem *problem, size_t target, long double *row)
{
    const size_t strengths = problem->kernel.strengths, results = problem->kernel.results;
    for (size_t i = 0; i < problem->right_hand_sides * results; i++)
        row[i] = 0;
    const double *strength = problem->strengths;
    long double d[3], matrix[REFERENCE_MAX_ENTRIES] = {0};
    for (size_t source = 0; source < problem->source_count; source++) {
        for (int a = 0; a < 3; a++)
            d[a] = (long double)problem->targets[3 * target + a] - problem->sources[3 * source + a];
        reference_matrix(&problem->kernel, d, matrix);
        for (size_t side = 0; side < problem->right_hand_sides; side++, strength += strengths)
            for (size_t r = 0; r < results; r++)
                for (size_t s = 0; s < strengths; s++)
                    row[side * results + r] += matrix[r * strengths + s] * strength[s];
    }
}

double reference_error(const struct reference_problem *problem, const double *results,
                       size_t samples)
{
    const size_t parts = 2 * problem->right_hand_sides;
    const size_t width = problem->right_hand_sides * problem->kernel.results;
    long double *row = calloc(width + 2 * parts, sizeof *row);
    if (!row)
        abort();
    long double *error = row + width, *norm = error + parts;
    if (samples > problem->target_count)
        samples = problem->target_count;
    for (size_t sample = 0; sample < samples; sample++) {
        /* Even steps would meet only one face of a regular grid. */
        const size_t step = problem->target_count / samples;
        const size_t target = sample * problem->target_count / samples +
                              (size_t)(fmod(sample * 0.6180339887498949, 1) * step);
        reference_sum(problem, target, row);
        for (size_t i = 0; i < width; i++) {
            const size_t part =
                2 * (i / problem->kernel.results) + (problem->kernel.gradient && i % 4 != 0);
            const long double difference = results[target * width + i] - row[i];
            error[part] += difference * difference;
            norm[part] += row[i] * row[i];
        }
    }
    double worst = 0;
    for (size_t part = 0; part < parts; part++)
        if (error[part] != 0)
            worst = isfinite(error[part]) ? fmax(worst, sqrtl(error[part] / norm[part])) : INFINITY;
    free(row);
    return worst;
}
