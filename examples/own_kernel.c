/* A kernel of your own: the thin-plate spline r^2 log r, which grows with distance. */
#include "example.h"

enum { N = 30000 };
static double points[3 * N], weights[N], values[N];

/* Called only while planning: the library sums a table of it. */
static double thin_plate(double r, void *user_data)
{
    (void)user_data;
    return r > 0 ? r * r * log(r) : 0;
}

int main(void)
{
    for (int i = 0; i < 3 * N; i++)
        points[i] = uniform();
    for (int i = 0; i < N; i++)
        weights[i] = 2 * uniform() - 1;

    bldtt_kernel *kernel;
    bldtt_plan *plan;
    require(bldtt_kernel_create_radial(thin_plate, NULL, NULL, 0, &kernel));
    require(bldtt_plan_create(NULL, kernel, NULL, N, points, N, points, &plan));
    require(bldtt_plan_evaluate(plan, 1, weights, values));
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);

    struct comparison comparison = {0};
    for (int i = 0; i < N; i += 100) {
        double exact = 0;
        for (int j = 0; j < N; j++)
            exact += thin_plate(distance(&points[3 * i], &points[3 * j]), NULL) * weights[j];
        compare(&comparison, values[i], exact);
    }
    expect_small("error against a direct sum", relative_error(comparison), 1e-6);
}
