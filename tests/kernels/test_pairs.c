/* `pp`, `pc`, `cp` and `cc` with the built-in kernels. */
#include "scene.h"

static const struct scene usual = {.step = STEP_PP,
                                   .right_hand_sides = 1,
                                   .leaf = 42,
                                   .degree = 2,
                                   .size = 1,
                                   .strength = 1,
                                   .twin = 1e-9};

static void by_reference(const void *data, const long double x[3], const long double y[3],
                         long double *matrix)
{
    reference_pair(data, x, y, matrix);
}

static void check(const char *description, int order, struct scene scene)
{
    const struct reference_kernel reference = reference_kernel(description, order);
    scene.name = description;
    scene.kernel = builtin(description, order);
    scene.formula = by_reference;
    scene.data = &reference;
    scene_check(&scene);
}

static void check_steps(const char *description, int order, struct scene scene)
{
    for (scene.step = STEP_PP; scene.step <= STEP_CC; scene.step++)
        check(description, order, scene);
}

static void check_kernel(const char *description, int order)
{
    struct scene several = usual;
    const bool wide = builtin(description, order).results > 8;
    several.leaf = wide ? 20 : several.leaf;
    check_steps(description, order, several);
    several.right_hand_sides = wide ? 3 : 7;
    check(description, order, several);
}

/* Small enough for races.sh. */
static void test_one_of_each(void **state)
{
    (void)state;
    struct scene scene = usual;
    scene.leaf = 9;
    scene.degree = 1;
    check_steps("coulomb", false, scene);
}

static void every_kernel_and_step(void **state)
{
    (void)state;
    for_each_kernel(check_kernel);
}

static void groups_of_any_size(void **state)
{
    (void)state;
    struct scene scene = usual;
    for (scene.leaf = 1; scene.leaf < 20; scene.leaf++)
        check("coulomb", scene.leaf % 2, scene);
    scene.leaf = 600;
    check("coulomb", false, scene);
    scene.leaf = 270;
    check("stokeslet:0.01", false, scene);
    scene.leaf = 30;
    scene.degree = 10;
    for (scene.step = STEP_PC; scene.step <= STEP_CP; scene.step++)
        check("coulomb", false, scene);
}

static void hundreds_of_right_hand_sides(void **state)
{
    (void)state;
    struct scene scene = usual;
    scene.right_hand_sides = 203;
    check_steps("coulomb", false, scene);
    scene.right_hand_sides = 11;
    check_steps("stokeslet-rotlet:0.1", false, scene);
}

static void single_precision_never_shows(void **state)
{
    (void)state;
    static const double sizes[] = {1e-70, 1e-25, 1e-8, 1e8, 1e25};
    static const double strengths[] = {1e-60, 1e-38, 1e37, 1e60, 0};
    for (int i = 0; i < 5; i++) {
        struct scene scaled = usual, charged = usual;
        scaled.wide_range = charged.wide_range = true;
        scaled.size = sizes[i];
        scaled.twin = 1e-2 * sizes[i];
        check_steps("coulomb", false, scaled);
        check("coulomb-dipole", true, scaled);
        charged.strength = strengths[i];
        check_steps("coulomb", true, charged);
    }
    check("wendland:1e-9", 2, usual);
    check("wendland:0.7", 1, usual);
    check("rpy:1e-9", 1, usual);
    check("matern:2.5,1e-30", 2, usual);
    check("helmholtz:20", false, usual);
    check("oscillatory:1e-15", true, usual);
    check("regularized-coulomb:1e-30", true, usual);
    check("regularized-coulomb:1e30", false, usual);
}

static void a_small_cloud_far_from_the_origin(void **state)
{
    (void)state;
    struct scene scene = usual;
    scene.center = 1000;
    check_steps("coulomb", true, scene);
    check("spline-coulomb", 1, scene);
    scene.center = 1e9;
    check("coulomb", true, scene);
}

static void a_kernel_that_decays_past_single_precision(void **state)
{
    (void)state;
    if (ON_DEVICE)
        skip(); /* devices do not notice; the planner asks for double there */
    struct scene scene = usual;
    scene.step = STEP_CC;
    scene.wide_range = true;
    scene.least_error = 1e-13; /* epsilon times the exponent */
    check("yukawa:150", false, scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_one_of_each),
        cmocka_unit_test(every_kernel_and_step),
        cmocka_unit_test(groups_of_any_size),
        cmocka_unit_test(hundreds_of_right_hand_sides),
        cmocka_unit_test(single_precision_never_shows),
        cmocka_unit_test(a_small_cloud_far_from_the_origin),
        cmocka_unit_test(a_kernel_that_decays_past_single_precision)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
