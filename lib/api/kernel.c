#include "base/memory.h"
#include "kernels/formula.h"
#include "objects.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bldtt_status publish(const struct kernel *value, const char *name, bldtt_kernel **kernel)
{
    bldtt_kernel *created = memory_new_zeroed(1, sizeof *created);
    if (!created)
        return FAIL_MEMORY("a kernel");
    created->kernel = *value;
    snprintf(created->name, sizeof created->name, "%s", name);
    *kernel = created;
    return BLDTT_OK;
}

static bldtt_status find_formula(const char *description, int *index)
{
    const size_t length = strcspn(description, ":");
    char known[ERROR_MESSAGE_SIZE] = "";
    for (*index = 0; *index < BUILTIN_FORMULAS; ++*index) {
        const char *usage = formula_at(*index)->usage;
        if (strcspn(usage, ":") == length && strncmp(usage, description, length) == 0)
            return BLDTT_OK;
        const size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, " %s", usage);
    }
    return FAIL(BLDTT_ERROR_ARGUMENT, "there is no kernel \"%s\"; use one of%s", description,
                known);
}

static bldtt_status read_parameters(const char *description, const struct formula *formula,
                                    double parameters[KERNEL_PARAMETERS])
{
    const char *next = description + strcspn(description, ":");
    bool readable = *next == '\0' || strchr(formula->usage, ':');
    for (int i = 0; readable && i < KERNEL_PARAMETERS && formula->parameters[i]; i++) {
        if (*next == '\0' && parameter_facts[formula->parameters[i]].optional)
            break;
        char *end = NULL;
        if (*next == (i == 0 ? ':' : ','))
            parameters[i] = strtod(next + 1, &end);
        readable = end && end != next + 1;
        next = end;
    }
    if (!readable || *next != '\0')
        return FAIL(BLDTT_ERROR_ARGUMENT, "the kernel \"%s\" must be written as %s", description,
                    formula->usage);
    for (int i = 0; i < KERNEL_PARAMETERS && formula->parameters[i]; i++) {
        const struct parameter_facts *facts = &parameter_facts[formula->parameters[i]];
        if (!(parameters[i] >= facts->lowest && parameters[i] <= facts->highest))
            return FAIL(BLDTT_ERROR_ARGUMENT, "in the kernel \"%s\", %s must be from %g to %g",
                        description, facts->name, facts->lowest, facts->highest);
        if (facts->step > 0 && fmod(parameters[i] - facts->lowest, facts->step) != 0)
            return FAIL(BLDTT_ERROR_ARGUMENT,
                        "in the kernel \"%s\", %s must be from %g to %g in steps of %g",
                        description, facts->name, facts->lowest, facts->highest, facts->step);
    }
    return BLDTT_OK;
}

/* The application's locale may want a decimal comma, which here separates parameters. */
static bldtt_status read_in_plain_locale(const char *description, const struct formula *formula,
                                         double parameters[KERNEL_PARAMETERS])
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return FAIL_MEMORY("a locale");
    const locale_t previous = uselocale(plain);
    const bldtt_status status = read_parameters(description, formula, parameters);
    uselocale(previous);
    freelocale(plain);
    return status;
}

bldtt_status bldtt_kernel_create(const char *description, bldtt_kernel **kernel)
{
    REQUIRE_POINTER(description);
    REQUIRE_POINTER(kernel);
    if (strlen(description) >= sizeof(*kernel)->name)
        return FAIL(BLDTT_ERROR_ARGUMENT, "the kernel \"%.40s...\" has more than %zu characters",
                    description, sizeof(*kernel)->name - 1);
    int index;
    double parameters[KERNEL_PARAMETERS] = {0};
    TRY(find_formula(description, &index));
    TRY(read_in_plain_locale(description, formula_at(index), parameters));
    const struct kernel value = kernel_from_formula(index, parameters);
    return publish(&value, description, kernel);
}

const char *bldtt_kernel_usage(int index)
{
    return index >= 0 && index < BUILTIN_FORMULAS ? formula_at(index)->usage : NULL;
}

