/* The spherical waves of exp(i k r) / r in a cell of side 1, for any k with Im k >= 0. So k = 0 is
 * Coulomb's kernel, and an imaginary k Yukawa's.
 *
 * With Schmidt's real harmonics Y, and Bessel and Hankel functions j and h divided by their leading
 * terms, the kernel is the sum of regular(nearer point) singular(farther point):
 *
 *   regular    j_n(k r) r^n Y / s_n
 *   singular   h_n(k r) r^-(n + 1) Y s_n
 *
 * The scales s give the singular waves of all degrees one size at r = 1. */
#ifndef BLDTT_HARMONICS_BASIS_H
#define BLDTT_HARMONICS_BASIS_H

#include "cpu/harmonics.h"

#include <complex.h>

enum {
    MAX_HARMONIC_ORDER = 200,
    DERIVED_ORDERS = 2, /* that a field's derivatives have beyond its own */
    MAX_DEGREES = MAX_HARMONIC_ORDER + DERIVED_ORDERS + 2
};

/* s_n / s_(n - 1), for n < count. The first is 1. */
void basis_ratios(double complex k, int count, double *ratios);

/* j_n(z) (2n + 1)!! / z^n, for n < count. */
void basis_bessel(double complex z, int count, double complex *values);

/* For each slot up to that order. */
void basis_legendre_steps(int order, struct legendre_step *steps);

/* Bit a is set if the harmonic changes sign when axis a is mirrored. */
unsigned basis_parity(int n, int m);

/* A term of a derivative of a regular wave, where all scales are 1. One of degree n + 1 lacks a
 * factor of k^2. */
struct derivative_term {
    int n, m;
    double factor;
};

enum { MOST_DERIVATIVE_TERMS = 4 };

/* Returns how many there are. Those of degree n - 1 come first. */
int basis_derivative(int n, int m, int axis, struct derivative_term terms[MOST_DERIVATIVE_TERMS]);

#endif
