#include "support/reference.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Functions of r, then derivatives of exp(i k r)/r, then flows. */
enum {
    COULOMB,
    YUKAWA,
    REGULARIZED_COULOMB,
    REGULARIZED_YUKAWA,
    OSCILLATORY,
    GAUSSIAN,
    GAUSSIAN_R2,
    MATERN,
    WENDLAND,
    SPLINE,
    DIPOLE,
    HELMHOLTZ,
    HELMHOLTZ_DIPOLE,
    MAXWELL,
    BIOT_SAVART,
    STOKESLET,
    ROTLET,
    STOKES,
    RPY,
    FORMULAS
};

static const struct {
    const char *name;
    int strengths, results;
} known[FORMULAS] = {{"coulomb", 1, 1},
                     {"yukawa", 1, 1},
                     {"regularized-coulomb", 1, 1},
                     {"regularized-yukawa", 1, 1},
                     {"oscillatory", 1, 1},
                     {"gaussian", 1, 1},
                     {"gaussian-r2", 1, 1},
                     {"matern", 1, 1},
                     {"wendland", 1, 1},
                     {"spline-coulomb", 1, 1},
                     {"coulomb-dipole", 4, 1},
                     {"helmholtz", 2, 2},
                     {"helmholtz-dipole", 8, 2},
                     {"maxwell", 14, 14},
                     {"biot-savart", 3, 3},
                     {"stokeslet", 3, 3},
                     {"stokeslet-rotlet", 6, 6},
                     {"stokes", 12, 4},
                     {"rpy", 3, 3}};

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
                                              "helmholtz-dipole:2,0.5",
                                              "maxwell:2,0.5",
                                              "stokes",
                                              "rpy:0.02",
                                              "matern:1.5,0.7",
                                              "wendland:3",
                                              "spline-coulomb",
                                              "regularized-coulomb:0",
                                              "regularized-yukawa:1.5,0",
                                              "helmholtz:1.5,2",
                                              "biot-savart:0",
                                              "stokeslet:0",
                                              "stokeslet-rotlet:0",
                                              "matern:0.5,0.7",
                                              "matern:2.5,0.7",
                                              NULL};

static const long double pi = 3.141592653589793238462643383279L;

/* Of the value and its derivatives, in the order of the results. */
enum { NONE = -1 };
static const int axes_of[10][2] = {{NONE, NONE}, {0, NONE}, {1, NONE}, {2, NONE}, {0, 0},
                                   {1, 1},       {2, 2},    {0, 1},    {0, 2},    {1, 2}};

static int numbers_of(int order)
{
    return order == 0 ? 1 : order == 1 ? 4 : 10;
}

static int highest_order(int formula)
{
    return formula < MAXWELL ? 2 : formula > MAXWELL;
}

struct reference_kernel reference_kernel(const char *description, int order)
{
    const size_t length = strcspn(description, ":");
    for (int i = 0; i < FORMULAS; i++) {
        if (strlen(known[i].name) != length || strncmp(known[i].name, description, length) != 0)
            continue;
        struct reference_kernel kernel = {.formula = i,
                                          .order = order,
                                          .strengths = known[i].strengths,
                                          .results = known[i].results * numbers_of(order)};
        char *next = (char *)description + length;
        for (int p = 0; p < 2 && *next; p++)
            kernel.parameters[p] = strtod(next + 1, &next);
        if (i == SPLINE)
            kernel.parameters[0] = 0.15L, kernel.parameters[1] = 2;
        if (order <= highest_order(i))
            return kernel;
    }
    abort();
}

int reference_order(const char *description)
{
    return highest_order(reference_kernel(description, 0).formula);
}

/* ---- Functions of r -------------------------------------------------------------------------- */

/* G, G' and G''. At r = 0 the last is that of the Hessian's diagonal. */
struct profile {
    long double value, first, second;
};

static struct profile screened(long double kappa, long double eps, long double r)
{
    const long double R2 = r * r + eps * eps;
    if (R2 == 0)
        return (struct profile){0, 0, 0};
    const long double g = (kappa == 0 ? 1 : expl(-kappa * r)) / sqrtl(R2), pull = r / R2;
    const long double cusp = r > 0 ? kappa * (kappa + 2 * pull) : 0;
    return (struct profile){g, -g * (kappa + pull), g * (cusp + 3 * pull * pull - 1 / R2)};
}

