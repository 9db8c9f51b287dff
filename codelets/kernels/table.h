/* The forms and the built-in kernels, as lists that each back end expands. */
#ifndef BLDTT_KERNELS_TABLE_H
#define BLDTT_KERNELS_TABLE_H

/* clang-format off */

/*    name             strengths  results  terms */
#define EACH_FORM(X)                       \
    X(scalar,          1,         1,       1) \
    X(scalar_gradient, 1,         4,       2) \
    X(phasor,          2,         2,       2) \
    X(phasor_gradient, 2,         8,       4) \
    X(dipole,          4,         1,       2) \
    X(dipole_gradient, 4,         4,       3) \
    X(swirl,           3,         3,       1) \
    X(force,           3,         3,       2) \
    X(force_torque,    6,         6,       5)

/* X(name, form, form with gradients or the same again, then the rest of a struct formula:
 *   usage, parameters, behaviour at r = 0, power, steepness, costs from bench/pair_loops). */
#define EACH_KERNEL(X) \
    X(coulomb,             scalar,       scalar_gradient, "coulomb",                       {NONE},       POLE,    1, 1, {1.0, 2.2}) \
    X(coulomb_dipole,      dipole,       dipole_gradient, "coulomb-dipole",                {NONE},       POLE,    1, 3, {2.1, 3.5}) \
    X(yukawa,              scalar,       scalar_gradient, "yukawa:KAPPA",                  {KAPPA},      POLE,    1, 1, {2.4, 3.6}) \
    X(regularized_coulomb, scalar,       scalar_gradient, "regularized-coulomb:EPS",       {EPS},        POLE,    1, 1, {1.4, 2.4}) \
    X(regularized_yukawa,  scalar,       scalar_gradient, "regularized-yukawa:KAPPA,EPS",  {KAPPA, EPS}, POLE,    1, 1, {3.4, 4.5}) \
    X(oscillatory,         scalar,       scalar_gradient, "oscillatory:K",                 {K},          FINITE,  1, 1, {3.2, 5.6}) \
    X(helmholtz,           phasor,       phasor_gradient, "helmholtz:K",                   {K},          POLE,    1, 1, {3.7, 6.5}) \
    X(gaussian,            scalar,       scalar_gradient, "gaussian:DELTA",                {DELTA},      FINITE,  0, 0, {1.8, 2.7}) \
    X(gaussian_r2,         scalar,       scalar_gradient, "gaussian-r2:DELTA",             {DELTA},      FINITE, -2, 0, {1.9, 3.0}) \
    X(biot_savart,         swirl,        swirl,           "biot-savart:EPS",               {EPS},        POLE,    2, 3, {2.6}) \
    X(stokeslet,           force,        force,           "stokeslet:EPS",                 {EPS},        POLE,    1, 3, {3.4}) \
    X(stokeslet_rotlet,    force_torque, force_torque,    "stokeslet-rotlet:EPS",          {EPS},        POLE,    1, 5, {7.5})

/* clang-format on */

enum { MAX_TERMS = 5, MAX_FORM_STRENGTHS = 6, MAX_FORM_RESULTS = 8 };

#define AS_FORM(name, ...) FORM_##name,
enum form { EACH_FORM(AS_FORM) };
#undef AS_FORM

#define AS_FORMULA(name, ...) FORMULA_##name,
enum { EACH_KERNEL(AS_FORMULA) FORMULA_radial, FORMULA_batched };
#undef AS_FORMULA

enum { BUILTIN_FORMULAS = FORMULA_radial };

#endif
