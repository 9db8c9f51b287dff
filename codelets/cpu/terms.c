#include "terms.h"

typedef struct terms terms_function(struct pair pair);

INLINE void evaluate(terms_function *function, enum form form, const struct kernel *kernel,
                     size_t count, vector *pairs)
{
    const ptrdiff_t width = shape_of(form).terms;
    const vector parameters[] = {NUMBER(kernel->parameters[0]), NUMBER(kernel->parameters[1])};
    vector inverse = inverse_root(pairs[0]), next = inverse_root(pairs[count > 1 ? width : 0]);
    for (; count > 0; count--, pairs += width) {
        const vector after_next = inverse_root(pairs[count > 2 ? 2 * width : 0]);
        const struct terms terms = function((struct pair){parameters, pairs[0], inverse});
        UNROLL
        for (int k = 0; k < width; k++)
            pairs[k] = terms.term[k];
        inverse = next;
        next = after_next;
    }
}

INLINE void evaluate_to_order(terms_function *function, enum form form, int highest,
                              const struct kernel *kernel, size_t count, vector *pairs)
{
    if (highest >= 2 && kernel->order == 2)
        evaluate(function, form + 2, kernel, count, pairs);
    else if (highest >= 1 && kernel->order == 1)
        evaluate(function, form + 1, kernel, count, pairs);
    else
        evaluate(function, form, kernel, count, pairs);
}

#define AS_LOOP(name, form, highest, ...)                                                          \
    static void name##_loop(const struct kernel *kernel, size_t count, vector *pairs)              \
    {                                                                                              \
        evaluate_to_order(name##_terms, FORM_##form, highest, kernel, count, pairs);               \
    }
EACH_KERNEL(AS_LOOP)

void VARIANT(terms_evaluate)(const struct kernel *kernel, size_t count, vector *pairs)
{
#define AS_ENTRY(name, ...) name##_loop,
    static void (*const loops[])(const struct kernel *, size_t,
                                 vector *) = {EACH_KERNEL(AS_ENTRY) VARIANT(terms_look_up)};
    loops[kernel->formula](kernel, count, pairs);
}
