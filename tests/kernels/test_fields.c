/* Components under mirrors and permutations of the axes, against the matrices that make those. */
#include "evaluate/check/norms.h"
#include "support.h"

enum { NUMBERS = 10 };

/* An entry has two indices of its field, and two of its derivative. Index 3 stands for none. */
static const int indices[NUMBERS][2] = {{3, 3}, {0, 3}, {1, 3}, {2, 3}, {0, 0},
                                        {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};

static const struct declared_field fields[] = {
    {{"s", BLDTT_FIELD_SCALAR, 1, 2}, 0},           {{"v", BLDTT_FIELD_VECTOR, 3, 1}, 1},
    {{"t", BLDTT_FIELD_SYMMETRIC_TENSOR, 6, 2}, 2}, {{"w", BLDTT_FIELD_AXIAL_VECTOR, 3, 2}, 1},
    {{"u", BLDTT_FIELD_SYMMETRIC_TENSOR, 6, 1}, 0}, {.order = 0}};
enum { FIELDS = 5, MOST = (2 + 3 + 12 + 6 + 6) * NUMBERS };

/* Symmetric in each pair of indices, and otherwise without two equal entries. */
static double entry(int seed, int i, int j, int k, int l)
{
    return 1 + 100000 * seed + 200 * ((1 << 2 * i) + (1 << 2 * j)) + (1 << 2 * k) + (1 << 2 * l);
}

static double turned(double m[4][4], int seed, const int own[2], const int derivative[2])
{
    double sum = 0;
    for (int n = 0; n < 256; n++) {
        const int i = n >> 6, j = n >> 4 & 3, k = n >> 2 & 3, l = n & 3;
        sum += m[own[0]][i] * m[own[1]][j] * m[derivative[0]][k] * m[derivative[1]][l] *
               entry(seed, i, j, k, l);
    }
    return sum;
}

static double determinant(double m[4][4])
{
    double sum = 0;
    for (int a = 0; a < 3; a++)
        sum += m[0][a] *
               (m[1][(a + 1) % 3] * m[2][(a + 2) % 3] - m[1][(a + 2) % 3] * m[2][(a + 1) % 3]);
    return sum;
}

/* The fields, turned by a matrix, as bldtt.h lays them out. */
static int lay_out(double m[4][4], int numbers, double *values)
{
    static const int firsts[] = {0, 1, 1, 4}; /* in `indices`, by kind */
    int count = 0;
    for (int f = 0; f < FIELDS; f++) {
        const bldtt_field field = fields[f].field;
        const double sign = field.kind == BLDTT_FIELD_AXIAL_VECTOR ? determinant(m) : 1;
        for (int c = 0; c < field.components; c++)
            for (int part = 0; part < field.parts; part++)
                for (int d = 0; d < numbers; d++)
                    values[count++] =
                        sign * turned(m, 2 * f + part, indices[firsts[field.kind] + c], indices[d]);
    }
    return count;
}

static void check_order(int order, int numbers)
{
    static const int permutations[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1},
                                           {0, 2, 1}, {1, 0, 2}, {2, 1, 0}};
    struct component components[MOST];
    double plain[MOST], expected[MOST];
    double identity[4][4] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
    const int count = lay_out(identity, numbers, plain);
    assert_int_equal(fields_expand(fields, order, 0, components), count);
    for (int p = 0; p < 6; p++) {
        double m[4][4] = {[3] = {0, 0, 0, 1}};
        for (int a = 0; a < 3; a++)
            m[a][permutations[p][a]] = 1;
        lay_out(m, numbers, expected);
        for (int c = 0, sign; c < count; c++) {
            const int image = component_permuted(components, c, permutations[p], &sign);
            assert_in_range(image, 0, count - 1);
            assert_true(expected[c] == sign * plain[image]);
        }
    }
    for (int axis = 0; axis < 3; axis++) {
        identity[axis][axis] = -1;
        lay_out(identity, numbers, expected);
        identity[axis][axis] = 1;
        for (int c = 0; c < count; c++)
            assert_true(expected[c] == (components[c].parity >> axis & 1 ? -plain[c] : plain[c]));
    }
}

static void components_turn_as_tensors_do(void **state)
{
    (void)state;
    check_order(0, 1);
    check_order(1, 4);
    check_order(2, 10);
}

static void derivatives_raise_orders_and_powers(void **state)
{
    (void)state;
    struct component components[MOST];
    fields_expand(fields, 2, -1, components);
    const int orders[NUMBERS] = {0, 1, 1, 1, 2, 2, 2, 2, 2, 2};
    for (int c = 0; c < 5 * NUMBERS; c++) {
        const int field = c >= 2 * NUMBERS;
        assert_int_equal(components[c].field, field);
        assert_int_equal(components[c].order, field + orders[c % NUMBERS]);
        assert_int_equal(components[c].power + 1, field + orders[c % NUMBERS]);
    }
}

static void check_orders(const char *description, int order)
{
    const struct kernel kernel = builtin(description, order);
    const struct component *last = &kernel.result[kernel.results - 1];
    assert_in_range((order + 1) * (1 + (last->order > derivative_order(last))), 1, QUANTITY_KINDS);
    for (int r = 0; r < kernel.results; r++)
        for (int s = 0; s < kernel.strengths; s++)
            assert_in_range(kernel.result[r].order + kernel.strength[s].order, 0, ORDERS - 1);
}

static void every_entry_has_an_order_that_planning_knows(void **state)
{
    (void)state;
    for_each_kernel(check_orders);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(components_turn_as_tensors_do),
        cmocka_unit_test(derivatives_raise_orders_and_powers),
        cmocka_unit_test(every_entry_has_an_order_that_planning_knows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
