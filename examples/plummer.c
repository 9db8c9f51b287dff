/* A Plummer star cluster, stepped in time by the leapfrog on one plan. G = M = a = 1. */
#include "example.h"

enum { N = 10000, STEPS = 10 };
static const double time_step = 0.02;
static double positions[N][3], velocities[N][3], masses[N];
static double fields[N][4]; /* sum of m/R, which is minus the potential; and the acceleration */

/* In equilibrium, by the method of Aarseth, Henon and Wielen (1974). */
static void create_star(int i)
{
    const double r = 1 / sqrt(pow(0.999 * uniform(), -2.0 / 3) - 1);
    double share; /* of the escape speed */
    do
        share = uniform();
    while (0.1 * uniform() > share * share * pow(1 - share * share, 3.5));
    random_vector(r, positions[i]);
    random_vector(share * sqrt(2 / sqrt(1 + r * r)), velocities[i]);
    masses[i] = 1.0 / N;
}

/* The softened kernel is 1/eps at r = 0, so each star's field counts the star itself. */
static double energy(double softening)
{
    double sum = 0;
    for (int i = 0; i < N; i++) {
        const double potential = masses[i] / softening - fields[i][0];
        sum += masses[i] * (dot(3, velocities[i], velocities[i]) + potential) / 2;
    }
    return sum;
}

static void half_kick(void)
{
    for (int i = 0; i < N; i++)
        for (int axis = 0; axis < 3; axis++)
            velocities[i][axis] += time_step / 2 * fields[i][1 + axis];
}

static void step(bldtt_plan *plan)
{
    half_kick();
    for (int i = 0; i < N; i++)
        for (int axis = 0; axis < 3; axis++)
            positions[i][axis] += time_step * velocities[i][axis];
    require(bldtt_plan_set_points(plan, N, *positions, N, *positions));
    require(bldtt_plan_evaluate(plan, 1, masses, *fields));
    half_kick();
}

int main(void)
{
    for (int i = 0; i < N; i++)
        create_star(i);

    const double softening = 0.05;
    bldtt_kernel *kernel;
    bldtt_options *options;
    bldtt_plan *plan;
    require(bldtt_kernel_create("regularized-coulomb:0.05", &kernel));
    require(bldtt_options_create(&options));
    require(bldtt_options_set_tolerance(options, 1e-4));
    require(bldtt_options_set_gradient(options, 1));
    require(bldtt_options_set_workload(options, STEPS + 1, 1));
    require(bldtt_plan_create(NULL, kernel, options, N, *positions, N, *positions, &plan));
    require(bldtt_plan_evaluate(plan, 1, masses, *fields));

    const double first = energy(softening);
    for (int i = 0; i < STEPS; i++)
        step(plan);
    const double last = energy(softening);
    bldtt_plan_destroy(plan);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);

    printf("energy %.7f at first, %.7f after %d steps\n", first, last, STEPS);
    expect_small("energy against Plummer's -3 pi / 64", first / (-3 * PI / 64) - 1, 5e-2);
    expect_small("energy drift", last / first - 1, 1e-4);
}
