#include "tuning/costs.h"

const struct cost_model costs = {.interpolation = 1.0 / 10,
                                 .translation = 1.0 / 10,
                                 .separable = 1.0 / 14,
                                 .translation_overhead = 120,
                                 .further_result = 0.15,
                                 .point = 128,
                                 .planning = 8e6,
                                 .task = 2e8};

/* Fitted to the built-in kernels from 1e-3 to 1e-12, within a factor of about 2. Their equations
 * tie the components together, which leaves fewer independent fields. */
void cost_operators(const struct level_request *request, struct level_fit *fit)
{
    const struct kernel *kernel = request->kernel;
    const double components = fmin(kernel->results, kernel->strengths);
    const double fields = kernel_is_builtin(kernel) ? fmin(components, 2.4) : components;
    const double size = fields * (fit->degree + 1) * (fit->degree + 1);
    const double width = 2.3 * size + 8, rank = 0.33 * size;
    const double offsets = offset_rows(request->reach) - 27;
    const double grids = (kernel->results + kernel->strengths) * (double)grid_points(fit->degree);
    fit->pair_work = 1.7 * width * rank;
    const double bytes = sizeof(double) * (0.9 * offsets * fit->pair_work + grids * width);

    const double factored = offsets / (kernel->swappable ? 20 : kernel->mirrored ? 5.6 : 1);
    const double sampling = 130 + 10 * kernel->cost, products = kernel->mirrored ? 0.7 : 1.5;
    fit->build_cost = factored * (3e5 + width * width * (sampling + products * width));
    if (bytes > 3e9 || fit->build_cost > 5e11)
        fit->degree = 0;
}

double translation_in_pairs(const struct tuning *tuning, const struct level_fit *fit)
{
    const double width = fmin(tuning->request->right_hand_sides, MAX_PASS_WIDTH);
    const double pair =
        tuning->copied->cost + costs.further_result * tuning->copied->results * (width - 1);
    return width * (fit->pair_work * costs.translation + costs.translation_overhead) / pair;
}

/* Families work mostly in floats at any tolerance, and pairs do not. */
double family_in_translations(const struct request *request)
{
    return request->tolerance >= FINEST_IN_SINGLE ? 600 : 400;
}

double far_field_share(const struct tuning *tuning)
{
    const double family = family_in_translations(tuning->request) / (MIRRORS * 189.0);
    return 0.25 + (tuning->kernel->mirrored ? family : 1);
}
