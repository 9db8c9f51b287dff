/* The separable `cc` against the kernel itself, on scattered cells. */
#include "cpu/far_fixture.h"
#include "kernels/formula.h"

enum { CELLS = 48, SIDES = 2 };

static const double half = 0.375, delta = 0.6;

/* A patch with holes, a column longer than the caches, and an island far away. */
static void scatter_cells(struct box *boxes)
{
    for (int c = 0, place = 0; c < CELLS; c++) {
        place += 1 + (random_value() > 0);
        const int patch[3] = {place % 3, place / 3 % 5, place / 15};
        const double column[3] = {1, 2, c - 20}, island[3] = {1, 0x1p40 + c % 2, c};
        for (int axis = 0; axis < 3; axis++) {
            const double cell = c < 26 ? patch[axis] : c < 44 ? column[axis] : island[axis];
            boxes[c].center[axis] = 2 * half * cell;
            boxes[c].center_low[axis] = 0;
            boxes[c].half[axis] = half;
        }
    }
}

static void add_exactly(const struct kernel *kernel, int degree, const long double between[3],
                        const long double *source, long double *target)
{
    const int side = degree + 1, points = side * side * side;
    const size_t stride = grid_stride(degree);
    long double nodes[BLDTT_MAX_DEGREE + 1];
    for (int k = 0; k < side; k++)
        nodes[k] = half * cosl(acosl(-1) * k / degree);
    for (int t = 0; t < points; t++)
        for (int s = 0; s < points; s++) {
            long double d[3], r2 = 0;
            for (int axis = 0, step = side * side; axis < 3; axis++, step /= side) {
                d[axis] = between[axis] + nodes[t / step % side] - nodes[s / step % side];
                r2 += d[axis] * d[axis];
            }
            const bool squared = kernel->formula == FORMULA_gaussian_r2;
            const long double bell = expl(-r2 / delta), value = squared ? r2 * bell : bell;
            const long double slope = (squared ? 2 * bell : 0) - 2 * value / delta;
            const long double second = -2 * ((squared ? 2 * bell : 0) + slope) / delta;
            long double column[10] = {value};
            for (int a = 0; a < 3; a++) {
                column[1 + a] = slope * d[a];
                column[4 + a] = slope + second * d[a] * d[a];
                column[9 - a] = second * d[(a + 1) % 3] * d[(a + 2) % 3];
            }
            for (int rhs = 0; rhs < SIDES; rhs++)
                for (int r = 0; r < kernel->results; r++)
                    target[(rhs * kernel->results + r) * stride + t] +=
                        column[r] * source[rhs * stride + s];
        }
}

static void check(const struct cpu_loops *loops, bool single, int formula, int order, int degree,
                  int reach)
{
    struct numerics numerics = {.kernel = kernel_from_formula(formula, (double[]){delta, 0}),
                                .right_hand_sides = SIDES,
                                .single_proxies = single,
                                .separable_reach = reach};
    assert_int_equal(kernel_with_derivatives(&numerics.kernel, order, &numerics.kernel), BLDTT_OK);
    const size_t source_size = SIDES * grid_stride(degree);
    const size_t target_size = source_size * numerics.kernel.results;
    struct box source_boxes[CELLS], target_boxes[CELLS];
    scatter_cells(source_boxes);
    scatter_cells(target_boxes);
    struct array sources = array_new(single, CELLS * source_size);
    struct array targets = array_new(single, CELLS * target_size);
    array_randomise(&sources, grid_points(degree), grid_stride(degree));
    array_randomise(&targets, grid_points(degree), grid_stride(degree));

    static struct {
        struct pair_list header;
        struct group groups[CELLS];
        struct span spans[CELLS * CELLS];
    } list;
    uint32_t spans = 0;
    for (uint32_t t = 0; t < CELLS; t++) {
        const uint32_t begin = spans;
        for (uint32_t s = 0; s < CELLS; s++) {
            long double between[3];
            bool near = true;
            for (int axis = 0; axis < 3; axis++) {
                between[axis] = target_boxes[t].center[axis] - source_boxes[s].center[axis];
                near &= fabsl(between[axis]) <= 2 * half * reach;
            }
            if (!near)
                continue;
            list.spans[spans++] = (struct span){0, s, 1};
            add_exactly(&numerics.kernel, degree, between, sources.exact + s * source_size,
                        targets.exact + t * target_size);
        }
        list.groups[t] = (struct group){t, 1, begin, begin, spans};
    }
    list.header = (struct pair_list){CELLS, spans};

    struct operands operands = {.numerics = &numerics,
                                .target = {target_boxes, targets.values, CELLS, 0, degree},
                                .sources = {{source_boxes, sources.values, CELLS, 0, degree}},
                                .source_count = 1,
                                .list = &list};
    run_step(loops, STEP_SEPARABLE, &operands, degree, 0);
    array_check(&targets, single, 4);
    array_free(&sources);
    array_free(&targets);
}

/* Small enough for races.sh. */
static void one_of_each(const struct cpu_loops *loops, bool single)
{
    check(loops, single, FORMULA_gaussian, false, 2, 1);
}

static void all_kernels(const struct cpu_loops *loops, bool single)
{
    check(loops, single, FORMULA_gaussian, 2, 1, 2);
    check(loops, single, FORMULA_gaussian_r2, false, 1, 3);
    check(loops, single, FORMULA_gaussian_r2, 2, 2, 1);
}

static void test_one_of_each(void **state)
{
    (void)state;
    on_every_variant(one_of_each);
}

static void test_scattered_cells(void **state)
{
    (void)state;
    on_every_variant(all_kernels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_one_of_each),
                                       cmocka_unit_test(test_scattered_cells)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
