/* The dense algebra, against its definitions. */
#include "support/harness.h"

#include "cpu/loops.h"
#include "operators/decompose.h"
#include "operators/low_rank.h"

#include <math.h>
#include <stdlib.h>

static struct matrix at_random(int rows, int columns)
{
    struct matrix a;
    assert_ok(matrix_create(rows, columns, &a));
    for (int i = 0; i < rows * columns; i++)
        a.values[i] = drand48() - 0.5;
    return a;
}

static double entry(struct matrix a, int i, int j)
{
    return a.transposed ? matrix_column(a, i)[j] : matrix_column(a, j)[i];
}

static double product_entry(struct matrix a, struct matrix b, int i, int j)
{
    long double sum = 0;
    for (int k = 0; k < a.columns; k++)
        sum += (long double)entry(a, i, k) * entry(b, k, j);
    return (double)sum;
}

static void assert_inverse(struct matrix a, struct matrix b)
{
    for (int i = 0; i < a.rows; i++)
        for (int j = 0; j < b.columns; j++)
            assert_true(fabs(product_entry(a, b, i, j) - (i == j)) < 2e-14);
}

static void check_product(const struct dense_loops *loops, int rows, int columns, int depth,
                          unsigned form)
{
    struct matrix a = form & 1 ? transpose(at_random(depth, rows)) : at_random(rows, depth);
    struct matrix b = form & 2 ? transpose(at_random(columns, depth)) : at_random(depth, columns);
    struct matrix c = at_random(rows, columns), before = at_random(rows, columns);
    memcpy(before.values, c.values, sizeof(double) * rows * columns);
    loops->multiply(rows, columns, depth, -2,
                    (struct strided){a.values, form & 1 ? depth : 1, form & 1 ? 1 : rows},
                    (struct strided){b.values, form & 2 ? columns : 1, form & 2 ? 1 : depth},
                    form & 4, (struct strided){c.values, 1, rows});
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            assert_true(fabs(entry(c, i, j) + 2 * product_entry(a, b, i, j) -
                             (form & 4 ? entry(before, i, j) : 0)) < 1e-13);
    matrix_destroy(&a);
    matrix_destroy(&b);
    matrix_destroy(&c);
    matrix_destroy(&before);
}

static void products_are_right_in_every_shape_and_instruction_set(void **state)
{
    (void)state;
    const int sizes[] = {1, 7, 32, 101};
    for (const char *const *isa = (const char *[]){"portable", "avx2", "avx512", NULL}; *isa;
         isa++) {
        const struct cpu_loops *loops;
        setenv("BLDTT_ISA", *isa, 1);
        for (unsigned i = 0; i < 64 * 8 && cpu_loops_select(&loops) == BLDTT_OK; i++)
            check_product(loops->dense, sizes[i % 4], sizes[i / 4 % 4], sizes[i / 16 % 4], i / 64);
    }
    unsetenv("BLDTT_ISA");
}

static void a_norm_neither_overflows_nor_underflows(void **state)
{
    (void)state;
    for (int exponent = -1000; exponent <= 1000; exponent += 50) {
        const double sides[] = {ldexp(3, exponent), ldexp(4, exponent)};
        assert_true(vector_norm(2, sides) == ldexp(5, exponent));
    }
}

static void the_pseudo_inverse_undoes_a_tall_matrix(void **state)
{
    (void)state;
    struct matrix a = at_random(90, 37), inverse = at_random(90, 37);
    memcpy(inverse.values, a.values, sizeof(double[90][37]));
    assert_ok(matrix_invert_transposed(inverse));
    assert_inverse(transpose(inverse), a);
    matrix_destroy(&a);
    matrix_destroy(&inverse);
}

/* The singular values are size ratio^k. */
static void check_spectrum(double size, double ratio)
{
    enum { ROWS = 75, COLUMNS = 43 };
    struct matrix u = at_random(ROWS, COLUMNS), v = at_random(COLUMNS, COLUMNS);
    struct matrix a = at_random(ROWS, COLUMNS);
    matrix_orthonormalise(u, NULL);
    matrix_orthonormalise(v, NULL);
    for (int i = 0; i < ROWS * COLUMNS; i++)
        u.values[i] *= size * pow(ratio, floor((double)i / ROWS));
    matrix_multiply(u, v, a);
    struct low_rank found = {0};
    assert_ok(low_rank_find(a, 0, &found));
    const struct matrix left = matrix_columns(found.left, 0, found.rank);
    assert_inverse(transpose(left), left);
    for (int k = 0; k < COLUMNS; k++) {
        const double singular = k < found.rank ? found.singular.values[k] : 0;
        assert_true(fabs(singular - size * pow(ratio, k)) <= 1e-14 * size);
        for (int i = 0; k < found.rank && i < ROWS; i++)
            matrix_column(left, k)[i] *= singular;
    }
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < COLUMNS; j++)
            assert_true(fabs(product_entry(left, transpose(found.right), i, j) -
                             product_entry(u, v, i, j)) <= 1e-14 * size);
    low_rank_destroy(&found);
    matrix_destroy(&a);
    matrix_destroy(&u);
    matrix_destroy(&v);
}

static void flat_steep_and_deficient_spectra_are_found_at_any_scale(void **state)
{
    (void)state;
    const double sizes[] = {1, 1e-120, 1e120, 0}, ratios[] = {1, 0.9, 0.4, 1e-9, 0};
    for (int i = 0; i < 20; i++)
        check_spectrum(sizes[i % 4], ratios[i / 4]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_are_right_in_every_shape_and_instruction_set),
        cmocka_unit_test(a_norm_neither_overflows_nor_underflows),
        cmocka_unit_test(the_pseudo_inverse_undoes_a_tall_matrix),
        cmocka_unit_test(flat_steep_and_deficient_spectra_are_found_at_any_scale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
