/* Whole sums of the user's own kernels: right, or a clear error. */
#include "support/trial.h"

enum { SAMPLES = 61, MOST = 4 };

/* A kernel as the test knows it; the library gets it through one of the two adapters. */
struct formula {
    int strengths, results;
    void (*matrix)(const double *x, const double *y, double *values);
    double (*radial)(double r);
    unsigned flags;
};

static double distance(const double *x, const double *y)
{
    return sqrt(pow(x[0] - y[0], 2) + pow(x[1] - y[1], 2) + pow(x[2] - y[2], 2));
}

static double radial_adapter(double r, void *formula)
{
    return ((const struct formula *)formula)->radial(r);
}

static int batched_adapter(int64_t count, const double *x, const double *y, double *values,
                           void *argument)
{
    const struct formula *formula = argument;
    for (int64_t i = 0; i < count; i++)
        formula->matrix(x + 3 * i, y + 3 * i, values + i * formula->results * formula->strengths);
    return 0;
}

/* The cube is stretched by 3, so that the library's own unit of length would show. */
static struct trial user_trial(const struct formula *formula, size_t count, double tolerance)
{
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, count, MOST);
    trial.right_hand_sides = 1;
    for (size_t i = 0; i < 3 * count; i++)
        trial.sources[i] *= 3;
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(formula->radial ? bldtt_kernel_create_radial(radial_adapter, NULL, (void *)formula,
                                                           formula->flags, &trial.kernel)
                              : bldtt_kernel_create_batched(batched_adapter, (void *)formula,
                                                            formula->strengths, formula->results,
                                                            formula->flags, &trial.kernel));
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_workload(trial.options, 100, 1));
    return trial;
}

static double user_error(const struct trial *trial, const struct formula *formula)
{
    double error = 0, norm = 0;
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        const size_t t = sample * trial->target_count / SAMPLES;
        double sum[MOST] = {0}, values[MOST * MOST] = {0};
        for (size_t s = 0; s < trial->source_count; s++) {
            const double *x = trial->targets + 3 * t, *y = trial->sources + 3 * s;
            if (distance(x, y) == 0 && formula->flags & BLDTT_KERNEL_SINGULAR)
                continue;
            if (formula->radial)
                values[0] = formula->radial(distance(x, y));
            else
                formula->matrix(x, y, values);
            for (int i = 0; i < formula->results * formula->strengths; i++)
                sum[i / formula->strengths] +=
                    values[i] * trial->strengths[s * formula->strengths + i % formula->strengths];
        }
        for (int a = 0; a < formula->results; a++) {
            error += pow(trial->results[t * formula->results + a] - sum[a], 2);
            norm += pow(sum[a], 2);
        }
    }
    return sqrt(error / norm);
}

/* Returns its share of a direct sum's work. */
static double check_formula(const struct formula *formula, size_t count, double tolerance)
{
    struct trial trial = user_trial(formula, count, tolerance);
    assert_ok(trial_try(&trial));
    assert_at_most(user_error(&trial, formula), tolerance);
    const double share = trial_direct_share(&trial);
    trial_destroy(&trial);
    return share;
}

static double thin_plate(double r)
{
    return r * r * log(r);
}

static double multiquadric(double r)
{
    return sqrt(1 + r * r);
}

static double ewald(double r)
{
    return erfc(r / 2) / r;
}

static void smooth_radial_kernels_use_the_far_field(void **state)
{
    (void)state;
    const struct formula formulas[] = {{1, 1, NULL, thin_plate, BLDTT_KERNEL_SINGULAR},
                                       {1, 1, NULL, multiquadric, 0},
                                       {1, 1, NULL, ewald, BLDTT_KERNEL_SINGULAR}};
    for (int i = 0; i < 3; i++) {
        assert_at_most(check_formula(&formulas[i], 20000, 1e-3), 0.3);
        assert_at_most(check_formula(&formulas[i], 20000, 1e-6), 0.3);
    }
}

static double wendland(double r)
{
    return r < 1.3 ? pow(1 - r / 1.3, 4) * (4 * r / 1.3 + 1) : 0;
}

static double step(double r)
{
    return r < 2.1 ? 1 : 0;
}

static double thin_shell(double r)
{
    return 1 / r + 50 * exp(-pow((r - 4.1) / 0.01, 2));
}

static void rough_kernels_are_right_or_refused(void **state)
{
    (void)state;
    check_formula(&(struct formula){1, 1, NULL, wendland, 0}, 10000, 1e-6);
    const struct formula formulas[] = {{1, 1, NULL, step, 0},
                                       {1, 1, NULL, thin_shell, BLDTT_KERNEL_SINGULAR}};
    for (int i = 0; i < 2; i++) {
        struct trial trial = user_trial(&formulas[i], 10000, 1e-5);
        const bldtt_status status = trial_try(&trial);
        if (status == BLDTT_OK)
            assert_at_most(user_error(&trial, &formulas[i]), 1e-5);
        else
            assert_int_equal(status, BLDTT_ERROR_KERNEL);
        trial_destroy(&trial);
    }
}

static double undefined_far_away(double r)
{
    return sqrt(4 - r);
}

static void undefined_matrix(const double *x, const double *y, double *values)
{
    *values = undefined_far_away(distance(x, y));
}

static void a_kernel_that_gives_nan_is_an_error(void **state)
{
    (void)state;
    const struct formula formulas[] = {
        {1, 1, NULL, undefined_far_away, 0},
        {1, 1, undefined_matrix, NULL, 0},
        {1, 1, undefined_matrix, NULL, BLDTT_KERNEL_TRANSLATION_INVARIANT}};
    for (int i = 0; i < 3; i++) {
        struct trial trial = user_trial(&formulas[i], 2000, 1e-3);
        assert_int_equal(trial_try(&trial), BLDTT_ERROR_KERNEL);
        assert_true(trial.results[0] == 0);
        trial_destroy(&trial);
    }
}

/* 2 x 3, with no symmetry. */
static void anisotropic(const double *x, const double *y, double *values)
{
    const double d[3] = {x[0] - y[0], x[1] - y[1], x[2] - y[2]};
    const double inverse = 1 / sqrt(1.5 * d[0] * d[0] + d[1] * d[1] + d[2] * (d[2] + 0.3 * d[0]));
    for (int i = 0; i < 6; i++)
        values[i] = inverse * (i + 1 + d[i % 3] * inverse * (i < 3 ? 1 : -2));
}

/* A grounded wall just below the cube, beyond which the kernel is undefined. */
static void beside_a_wall(const double *x, const double *y, double *values)
{
    const double image[3] = {y[0], y[1], -6.2 - y[2]};
    *values = x[2] < -3.1 || y[2] < -3.1 ? NAN : 1 / distance(x, y) - 1 / distance(x, image);
}

static void batched_kernels_use_the_far_field(void **state)
{
    (void)state;
    const unsigned invariant = BLDTT_KERNEL_SINGULAR | BLDTT_KERNEL_TRANSLATION_INVARIANT;
    assert_at_most(check_formula(&(struct formula){3, 2, anisotropic, NULL, invariant}, 8000, 1e-3),
                   0.3);
    assert_at_most(
        check_formula(&(struct formula){1, 1, beside_a_wall, NULL, BLDTT_KERNEL_SINGULAR}, 10000,
                      1e-2),
        0.7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smooth_radial_kernels_use_the_far_field),
        cmocka_unit_test(rough_kernels_are_right_or_refused),
        cmocka_unit_test(a_kernel_that_gives_nan_is_an_error),
        cmocka_unit_test(batched_kernels_use_the_far_field),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
