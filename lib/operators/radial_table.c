/* Each octave of r^2 is halved until every piece meets the tolerance relative to its own values,
 * so a kernel that has decayed or grown is as accurate as one near 1. */
#include "radial_table.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/radial_function.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    MOST_COEFFICIENTS = MOST_POWERS,
    TERMS = MAX_DERIVATIVE_ORDER + 1,
    EXTRA_NODES = 4, /* the coefficients beyond the degree measure the error */
    MOST_NODES = MOST_COEFFICIENTS + EXTRA_NODES + 1,
    FINEST_CUT = 1024,  /* pieces of an octave */
    SUSPECT_CUT = 32,   /* so many may hide a break */
    MOST_PIECES = 32768 /* beyond one for each octave */
};

/* What rounding leaves of a fit, relative to the function; and values that are as good as 0. */
#define NOISE (8 * DBL_EPSILON)
#define NEGLIGIBLE 1e-280

struct piece {
    double coefficient[TERMS][MOST_COEFFICIENTS]; /* of the powers of t */
    /* Of the terms that are sampled. The error is infinite if a value is not finite. */
    double size[2], error[2];
};

struct builder {
    const struct kernel *kernel;
    struct radial_core core;
    double shortest, longest, flat_radius;
    double break_radius, stretch; /* the first is infinite if none is known */
    double tolerance, aim;
    int coefficients, nodes, terms;
    long double cosine[MOST_NODES][MOST_NODES + 2]; /* T_k at node j, then just inside each end */
    struct piece *pieces;
    size_t piece_count, capacity;
    int first_exponent, octaves, *first_piece; /* [octaves + 1] */
};

static bool slope_is_known(const struct builder *builder, double s)
{
    const double radius = builder->core.radius / 2;
    return builder->kernel->derivative || s <= builder->stretch * radius * radius;
}

static double sample(const struct builder *builder, int term, double r)
{
    const struct kernel *kernel = builder->kernel;
    if (term == 0)
        return kernel->value(r, kernel->user_data);
    return kernel->derivative ? kernel->derivative(r, kernel->user_data) / r
                              : radial_core_slope(&builder->core, r);
}

/* Fits one term on [low, low + width] by a Chebyshev series. The ends are checked apart, since a
 * jump could hide between them and the nodes. */
static void expand(const struct builder *builder, int term, double low, double width,
                   long double *series, struct piece *piece)
{
    for (int j = 0; j < builder->nodes + 2; j++) {
        const long double s = low + width * (1 + builder->cosine[1][j]) / 2;
        const double value = sample(builder, term, (double)sqrtl(s / builder->stretch));
        if (!isfinite(value)) {
            piece->error[term] = INFINITY;
            return;
        }
        long double miss = value;
        for (int k = 0; k < builder->nodes; k++)
            if (j < builder->nodes)
                series[k] += value * builder->cosine[k][j] * (k ? 2 : 1) / builder->nodes;
            else
                miss -= series[k] * builder->cosine[k][j];
        if (j >= builder->nodes)
            piece->error[term] += fabs((double)miss) / 4;
        piece->size[term] = fmax(piece->size[term], fabs(value));
    }
    for (int k = builder->coefficients; k < builder->nodes; k++)
        piece->error[term] += fabs((double)series[k]);
}

/* Replaces a series by that of its slope, which is 2 stretch d/ds. Coefficients at the level of
 * rounding would only add noise to it. */
static void differentiate(const struct builder *builder, long double *series, double width,
                          double size)
{
    long double derivative[MOST_NODES + 1] = {0};
    for (int k = builder->nodes - 1; k > 0; k--) {
        const bool significant = fabsl(series[k]) > DBL_EPSILON / 2 * size;
        derivative[k - 1] =
            derivative[k + 1] + (significant ? 8 * k * series[k] * builder->stretch / width : 0);
    }
    derivative[0] /= 2;
    memcpy(series, derivative, MOST_NODES * sizeof *series);
}

