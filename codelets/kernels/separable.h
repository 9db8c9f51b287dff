/* The Gaussian kernels and their derivatives as sums of products f(dx) g(dy) h(dz). The includer
 * defines SEPARABLE_FUNCTION, as host and devices share this text. */
#ifndef BLDTT_KERNELS_SEPARABLE_H
#define BLDTT_KERNELS_SEPARABLE_H

enum { MAX_SEPARABLE_REACH = 3, SEPARABLE_SPAN = 2 * MAX_SEPARABLE_REACH + 1 };

/* A factor is exp(-d^2 / delta), perhaps times d^2, and then differentiated up to twice. */
enum { FACTOR_SQUARED = 1, FACTOR_DIFFERENTIATED = 2, FACTOR_KINDS = 3 * FACTOR_DIFFERENTIATED };

/* The products that make up one result: r^2 has a term for each axis. */
SEPARABLE_FUNCTION int separable_products(bool squared)
{
    return squared ? 3 : 1;
}

/* The results are the value; its derivatives along x, y and z; xx, yy, zz; and xy, xz, yz. */
SEPARABLE_FUNCTION int factor_kind(bool squared, int result, int product, int axis)
{
    const int derivatives =
        result >= 7 ? result != 9 - axis : (result == axis + 1) + 2 * (result == axis + 4);
    return (squared && product == axis ? FACTOR_SQUARED : 0) + derivatives * FACTOR_DIFFERENTIATED;
}

/* A tail too small to matter becomes 0, as products of three would be slow subnormal numbers. */
SEPARABLE_FUNCTION double factor_value(int kind, double delta, double d, bool single)
{
    const double exponent = d * d / delta;
    if (exponent > (single ? 25 : 70))
        return 0;
    const double bell = exp(-exponent);
    const bool squared = kind & FACTOR_SQUARED;
    switch (kind / FACTOR_DIFFERENTIATED) {
    case 0:
        return (squared ? d * d : 1) * bell;
    case 1:
        return (squared ? 2 * d * (1 - exponent) : -2 * d / delta) * bell;
    default:
        return (squared ? (4 * exponent - 10) * exponent + 2 : (4 * exponent - 2) / delta) * bell;
    }
}

#endif
