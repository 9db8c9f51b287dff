/* An application that already uses StarPU. The library joins its workers and its scheduler, runs
 * beside its tasks, and leaves StarPU running. */
#include "example.h"

#include <starpu.h>

enum { N = 50000 };
static double points[N][3], charges[N], potentials[N];

static void double_vector(void *buffers[], void *argument)
{
    (void)argument;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): StarPU keeps addresses as integers */
    double *values = (double *)STARPU_VECTOR_GET_PTR(buffers[0]);
    for (size_t i = 0; i < STARPU_VECTOR_GET_NX(buffers[0]); i++)
        values[i] *= 2;
}

static struct starpu_codelet doubling = {
    .cpu_funcs = {double_vector}, .nbuffers = 1, .modes = {STARPU_RW}, .name = "doubling"};

static void submit_doubling(starpu_data_handle_t vector)
{
    if (starpu_task_insert(&doubling, STARPU_RW, vector, 0) != 0)
        exit(EXIT_FAILURE);
}

static starpu_data_handle_t register_vector(double *values)
{
    starpu_data_handle_t vector;
    starpu_vector_data_register(&vector, STARPU_MAIN_RAM, (uintptr_t)values, N, sizeof *values);
    return vector;
}

int main(void)
{
    for (int i = 0; i < N; i++) {
        points[i][0] = cos(2 * PI * i / N);
        points[i][1] = sin(2 * PI * i / N);
        charges[i] = 1;
    }
    if (starpu_init(NULL) != 0)
        return EXIT_FAILURE;
    starpu_data_handle_t input = register_vector(charges), output = register_vector(potentials);

    /* Our task may still be running while the library plans. */
    submit_doubling(input);
    bldtt_kernel *kernel;
    bldtt_plan *plan;
    require(bldtt_kernel_create("coulomb", &kernel));
    require(bldtt_plan_create(NULL, kernel, NULL, N, *points, N, *points, &plan));

    /* The library takes plain arrays, and must be called from outside any task. */
    starpu_data_acquire(input, STARPU_R);
    starpu_data_acquire(output, STARPU_W);
    require(bldtt_plan_evaluate(plan, 1, charges, potentials));
    starpu_data_release(input);
    starpu_data_release(output);
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(kernel);

    submit_doubling(output);
    starpu_data_unregister(input);
    starpu_data_unregister(output);
    starpu_shutdown();

    /* All points of a ring have the same potential, and our tasks have doubled it twice. */
    double exact = 0;
    for (int j = 1; j < N; j++)
        exact += 4 / (2 * sin(PI * j / N));
    struct comparison comparison = {0};
    for (int i = 0; i < N; i++)
        compare(&comparison, potentials[i], exact);
    expect_small("error against the ring's potential", relative_error(comparison), 1e-6);
}