static struct profile sine_over_r(long double k, long double r)
{
    const long double x = k * r;
    if (fabsl(x) > 1)
        return (struct profile){sinl(x) / r, (x * cosl(x) - sinl(x)) / (r * r),
                                ((2 - x * x) * sinl(x) - 2 * x * cosl(x)) / (r * r * r)};
    struct profile sum = {k, 0, 0};
    long double term = -k * k * k / 6; /* the next term of the series, over r^2 */
    for (int n = 2; n < 26; n += 2) {
        sum.value += term * r * r;
        sum.first += n * term * r;
        sum.second += n * (n - 1) * term;
        term *= -x * x / ((n + 2) * (n + 3));
    }
    return sum;
}

static struct profile gaussian(long double delta, bool squared, long double r)
{
    const long double x = r * r / delta, bell = expl(-x);
    if (squared)
        return (struct profile){r * r * bell, 2 * r * (1 - x) * bell,
                                (2 - 10 * x + 4 * x * x) * bell};
    return (struct profile){bell, -2 * r / delta * bell, (4 * x - 2) / delta * bell};
}

static struct profile matern(long double nu, long double length, long double r)
{
    const long double a = sqrtl(2 * nu) / length, s = a * r, e = expl(-s);
    if (nu < 1)
        return (struct profile){e, -a * e, r > 0 ? a * a * e : 0};
    if (nu < 2)
        return (struct profile){(1 + s) * e, -a * s * e, a * a * (s - 1) * e};
    return (struct profile){(1 + s + s * s / 3) * e, -a * s * (1 + s) * e / 3,
                            a * a * (s * s - s - 1) * e / 3};
}

static struct profile wendland(long double radius, long double r)
{
    const long double s = r / radius, left = fmaxl(1 - s, 0), cube = left * left * left;
    return (struct profile){cube * left * (4 * s + 1), -20 * s * cube / radius,
                            20 * left * left * (4 * s - 1) / (radius * radius)};
}

/* As gravity codes write it. */
static struct profile spline(long double h, long double r)
{
    const long double s = r / h, s2 = s * s;
    struct profile f = {14.0L / 5 + s2 * (-16.0L / 3 + s2 * (48 - 32 * s) / 5),
                        s * (-32.0L / 3 + s2 * (192.0L / 5 - 32 * s)),
                        -32.0L / 3 + s2 * (576.0L / 5 - 128 * s)};
    if (s > 0.5L)
        f = (struct profile){
            16.0L / 5 - 1 / (15 * s) +
                s2 * (-32.0L / 3 + s * (16 + s * (-48.0L / 5 + 32 * s / 15))),
            1 / (15 * s2) + s * (-64.0L / 3 + s * (48 + s * (-192.0L / 5 + 32 * s / 3))),
            -2 / (15 * s * s2) - 64.0L / 3 + s * (96 + s * (-576.0L / 5 + 128 * s / 3))};
    return (struct profile){f.value / h, f.first / (h * h), f.second / (h * h * h)};
}

static struct profile profile_of(const struct reference_kernel *kernel, long double r)
{
    const long double p = kernel->parameters[0];
    switch (kernel->formula) {
    case YUKAWA:
    case REGULARIZED_YUKAWA:
        return screened(p, kernel->parameters[1], r);
    case OSCILLATORY:
        return sine_over_r(p, r);
    case GAUSSIAN:
    case GAUSSIAN_R2:
        return gaussian(p, kernel->formula == GAUSSIAN_R2, r);
    case MATERN:
        return matern(p, kernel->parameters[1], r);
    case WENDLAND:
        return wendland(p, r);
    case SPLINE:
        return screened(0, 0, r);
    default:
        return screened(0, p, r);
    }
}

void reference_radial(int order, const long double d[3], long double value, long double first,
                      long double second, long double *column)
{
    column[0] = value;
    const long double r = order > 0 ? sqrtl(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]) : 0;
    for (int i = 1; i < numbers_of(order); i++) {
        const int a = axes_of[i][0], b = axes_of[i][1];
        if (r == 0)
            column[i] = a == b ? second : 0;
        else if (b == NONE)
            column[i] = first * d[a] / r;
        else
            column[i] = (second - first / r) * (d[a] / r) * (d[b] / r) + (a == b) * first / r;
    }
}

/* ---- exp(i k r)/r ---------------------------------------------------------------------------- */

typedef long double complex phasor;

struct wave {
    phasor k, g[4]; /* its derivatives in r */
    long double r, n[3];
};

static struct wave wave_at(const struct reference_kernel *kernel, const long double d[3],
                           long double r)
{
    const phasor k = kernel->parameters[0] + I * kernel->parameters[1];
    const phasor x = I * k * r, g = (k == 0 ? 1 : cexpl(x)) / r;
    struct wave wave = {k,
                        {g, g * (x - 1) / r, g * ((x - 2) * x + 2) / (r * r),
                         g * (((x - 3) * x + 6) * x - 6) / (r * r * r)},
                        r,
                        {d[0] / r, d[1] / r, d[2] / r}};
    return wave;
}

