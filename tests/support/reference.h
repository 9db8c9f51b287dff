/* The built-in kernels in long double, straight from their published formulas. It shares no code
 * with the library. */
#ifndef BLDTT_TESTS_SUPPORT_REFERENCE_H
#define BLDTT_TESTS_SUPPORT_REFERENCE_H

#include <stdbool.h>
#include <stddef.h>

enum { REFERENCE_MAX_ENTRIES = 36 };

struct reference_kernel {
    int formula;
    long double parameters[2];
    bool gradient;
    int strengths, results; /* gradients included */
};

/* Every kernel, with parameters that suit a unit cube, and the singular limits; NULL ends it. */
extern const char *const reference_descriptions[];

/* Takes what bldtt_kernel_create() does, and aborts on anything else. */
struct reference_kernel reference_kernel(const char *description, bool gradient);

bool reference_has_gradient(const char *description);

/* G(d) as [result][strength], with d = target - source; 0 where it is singular. */
void reference_matrix(const struct reference_kernel *kernel, const long double d[3],
                      long double *matrix);

/* A direct sum, with arrays as bldtt_plan_evaluate() takes them. */
struct reference_problem {
    struct reference_kernel kernel;
    size_t source_count, target_count, right_hand_sides;
    const double *sources, *strengths, *targets;
};

/* One target's row of results. */
void reference_sum(const struct reference_problem *problem, size_t target, long double *row);

/* The relative l2 error of `results` at up to `samples` evenly spaced targets: the worst over the
 * right-hand sides, and over values and gradients. Infinite if a result is not finite. */
double reference_error(const struct reference_problem *problem, const double *results,
                       size_t samples);

#endif
