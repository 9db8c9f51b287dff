/* Between points and the coefficients of spherical harmonics, in double precision. Each lane is a
 * point. */
#include "harmonics.h"

#include "elementary.h"

enum { DEPTH = VECTOR_REGISTERS / 8 }; /* vectors of points in hand */

typedef vector bundle[DEPTH];

#define EACH_VECTOR(v) UNROLL for (int v = 0; v < DEPTH; v++) /* NOLINT(*-parentheses) */

struct directions {
    bundle x, y, z, r;
};

/* Lanes past the last point repeat it. */
static void find_directions(const struct harmonic_sum *sum, size_t first, struct directions *at)
{
    double planes[3][DEPTH * LANES];
    for (size_t i = 0; i < (size_t)DEPTH * LANES; i++)
        for (int axis = 0; axis < 3; axis++)
            planes[axis][i] =
                sum->points[3 * (first + i < sum->count ? first + i : sum->count - 1) + axis];
    EACH_VECTOR(v)
    {
        const vector x = load(planes[0] + v * LANES) * sum->point_scale,
                     y = load(planes[1] + v * LANES) * sum->point_scale,
                     z = load(planes[2] + v * LANES) * sum->point_scale;
        const vector r2 = x * x + y * y + z * z;
        const vector inverse = inverse_root(greater(r2, broadcast(0x1p-200)));
        at->x[v] = x * inverse;
        at->y[v] = y * inverse;
        at->z[v] = z * inverse;
        at->r[v] = r2 * inverse;
    }
}

/* ---- Radial functions, as [degree][real, imaginary] --------------------------------------------
 */

/* The power series of j_n(z) (2n + 1)!! / z^n. */
static void bessel_series(int n, double largest, const bundle zz[2], bundle sum[2])
{
    int terms = 0;
    for (double size = 1; size > 0x1p-56; terms++)
        size *= largest / ((2 * terms + 2) * (2 * (n + terms) + 3));
    EACH_VECTOR(v) sum[0][v] = broadcast(1), sum[1][v] = broadcast(0);
    for (int j = terms - 1; j > 0; j--) {
        const double factor = -1.0 / (2 * j * (2 * (n + j) + 1));
        EACH_VECTOR(v)
        {
            const vector re = zz[0][v] * sum[0][v] - zz[1][v] * sum[1][v];
            sum[1][v] = factor * (zz[0][v] * sum[1][v] + zz[1][v] * sum[0][v]);
            sum[0][v] = 1 + factor * re;
        }
    }
}

/* Downward, from a degree so high that the series hardly cancels. No point is a side away. */
static void bessel_functions(const struct harmonic_sum *sum, const bundle r, bundle radial[][2])
{
    const double *k = sum->wavenumber, largest = k[0] * k[0] + k[1] * k[1];
    const int top = sum->order + 1 + (int)(largest / 8);
    bundle zz[2], above[2], own[2];
    EACH_VECTOR(v)
    {
        zz[0][v] = (k[0] * k[0] - k[1] * k[1]) * r[v] * r[v];
        zz[1][v] = 2 * k[0] * k[1] * r[v] * r[v];
    }
    bessel_series(top + 1, largest, zz, above);
    bessel_series(top, largest, zz, own);
    for (int n = top; n > 0; n--) {
        const double factor = 1.0 / ((2.0 * n + 1) * (2 * n + 3));
        EACH_VECTOR(v)
        {
            const vector re = zz[0][v] * above[0][v] - zz[1][v] * above[1][v];
            const vector im = zz[0][v] * above[1][v] + zz[1][v] * above[0][v];
            above[0][v] = own[0][v];
            above[1][v] = own[1][v];
            own[0][v] -= factor * re;
            own[1][v] -= factor * im;
        }
        if (n - 1 <= sum->order)
            memcpy(radial[n - 1], own, sizeof own);
    }
}

