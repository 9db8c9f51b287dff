/* The capacitance of the unit sphere, which is 1 in Gaussian units, by boundary elements: find the
 * charges that put each element at potential 1. Conjugate gradients evaluate one plan often. */
#include "example.h"

enum { N = 20000, MAX_ITERATIONS = 200 };
static double centres[N][3], charges[N], residual[N], direction[N], product[N];

/* A Fibonacci spiral, whose elements have equal areas. */
static void mesh_sphere(void)
{
    for (int i = 0; i < N; i++) {
        const double z = 1 - (2 * i + 1.0) / N, angle = i * PI * (3 - sqrt(5));
        centres[i][0] = sqrt(1 - z * z) * cos(angle);
        centres[i][1] = sqrt(1 - z * z) * sin(angle);
        centres[i][2] = z;
    }
}

/* The sum leaves out an element's own potential, which is that at the centre of a disc. */
static void multiply(bldtt_plan *plan, const double *vector, double *result)
{
    const double disc_radius = sqrt(4.0 / N);
    require(bldtt_plan_evaluate(plan, 1, vector, result));
    for (int i = 0; i < N; i++)
        result[i] += 2 / disc_radius * vector[i];
}

/* Returns the relative residual. */
static double solve(bldtt_plan *plan, double tolerance)
{
    for (int i = 0; i < N; i++)
        residual[i] = direction[i] = 1;
    double square = N;
    for (int k = 1; k <= MAX_ITERATIONS && sqrt(square / N) > tolerance; k++) {
        multiply(plan, direction, product);
        const double length = square / dot(N, direction, product), previous = square;
        for (int i = 0; i < N; i++) {
            charges[i] += length * direction[i];
            residual[i] -= length * product[i];
        }
        square = dot(N, residual, residual);
        for (int i = 0; i < N; i++)
            direction[i] = residual[i] + square / previous * direction[i];
        printf("iteration %d: residual %.1e\n", k, sqrt(square / N));
    }
    return sqrt(square / N);
}

int main(void)
{
    mesh_sphere();

    bldtt_kernel *kernel;
    bldtt_options *options;
    bldtt_plan *plan;
    require(bldtt_kernel_create("coulomb", &kernel));
    require(bldtt_options_create(&options));
    /* A solver needs the same matrix each time, so the plan must not refine itself. */
    require(bldtt_options_set_check(options, BLDTT_CHECK_REPORT));
    require(bldtt_options_set_workload(options, 10, 1));
    require(bldtt_plan_create(NULL, kernel, options, N, *centres, N, *centres, &plan));
    const double remaining = solve(plan, 1e-7);
    bldtt_plan_destroy(plan);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);

    double capacitance = 0;
    for (int i = 0; i < N; i++)
        capacitance += charges[i];
    printf("capacitance %.6f\n", capacitance);
    expect_small("residual", remaining, 1e-7);
    expect_small("discretisation error", capacitance - 1, 1e-3);
}
