#include "terms.h"

typedef struct terms terms_function(const vector *parameters, vector r2);

/* A root followed by an exponential or a sine is a longer chain than the processor can overlap, so
 * these kernels are handed a root that was started two rounds before. */
INLINE struct terms terms_at(int formula, terms_function *function, const vector *parameters,
                             vector r2, vector inverse)
{
    switch (formula) {
    case FORMULA_yukawa:
        return yukawa_terms_from_inverse(parameters, r2, inverse);
    case FORMULA_regularized_yukawa:
        return regularized_yukawa_terms_from_inverse(parameters, r2, inverse);
    case FORMULA_oscillatory:
        return oscillatory_terms_from_inverse(parameters, r2, inverse);
    case FORMULA_helmholtz:
        return helmholtz_terms_from_inverse(parameters, r2, inverse);
    default:
        return function(parameters, r2);
    }
}

INLINE void evaluate(int formula, terms_function *function, enum form form,
                     const struct kernel *kernel, size_t count, vector *pairs)
{
    const ptrdiff_t width = shape_of(form).terms;
    const vector parameters[] = {NUMBER(kernel->parameters[0]), NUMBER(kernel->parameters[1])};
    vector inverse = inverse_root(pairs[0]), next = inverse_root(pairs[count > 1 ? width : 0]);
    for (; count > 0; count--, pairs += width) {
        const vector after_next = inverse_root(pairs[count > 2 ? 2 * width : 0]);
        const struct terms terms = terms_at(formula, function, parameters, pairs[0], inverse);
        UNROLL
        for (int k = 0; k < width; k++)
            pairs[k] = terms.term[k];
        inverse = next;
        next = after_next;
    }
}

#define AS_LOOP(name, form, gradient_form, ...)                                                    \
    static void name##_loop(const struct kernel *kernel, size_t count, vector *pairs)              \
    {                                                                                              \
        if (FORM_##gradient_form != FORM_##form && kernel->gradient)                               \
            evaluate(FORMULA_##name, name##_terms, FORM_##gradient_form, kernel, count, pairs);    \
        else                                                                                       \
            evaluate(FORMULA_##name, name##_terms, FORM_##form, kernel, count, pairs);             \
    }
/* NOLINTNEXTLINE(misc-redundant-expression,bugprone-branch-clone): some kernels have one form */
EACH_KERNEL(AS_LOOP)

void VARIANT(terms_evaluate)(const struct kernel *kernel, size_t count, vector *pairs)
{
#define AS_ENTRY(name, ...) name##_loop,
    static void (*const loops[])(const struct kernel *, size_t,
                                 vector *) = {EACH_KERNEL(AS_ENTRY) VARIANT(terms_look_up)};
    loops[kernel->formula](kernel, count, pairs);
}
