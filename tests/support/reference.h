/* The built-in kernels in long double, straight from their published formulas. It shares no code
 * with the library. */
#ifndef BLDTT_TESTS_SUPPORT_REFERENCE_H
#define BLDTT_TESTS_SUPPORT_REFERENCE_H

#include <stdbool.h>
#include <stddef.h>

enum { REFERENCE_MAX_ENTRIES = 200 };

struct reference_kernel {
    long double parameters[2];
    int formula, order;
    int strengths, results; /* derivatives included */
};

/* Every kernel, with parameters that suit a unit cube, and then other branches; NULL ends it. */
extern const char *const reference_descriptions[];

/* Takes what bldtt_kernel_create() does, and aborts on anything else. */
struct reference_kernel reference_kernel(const char *description, int order);

/* The highest of its derivatives. */
int reference_order(const char *description);

/* A function of r = |d| and its derivatives in space, from G, G' and G''. */
void reference_radial(int order, const long double d[3], long double value, long double first,
                      long double second, long double *column);

/* G(d) as [result][strength], with d = target - source; 0 where it is singular. */
void reference_matrix(const struct reference_kernel *kernel, const long double d[3],
                      long double *matrix);

/* Under spline-coulomb, a point's radius is a hash of its position. The first parameter is then the
 * largest radius, and the second the decades that they span. 0 under any other kernel. */
bool reference_is_softened(const struct reference_kernel *kernel);
double reference_radius(const struct reference_kernel *kernel, const double point[3]);

/* G between two points, which only for spline-coulomb is not that of their difference. */
void reference_pair(const struct reference_kernel *kernel, const long double x[3],
                    const long double y[3], long double *matrix);

/* A direct sum, with arrays as bldtt_plan_evaluate() takes them. */
struct reference_problem {
    struct reference_kernel kernel;
    size_t source_count, target_count, right_hand_sides;
    const double *sources, *strengths, *targets;
};

/* One target's row of results. */
void reference_sum(const struct reference_problem *problem, size_t target, long double *row);

/* The relative l2 error of `results` at up to `samples` evenly spaced targets: the worst over the
 * right-hand sides, and over values, gradients and Hessians, of the first field and of the others.
 * Infinite if a result is not finite. */
double reference_error(const struct reference_problem *problem, const double *results,
                       size_t samples);

#endif
