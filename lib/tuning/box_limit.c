/* How large a fitted box may be. Theta and the degree suit a kernel that looks alike at all scales;
 * one that oscillates or bends over a length of its own is no polynomial across a box much larger.
 */
#include "tuning/levels.h"

#include "base/error.h"
#include "kernels/formula.h"
#include "operators/level.h"

enum { OCTAVES = 8, POLE_OCTAVE = 24 }; /* of sides, below the size of all the points */

/* The largest share that any entry of the kernel has kept of its peak, both times the side, so that
 * 1/r keeps all. Raises the peaks. */
static double share_kept(const struct kernel *kernel, const struct kernel_spectrum *spectrum,
                         double side, double peaks[][MAX_COMPONENTS])
{
    double share = 0;
    for (int r = 0; r < kernel->results; r++) {
        for (int s = 0; s < kernel->strengths; s++) {
            const int power = kernel->result[r].power + kernel->strength[s].power;
            const double size = spectrum->size[r][s] * pow(side, 1 - power);
            peaks[r][s] = fmax(peaks[r][s], size);
            share = size > 0 ? fmax(share, size / peaks[r][s]) : share;
        }
    }
    return share;
}

bldtt_status box_limit_find(const struct tuning *tuning, int degree, struct box_limit *limit)
{
    const struct machine *machine = tuning->machine;
    const struct kernel *kernel = tuning->kernel;
    const double tolerance = tuning->request->tolerance,
                 extent = bounds_longest_side(&tuning->points->bounds);
    double peaks[MAX_COMPONENTS][MAX_COMPONENTS] = {{0}};
    *limit = (struct box_limit){INFINITY, INFINITY};
    const bool softened_pole =
        kernel_is_builtin(kernel) && fabs(kernel->parameters[0]) + kernel->parameters[1] ==
                                         kernel_parameter(kernel, PARAMETER_EPS);
    struct level_request level = {kernel, ldexp(extent, -POLE_OCTAVE), .reach = 3};
    if (tolerance == 0 || !kernel->invariant || softened_pole ||
        level.side < smallest_side(kernel->steepness))
        return BLDTT_OK;
    /* The error that a pole leaves is no sign of a length. */
    struct kernel_spectrum spectrum;
    TRY(level_spectrum(machine->cache, machine->loops, &level, &spectrum));
    const double allowed = fmax(fmax(tolerance, 1e-14), 2 * spectrum.error[degree]);
    for (int octave = OCTAVES; octave >= 0 && isinf(limit->gap); octave--) {
        level.side = ldexp(extent, -octave);
        TRY(level_spectrum(machine->cache, machine->loops, &level, &spectrum));
        const double share = share_kept(kernel, &spectrum, level.side, peaks);
        if (isinf(limit->side) && spectrum.finite && share * spectrum.error[degree] > allowed)
            limit->side = level.side / 2;
        if (spectrum.finite && share < 1e-3 * tolerance)
            limit->gap = level.side;
    }
    return BLDTT_OK;
}
