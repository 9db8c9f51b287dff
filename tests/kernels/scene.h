/* One task of `pp`, `pc`, `cp` or `cc` on random blocks, checked against a long-double sum. */
#ifndef BLDTT_TESTS_KERNELS_SCENE_H
#define BLDTT_TESTS_KERNELS_SCENE_H

#include "support.h"

/* G(x, y) as [result][strength]. */
typedef void scene_formula(const void *data, const long double x[3], const long double y[3],
                           long double *matrix);

struct scene {
    const char *name;
    struct kernel kernel;
    scene_formula *formula;
    const void *data;

    enum step step;
    int right_hand_sides;
    uint32_t leaf; /* particles in the largest group */
    int degree;    /* of the target's and one source block's proxies; the other has one more */
    double size, center; /* of the cube that holds the points */
    double strength;     /* the largest */
    double twin;         /* every seventh particle lies this near the one before, or on it */
    bool wide_range;     /* too wide for proxies in single precision */
    double least_error;  /* of the kernel itself */
};

/* On every instruction set, in every accuracy. */
void scene_check(const struct scene *scene);

/* What the first instruction set returns, and whether all results are finite. */
bldtt_status scene_run(const struct scene *scene, bool *finite);

#endif