static bldtt_status check_flags(unsigned flags)
{
    if (flags & ~(unsigned)(BLDTT_KERNEL_SINGULAR | BLDTT_KERNEL_TRANSLATION_INVARIANT))
        return FAIL(BLDTT_ERROR_ARGUMENT, "flags is %u, which is no sum of kernel flags", flags);
    return BLDTT_OK;
}

bldtt_status bldtt_kernel_create_radial(bldtt_radial_function value,
                                        bldtt_radial_function derivative, void *user_data,
                                        unsigned flags, bldtt_kernel **kernel)
{
    REQUIRE_POINTER(value);
    REQUIRE_POINTER(kernel);
    TRY(check_flags(flags));
    struct kernel radial = kernel_from_formula(FORMULA_radial, (double[KERNEL_PARAMETERS]){0});
    radial.singular = flags & BLDTT_KERNEL_SINGULAR;
    radial.value = value;
    radial.derivative = derivative;
    radial.user_data = user_data;
    return publish(&radial, "radial", kernel);
}

static bldtt_status check_components(const char *name, int count)
{
    if (count >= 1 && count <= BLDTT_MAX_COMPONENTS)
        return BLDTT_OK;
    return FAIL(count < 1 ? BLDTT_ERROR_ARGUMENT : BLDTT_ERROR_LIMIT,
                "%s is %d; it must be from 1 to %d", name, count, BLDTT_MAX_COMPONENTS);
}

bldtt_status bldtt_kernel_create_batched(bldtt_batched_function function, void *user_data,
                                         int strength_count, int result_count, unsigned flags,
                                         bldtt_kernel **kernel)
{
    REQUIRE_POINTER(function);
    REQUIRE_POINTER(kernel);
    TRY(check_components("strength_count", strength_count));
    TRY(check_components("result_count", result_count));
    TRY(check_flags(flags));
    const struct kernel batched = {.formula = FORMULA_batched,
                                   .strengths = strength_count,
                                   .results = result_count,
                                   .singular = flags & BLDTT_KERNEL_SINGULAR,
                                   .invariant = flags & BLDTT_KERNEL_TRANSLATION_INVARIANT,
                                   .steepness = 2,
                                   /* A guess: a scalar square root, and some work an entry. */
                                   .cost = 20 + 3 * strength_count * result_count,
                                   .unit = 1,
                                   .batched = function,
                                   .user_data = user_data};
    return publish(&batched, "batched", kernel);
}

void bldtt_kernel_destroy(bldtt_kernel *kernel)
{
    memory_free(kernel);
}

const char *bldtt_kernel_name(const bldtt_kernel *kernel)
{
    return kernel ? kernel->name : "";
}

int bldtt_kernel_strength_count(const bldtt_kernel *kernel)
{
    return kernel ? kernel->kernel.strengths : 0;
}

int bldtt_kernel_result_count(const bldtt_kernel *kernel)
{
    return kernel ? kernel->kernel.results : 0;
}

static const bldtt_field *field_at(const struct declared_field *fields, int components, int index)
{
    static const bldtt_field of_batched = {"component", BLDTT_FIELD_SCALAR, 1, 1};
    for (int i = 0; fields ? fields[i].field.name != NULL : i < components; i++)
        if (i == index)
            return fields ? &fields[i].field : &of_batched;
    return NULL;
}

const bldtt_field *bldtt_kernel_strength_field(const bldtt_kernel *kernel, int index)
{
    return kernel ? field_at(kernel->kernel.fields.strengths, kernel->kernel.strengths, index)
                  : NULL;
}

const bldtt_field *bldtt_kernel_result_field(const bldtt_kernel *kernel, int index)
{
    return kernel ? field_at(kernel->kernel.fields.results, kernel->kernel.results, index) : NULL;
}

int bldtt_kernel_max_derivative_order(const bldtt_kernel *kernel)
{
    const struct kernel *own = kernel ? &kernel->kernel : NULL;
    return own && !own->batched ? formula_at(own->formula)->highest_order : 0;
}

int bldtt_kernel_is_reciprocal(const bldtt_kernel *kernel)
{
    return kernel && kernel->kernel.fields.reciprocal;
}