static struct piece fit_interval(const struct builder *builder, double low, double width)
{
    struct piece piece = {0};
    long double series[MOST_NODES], powers[MOST_COEFFICIENTS];
    for (int term = 0; term < builder->terms; term++) {
        if (term == 0 || (term == 1 && slope_is_known(builder, low + width))) {
            memset(series, 0, sizeof series);
            expand(builder, term, low, width, series, &piece);
            if (isinf(piece.error[term]))
                return (struct piece){.error = {INFINITY}};
        } else {
            differentiate(builder, series, width, piece.size[term - 1]);
        }
        chebyshev_to_powers(builder->coefficients, series, 1, 0, powers);
        for (int i = 0; i < builder->coefficients; i++)
            piece.coefficient[term][i] = (double)powers[i];
    }
    return piece;
}

static struct piece fit_piece(const struct builder *builder, int exponent, int cut, int index)
{
    const double width = ldexp(1.0 / cut, exponent);
    return fit_interval(builder, (cut + index) * width, width);
}

static double relative_error(const struct piece *piece, const double size[2])
{
    double worst = 0;
    for (int term = 0; term < 2; term++)
        if (piece->error[term] > NEGLIGIBLE)
            worst = fmax(worst, (piece->error[term] - NEGLIGIBLE) / size[term]);
    return worst;
}

static bool serves(const struct builder *builder, const struct piece *piece, const double size[2])
{
    return relative_error(piece, size) <= builder->tolerance;
}

static void spoil(struct piece *piece)
{
    for (int i = 0; i < TERMS * MOST_COEFFICIENTS; i++)
        piece->coefficient[i % TERMS][i / TERMS] = NAN;
}

/* The worst relative error; or infinity, at the first piece that does not serve. */
static double try_cut(const struct builder *builder, int exponent, int cut, struct piece *pieces)
{
    double worst = 0;
    for (int i = 0; i < cut; i++) {
        pieces[i] = fit_piece(builder, exponent, cut, i);
        if (!serves(builder, &pieces[i], pieces[i].size))
            return INFINITY;
        worst = fmax(worst, relative_error(&pieces[i], pieces[i].size));
    }
    return worst;
}

/* The last resort also takes a kink where the function is small, as at the end of its support. */
static void cut_finely(const struct builder *builder, int exponent, struct piece *pieces)
{
    const struct piece before = fit_piece(builder, exponent - 1, 1, 0);
    double size[] = {before.size[0], before.size[1]};
    for (int i = 0; i < FINEST_CUT; i++) {
        pieces[i] = fit_piece(builder, exponent, FINEST_CUT, i);
        for (int term = 0; term < 2; term++)
            size[term] = fmax(size[term], pieces[i].size[term]);
        if (!serves(builder, &pieces[i], size))
            spoil(&pieces[i]);
    }
}

/* Noise or NaN at both ends of an octave: no cut will help. */
static bool hopeless(const struct builder *builder, int exponent)
{
    const struct piece first = fit_piece(builder, exponent, FINEST_CUT, 0);
    const struct piece last = fit_piece(builder, exponent, FINEST_CUT, FINEST_CUT - 1);
    return !serves(builder, &first, first.size) && !serves(builder, &last, last.size);
}

/* Returns into how many pieces it was cut. */
static int fit_octave(const struct builder *builder, int octave, struct piece *pieces)
{
    const int exponent = builder->first_exponent + octave;
    const bool inner = octave > 0 && octave < builder->octaves - 1;
    const bool full = builder->piece_count > (size_t)octave + MOST_PIECES;
    double error = inner ? try_cut(builder, exponent, 1, pieces) : INFINITY;
    if (isinf(error) && (!inner || full || hopeless(builder, exponent))) {
        spoil(pieces);
        return 1;
    }
    for (int cut = 1; cut < FINEST_CUT; cut *= 2) {
        if (error <= builder->aim || full)
            return cut;
        const double coarser = error;
        error = 2 * cut < FINEST_CUT ? try_cut(builder, exponent, 2 * cut, pieces) : INFINITY;
        /* What halving does not reduce is the function's own noise. */
        if (isfinite(coarser) && 1.5 * error > coarser) {
            try_cut(builder, exponent, cut, pieces);
            return cut;
        }
    }
    cut_finely(builder, exponent, pieces);
    return FINEST_CUT;
}

static int exponent_of_square(const struct builder *builder, double distance)
{
    return ilogb(fmin(fmax(builder->stretch * distance * distance, 0x1p-1000), 0x1p1010));
}