/* Along up to three axes, of which any may be NONE. */
static phasor derivative(const struct wave *wave, int first, int second, int third)
{
    int axes[3], count = 0;
    long double product = 1, pairs = 0;
    for (int i = 0; i < 3; i++) {
        axes[count] = i == 0 ? first : i == 1 ? second : third;
        if (axes[count] != NONE)
            product *= wave->n[axes[count++]];
    }
    if (count < 2)
        return wave->g[count] * product;
    const phasor bend = wave->g[2] - wave->g[1] / wave->r;
    if (count == 2)
        return bend * product + (axes[0] == axes[1]) * wave->g[1] / wave->r;
    for (int i = 0; i < 3; i++)
        pairs += (axes[(i + 1) % 3] == axes[(i + 2) % 3]) * wave->n[axes[i]];
    return (wave->g[3] - 3 * bend / wave->r) * product + bend / wave->r * pairs;
}

/* The imaginary result lies `apart` rows below the real one. */
static void set_phasor(const struct reference_kernel *kernel, int row, int apart, int strength,
                       phasor z, long double *matrix)
{
    long double *real = matrix + row * kernel->strengths + 2 * strength;
    long double *imaginary = real + apart * kernel->strengths;
    real[0] = imaginary[1] = creall(z);
    imaginary[0] = cimagl(z);
    real[1] = -cimagl(z);
}

static void charges_and_dipoles(const struct reference_kernel *kernel, const struct wave *wave,
                                long double *matrix)
{
    const int numbers = numbers_of(kernel->order);
    for (int s = 0; s < (kernel->formula == HELMHOLTZ ? 1 : 4); s++) {
        for (int i = 0; i < numbers; i++) {
            const phasor z = (s ? -1 : 1) * derivative(wave, axes_of[i][0], axes_of[i][1], s - 1);
            if (kernel->formula == DIPOLE)
                matrix[4 * i + s] = creall(z);
            else
                set_phasor(kernel, i, numbers, s, z, matrix);
        }
    }
}

static void maxwell(const struct reference_kernel *kernel, const struct wave *wave,
                    long double *matrix)
{
    enum { E = 0, CURL = 6, DIVERGENCE = 12, J = 0, M = 3, RHO = 6 };
    const phasor laplacian = -wave->k * wave->k * wave->g[0];
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            const phasor curl =
                i == j ? 0 : (j == (i + 2) % 3 ? 1 : -1) * derivative(wave, 3 - i - j, NONE, NONE);
            set_phasor(kernel, E + 2 * i, 1, J + j, (i == j) * wave->g[0], matrix);
            set_phasor(kernel, E + 2 * i, 1, M + j, curl, matrix);
            set_phasor(kernel, CURL + 2 * i, 1, J + j, curl, matrix);
            set_phasor(kernel, CURL + 2 * i, 1, M + j,
                       derivative(wave, i, j, NONE) - (i == j) * laplacian, matrix);
        }
        set_phasor(kernel, E + 2 * i, 1, RHO, derivative(wave, i, NONE, NONE), matrix);
        set_phasor(kernel, DIVERGENCE, 1, J + i, derivative(wave, i, NONE, NONE), matrix);
    }
    set_phasor(kernel, DIVERGENCE, 1, RHO, laplacian, matrix);
}

/* ---- Flows ----------------------------------------------------------------------------------- */

#define scalar long double
#define NAMED(name) name
#define ROOT sqrtl
#include "support/reference_flows.h"

#define scalar phasor
#define NAMED(name) complex_##name
#define ROOT csqrtl
#include "support/reference_flows.h"

/* f(x + i h) = f(x) + i h f'(x), with no difference to lose digits in. */
static void flow_with_gradient(const struct reference_kernel *kernel, const long double d[3],
                               long double r, long double *matrix)
{
    const int strengths = kernel->strengths, entries = kernel->results / 4 * strengths;
    const long double step = 0x1p-70L * (r > 0 ? r : kernel->parameters[0]);
    for (int axis = 0; axis < 3; axis++) {
        phasor stepped[] = {d[0], d[1], d[2]}, values[REFERENCE_MAX_ENTRIES / 4];
        stepped[axis] += r > 0 || kernel->formula != RPY ? I * step : 0;
        complex_flow(kernel, stepped, values);
        for (int e = 0; e < entries; e++) {
            long double *entry = matrix + e / strengths * 4 * strengths + e % strengths;
            entry[0] = creall(values[e]);
            entry[(1 + axis) * strengths] = cimagl(values[e]) / step;
        }
    }
}

