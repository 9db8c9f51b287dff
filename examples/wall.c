/* A kernel that depends on position: charges above a grounded wall at z = 0. */
#include "example.h"

#include <string.h>

enum { SOURCES = 8000, TARGETS = 4000 };
static double sources[2 * SOURCES][3], charges[2 * SOURCES], targets[TARGETS][3];
static double potentials[TARGETS], with_images[TARGETS];

/* Runs on several workers at once. */
static int wall(int64_t count, const double *x, const double *y, double *values, void *user_data)
{
    (void)user_data;
    for (int64_t i = 0; i < count; i++, x += 3, y += 3)
        values[i] = 1 / distance(x, y) - 1 / distance(x, (double[]){y[0], y[1], -y[2]});
    return 0;
}

static void scatter(int count, double points[][3])
{
    for (int i = 0; i < count; i++) {
        points[i][0] = 20 * uniform();
        points[i][1] = uniform();
        points[i][2] = 0.5 + uniform();
    }
}

int main(void)
{
    scatter(SOURCES, sources);
    scatter(TARGETS, targets);
    for (int i = 0; i < SOURCES; i++)
        charges[i] = uniform();

    bldtt_kernel *kernel;
    bldtt_plan *plan;
    require(bldtt_kernel_create_batched(wall, NULL, 1, 1, BLDTT_KERNEL_SINGULAR, &kernel));
    require(bldtt_plan_create(NULL, kernel, NULL, SOURCES, *sources, TARGETS, *targets, &plan));
    require(bldtt_plan_evaluate(plan, 1, charges, potentials));
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);

    /* The wall acts as an opposite charge at each mirror image. */
    for (int i = 0; i < SOURCES; i++) {
        memcpy(sources[SOURCES + i], sources[i], sizeof *sources);
        sources[SOURCES + i][2] *= -1;
        charges[SOURCES + i] = -charges[i];
    }
    require(
        bldtt_sum("coulomb", 1e-9, 2 * SOURCES, *sources, charges, TARGETS, *targets, with_images));
    struct comparison comparison = {0};
    for (int i = 0; i < TARGETS; i++)
        compare(&comparison, potentials[i], with_images[i]);
    expect_small("error against image charges", relative_error(comparison), 1e-6);
}