static bool fit_octaves(struct builder *builder, double break_radius)
{
    int exponent;
    builder->break_radius = break_radius;
    builder->stretch =
        isfinite(break_radius) ? 0.5 / frexp(break_radius * break_radius, &exponent) : 1;
    /* The margins are for rounding. */
    builder->first_exponent = exponent_of_square(builder, 0.99 * builder->shortest) - 1;
    builder->octaves =
        exponent_of_square(builder, 1.01 * builder->longest) + 2 - builder->first_exponent;
    builder->first_piece = memory_new_zeroed(builder->octaves + 1, sizeof(int));
    if (!builder->first_piece)
        return false;
    for (int octave = 0; octave < builder->octaves; octave++) {
        if (!memory_reserve(&builder->pieces, &builder->capacity, builder->piece_count + FINEST_CUT,
                            sizeof *builder->pieces))
            return false;
        builder->piece_count += fit_octave(builder, octave, builder->pieces + builder->piece_count);
        builder->first_piece[octave + 1] = (int)builder->piece_count;
    }
    return true;
}

/* Closes in on where the most finely cut octave is least smooth; infinite if all are smooth. The
 * three halves overlap, since a break at the end of one would not show there. */
static double find_break(const struct builder *builder)
{
    int worst = -1, cut = SUSPECT_CUT;
    for (int octave = 0; octave < builder->octaves; octave++) {
        if (builder->first_piece[octave + 1] - builder->first_piece[octave] >= cut) {
            cut = builder->first_piece[octave + 1] - builder->first_piece[octave];
            worst = octave;
        }
    }
    if (worst < 0)
        return INFINITY;
    double low = ldexp(1, builder->first_exponent + worst), width = low;
    const struct piece whole = fit_interval(builder, low, width);
    for (int halving = 0; halving < 48; halving++) {
        double roughest = low, most = -1;
        width /= 2;
        for (int half = 0; half < 3; half++) {
            const struct piece piece = fit_interval(builder, low + half * width / 2, width);
            if (relative_error(&piece, whole.size) > most) {
                most = relative_error(&piece, whole.size);
                roughest = low + half * width / 2;
            }
        }
        low = roughest;
    }
    return sqrt(low / builder->stretch);
}

static void release(struct builder *builder)
{
    memory_free(builder->pieces);
    memory_free(builder->first_piece);
}

/* A break is believed if it saves pieces. */
static bool fit_around_a_break(struct builder *builder)
{
    struct builder again = *builder;
    if (!fit_octaves(builder, builder->flat_radius))
        return false;
    const double suspect = find_break(builder);
    if (isinf(suspect))
        return true;
    const bool fitted = fit_octaves(&again, suspect);
    const bool better = fitted && again.piece_count + SUSPECT_CUT / 2 < builder->piece_count;
    release(better ? builder : &again);
    if (better)
        *builder = again;
    return fitted;
}

/* In floats, one pair in some millions falls on the wrong side of a break. */
static bool jumps(const struct builder *builder)
{
    const int octave =
        exponent_of_square(builder, 1.1 * builder->break_radius) - builder->first_exponent;
    if (octave < 1 || octave >= builder->octaves || isinf(builder->break_radius))
        return false;
    const struct piece *after = &builder->pieces[builder->first_piece[octave]], *before = after - 1;
    for (int term = 0; term < builder->terms; term++) {
        double step = 0;
        for (int i = 0; i < builder->coefficients; i++)
            step += before->coefficient[term][i] - (i % 2 ? -1 : 1) * after->coefficient[term][i];
        if (!(fabs(step) <=
              fmin(300 * builder->tolerance, 0.1) * fabs(before->coefficient[term][0])))
            return true;
    }
    return false;
}

