/* What the table of kernels says, for the host. */
#ifndef BLDTT_KERNELS_FORMULA_H
#define BLDTT_KERNELS_FORMULA_H

#include "kernel.h"

/* KAPPA, K and DAMPING are inverse lengths, and DELTA is an area. EPS is a length that smooths the
 * pole. So does RADIUS; where there is no pole, it ends the kernel's support. So does SOFTENING,
 * which is the larger radius of a pair's two particles, and 0 in the far field. */
enum parameter_kind {
    PARAMETER_NONE,
    PARAMETER_KAPPA,
    PARAMETER_K,
    PARAMETER_DAMPING,
    PARAMETER_EPS,
    PARAMETER_RADIUS,
    PARAMETER_SOFTENING,
    PARAMETER_LENGTH,
    PARAMETER_DELTA,
    PARAMETER_NU
};

/* By kind. The bounds keep squares and reciprocals within double precision. */
extern const struct parameter_facts {
    const char *name;
    int power;     /* of length */
    bool optional; /* and 0 if it is left out */
    double lowest, highest;
    double step; /* between the values that it may take, or 0 */
} parameter_facts[];

struct formula {
    enum form form;
    int highest_order; /* of its derivatives */
    const char *usage;
    enum parameter_kind parameters[KERNEL_PARAMETERS];
    bool pole;     /* at r = 0, unless a parameter smooths it */
    int power;     /* of the first result from the first strength, as in struct component */
    int steepness; /* without derivatives */
    double cost[MAX_DERIVATIVE_ORDER + 1];
};

/* Folds away where `form` is a constant. */
static inline struct form_shape shape_of(enum form form)
{
    static const struct form_shape shapes[] = {EACH_FORM(AS_SHAPE)};
    return shapes[form];
}

/* For FORMULA_radial too. */
const struct formula *formula_at(int index);

/* A built-in or radial kernel without derivatives. The parameters must be valid. */
struct kernel kernel_from_formula(int index, const double parameters[KERNEL_PARAMETERS]);

/* Of any kernel but a batched one. */
enum form kernel_form(const struct kernel *kernel);

/* 0 if the kernel has no such parameter. */
double kernel_parameter(const struct kernel *kernel, enum parameter_kind kind);

static inline bool kernel_is_softened(const struct kernel *kernel)
{
    return kernel->formula == FORMULA_spline_coulomb;
}

/* The length over which a pole is smoothed, or 0. */
double kernel_smoothing(const struct kernel *kernel);

/* The distance of a kink or a jump, in its own units; or 0. */
double kernel_break(const struct kernel *kernel);

/* From this distance on, in its own units, a kernel is constant. */
struct plateau {
    double radius; /* infinite if it never is, or if that is not known */
    bool is_zero;
};

struct plateau kernel_plateau(const struct kernel *kernel);

#endif
