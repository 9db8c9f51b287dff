/* The forms and the built-in kernels, as lists that each back end expands. */
#ifndef BLDTT_KERNELS_TABLE_H
#define BLDTT_KERNELS_TABLE_H

/* clang-format off */

/* X(name, terms, whether G(d) is the transpose of G(-d), strengths, results) declares the fields of
 * a form, each as FIELD(name, kind, REAL or COMPLEX, order). A field's order is how many
 * derivatives it has more than the first. D(name, terms, form, order) follows each result of
 * another form by its derivatives. */
#define DECLARE_FORMS(X, D) \
    X(scalar,          1, true,  FIELD(charge, SCALAR, REAL, 0), \
                                 FIELD(potential, SCALAR, REAL, 0)) \
    X(phasor,          2, true,  FIELD(charge, SCALAR, COMPLEX, 0), \
                                 FIELD(potential, SCALAR, COMPLEX, 0)) \
    X(dipole,          2, false, FIELD(charge, SCALAR, REAL, 0) FIELD(dipole, VECTOR, REAL, 1), \
                                 FIELD(potential, SCALAR, REAL, 0)) \
    X(swirl,           1, true,  FIELD(vorticity, VECTOR, REAL, 0), \
                                 FIELD(velocity, AXIAL_VECTOR, REAL, 0)) \
    X(force,           2, true,  FIELD(force, VECTOR, REAL, 0), \
                                 FIELD(velocity, VECTOR, REAL, 0)) \
    X(force_torque,    5, true,  FIELD(force, VECTOR, REAL, 0) FIELD(torque, AXIAL_VECTOR, REAL, 1), \
                                 FIELD(velocity, VECTOR, REAL, 0) FIELD(angular_velocity, AXIAL_VECTOR, REAL, 1)) \
    D(scalar_gradient, 2, scalar, 1) \
    D(phasor_gradient, 4, phasor, 1) \
    D(dipole_gradient, 3, dipole, 1)
#define EACH_FORM(X) DECLARE_FORMS(X, X)

/* X(name, form, form with gradients or the same again, then the rest of a struct formula:
 *   usage, two parameters, behaviour at r = 0, power, steepness, costs from bench/pair_loops). */
#define EACH_KERNEL(X) \
    X(coulomb,             scalar,       scalar_gradient, "coulomb",                       NONE,  NONE, POLE,    1, 1, {1.0, 2.2}) \
    X(coulomb_dipole,      dipole,       dipole_gradient, "coulomb-dipole",                NONE,  NONE, POLE,    1, 3, {2.1, 3.5}) \
    X(yukawa,              scalar,       scalar_gradient, "yukawa:KAPPA",                  KAPPA, NONE, POLE,    1, 1, {2.4, 3.6}) \
    X(regularized_coulomb, scalar,       scalar_gradient, "regularized-coulomb:EPS",       EPS,   NONE, POLE,    1, 1, {1.4, 2.4}) \
    X(regularized_yukawa,  scalar,       scalar_gradient, "regularized-yukawa:KAPPA,EPS",  KAPPA, EPS,  POLE,    1, 1, {3.4, 4.5}) \
    X(oscillatory,         scalar,       scalar_gradient, "oscillatory:K",                 K,     NONE, FINITE,  1, 1, {3.2, 5.6}) \
    X(helmholtz,           phasor,       phasor_gradient, "helmholtz:K",                   K,     NONE, POLE,    1, 1, {3.7, 6.5}) \
    X(gaussian,            scalar,       scalar_gradient, "gaussian:DELTA",                DELTA, NONE, FINITE,  0, 0, {1.8, 2.7}) \
    X(gaussian_r2,         scalar,       scalar_gradient, "gaussian-r2:DELTA",             DELTA, NONE, FINITE, -2, 0, {1.9, 3.0}) \
    X(biot_savart,         swirl,        swirl,           "biot-savart:EPS",               EPS,   NONE, POLE,    2, 3, {2.6}) \
    X(stokeslet,           force,        force,           "stokeslet:EPS",                 EPS,   NONE, POLE,    1, 3, {3.4}) \
    X(stokeslet_rotlet,    force_torque, force_torque,    "stokeslet-rotlet:EPS",          EPS,   NONE, POLE,    1, 5, {7.5})

/* A value and its derivatives up to an order are 1, 4 or 10 numbers. */
#define WITH_DERIVATIVES(order) (((order) + 1) * ((order) + 2) * ((order) + 3) / 6)
enum { SIZE_SCALAR = 1, SIZE_VECTOR = 3, SIZE_AXIAL_VECTOR = 3, SIZE_SYMMETRIC_TENSOR = 6 };
enum { PARTS_REAL = 1, PARTS_COMPLEX = 2 };

#define FIELD(name, kind, type, order) +SIZE_##kind * PARTS_##type /* NOLINT(*-parentheses) */
#define AS_COUNTS(name, terms, reciprocal, strengths, results) \
    TERMS_##name = (terms), STRENGTHS_##name = (strengths), RESULTS_##name = (results),
#define AS_MORE(name, terms, form, order) \
    AS_COUNTS(name, terms, false, STRENGTHS_##form, RESULTS_##form * WITH_DERIVATIVES(order))
enum { DECLARE_FORMS(AS_COUNTS, AS_MORE) };
#undef FIELD

struct form_shape { int strengths, results, terms; };
#define AS_SHAPE(name, ...) {STRENGTHS_##name, RESULTS_##name, TERMS_##name},

/* The size of a union is a maximum. The loops' arrays take it, and so are no larger than needed. */
#define AS_COMPONENTS(name, ...) char name[STRENGTHS_##name], name##_results[RESULTS_##name];
#define AS_ENTRIES(name, ...) char name[STRENGTHS_##name][RESULTS_##name];
#define AS_TERM_COUNT(name, ...) char name[TERMS_##name];
union form_components { EACH_FORM(AS_COMPONENTS) };
union form_entries { EACH_FORM(AS_ENTRIES) };
union form_terms { EACH_FORM(AS_TERM_COUNT) };
enum { MAX_FORM_COMPONENTS = sizeof(union form_components), MAX_FORM_ENTRIES = sizeof(union form_entries) };
enum { MAX_TERMS = sizeof(union form_terms), MAX_COMPONENTS = 24 /* strengths or results of any kernel */ };

/* clang-format on */

#define AS_FORM(name, ...) FORM_##name,
enum form { EACH_FORM(AS_FORM) };
#undef AS_FORM

#define AS_FORMULA(name, ...) FORMULA_##name,
enum { EACH_KERNEL(AS_FORMULA) FORMULA_radial, FORMULA_batched };
#undef AS_FORMULA

enum { BUILTIN_FORMULAS = FORMULA_radial };

#endif
