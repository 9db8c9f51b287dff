#include "formula.h"

#include "base/error.h"
#include "metric.h"
#include "piecewise.h"

#include <math.h>

const struct parameter_facts parameter_facts[] = {
    [PARAMETER_KAPPA] = {"KAPPA", -1, .highest = BLDTT_MAX_COORDINATE},
    [PARAMETER_K] = {"K", -1, .lowest = -BLDTT_MAX_COORDINATE, .highest = BLDTT_MAX_COORDINATE},
    [PARAMETER_DAMPING] = {"DAMPING", -1, .highest = BLDTT_MAX_COORDINATE, .optional = true},
    [PARAMETER_EPS] = {"EPS", 1, .highest = BLDTT_MAX_COORDINATE},
    [PARAMETER_RADIUS] = {"RADIUS", 1, .lowest = 1e-150, .highest = BLDTT_MAX_COORDINATE},
    [PARAMETER_SOFTENING] = {"SOFTENING", 1, .optional = true},
    [PARAMETER_LENGTH] = {"LENGTH", 1, .lowest = 1e-150, .highest = BLDTT_MAX_COORDINATE},
    [PARAMETER_DELTA] = {"DELTA", 2, .lowest = 1e-300, .highest = 1e300},
    [PARAMETER_NU] = {"NU", 0, .lowest = 0.5, .highest = 2.5, .step = 1}};

/* clang-format off */
enum { FINITE, POLE };
#define AS_ROW(name, form, order, usage, a, b, ...) \
    {FORM_##form, order, usage, {PARAMETER_##a, PARAMETER_##b}, __VA_ARGS__},
static const struct formula formulas[] = {
    EACH_KERNEL(AS_ROW)
    AS_ROW(radial, scalar, 2, "radial", NONE, NONE, FINITE, 0, 0, {3, 6, 10})};

#define FIELD(name, kind, type, order) {{#name, BLDTT_FIELD_##kind, SIZE_##kind, PARTS_##type}, order},
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists */
#define AS_FIELDS(name, terms, reciprocal, strengths, results) \
    [FORM_##name] = {reciprocal, (const struct declared_field[]){strengths {.order = 0}}, \
                                 (const struct declared_field[]){results {.order = 0}}},
/* NOLINTEND(bugprone-macro-parentheses) */
#define SKIP_FORM(...)
static const struct form_fields forms[] = {DECLARE_FORMS(AS_FIELDS, SKIP_FORM)};
_Static_assert(MAX_FORM_COMPONENTS <= (int)MAX_COMPONENTS, "a form is too wide");
/* clang-format on */

const struct formula *formula_at(int index)
{
    return &formulas[index];
}

enum form kernel_form(const struct kernel *kernel)
{
    return formulas[kernel->formula].form + kernel->order;
}

double kernel_parameter(const struct kernel *kernel, enum parameter_kind kind)
{
    for (int i = 0; i < KERNEL_PARAMETERS && kernel_is_builtin(kernel); i++)
        if (formulas[kernel->formula].parameters[i] == kind)
            return kernel->parameters[i];
    return 0;
}

double kernel_smoothing(const struct kernel *kernel)
{
    if (!kernel_is_builtin(kernel) || !formulas[kernel->formula].pole)
        return 0;
    return kernel_parameter(kernel, PARAMETER_EPS) + kernel_parameter(kernel, PARAMETER_RADIUS) +
           kernel_parameter(kernel, PARAMETER_SOFTENING);
}

struct plateau kernel_plateau(const struct kernel *kernel)
{
    if (kernel->table)
        return (struct plateau){kernel->table->flat_radius / kernel->unit, kernel->table->vanishes};
    const double radius = kernel_parameter(kernel, PARAMETER_RADIUS);
    return (struct plateau){radius > kernel_smoothing(kernel) ? radius : INFINITY, true};
}

double kernel_break(const struct kernel *kernel)
{
    if (kernel->table)
        return isinf(kernel->table->break_radius) ? 0 : kernel->table->break_radius / kernel->unit;
    return kernel_parameter(kernel, PARAMETER_RADIUS) * (kernel_smoothing(kernel) > 0 ? 2 : 1);
}

static int steepness_of(const struct formula *formula, int order)
{
    const int steepness = formula->steepness + 2 * order;
    return steepness < 2 ? 2 : steepness;
}

/* Every form turns with the axes and their mirrors, since the terms depend on r alone. */
struct kernel kernel_from_formula(int index, const double parameters[KERNEL_PARAMETERS])
{
    const struct formula *formula = &formulas[index];
    const struct form_fields *fields = &forms[formula->form];
    struct kernel kernel = {.formula = index,
                            .parameters = {parameters[0], parameters[1]},
                            .fields = *fields,
                            .invariant = true,
                            .mirrored = true,
                            .swappable = true,
                            .reciprocal = fields->reciprocal,
                            .steepness = steepness_of(formula, 0),
                            .cost = formula->cost[0],
                            .unit = 1};
    kernel.singular = formula->pole && kernel_smoothing(&kernel) == 0;
    kernel.strengths = fields_expand(fields->strengths, 0, 0, kernel.strength);
    kernel.results = fields_expand(fields->results, 0, formula->power, kernel.result);
    /* Operators see real components, and a complex factor is no symmetric matrix of those. */
    for (const struct declared_field *result = fields->results; result->field.name; result++)
        kernel.reciprocal &= result->field.parts == PARTS_REAL;
    return kernel;
}

struct kernel kernel_in_units(const struct kernel *kernel, double length)
{
    struct kernel scaled = *kernel;
    scaled.unit *= length;
    for (int i = 0; i < KERNEL_PARAMETERS && kernel_is_builtin(kernel); i++) {
        const int power = parameter_facts[formulas[kernel->formula].parameters[i]].power;
        for (int k = power; k < 0; k++)
            scaled.parameters[i] *= length;
        for (int k = power; k > 0; k--)
            scaled.parameters[i] /= length;
    }
    return scaled;
}

struct kernel kernel_with_metric(const struct kernel *kernel, const double metric[3][3])
{
    struct kernel mapped = *kernel;
    for (int i = 0; i < 9; i++)
        mapped.has_metric |= metric[i / 3][i % 3] != (i % 4 == 0);
    for (int i = 0; i < 9 && mapped.has_metric; i++)
        mapped.metric[i / 3][i % 3] = metric[i / 3][i % 3];
    mapped.mirrored &= metric_is_diagonal(metric);
    mapped.swappable &= !mapped.has_metric;
    return mapped;
}

bldtt_status kernel_with_derivatives(const struct kernel *kernel, int order, struct kernel *derived)
{
    const char *wanted = order == 1 ? "gradient" : "Hessian";
    struct kernel extended = *kernel;
    if (order > 0 && kernel->batched)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "a batched kernel has no %s; let it return the derivatives as results", wanted);
    if (order > 0) {
        const struct formula *formula = &formulas[kernel->formula];
        if (order > formula->highest_order)
            return FAIL(BLDTT_ERROR_UNSUPPORTED, "the kernel %s has no %s", formula->usage, wanted);
        extended.results =
            fields_expand(kernel->fields.results, order, formula->power, extended.result);
        for (int r = 1; kernel->value && r < extended.results; r++)
            extended.result[r].power--; /* a table's gradient is in the user's units already */
        extended.order = order;
        extended.reciprocal = false;
        extended.steepness = steepness_of(formula, order);
        extended.cost = formula->cost[order];
    }
    *derived = extended;
    return BLDTT_OK;
}
