#include "images/mean.h"

#include "base/error.h"
#include "base/legendre.h"
#include "base/memory.h"
#include "kernels/formula.h"

/* ---- Quadrature ------------------------------------------------------------------------------ */

enum { PANEL_NODES = 14, TAIL_NODES = 6, RINGS = 4, AZIMUTHS = 8 };

/* Gauss and Legendre's, on [0, 1]. */
struct rule {
    int count;
    double nodes[PANEL_NODES], weights[PANEL_NODES];
};

static struct rule rule_of(int count)
{
    struct rule rule = {.count = count};
    for (int i = 0; i < count; i++)
        rule.nodes[i] = legendre_node(count, i, &rule.weights[i]);
    return rule;
}

/* Directions in the span of some rows of a frame, with weights that sum to the measure of its unit
 * sphere. They are exact for the polynomials of any form. */
struct directions {
    int count;
    double vectors[RINGS * AZIMUTHS][3], weights[RINGS * AZIMUTHS];
};

static struct directions directions_in(const double (*frame)[3], int dimensions)
{
    const struct rule rings = rule_of(dimensions == 3 ? RINGS : 1);
    const int azimuths = dimensions == 1 ? 2 : AZIMUTHS;
    struct directions directions = {.count = rings.count * azimuths};
    for (int i = 0; i < directions.count; i++) {
        const double z = 2 * rings.nodes[i / azimuths] - 1,
                     angle = 2 * M_PI * (i % azimuths) / azimuths;
        const double parts[3] = {sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z};
        for (int k = 0; k < 3 * dimensions; k++)
            directions.vectors[i][k % 3] += parts[k / 3] * frame[k / 3][k % 3];
        directions.weights[i] = (dimensions == 1 ? 2 : (dimensions - 1) * 2 * M_PI) *
                                rings.weights[i / azimuths] / azimuths;
    }
    return directions;
}

/* What multiplies the kernel. The last is the window's derivative along an axis. */
enum factor { FACTOR_ONE, FACTOR_INSIDE, FACTOR_OUTSIDE, FACTOR_SLOPE };

/* An integral along the periodic axes, over the cell's volume. */
struct integral {
    const struct window *window;
    struct tally *tally;
    enum factor factor;
    int axis;
    const double *across;
    struct directions directions;
};

static void add_sphere(const struct integral *integral, double r, double weight)
{
    const struct window *window = integral->window;
    const double inside = window_at(window, r);
    const double factors[] = {1, inside, 1 - inside, window_slope(window, r)};
    weight *= factors[integral->factor] * pow(r, integral->tally->request->brick.cell.periods - 1) /
              window->volume;
    for (int i = 0; i < integral->directions.count; i++) {
        const double *n = integral->directions.vectors[i], *across = integral->across;
        tally_add(integral->tally,
                  (double[]){r * n[0] + across[0], r * n[1] + across[1], r * n[2] + across[2]},
                  weight * integral->directions.weights[i] *
                      (integral->factor == FACTOR_SLOPE ? n[integral->axis] : 1));
    }
}

/* Panels double, but follow the window, and end where it or the kernel is rough. */
static void add_shell(const struct integral *integral, double from, double to)
{
    const struct window *window = integral->window;
    const struct rule rule = rule_of(PANEL_NODES);
    const double breaks[] = {integral->tally->request->rough, window->start, window->end};
    while (from < to) {
        double end = fmin(
            to, from + (from < window->end ? fmin(from, (window->end - window->start) / 8) : from));
        for (int i = 0; i < 3; i++)
            end = breaks[i] > from ? fmin(end, breaks[i]) : end;
        for (int i = 0; i < rule.count; i++)
            add_sphere(integral, from + (end - from) * rule.nodes[i],
                       (end - from) * rule.weights[i]);
        from = end;
    }
    tally_flush(integral->tally);
}

/* Far out the kernel is a series in t = 1/r. Beside a slab two diverging integrals are subtracted,
 * whose rounding grows with the farthest node. There the built-in kernels are even in t, which
 * allows a rule that keeps away from t = 0. */
static void add_to_infinity(const struct integral *integral, double from)
{
    const struct image_request *request = integral->tally->request;
    const struct brick *brick = &request->brick;
    const bool is_even =
        brick->cell.periods == 2 && !request->decay.summable && !request->kernel.value;
    const double widest =
        brick->stretch * (brick->counts[brick->axes[2]] +
                          (brick->cell.periods == 1) * brick->counts[brick->axes[1]]);
    const double far =
        fmax(integral->window->end, is_even ? fmax(request->decay.settled, 4 * widest)
                                            : 16 * fmax(request->decay.settled, widest));
    const struct rule rule = rule_of((1 + is_even) * TAIL_NODES);
    add_shell(integral, from, far);
    for (int i = 0; i < TAIL_NODES; i++) {
        const double t = is_even ? 1 - 2 * rule.nodes[i] : rule.nodes[i];
        add_sphere(integral, far / t, (1 + is_even) * far * rule.weights[i] / (t * t));
    }
    tally_flush(integral->tally);
}

/* ---- The conventions ------------------------------------------------------------------------- */

static const double ORIGIN[3], CORE = 0x1p-56;

static void subtract_entry(const struct tally *from, int entry, double factor, struct tally *tally)
{
    tally->sums[entry] -= factor * from->sums[entry];
    tally->magnitudes[entry] += fabs(factor) * from->magnitudes[entry];
}

