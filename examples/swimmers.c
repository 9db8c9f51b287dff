/* Swimmers in Stokes flow, as in the first example of Wang, Krasny and Tlupova: each is a body and
 * a flagellum that push the fluid apart with unit forces. The viscosity is 1. */
#include "example.h"

enum { SWIMMERS = 10000, N = 2 * SWIMMERS };
static const double length = 0.02, epsilon = 0.02;
static double points[N][3], forces[N][3], velocities[N][3];

static void create_swimmer(int body, int flagellum)
{
    random_vector(1, forces[body]);
    for (int axis = 0; axis < 3; axis++) {
        points[body][axis] = 10 * uniform();
        points[flagellum][axis] = points[body][axis] - length * forces[body][axis];
        forces[flagellum][axis] = -forces[body][axis];
    }
}

static double direct_velocity(const double x[3], int axis)
{
    double sum = 0;
    for (int j = 0; j < N; j++) {
        const double d[3] = {x[0] - points[j][0], x[1] - points[j][1], x[2] - points[j][2]};
        const double square = dot(3, d, d) + epsilon * epsilon;
        sum += (forces[j][axis] * (square + epsilon * epsilon) + dot(3, forces[j], d) * d[axis]) /
               (8 * PI * square * sqrt(square));
    }
    return sum;
}

int main(void)
{
    for (int i = 0; i < N; i += 2)
        create_swimmer(i, i + 1);
    char kernel[40];
    snprintf(kernel, sizeof kernel, "stokeslet:%g", epsilon);
    require(bldtt_sum(kernel, 1e-4, N, *points, *forces, N, *points, *velocities));

    const double speed = sqrt(dot(3 * N, *velocities, *velocities) / N);
    printf("%d swimmers, root-mean-square speed %.4f\n", SWIMMERS, speed);
    struct comparison comparison = {0};
    for (int i = 0; i < N; i += 41)
        for (int axis = 0; axis < 3; axis++)
            compare(&comparison, velocities[i][axis], direct_velocity(points[i], axis));
    expect_small("error against a direct sum", relative_error(comparison), 1e-4);
}
