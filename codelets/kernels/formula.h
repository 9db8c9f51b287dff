/* What the table of kernels says, for the host. */
#ifndef BLDTT_KERNELS_FORMULA_H
#define BLDTT_KERNELS_FORMULA_H

#include "kernel.h"

/* KAPPA and K are inverse lengths, EPS is a length that smooths the pole, and DELTA is an area. */
enum parameter_kind {
    PARAMETER_NONE,
    PARAMETER_KAPPA,
    PARAMETER_K,
    PARAMETER_EPS,
    PARAMETER_DELTA
};

/* By kind. The bounds keep squares and reciprocals within double precision. */
extern const struct parameter_facts {
    const char *name;
    int power; /* of length */
    double lowest, highest;
} parameter_facts[];

struct formula {
    enum form form, gradient_form; /* the same if there are no gradients */
    const char *usage;
    enum parameter_kind parameters[KERNEL_PARAMETERS];
    bool pole;      /* at r = 0, unless EPS smooths it */
    int power;      /* of the first result from the first strength, as in struct component */
    int steepness;  /* without gradients */
    double cost[2]; /* without and with gradients */
};

/* Folds away where `form` is a constant. */
static inline struct form_shape shape_of(enum form form)
{
    static const struct form_shape shapes[] = {EACH_FORM(AS_SHAPE)};
    return shapes[form];
}

/* For FORMULA_radial too. */
const struct formula *formula_at(int index);

/* A built-in or radial kernel without gradients. The parameters must be valid. */
struct kernel kernel_from_formula(int index, const double parameters[KERNEL_PARAMETERS]);

/* Of any kernel but a batched one. */
enum form kernel_form(const struct kernel *kernel);

/* 0 if the kernel has no such parameter. */
double kernel_parameter(const struct kernel *kernel, enum parameter_kind kind);

#endif
