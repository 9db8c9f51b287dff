/* Prints the seconds to plan and evaluate a user's radial kernel on a cube of argv[1] points. */
#include "shapes.h"

#include <bldtt.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double screened(double r, void *unused)
{
    (void)unused;
    return exp(-r) / r;
}

int main(int argc, char **argv)
{
    const shape cube = {SHAPE_CUBE, argc > 1 ? strtol(argv[1], NULL, 10) : 1000000, 1, 0};
    double *points = malloc(5 * cube.count * sizeof *points);
    if (!points)
        return 1;
    double *charges = points + 3 * cube.count, *results = charges + cube.count;
    shape_points(&cube, 0, cube.count, points);
    shape_strengths(&cube, 0, cube.count, 1, charges);

    bldtt_kernel *kernel = NULL;
    bldtt_plan *plan = NULL;
    double planning = 0, evaluating = 0;
    const int failed =
        bldtt_kernel_create_radial(screened, NULL, NULL, BLDTT_KERNEL_SINGULAR, &kernel) ||
        bldtt_plan_create(NULL, kernel, NULL, cube.count, points, cube.count, points, &plan) ||
        bldtt_plan_evaluate(plan, 1, charges, results) ||
        bldtt_plan_statistic(plan, BLDTT_STAT_PLAN_SECONDS, &planning) ||
        bldtt_plan_statistic(plan, BLDTT_STAT_EVALUATE_SECONDS, &evaluating);
    if (failed)
        fprintf(stderr, "%s\n", bldtt_error_message());
    else
        printf("%g\n", planning + evaluating);
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);
    free(points);
    return failed;
}