void reference_matrix(const struct reference_kernel *kernel, const long double d[3],
                      long double *matrix)
{
    const long double r = sqrtl(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
    if (kernel->formula < DIPOLE) {
        const struct profile g = profile_of(kernel, r);
        reference_radial(kernel->order, d, g.value, g.first, g.second, matrix);
        return;
    }
    for (int i = 0; i < kernel->results * kernel->strengths; i++)
        matrix[i] = 0;
    if (r == 0 && (kernel->formula <= MAXWELL || kernel->parameters[0] == 0))
        return;
    if (kernel->formula <= MAXWELL) {
        const struct wave wave = wave_at(kernel, d, r);
        (kernel->formula == MAXWELL ? maxwell : charges_and_dipoles)(kernel, &wave, matrix);
    } else if (kernel->order > 0) {
        flow_with_gradient(kernel, d, r, matrix);
    } else {
        flow(kernel, d, matrix);
    }
}

bool reference_is_softened(const struct reference_kernel *kernel)
{
    return kernel->formula == SPLINE;
}

double reference_radius(const struct reference_kernel *kernel, const double point[3])
{
    const double scrambled = 1e3 * (fabs(point[0]) + fabs(point[1]) + fabs(point[2]));
    return reference_is_softened(kernel)
               ? (double)kernel->parameters[0] *
                     pow(10, (double)kernel->parameters[1] * (floor(scrambled) - scrambled))
               : 0;
}

/* Well within the radius, G'' and G'/r agree in all but their last digits. */
static void mend_spline_hessian(long double h, const long double d[3], long double r,
                                long double *column)
{
    for (int i = 7; i < 10 && 2 * r <= h; i++)
        column[i] =
            (384.0L / 5 - 96 * r / h) / (h * h * h * h * h) * d[axes_of[i][0]] * d[axes_of[i][1]];
}

void reference_pair(const struct reference_kernel *kernel, const long double x[3],
                    const long double y[3], long double *matrix)
{
    const long double d[] = {x[0] - y[0], x[1] - y[1], x[2] - y[2]};
    reference_matrix(kernel, d, matrix);
    const long double r =
        reference_is_softened(kernel) ? sqrtl(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]) : 0;
    if (r == 0 || r >= kernel->parameters[0])
        return;
    const double h =
        fmax(reference_radius(kernel, (double[]){(double)x[0], (double)x[1], (double)x[2]}),
             reference_radius(kernel, (double[]){(double)y[0], (double)y[1], (double)y[2]}));
    if (r < h) {
        const struct profile g = spline(h, r);
        reference_radial(kernel->order, d, g.value, g.first, g.second, matrix);
        if (kernel->order == 2)
            mend_spline_hessian(h, d, r, matrix);
    }
}

/* ---- Sums ------------------------------------------------------------------------------------ */

void reference_sum(const struct reference_problem *problem, size_t target, long double *row)
{
    const size_t strengths = problem->kernel.strengths, results = problem->kernel.results;
    for (size_t i = 0; i < problem->right_hand_sides * results; i++)
        row[i] = 0;
    const double *strength = problem->strengths;
    long double x[3], y[3], matrix[REFERENCE_MAX_ENTRIES] = {0};
    for (size_t source = 0; source < problem->source_count; source++) {
        for (int a = 0; a < 3; a++) {
            x[a] = problem->targets[3 * target + a];
            y[a] = problem->sources[3 * source + a];
        }
        reference_pair(&problem->kernel, x, y, matrix);
        for (size_t side = 0; side < problem->right_hand_sides; side++, strength += strengths)
            for (size_t r = 0; r < results; r++)
                for (size_t s = 0; s < strengths; s++)
                    row[side * results + r] += matrix[r * strengths + s] * strength[s];
    }
}

double reference_error(const struct reference_problem *problem, const double *results,
                       size_t samples)
{
    const size_t parts = 6 * problem->right_hand_sides;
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
            const size_t number = i % numbers_of(problem->kernel.order);
            const bool later =
                i % problem->kernel.results >= 3U * numbers_of(problem->kernel.order) *
                                                   (problem->kernel.formula == MAXWELL ? 2 : 1);
            const size_t part =
                6 * (i / problem->kernel.results) + 3 * later + (number > 0) + (number > 3);
            const long double difference = results[target * width + i] - row[i];
            error[part] += difference * difference;
            norm[part] += row[i] * row[i];
        }
    }
    double worst = 0;
    for (size_t part = 0; part < parts; part++)
        if (error[part] != 0 && (part % 6 < 3 || norm[part] > 0))
            worst = isfinite(error[part]) ? fmax(worst, sqrtl(error[part] / norm[part])) : INFINITY;
    free(row);
    return worst;
}