static void regular_functions(const struct harmonic_sum *sum, const bundle r, bundle radial[][2])
{
    const bool oscillates = sum->wavenumber[0] != 0 || sum->wavenumber[1] != 0;
    if (oscillates)
        bessel_functions(sum, r, radial);
    bundle power;
    EACH_VECTOR(v) power[v] = broadcast(1);
    for (int n = 0; n <= sum->order; n++) {
        const double step = 1 / sum->ratios[n + 1];
        EACH_VECTOR(v)
        {
            radial[n][0][v] = oscillates ? radial[n][0][v] * power[v] : power[v];
            radial[n][1][v] = oscillates ? radial[n][1][v] * power[v] : broadcast(0);
            power[v] *= r[v] * step;
        }
    }
}

/* Upward, from exp(i k r) / r. */
static void singular_functions(const struct harmonic_sum *sum, const bundle r, bundle radial[][2])
{
    const double *k = sum->wavenumber, *ratios = sum->ratios;
    const double kk[] = {k[0] * k[0] - k[1] * k[1], 2 * k[0] * k[1]};
    bundle inverse;
    EACH_VECTOR(v)
    {
        vector sine, cosine;
        sine_and_cosine(k[0] * r[v], &sine, &cosine);
        inverse[v] = 1 / r[v];
        const vector size = exponential(-k[1] * r[v]) * inverse[v];
        const vector re = radial[0][0][v] = size * cosine, im = radial[0][1][v] = size * sine;
        radial[1][0][v] = ratios[1] * ((inverse[v] + k[1]) * re + k[0] * im);
        radial[1][1][v] = ratios[1] * ((inverse[v] + k[1]) * im - k[0] * re);
    }
    for (int n = 1; n < sum->order; n++) {
        const double factor = ratios[n] / (4.0 * n * n - 1), a = factor * kk[0], b = factor * kk[1];
        EACH_VECTOR(v)
        {
            const vector re = radial[n - 1][0][v], im = radial[n - 1][1][v];
            radial[n + 1][0][v] = ratios[n + 1] * (radial[n][0][v] * inverse[v] - a * re + b * im);
            radial[n + 1][1][v] = ratios[n + 1] * (radial[n][1][v] * inverse[v] - a * im - b * re);
        }
    }
}

/* ---- Angular functions -------------------------------------------------------------------------
 */

/* Toward coefficients, `totals` are their vectors of partial sums, from `by_degree`. Otherwise
 * `by_degree` gets the sum of each degree's terms. */
INLINE void sweep_angles(bool projects, const struct harmonic_sum *sum, const struct directions *at,
                         int part, bundle *restrict by_degree, vector *restrict totals)
{
    const struct legendre_step *steps = sum->steps;
    const double *coefficients = sum->coefficients + part;
    const size_t parts = sum->parts;
    bundle cosine, sine, own, before;
    EACH_VECTOR(v) cosine[v] = broadcast(1), sine[v] = broadcast(0);
    for (int m = 0; m <= sum->order; m++) {
        EACH_VECTOR(v) own[v] = broadcast(1), before[v] = broadcast(0);
        for (int n = m; n <= sum->order; n++) {
            const size_t even = harmonic_slot(n, m), odd = harmonic_slot(n, -m);
            if (projects) {
                vector with_cosine = totals[even], with_sine = totals[odd];
                EACH_VECTOR(v)
                {
                    const vector weight = own[v] * by_degree[n][v];
                    with_cosine += weight * cosine[v];
                    with_sine += weight * sine[v];
                }
                totals[odd] = with_sine;
                totals[even] = with_cosine; /* last, since they are one if m is 0 */
            } else {
                const double a = coefficients[even * parts] * steps[even].norm,
                             b = coefficients[odd * parts] * steps[even].norm;
                EACH_VECTOR(v) by_degree[n][v] += own[v] * (a * cosine[v] + b * sine[v]);
            }
            const double older = steps[harmonic_slot(n + 1, m)].older;
            EACH_VECTOR(v)
            {
                const vector next = at->z[v] * own[v] - older * before[v];
                before[v] = own[v];
                own[v] = next;
            }
        }
        EACH_VECTOR(v)
        {
            const vector turned = cosine[v] * at->x[v] - sine[v] * at->y[v];
            sine[v] = sine[v] * at->x[v] + cosine[v] * at->y[v];
            cosine[v] = turned;
        }
    }
}

