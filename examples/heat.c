/* The heat equation in free space, stepped by convolving with its kernel on a grid:
 *     u(x, t + dt) = (4 pi dt)^(-3/2) integral of exp(-|x - y|^2 / (4 dt)) u(y, t) dy.
 * The trapezoidal rule is exact to rounding here, so what remains is the error of the sums. */
#include "example.h"

enum { SIDE = 44, N = SIDE * SIDE * SIDE, STEPS = 3 };
static const double spacing = 0.05, time_step = 0.0025, start = 0.005;
static double points[N][3], temperatures[N], strengths[N];

/* A hot spot and a cold one, both points at time 0. */
static double exact(const double x[3], double time)
{
    static const double hot[3] = {0.1, 0, 0.05}, cold[3] = {-0.1, 0.05, 0};
    return (exp(-pow(distance(x, hot), 2) / (4 * time)) -
            0.5 * exp(-pow(distance(x, cold), 2) / (4 * time))) /
           pow(4 * PI * time, 1.5);
}

int main(void)
{
    for (int i = 0; i < N; i++) {
        const int node[3] = {i / (SIDE * SIDE), i / SIDE % SIDE, i % SIDE};
        for (int axis = 0; axis < 3; axis++)
            points[i][axis] = spacing * (node[axis] - (SIDE - 1) / 2.0);
        temperatures[i] = exact(points[i], start);
    }

    char description[64];
    snprintf(description, sizeof description, "gaussian:%.17g", 4 * time_step);
    bldtt_kernel *kernel;
    bldtt_plan *plan;
    require(bldtt_kernel_create(description, &kernel));
    require(
        bldtt_plan_create(NULL, kernel, NULL, N, *points, BLDTT_TARGETS_ARE_SOURCES, NULL, &plan));

    const double weight = pow(spacing, 3) / pow(4 * PI * time_step, 1.5);
    for (int step = 0; step < STEPS; step++) {
        for (int i = 0; i < N; i++)
            strengths[i] = weight * temperatures[i];
        require(bldtt_plan_evaluate(plan, 1, strengths, temperatures));
    }
    printf("%d steps on %d points by the method %s\n", STEPS, N,
           bldtt_method_name(bldtt_plan_method(plan)));
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);

    struct comparison comparison = {0};
    for (int i = 0; i < N; i++)
        compare(&comparison, temperatures[i], exact(points[i], start + STEPS * time_step));
    expect_small("temperature against the exact solution", relative_error(comparison),
                 STEPS * 1e-6);
}
