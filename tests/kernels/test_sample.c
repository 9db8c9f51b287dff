/* The kernels' values, and the facts that planning takes on trust. */
#include "support.h"

enum { COUNT = 37 };

/* Samples at distances of about `length`, the first of them 0, in a unit of `unit`. Each row of G
 * is held to `tolerance` times its largest entry at that distance, after `length` has made the
 * strengths comparable. */
static void compare(const char *description, int order, double length, double unit,
                    double tolerance)
{
    const struct reference_kernel reference = reference_kernel(description, order);
    const struct kernel original = builtin(description, order);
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
    for (int r = 0; order == 2 && r < kernel.results; r++)
        if (r % 10 >= 7) /* a mixed derivative can be far smaller than its tensor */
            largest[r] = fmaxl(largest[r], largest[r - 3]);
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

static void compare_at_many_lengths(const char *description, int order)
{
    static const double lengths[] = {1, 0.1, 0.02, 1e-4, 1e-9, 1e-25, 1e-70};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++)
        compare(description, order, lengths[i], 1, 4e-15);
    compare(description, order, 0.5, 0x1p-9, 4e-15);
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

static void check_facts(const char *description, int order)
{
    const struct kernel kernel = builtin(description, order);
    const struct reference_kernel reference = reference_kernel(description, order);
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
    assert_int_equal(kernel.singular,
                     fabsl(other[0]) > 1e10 || (entries > 1 && fabsl(other[1]) > 1e10));
}

static void stated_facts_hold(void **state)
{
    (void)state;
    for_each_kernel(check_facts);
}

static const double probe[3] = {0.03, -0.05, 0.07};

/* The derivative of the reference's entry along an axis, by a central difference. */
static long double derivative(const char *description, int order, int entry, int axis)
{
    const struct reference_kernel reference = reference_kernel(description, order);
    long double d[] = {probe[0], probe[1], probe[2]};
    long double ahead[REFERENCE_MAX_ENTRIES], behind[REFERENCE_MAX_ENTRIES];
    d[axis] += 1e-7L;
    reference_matrix(&reference, d, ahead);
    d[axis] -= 2e-7L;
    reference_matrix(&reference, d, behind);
    return (ahead[entry] - behind[entry]) / 2e-7L;
}

static void assert_near(long double found, long double expected)
{
    if (!(fabsl(found - expected) <= 1e-7 * fmaxl(fabsl(expected), 1)))
        fail_msg("%.12Lg is not %.12Lg", found, expected);
}

/* The highest derivatives, against differences of the reference's next lower ones. */
static void check_derivatives(const char *description, int order)
{
    static const int lower[10][2] = {{0, 0}, {0, 0}, {0, 1}, {0, 2}, {1, 0},
                                     {2, 1}, {3, 2}, {1, 1}, {1, 2}, {2, 2}};
    const struct kernel kernel = builtin(description, order);
    const int numbers = WITH_DERIVATIVES(order), fewer = order == 2 ? 4 : 1;
    double matrix[REFERENCE_MAX_ENTRIES];
    every_isa()[0]->sample(&kernel, 1, probe, matrix);
    for (int e = 0; e < kernel.results * kernel.strengths; e++) {
        const int r = e / kernel.strengths, *from = lower[r % numbers];
        const int entry = (r / numbers * fewer + from[0]) * kernel.strengths + e % kernel.strengths;
        if (r % numbers >= fewer)
            assert_near(matrix[e], derivative(description, order - 1, entry, from[1]));
    }
}

static void derivatives_agree_with_differences(void **state)
{
    (void)state;
    for_each_kernel(check_derivatives);
}

/* Of a vector whose x component is that entry, and whose others are `apart` entries on. */
static long double divergence(const char *description, int entry, int apart)
{
    long double sum = 0;
    for (int a = 0; a < 3; a++)
        sum += derivative(description, 0, entry + a * apart, a);
    return sum;
}

static long double curl(const char *description, int entry, int apart, int axis)
{
    const int b = (axis + 1) % 3, c = (axis + 2) % 3;
    return derivative(description, 0, entry + c * apart, b) -
           derivative(description, 0, entry + b * apart, c);
}

static void flow_is_solenoidal_and_w_is_half_its_curl(void **state)
{
    (void)state;
    const char *description = "stokeslet-rotlet:0.05";
    const struct kernel kernel = builtin(description, 0);
    double matrix[6][6];
    every_isa()[0]->sample(&kernel, 1, probe, matrix[0]);
    for (int s = 0; s < 6; s++) {
        for (int a = 0; a < 3; a++)
            assert_near(matrix[3 + a][s], curl(description, s, 6, a) / 2);
        assert_near(divergence(description, s, 6), 0);
    }
    for (int s = 0; s < 3; s++) {
        assert_near(divergence("rpy:0.02", s, 3), 0);
        assert_near(divergence("rpy:0.2", s, 3), 0);
    }
}

/* At viscosity 1, the gradient of the pressure is the Laplacian of the velocity. */
static void pressure_balances_viscosity(void **state)
{
    (void)state;
    const struct kernel kernel = builtin("stokes", 1);
    double matrix[4][4][12];
    every_isa()[0]->sample(&kernel, 1, probe, matrix[0][0]);
    for (int i = 0; i < 3 * 12; i++) {
        const int axis = i / 12, s = i % 12;
        long double laplacian = 0;
        for (int a = 0; a < 3; a++)
            laplacian += derivative("stokes", 1, (4 * axis + 1 + a) * 12 + s, a);
        assert_near(matrix[3][1 + axis][s] / 1e3, laplacian / 1e3);
    }
}

static void maxwell_gives_the_curl_and_divergence_of_its_field(void **state)
{
    (void)state;
    const char *description = "maxwell:7,2";
    const struct kernel kernel = builtin(description, 0);
    double matrix[7][2 * 14];
    every_isa()[0]->sample(&kernel, 1, probe, matrix[0]);
    for (int entry = 0; entry < 2 * 14; entry++) {
        for (int a = 0; a < 3; a++)
            assert_near(matrix[3 + a][entry], curl(description, entry, 2 * 14, a));
        assert_near(matrix[6][entry], divergence(description, entry, 2 * 14));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_match_the_formulas),
        cmocka_unit_test(large_arguments_and_extreme_lengths),
        cmocka_unit_test(stated_facts_hold),
        cmocka_unit_test(derivatives_agree_with_differences),
        cmocka_unit_test(pressure_balances_viscosity),
        cmocka_unit_test(maxwell_gives_the_curl_and_divergence_of_its_field),
        cmocka_unit_test(flow_is_solenoidal_and_w_is_half_its_curl)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
