#include "tuning/orders.h"

/* Floats err by about 1e-6 in the maps between cells. */
static const double finest_in_single = 1e-5;

/* The first term is fitted to sums of random charges, to err by about a quarter of the tolerance.
 * The second is the bandwidth of a sphere round the cell. */
static int order_for(double complex k, double digits, bool derived)
{
    const double still = (0.1 * digits + 1.9) * digits - 1 + derived * (1 + digits / 6);
    const double waving = 0.87 * cabs(k) + 1.2 * pow(digits, 2.0 / 3) * cbrt(cabs(k));
    const double order = ceil(hypot(still, waving));
    return order <= MAX_HARMONIC_ORDER && cimag(k) <= 100 ? (int)order : 0;
}

struct harmonic_request harmonic_request_for(const struct tuning *tuning, double side,
                                             double tolerance)
{
    const struct kernel *kernel = tuning->copied;
    const int derivatives =
        kernel->result[kernel->results - 1].order + kernel->strength[kernel->strengths - 1].order;
    double complex k;
    harmonics_serve(kernel, &k);
    k = cabs(k) * side < tolerance / 1000 ? 0
                                          : k * side; /* so that deep levels share their tables */
    return (struct harmonic_request){
        k, kernel->fields.results->field.parts, order_for(k, -log10(tolerance), derivatives > 0),
        .wave_tolerance = tolerance * (derivatives > 0 ? 0.3 : 1),
        .single = tuning->request->tolerance >= finest_in_single && !tuning->request->double_only};
}

/* Measured in nanoseconds on one core with AVX-512; only the ratios matter. */
struct prices harmonic_prices(const struct tuning *tuning, const struct harmonic_level *level)
{
    const struct harmonic_request *request = &level->request;
    const struct kernel *copied = tuning->copied;
    const double tolerance = tuning->request->tolerance, digits = -log10(tolerance);
    const double pair = tuning->kernel->cost * (single_serves(tolerance, 1) ? 0.11 : 0.26) *
                        (tuning->points->targets_are_sources ? 0.5 : 0.8);
    const double side = request->order + 1, wave = fabs(creal(request->k));
    const double fields =
        kernel_copies(tuning->kernel) * request->parts * (request->single ? 0.5 : 1);
    const double reals = level->wave_groups > 0
                             ? (double)wave_reals(level->wave_groups, 1)
                             : 20 * digits * digits + wave * (4.5 * wave + 14 * digits);
    const double waves = fields * reals; /* the doubles of one direction */
    return (struct prices){
        .point = ((request->k != 0 ? 16 : 7) + 0.085 * side * side) *
                 kernel_copies(tuning->kernel) * (copied->strengths + copied->results) / 2 / pair,
        .cell = (0.15 * fields * side * side * side + (3 + 0.1 * side) * waves) / pair,
        .shift = (70 + 0.06 * waves) / pair,
        .tables = (2e5 + 150 * side * side * side + 400 * waves) / pair,
        .bytes = 6 * sizeof(double) * waves};
}
