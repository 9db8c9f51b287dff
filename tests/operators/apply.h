/* Applies a set of operators as layout.h describes it, with plain loops of its own. */
#ifndef BLDTT_TESTS_OPERATORS_APPLY_H
#define BLDTT_TESTS_OPERATORS_APPLY_H

#include "operators/operators.h"

struct level_under_test {
    const struct cpu_loops *loops;
    struct level_request request;
    struct level_fit fit;
    bool single;
    struct level_operators operators;
};

/* The RMS error between random points of two cells, over a cell's list, relative to the RMS of the
 * kernel. Also that of the worst result and of the worst strength alone. */
struct level_error {
    double whole, worst_component;
};

/* With `on_faces`, all points lie in one plane of the lattice. */
struct level_error level_error_measure(const struct level_under_test *level, int points,
                                       bool on_faces);

#endif