static void fill_rows(const struct builder *builder, struct radial_table *table)
{
    double *rows = (double *)piecewise_rows(table, sizeof(double));
    for (int octave = 0; octave < table->octave_stride; octave++) {
        const int *first = builder->first_piece, past = octave - table->octaves;
        rows[octave] = past < 0 ? first[octave] : first[table->octaves] + past;
        rows[table->octave_stride + octave] = past < 0 ? first[octave + 1] - first[octave] : 1;
    }
    double *row = rows + 2 * table->octave_stride;
    for (int term = 0; term < table->terms; term++)
        for (int power = 0; power <= table->degree; power++, row += table->piece_stride)
            for (size_t i = 0; i < (size_t)table->piece_stride; i++)
                row[i] =
                    i < builder->piece_count ? builder->pieces[i].coefficient[term][power] : NAN;
    /* Subnormal operands are slow. */
    float *singles = (float *)piecewise_rows(table, sizeof(float));
    for (size_t i = 0; i < piecewise_entries(table); i++)
        singles[i] = fabs(rows[i]) < 0x1p-100 ? 0 : (float)rows[i];
}

/* FNV-1a. */
static uint64_t hash_of(const unsigned char *bytes, size_t count)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < count; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    return hash;
}

static struct radial_table *pack(const struct builder *builder)
{
    const struct kernel *kernel = builder->kernel;
    struct radial_table header = {
        .stretch = builder->stretch,
        .break_radius = builder->break_radius,
        .at_zero = {kernel->singular ? NAN : sample(builder, 0, 0),
                    kernel->order > 1
                        ? radial_slope_at_zero(kernel, &builder->core, builder->shortest)
                        : 0},
        .flat_radius = builder->flat_radius,
        .vanishes = sample(builder, 0, builder->longest) == 0,
        .jumps = jumps(builder),
        .first_exponent = builder->first_exponent,
        .octaves = builder->octaves,
        .octave_stride = round_up(builder->octaves + PIECEWISE_WINDOW, PIECEWISE_WINDOW),
        .piece_stride = round_up(builder->piece_count + PIECEWISE_WINDOW, PIECEWISE_WINDOW),
        .terms = builder->terms,
        .degree = builder->coefficients - 1};
    header.bytes =
        PIECEWISE_HEADER_BYTES + piecewise_entries(&header) * (sizeof(double) + sizeof(float));
    struct radial_table *table = memory_new_zeroed(header.bytes, 1);
    if (!table)
        return NULL;
    *table = header;
    fill_rows(builder, table);
    table->hash = hash_of((const unsigned char *)table, table->bytes);
    return table;
}

/* With a singularity at r = 0, each degree gains a factor of 3 + sqrt(8) on an octave. */
static int coefficients_for(double tolerance)
{
    const int count = 2 * (int)ceil((log(tolerance) / log(3 - sqrt(8)) + 0.5) / 2);
    return count < 4 ? 4 : count > MOST_COEFFICIENTS ? MOST_COEFFICIENTS : count;
}

static void fill_cosines(struct builder *builder)
{
    const int nodes = builder->nodes;
    for (int j = 0; j < nodes + 2; j++) {
        const long double turns = j < nodes ? (j + 0.5L) / nodes : j == nodes ? 1e-6L : 1 - 1e-6L;
        for (int k = 0; k < nodes; k++)
            builder->cosine[k][j] = cosl(acosl(-1) * k * turns);
    }
}

bldtt_status radial_table_build(const struct kernel *kernel, const struct table_request *request,
                                struct radial_table **table)
{
    const double loss = pow(100, kernel->order - (kernel->order > 0 && kernel->derivative));
    const double shortest = fmin(request->shortest, request->longest), longest = request->longest;
    struct builder builder = {.kernel = kernel,
                              .shortest = shortest,
                              .longest = longest,
                              .flat_radius = radial_flat_radius(kernel, shortest, longest),
                              .tolerance = fmax(request->tolerance / loss, NOISE),
                              .aim = fmax(request->aim / loss, NOISE),
                              .terms = kernel->order + 1};
    builder.coefficients = coefficients_for(builder.aim);
    builder.nodes = builder.coefficients + EXTRA_NODES + request->other_nodes;
    fill_cosines(&builder);
    if (kernel->order > 1)
        builder.core = radial_core_fit(kernel, shortest, longest,
                                       CORE_POWERS + EXTRA_NODES + request->other_nodes);

    struct radial_table *built = fit_around_a_break(&builder) ? pack(&builder) : NULL;
    release(&builder);
    if (!built)
        return FAIL_MEMORY("the table of a radial kernel");
    *table = built;
    return BLDTT_OK;
}

void radial_table_destroy(struct radial_table *table)
{
    memory_free(table);
}
