/* The kernels' values, and the facts that planning takes on trust. */
#include "support.h"

enum { COUNT = 37 };

/* Samples at distances of about `length`, the first of them 0, in a unit of `unit`. Each row of G
 * is held to `tolerance` times its largest entry at that distance, after `length` has made the
 * strengths comparable. */
static void compare(const char *description, bool gradient, double length, double unit,
                    double tolerance)
{
    const struct reference_kernel reference = reference_kernel(description, gradient);
    const struct kernel original = builtin(description, gradient);
    const struct kernel kernel = kernel_in_units(&original, unit);
    double d[3][COUNT] = {{0}}, values[REFERENCE_MAX_ENTRIES][COUNT];
    long double expected[COUNT][REFERENCE_MAX_ENTRIES], largest[MAX_COMPONENTS] = {0};
    for (int i = 0; i < COUNT; i++) {
        long double exact[3];
        for (int a = 0; a < 3; a++) {
            d[a][i] = i ? (next_random() + (a == i % 3 ? 1.5 : 0)) * length / unit : 0;
            exact[a] = d[a][i] * unit;
        }
        reference_matrix(&reference, exact, expected[i]);
        for (int e = 0; e < kernel.results * kernel.strengths; e++) {
            expected[i][e] *= powl(length, kernel.strength[e % kernel.strengths].power);
            long double *row = &largest[e / kernel.strengths];
            *row = i ? fmaxl(*row, fabsl(expected[i][e])) : 0;
        }
    }
    for (const struct cpu_loops *const *loops = every_isa(); *loops; loops++) {
        assert_int_equal((*loops)->sample(&kernel, COUNT, d[0], values[0]), BLDTT_OK);
        for (int e = 0; e < kernel.results * kernel.strengths; e++) {
            const int r = e / kernel.strengths, power = kernel.strength[e % kernel.strengths].power;
            const long double scale =
                powl(length, power) * powl(unit, -power - kernel.result[r].power);
            for (int i = 0; i < COUNT; i++)
                if (!(fabsl(values[e][i] * scale - expected[i][e]) <=
                      tolerance * fmaxl(largest[r], fabsl(expected[i][e]))))
                    fail_msg("%s on %s at %g: entry %d is %.17Lg, not %.17Lg", description,
                             (*loops)->isa, length, e, values[e][i] * scale, expected[i][e]);
        }
    }
}

static void compare_at_many_lengths(const char *description, bool gradient)
{
    static const double lengths[] = {1, 0.1, 0.02, 1e-4, 1e-9, 1e-25, 1e-70};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++)
        compare(description, gradient, lengths[i], 1, 4e-15);
    compare(description, gradient, 0.5, 0x1p-9, 4e-15);
}

static void values_match_the_formulas(void **state)
{
    (void)state;
    for_each_kernel(compare_at_many_lengths);
}

/* Rounding r costs a relative error of epsilon times the argument. */
static void large_arguments_and_extreme_lengths(void **state)
{
    (void)state;
    compare("helmholtz:1e4", true, 1, 1, 2e-11);
    compare("oscillatory:-1e9", false, 1, 1, 2e-6);
    compare("yukawa:200", true, 1, 1, 1e-13);
    compare("gaussian:1e-30", true, 1, 1, 1e-15);
    compare("oscillatory:0", true, 1, 1, 0);
    compare("coulomb", false, 1e-300, 1, 1e-15);
    compare("coulomb", true, 1e149, 1, 2e-15);
    compare("stokeslet:1e-200", false, 1e-200, 1, 2e-15);
}

static int mirror_sign(const struct kernel *kernel, int entry, int axis)
{
    const unsigned parity = kernel->result[entry / kernel->strengths].parity ^
                            kernel->strength[entry % kernel->strengths].parity;
    return parity >> axis & 1 ? -1 : 1;
}