/* ---- The sums ----------------------------------------------------------------------------------
 */

struct workspace {
    bundle (*radial)[2], *by_degree;
    vector *totals;
};

static struct workspace workspace_of(const struct harmonic_sum *sum)
{
    bundle *first = sum->scratch;
    const size_t degrees = (size_t)sum->order + 2;
    return (struct workspace){sum->scratch, first + 2 * degrees, (vector *)(first + 3 * degrees)};
}

static size_t prepare(const struct harmonic_sum *sum, size_t first, struct directions *at)
{
    find_directions(sum, first, at);
    (sum->singular ? singular_functions : regular_functions)(sum, at->r, workspace_of(sum).radial);
    return sum->count - first < (size_t)DEPTH * LANES ? sum->count - first : (size_t)DEPTH * LANES;
}

static void project(const struct harmonic_sum *sum)
{
    const struct workspace room = workspace_of(sum);
    const size_t slots = harmonic_count(sum->order);
    memset(room.totals, 0, sum->parts * slots * sizeof *room.totals);
    for (size_t first = 0; first < sum->count; first += (size_t)DEPTH * LANES) {
        struct directions at;
        const size_t count = prepare(sum, first, &at);
        double strengths[2][DEPTH * LANES] = {{0}};
        for (int part = 0; part < sum->parts; part++)
            for (size_t i = 0; i < count; i++)
                strengths[part][i] = sum->values[part][(first + i) * sum->value_stride];
        for (int part = 0; part < sum->parts; part++) {
            for (int n = 0; n <= sum->order; n++)
                EACH_VECTOR(v)
            room.by_degree[n][v] =
                load(strengths[0] + v * LANES) * room.radial[n][part][v] +
                (2 * part - 1) * load(strengths[1] + v * LANES) * room.radial[n][!part][v];
            sweep_angles(true, sum, &at, part, room.by_degree, room.totals + part * slots);
        }
    }
    for (int n = 0; n <= sum->order; n++) {
        for (int m = -n; m <= n; m++) {
            const size_t slot = harmonic_slot(n, m);
            const double factor =
                sum->value_scale * sum->steps[harmonic_slot(n, m < 0 ? -m : m)].norm;
            for (int part = 0; part < sum->parts; part++)
                sum->coefficients[slot * sum->parts + part] +=
                    factor * sum_lanes(room.totals[part * slots + slot]);
        }
    }
}

static void evaluate(const struct harmonic_sum *sum)
{
    const struct workspace room = workspace_of(sum);
    for (size_t first = 0; first < sum->count; first += (size_t)DEPTH * LANES) {
        struct directions at;
        const size_t count = prepare(sum, first, &at);
        bundle field[2] = {{{0}}};
        for (int part = 0; part < sum->parts; part++) {
            memset(room.by_degree, 0, (sum->order + 1) * sizeof *room.by_degree);
            sweep_angles(false, sum, &at, part, room.by_degree, NULL);
            for (int n = 0; n <= sum->order; n++) {
                EACH_VECTOR(v)
                {
                    field[part][v] += room.by_degree[n][v] * room.radial[n][0][v];
                    field[!part][v] += (1 - 2 * part) * room.by_degree[n][v] * room.radial[n][1][v];
                }
            }
        }
        for (int part = 0; part < sum->parts; part++)
            for (size_t i = 0; i < count; i++)
                sum->values[part][(first + i) * sum->value_stride] +=
                    sum->value_scale * field[part][i / LANES][i % LANES];
    }
}

void PER_ISA(chains_map_double)(const struct mapping *),
    PER_ISA(chains_map_single)(const struct mapping *);
void PER_ISA(waves_merge_double)(const struct wave_merge *),
    PER_ISA(waves_merge_single)(const struct wave_merge *);

const struct harmonic_loops PER_ISA(harmonic_loops) = {
    project,
    evaluate,
    {PER_ISA(chains_map_double), PER_ISA(chains_map_single)},
    {PER_ISA(waves_merge_double), PER_ISA(waves_merge_single)}};