/* From the origin on, where the kernel must be integrable. Rounding leaves a little of the entries
 * that vanish by symmetry. */
static bldtt_status add_from_origin(const struct integral *integral, double to)
{
    const struct image_request *request = integral->tally->request;
    add_shell(integral, CORE, 2 * CORE);
    for (int entry = 0; entry < image_entries(request); entry++)
        if (image_order(request, entry) == 0 &&
            !(fabsl(integral->tally->sums[entry]) <=
              fmax(request->tolerance, 1e-13) * request->sizes[0]))
            return FAIL(
                BLDTT_ERROR_UNSUPPORTED,
                "no periodic sum: the kernel's integral diverges both far away and at r = 0, "
                "so that it has no mean to remove");
    add_shell(integral, 2 * CORE, to);
    return BLDTT_OK;
}

/* With three periods every result has a mean of 0. */
static bldtt_status remove_mean_of_cell(struct integral *integral, struct tally *tally)
{
    const struct kernel *kernel = &tally->request->kernel;
    integral->factor = FACTOR_INSIDE;
    TRY(add_from_origin(integral, integral->window->end));
    for (int entry = 0; entry < image_entries(tally->request); entry++) {
        const struct component *result = &kernel->result[entry / kernel->strengths];
        if (result->derivative == 0 &&
            result->parity == kernel->strength[entry % kernel->strengths].parity)
            subtract_entry(integral->tally, entry, 1, tally);
    }
    return BLDTT_OK;
}

/* Otherwise the results that diverge have a mean of 0 in the plane of a source; or round its line,
 * at the distance of one period. */
static bldtt_status remove_mean_beside_source(struct integral integral, struct tally *tally)
{
    const struct window *window = integral.window;
    const bool is_wire = tally->request->brick.cell.periods == 1;
    const struct directions round = directions_in(window->frame + 1, 2);
    const int count = is_wire ? round.count : 1;
    double across[3] = {0};
    integral.factor = FACTOR_ONE;
    integral.across = across;
    for (int i = 0; i < count; i++) {
        for (int axis = 0; axis < 3 && is_wire; axis++)
            across[axis] = window->volume * round.vectors[i][axis];
        tally_clear(integral.tally);
        TRY(add_from_origin(&integral, window->start));
        add_to_infinity(&integral, window->start);
        for (int entry = 0; entry < image_entries(tally->request); entry++)
            if (image_order(tally->request, entry) == 0)
                subtract_entry(integral.tally, entry, 1.0 / count, tally);
    }
    return BLDTT_OK;
}

/* A derivative's mean is taken by parts, since the pole gives it a delta function. */
static void set_means_of_derivatives(struct integral *integral, struct tally *tally)
{
    static const int lower[] = {0, 0, 0, 0, 1, 2, 3, 1, 1, 2},
                     along[] = {-1, 0, 1, 2, 0, 1, 2, 1, 2, 2};
    const struct kernel *kernel = &tally->request->kernel;
    integral->factor = FACTOR_SLOPE;
    for (integral->axis = 0; integral->axis < 3 && kernel->order > 0; integral->axis++) {
        tally_clear(integral->tally);
        add_shell(integral, integral->window->start, integral->window->end);
        for (int entry = 0; entry < image_entries(tally->request); entry++) {
            const int derivative = kernel->result[entry / kernel->strengths].derivative;
            if (along[derivative] == integral->axis)
                tally->sums[entry] =
                    integral->tally
                        ->sums[entry - (derivative - lower[derivative]) * kernel->strengths];
        }
    }
}

static void add_outside(const struct window *window, const double across[3], struct tally *tally)
{
    const int periods = tally->request->brick.cell.periods;
    add_to_infinity(&(struct integral){window, tally, FACTOR_OUTSIDE, 0, across,
                                       directions_in(window->frame, periods)},
                    window->start);
}

void mean_add_varying(const struct window *window, const double across[3], struct tally *tally)
{
    if (tally->request->brick.cell.periods < 3)
        add_outside(window, across, tally);
}

static bldtt_status add_constant(struct integral *integral, struct tally *tally)
{
    const bool summable = tally->request->decay.summable;
    if (tally->request->brick.cell.periods < 3)
        return summable ? BLDTT_OK : remove_mean_beside_source(*integral, tally);
    if (summable)
        add_outside(integral->window, ORIGIN, tally);
    else
        TRY(remove_mean_of_cell(integral, tally));
    set_means_of_derivatives(integral, tally);
    return BLDTT_OK;
}

bldtt_status mean_add_constant(const struct window *window, struct tally *tally)
{
    /* A torque's own spin is a delta function too, which the least regularization resolves. */
    struct image_request request = *tally->request;
    const int periods = request.brick.cell.periods;
    if (request.kernel.formula == FORMULA_stokeslet_rotlet && request.kernel.singular &&
        periods == 3)
        request.kernel.parameters[0] = 0x1p-30;
    struct integral integral = {window, tally_create(&request), .across = ORIGIN,
                                .directions = directions_in(window->frame, periods)};
    const bldtt_status status = integral.tally ? add_constant(&integral, tally)
                                               : FAIL_MEMORY("the operator of the far images");
    memory_free(integral.tally);
    return status;
}
