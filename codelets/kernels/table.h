/* The forms and the built-in kernels, as lists that each back end expands. */
#ifndef BLDTT_KERNELS_TABLE_H
#define BLDTT_KERNELS_TABLE_H

/* clang-format off */

/* X(name, terms, whether G(d) is the transpose of G(-d), strengths, results) declares the fields of
 * a form, each as FIELD(name, kind, REAL or COMPLEX, order). A field's order is how many
 * derivatives it has more than the first. D(name, terms, form, order) follows each result of that
 * form by its derivatives. Those come next after it, so that their number is the form's plus the
 * order. */
#define DECLARE_FORMS(X, D) \
    X(scalar,                 1,  true,  FIELD(charge, SCALAR, REAL, 0), \
                                         FIELD(potential, SCALAR, REAL, 0)) \
    D(scalar_gradient,        2,  scalar, 1) \
    D(scalar_hessian,         3,  scalar, 2) \
    X(dipole,                 2,  false, FIELD(charge, SCALAR, REAL, 0) FIELD(dipole, VECTOR, REAL, 1), \
                                         FIELD(potential, SCALAR, REAL, 0)) \
    D(dipole_gradient,        3,  dipole, 1) \
    D(dipole_hessian,         4,  dipole, 2) \
    X(phasor,                 2,  true,  FIELD(charge, SCALAR, COMPLEX, 0), \
                                         FIELD(potential, SCALAR, COMPLEX, 0)) \
    D(phasor_gradient,        4,  phasor, 1) \
    D(phasor_hessian,         6,  phasor, 2) \
    X(phasor_dipole,          4,  false, FIELD(charge, SCALAR, COMPLEX, 0) FIELD(dipole, VECTOR, COMPLEX, 1), \
                                         FIELD(potential, SCALAR, COMPLEX, 0)) \
    D(phasor_dipole_gradient, 6,  phasor_dipole, 1) \
    D(phasor_dipole_hessian,  8,  phasor_dipole, 2) \
    X(maxwell,                8,  false, FIELD(current, VECTOR, COMPLEX, 0) FIELD(magnetic_current, AXIAL_VECTOR, COMPLEX, 1) \
                                         FIELD(charge, SCALAR, COMPLEX, 1), \
                                         FIELD(electric_field, VECTOR, COMPLEX, 0) FIELD(curl, AXIAL_VECTOR, COMPLEX, 1) \
                                         FIELD(divergence, SCALAR, COMPLEX, 1)) \
    X(swirl,                  1,  true,  FIELD(vorticity, VECTOR, REAL, 0), \
                                         FIELD(velocity, AXIAL_VECTOR, REAL, 0)) \
    D(swirl_gradient,         2,  swirl, 1) \
    X(force,                  2,  true,  FIELD(force, VECTOR, REAL, 0), \
                                         FIELD(velocity, VECTOR, REAL, 0)) \
    D(force_gradient,         4,  force, 1) \
    X(force_torque,           5,  true,  FIELD(force, VECTOR, REAL, 0) FIELD(torque, AXIAL_VECTOR, REAL, 1), \
                                         FIELD(velocity, VECTOR, REAL, 0) FIELD(angular_velocity, AXIAL_VECTOR, REAL, 1)) \
    D(force_torque_gradient,  10, force_torque, 1) \
    X(stokes,                 3,  false, FIELD(force, VECTOR, REAL, 0) FIELD(stresslet, SYMMETRIC_TENSOR, REAL, 1) \
                                         FIELD(torque, AXIAL_VECTOR, REAL, 1), \
                                         FIELD(velocity, VECTOR, REAL, 0) FIELD(pressure, SCALAR, REAL, 1)) \
    D(stokes_gradient,        4,  stokes, 1)
#define EACH_FORM(X) DECLARE_FORMS(X, X)

/* X(name, form, highest order of derivatives, then the rest of a struct formula: usage, two
 *   parameters, behaviour at r = 0, power, steepness, costs by order from bench/pair_loops). */
#define EACH_KERNEL(X) \
    X(coulomb,             scalar,        2, "coulomb",                      NONE,   NONE,    POLE,    1, 1, {1.0, 2.2, 5.0}) \
    X(coulomb_dipole,      dipole,        2, "coulomb-dipole",               NONE,   NONE,    POLE,    1, 3, {2.1, 3.5, 7.5}) \
    X(yukawa,              scalar,        2, "yukawa:KAPPA",                 KAPPA,  NONE,    POLE,    1, 1, {2.4, 3.6, 6.5}) \
    X(regularized_coulomb, scalar,        2, "regularized-coulomb:EPS",      EPS,    NONE,    POLE,    1, 1, {1.4, 2.4, 4.8}) \
    X(regularized_yukawa,  scalar,        2, "regularized-yukawa:KAPPA,EPS", KAPPA,  EPS,     POLE,    1, 1, {3.4, 4.5, 7.0}) \
    X(oscillatory,         scalar,        2, "oscillatory:K",                K,      NONE,    FINITE,  1, 1, {3.2, 5.6, 9.5}) \
    X(helmholtz,           phasor,        2, "helmholtz:K[,DAMPING]",        K,      DAMPING, POLE,    1, 1, {3.7, 6.5, 14}) \
    X(gaussian,            scalar,        2, "gaussian:DELTA",               DELTA,  NONE,    FINITE,  0, 0, {1.8, 2.7, 5.0}) \
    X(gaussian_r2,         scalar,        2, "gaussian-r2:DELTA",            DELTA,  NONE,    FINITE, -2, 0, {1.9, 3.0, 5.6}) \
    X(biot_savart,         swirl,         1, "biot-savart:EPS",              EPS,    NONE,    POLE,    2, 3, {2.6, 7.5}) \
    X(stokeslet,           force,         1, "stokeslet:EPS",                EPS,    NONE,    POLE,    1, 3, {3.4, 8.0}) \
    X(stokeslet_rotlet,    force_torque,  1, "stokeslet-rotlet:EPS",         EPS,    NONE,    POLE,    1, 5, {7.5, 26}) \
    X(helmholtz_dipole,    phasor_dipole, 2, "helmholtz-dipole:K[,DAMPING]", K,      DAMPING, POLE,    1, 3, {6.5, 11, 25}) \
    X(maxwell,             maxwell,       0, "maxwell:K[,DAMPING]",          K,      DAMPING, POLE,    1, 5, {21}) \
    X(stokes,              stokes,        1, "stokes",                       NONE,   NONE,    POLE,    1, 5, {6.0, 16}) \
    X(rpy,                 force,         1, "rpy:RADIUS",                   RADIUS, NONE,    POLE,    1, 3, {3.6, 8.7}) \
    X(matern,              scalar,        2, "matern:NU,LENGTH",             NU,     LENGTH,  FINITE,  0, 0, {2.8, 3.8, 6.8}) \
    X(wendland,            scalar,        2, "wendland:RADIUS",              RADIUS, NONE,    FINITE,  0, 0, {1.7, 2.7, 5.0}) \
    X(spline_coulomb,      scalar,        2, "spline-coulomb",               SOFTENING, NONE, POLE,    1, 1, {1.4, 2.4, 4.8})

/* A value and its derivatives up to an order are 1, 4 or 10 numbers. */
#define WITH_DERIVATIVES(order) (((order) + 1) * ((order) + 2) * ((order) + 3) / 6)
enum { MAX_DERIVATIVE_ORDER = 2 };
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
