#include "formula.h"

#include "base/error.h"

#define NONE PARAMETER_NONE
#define KAPPA PARAMETER_KAPPA
#define K PARAMETER_K
#define EPS PARAMETER_EPS
#define DELTA PARAMETER_DELTA
#define POLE true
#define FINITE false
#define AS_ROW(name, form, gradient_form, ...) {FORM_##form, FORM_##gradient_form, __VA_ARGS__},

static const struct formula formulas[] = {
    [FORMULA_radial] = {FORM_scalar, FORM_scalar_gradient, "radial", {NONE}, FINITE, 0, 0, {3, 6}},
    [0] = EACH_KERNEL(AS_ROW)};

const struct formula *formula_at(int index)
{
    return &formulas[index];
}

enum form kernel_form(const struct kernel *kernel)
{
    const struct formula *formula = &formulas[kernel->formula];
    return kernel->gradient ? formula->gradient_form : formula->form;
}

double kernel_parameter(const struct kernel *kernel, enum parameter_kind kind)
{
    for (int i = 0; i < KERNEL_PARAMETERS && kernel_is_builtin(kernel); i++)
        if (formulas[kernel->formula].parameters[i] == kind)
            return kernel->parameters[i];
    return 0;
}

/* The parity of a component, apart from its own axis. */
enum { POLAR = 0, AXIAL = 7 };

static void append_scalar(struct component *components, int *count, int power)
{
    components[(*count)++] = (struct component){power, 0};
}

static void append_vector(struct component *components, int *count, int power, unsigned parity)
{
    for (int axis = 0; axis < 3; axis++)
        components[(*count)++] = (struct component){power, parity ^ (1U << axis)};
}

static void set_components(struct kernel *kernel, enum form form, int power)
{
    if (form == FORM_swirl || form == FORM_force || form == FORM_force_torque) {
        append_vector(kernel->strength, &kernel->strengths, 0, POLAR);
        append_vector(kernel->result, &kernel->results, power, form == FORM_swirl ? AXIAL : POLAR);
    } else {
        for (int part = 0; part < (form == FORM_phasor ? 2 : 1); part++) {
            append_scalar(kernel->strength, &kernel->strengths, 0);
            append_scalar(kernel->result, &kernel->results, power);
        }
    }
    if (form == FORM_dipole)
        append_vector(kernel->strength, &kernel->strengths, 1, POLAR);
    if (form == FORM_force_torque) {
        append_vector(kernel->strength, &kernel->strengths, 1, AXIAL);
        append_vector(kernel->result, &kernel->results, power + 1, AXIAL);
    }
}

static int steepness_of(const struct formula *formula, bool gradient)
{
    const int steepness = formula->steepness + (gradient ? 2 : 0);
    return steepness < 2 ? 2 : steepness;
}

/* Every form turns with the axes and their mirrors, since the terms depend on r alone. */
struct kernel kernel_from_formula(int index, const double parameters[KERNEL_PARAMETERS])
{
    const struct formula *formula = &formulas[index];
    const enum form form = formula->form;
    struct kernel kernel = {.formula = index,
                            .parameters = {parameters[0], parameters[1]},
                            .invariant = true,
                            .mirrored = true,
                            .isotropic = true,
                            .reciprocal = form != FORM_phasor && form != FORM_dipole,
                            .steepness = steepness_of(formula, false),
                            .cost = formula->cost[0],
                            .unit = 1};
    kernel.singular = formula->pole && kernel_parameter(&kernel, PARAMETER_EPS) == 0;
    set_components(&kernel, form, formula->power);
    return kernel;
}

struct kernel kernel_in_units(const struct kernel *kernel, double length)
{
    struct kernel scaled = *kernel;
    scaled.unit *= length;
    for (int i = 0; i < KERNEL_PARAMETERS && kernel_is_builtin(kernel); i++) {
        const int power = parameter_power(formulas[kernel->formula].parameters[i]);
        for (int k = power; k < 0; k++)
            scaled.parameters[i] *= length;
        for (int k = power; k > 0; k--)
            scaled.parameters[i] /= length;
    }
    return scaled;
}

bldtt_status kernel_with_gradient(const struct kernel *kernel, struct kernel *with_gradient)
{
    if (kernel->batched)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "a batched kernel has no gradient; let it return the derivatives as results");
    const struct formula *formula = &formulas[kernel->formula];
    if (formula->gradient_form == formula->form)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "the kernel %s has no gradient; only those with scalar or complex results do",
                    formula->usage);
    struct kernel extended = *kernel;
    if (!kernel->gradient) {
        extended.results = 0;
        for (int i = 0; i < kernel->results; i++) {
            const int power = kernel->result[i].power;
            append_scalar(extended.result, &extended.results, power);
            /* A table's derivative is in the user's units already. */
            append_vector(extended.result, &extended.results, kernel->value ? 0 : power + 1, POLAR);
        }
        extended.gradient = true;
        extended.reciprocal = false;
        extended.steepness = steepness_of(formula, true);
        extended.cost = formula->cost[1];
    }
    *with_gradient = extended;
    return BLDTT_OK;
}