static void check_facts(const char *description, bool gradient)
{
    const struct kernel kernel = builtin(description, gradient);
    const struct reference_kernel reference = reference_kernel(description, gradient);
    const int entries = kernel.results * kernel.strengths;
    long double d[] = {0.3L, -0.5L, 0.7L};
    long double plain[REFERENCE_MAX_ENTRIES], other[REFERENCE_MAX_ENTRIES];
    reference_matrix(&reference, d, plain);
    for (int axis = 0; axis < 3; axis++) {
        d[axis] = -d[axis];
        reference_matrix(&reference, d, other);
        for (int e = 0; e < entries; e++) {
            assert_true(other[e] == mirror_sign(&kernel, e, axis) * plain[e]);
            plain[e] = other[e];
        }
    }
    reference_matrix(&reference, (long double[]){-d[0], -d[1], -d[2]}, other);
    bool reciprocal = kernel.results == kernel.strengths;
    for (int e = 0; e < entries && reciprocal; e++)
        reciprocal = plain[e] == other[e % kernel.results * kernel.results + e / kernel.results];
    assert_true(reciprocal || !kernel.reciprocal);

    reference_matrix(&reference, (long double[]){1e-20L, 1e-20L, 1e-20L}, other);
    assert_int_equal(kernel.singular, fabsl(other[0]) + fabsl(other[entries - 1]) > 1e10 ||
                                          (entries > 1 && fabsl(other[1]) > 1e10));
}

static void stated_facts_hold(void **state)
{
    (void)state;
    for_each_kernel(check_facts);
}

/* The derivative of the reference's entry along an axis, by a central difference. */
static long double derivative(const char *description, int entry, int axis)
{
    const struct reference_kernel reference = reference_kernel(description, false);
    long double d[] = {0.03L, -0.05L, 0.07L};
    long double ahead[REFERENCE_MAX_ENTRIES], behind[REFERENCE_MAX_ENTRIES];
    d[axis] += 1e-7L;
    reference_matrix(&reference, d, ahead);
    d[axis] -= 2e-7L;
    reference_matrix(&reference, d, behind);
    return (ahead[entry] - behind[entry]) / 2e-7L;
}

static void check_gradient(const char *description, bool gradient)
{
    const struct kernel kernel = builtin(description, gradient);
    double matrix[REFERENCE_MAX_ENTRIES];
    every_isa()[0]->sample(&kernel, 1, (double[]){0.03, -0.05, 0.07}, matrix);
    for (int e = 0; gradient && e < kernel.results * kernel.strengths; e++) {
        const int r = e / kernel.strengths, entry = r / 4 * kernel.strengths + e % kernel.strengths;
        if (r % 4 != 0)
            assert_true(fabsl(derivative(description, entry, r % 4 - 1) / matrix[e] - 1) < 1e-7);
    }
}

static void gradients_are_derivatives(void **state)
{
    (void)state;
    for_each_kernel(check_gradient);
}

static void flow_is_solenoidal_and_w_is_half_its_curl(void **state)
{
    (void)state;
    const char *description = "stokeslet-rotlet:0.05";
    const struct kernel kernel = builtin(description, false);
    double matrix[6][6];
    every_isa()[0]->sample(&kernel, 1, (double[]){0.03, -0.05, 0.07}, matrix[0]);
    for (int s = 0; s < 6; s++) {
        long double divergence = 0;
        for (int a = 0; a < 3; a++) {
            const int b = (a + 1) % 3, c = (a + 2) % 3;
            divergence += derivative(description, 6 * a + s, a);
            const long double curl =
                derivative(description, 6 * c + s, b) - derivative(description, 6 * b + s, c);
            assert_true(fabsl(curl / 2 - matrix[3 + a][s]) < 1e-7);
        }
        assert_true(fabsl(divergence) < 1e-7);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(values_match_the_formulas),
                                       cmocka_unit_test(large_arguments_and_extreme_lengths),
                                       cmocka_unit_test(stated_facts_hold),
                                       cmocka_unit_test(gradients_are_derivatives),
                                       cmocka_unit_test(flow_is_solenoidal_and_w_is_half_its_curl)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
