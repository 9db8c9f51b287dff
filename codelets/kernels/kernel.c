#include "formula.h"

#include "base/error.h"

const struct parameter_facts parameter_facts[] = {
    [PARAMETER_KAPPA] = {"KAPPA", -1, 0, BLDTT_MAX_COORDINATE},
    [PARAMETER_K] = {"K", -1, -BLDTT_MAX_COORDINATE, BLDTT_MAX_COORDINATE},
    [PARAMETER_EPS] = {"EPS", 1, 0, BLDTT_MAX_COORDINATE},
    [PARAMETER_DELTA] = {"DELTA", 2, 1e-300, 1e300}};

/* clang-format off */
enum { FINITE, POLE };
#define AS_ROW(name, form, gradient_form, usage, a, b, ...) \
    {FORM_##form, FORM_##gradient_form, usage, {PARAMETER_##a, PARAMETER_##b}, __VA_ARGS__},
static const struct formula formulas[] = {
    EACH_KERNEL(AS_ROW)
    AS_ROW(radial, scalar, scalar_gradient, "radial", NONE, NONE, FINITE, 0, 0, {3, 6})};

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

static int steepness_of(const struct formula *formula, bool gradient)
{
    const int steepness = formula->steepness + (gradient ? 2 : 0);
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
                            .reciprocal = fields->reciprocal,
                            .steepness = steepness_of(formula, false),
                            .cost = formula->cost[0],
                            .unit = 1};
    kernel.singular = formula->pole && kernel_parameter(&kernel, PARAMETER_EPS) == 0;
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
    extended.results = fields_expand(kernel->fields.results, 1, formula->power, extended.result);
    for (int r = 0; kernel->value && r < extended.results; r++)
        extended.result[r].power = 0; /* a table's derivative is in the user's units already */
    extended.gradient = true;
    extended.reciprocal = false;
    extended.steepness = steepness_of(formula, true);
    extended.cost = formula->cost[1];
    *with_gradient = extended;
    return BLDTT_OK;
}
