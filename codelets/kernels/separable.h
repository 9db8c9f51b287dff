/* The Gaussian kernels and their gradients as sums of products f(dx) g(dy) h(dz). The includer
 * defines SEPARABLE_FUNCTION, as host and devices share this text. */
#ifndef BLDTT_KERNELS_SEPARABLE_H
#define BLDTT_KERNELS_SEPARABLE_H

enum { MAX_SEPARABLE_REACH = 3, SEPARABLE_SPAN = 2 * MAX_SEPARABLE_REACH + 1 };

/* A factor is exp(-d^2 / delta), perhaps times d^2, and then perhaps differentiated. */
enum { FACTOR_SQUARED = 1, FACTOR_DIFFERENTIATED = 2, FACTOR_KINDS = 4 };

/* The products that make up one result: r^2 has a term for each axis. */
SEPARABLE_FUNCTION int separable_products(bool squared)
{
    return squared ? 3 : 1;
}

/* Result 0 is the value, and 1 to 3 are its derivatives. */
SEPARABLE_FUNCTION int factor_kind(bool squared, int result, int product, int axis)
{
    return (squared && product == axis ? FACTOR_SQUARED : 0) |
           (result == axis + 1 ? FACTOR_DIFFERENTIATED : 0);
}

/* A tail too small to matter becomes 0, as products of three would be slow subnormal numbers. */
SEPARABLE_FUNCTION double factor_value(int kind, double delta, double d, bool single)
{
    const double exponent = d * d / delta;
    if (exponent > (single ? 25 : 70))
        return 0;
    const double bell = exp(-exponent);
    if (kind & FACTOR_SQUARED)
        return (kind & FACTOR_DIFFERENTIATED ? 2 * d * (1 - exponent) : d * d) * bell;
    return kind & FACTOR_DIFFERENTIATED ? -2 * d / delta * bell : bell;
}

#endif
