#include "terms.h"

typedef struct terms terms_function(const vector *parameters, vector r2);

INLINE void evaluate(terms_function *function, enum form form, const struct kernel *kernel,
                     size_t count, vector *pairs)
{
    const int width = shape_of(form).terms;
    const vector parameters[] = {NUMBER(kernel->parameters[0]), NUMBER(kernel->parameters[1])};
    for (size_t i = 0; i < count; i++, pairs += width) {
        const struct terms terms = function(parameters, pairs[0]);
        UNROLL
        for (int k = 0; k < width; k++)
            pairs[k] = terms.term[k];
    }
}

#define AS_LOOP(name, form, gradient_form, ...)                                                    \
    static void name##_loop(const struct kernel *kernel, size_t count, vector *pairs)              \
    {                                                                                              \
        if (FORM_##gradient_form != FORM_##form && kernel->gradient)                               \
            evaluate(name##_terms, FORM_##gradient_form, kernel, count, pairs);                    \
        else                                                                                       \
            evaluate(name##_terms, FORM_##form, kernel, count, pairs);                             \
    }
EACH_KERNEL(AS_LOOP) /* NOLINT(misc-redundant-expression): some kernels have one form */

void VARIANT(terms_evaluate)(const struct kernel *kernel, size_t count, vector *pairs)
{
#define AS_ENTRY(name, ...) name##_loop,
    static void (*const loops[])(const struct kernel *, size_t,
                                 vector *) = {EACH_KERNEL(AS_ENTRY) VARIANT(terms_look_up)};
    loops[kernel->formula](kernel, count, pairs);
}
