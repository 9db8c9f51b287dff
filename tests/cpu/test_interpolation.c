/* The upward and downward steps against the Lagrange polynomials in long double. */
#include "cpu/far_fixture.h"

enum { SIDE = BLDTT_MAX_DEGREE + 1, BOXES = 4 };

/* A cube, a brick far from the origin, a flat box, and one whose centre is no double. */
static const struct box leaves[BOXES] = {{{0, 0, 0}, {0}, {1, 1, 1}},
                                         {{1e6, -3, 0.25}, {0}, {0.3, 2, 1e-3}},
                                         {{1, 2, 3}, {0}, {0.5, 0, 0.7}},
                                         {{1, 0, 0}, {0x1p-53, 0, 0}, {0x1p-53, 1e-200, 1e100}}};

static long double node(int degree, int k)
{
    static long double nodes[SIDE][SIDE];
    if (nodes[degree][0] == 0)
        for (int j = 0; j <= degree; j++)
            nodes[degree][j] = cosl(acosl(-1) * j / degree);
    return nodes[degree][k];
}

/* All the polynomials of one axis, at a distance from the box's centre. */
static void lagrange(int degree, const struct box *box, int axis, long double distance,
                     long double *values)
{
    const long double t = box->half[axis] > 0 ? distance / box->half[axis] : 0;
    for (int k = 0; k <= degree; k++) {
        values[k] = 1;
        for (int j = 0; j <= degree; j++)
            if (j != k)
                values[k] *= (t - node(degree, j)) / (node(degree, k) - node(degree, j));
    }
}

/* Adds the grid's interpolant to the point's value, or the transpose of that. */
static void exchange(bool upward, int degree, long double *const basis[3], long double *grid,
                     long double *value)
{
    for (int x = 0; x <= degree; x++)
        for (int y = 0; y <= degree; y++)
            for (int z = 0; z <= degree; z++, grid++) {
                const long double weight = basis[0][x] * basis[1][y] * basis[2][z];
                if (upward)
                    *grid += weight * *value;
                else
                    *value += weight * *grid;
            }
}

static struct numerics numerics_for(bool single, bool upward, int components, int sides)
{
    return (struct numerics){
        .kernel = {.strengths = upward ? components : 5, .results = upward ? 5 : components},
        .right_hand_sides = sides,
        .single_proxies = single};
}

/* Near a face the polynomials have slopes of about degree^2 / 8 together, which magnify the
 * rounding of a coordinate or a node. */
static double allowed_epsilons(int degree)
{
    return 2 + degree * degree / 8.0;
}

/* The first particles of a leaf lie on its corners, its centre and its nodes. */
static double coordinate_in(const struct box *box, int axis, int degree, uint32_t index)
{
    const double t = index < 3    ? (double)index - 1
                     : index == 3 ? (double)node(degree, 1)
                                  : random_value();
    return box->center[axis] + (box->center_low[axis] + t * box->half[axis]);
}

static void check_particles(const struct cpu_loops *loops, bool single, bool upward, int degree,
                            int components, int sides, uint32_t crowd)
{
    /* The last leaf ends with the block, in the middle of a vector. */
    const uint32_t counts[BOXES] = {crowd, 1, 18, 5}, total = crowd + 24;
    const uint32_t stride = round_up(total + 1, LAYOUT_ALIGNMENT);
    const size_t grids = (size_t)components * sides, grid = grid_stride(degree);
    struct array points = array_new(false, 3 * stride), values = array_new(false, grids * stride);
    struct array proxies = array_new(single, BOXES * grids * grid);
    double *coordinates = points.values;
    array_randomise(&values, stride, stride);
    array_randomise(&proxies, grid_points(degree), grid);

    struct {
        struct pair_list header;
        struct group groups[BOXES];
        struct span spans[BOXES];
    } list = {.header = {BOXES, BOXES}};
    for (uint32_t b = 0, first = stride - total; b < BOXES; first += counts[b++]) {
        const struct span particles = {1, first, counts[b]}, cluster = {1, b, 1};
        const struct span *to = upward ? &cluster : &particles;
        list.groups[b] = (struct group){to->first, to->count, b, b, b + 1};
        list.spans[b] = upward ? particles : cluster;
        for (uint32_t i = 0; i < counts[b]; i++) {
            long double basis[3][SIDE];
            for (int axis = 0; axis < 3; axis++) {
                const double x = coordinate_in(&leaves[b], axis, degree, i);
                coordinates[axis * stride + first + i] = x;
                lagrange(degree, &leaves[b], axis,
                         (long double)x - leaves[b].center[axis] - leaves[b].center_low[axis],
                         basis[axis]);
            }
            for (size_t c = 0; c < grids; c++)
                exchange(upward, degree, (long double *[]){basis[0], basis[1], basis[2]},
                         proxies.exact + (b * grids + c) * grid,
                         values.exact + c * stride + first + i);
        }
    }

    const struct numerics numerics = numerics_for(single, upward, components, sides);
    const struct block_view particles = {coordinates, values.values, stride, stride, 0};
    const struct block_view clusters = {leaves, proxies.values, BOXES, 0, degree};
    struct operands operands = {.numerics = &numerics,
                                .target = upward ? clusters : particles,
                                .sources[1] = upward ? particles : clusters,
                                .source_count = 2,
                                .list = &list};
    run_step(loops, upward ? STEP_SOURCE_TO_PROXY : STEP_PROXY_TO_TARGET, &operands, degree, 0);
    array_check(&proxies, single, upward ? allowed_epsilons(degree) : 0);
    array_check(&values, single, upward ? 0 : allowed_epsilons(degree));
    array_free(&points);
    array_free(&values);
    array_free(&proxies);
}

static void particles_at_every_degree(const struct cpu_loops *loops, bool single)
{
    for (int upward = 0; upward < 2; upward++) {
        for (int degree = 1; degree <= BLDTT_MAX_DEGREE; degree++)
            check_particles(loops, single, upward, degree, 1, 1, 10 + 7 * (degree % 9));
        check_particles(loops, single, upward, 4, 3, 2, 600);
    }
}

/* The first parent has two lattice children; the second is flat, and its children are arbitrary. */
static const struct box parents[2] = {{{0, 0, 0}, {0}, {1, 1, 1}},
                                      {{1, 5, -2}, {0x1p-53, 0, 0}, {0x1p-53, 0, 3}}};
static const struct box children[BOXES] = {{{0.5, -0.5, 0.5}, {0}, {0.5, 0.5, 0.5}},
                                           {{-0.5, -0.5, 0.5}, {0}, {0.5, 0.5, 0.5}},
                                           {{1, 5, -3.7}, {0}, {0, 0, 1.1}},
                                           {{1, 5, 0.1}, {0x3p-54, 0, 0}, {0x1p-54, 0, 0.9}}};

/* Treats each of the child's proxies as a particle of the parent. */
static void transfer_exactly(bool upward, const struct box *parent, int parent_degree,
                             long double *parent_grid, const struct box *child, int child_degree,
                             long double *child_grid)
{
    long double basis[3][SIDE][SIDE];
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k <= child_degree; k++)
            lagrange(parent_degree, parent, axis,
                     (long double)child->center[axis] - parent->center[axis] +
                         child->center_low[axis] - parent->center_low[axis] +
                         child->half[axis] * node(child_degree, k),
                     basis[axis][k]);
    for (int x = 0; x <= child_degree; x++)
        for (int y = 0; y <= child_degree; y++)
            for (int z = 0; z <= child_degree; z++)
                exchange(upward, parent_degree,
                         (long double *[]){basis[0][x], basis[1][y], basis[2][z]}, parent_grid,
                         child_grid++);
}

static void check_transfer(const struct cpu_loops *loops, bool single, bool upward,
                           int parent_degree, int child_degree, int components, int sides)
{
    const size_t grids = (size_t)components * sides;
    const size_t parent_grid = grid_stride(parent_degree), child_grid = grid_stride(child_degree);
    struct array above = array_new(single, 2 * grids * parent_grid);
    struct array below = array_new(single, BOXES * grids * child_grid);
    array_randomise(&above, grid_points(parent_degree), parent_grid);
    array_randomise(&below, grid_points(child_degree), child_grid);
    for (size_t child = 0; child < BOXES; child++)
        for (size_t c = 0; c < grids; c++)
            transfer_exactly(upward, &parents[child / 2], parent_degree,
                             above.exact + (child / 2 * grids + c) * parent_grid, &children[child],
                             child_degree, below.exact + (child * grids + c) * child_grid);

    static const struct {
        struct pair_list header;
        struct group groups[2];
        struct span spans[3];
    } up = {{2, 3}, {{0, 1, 0, 0, 1}, {1, 1, 1, 1, 3}}, {{0, 0, 2}, {0, 2, 1}, {0, 3, 1}}};
    static const struct {
        struct pair_list header;
        struct group groups[BOXES];
        struct span spans[2];
    } down = {{BOXES, 2},
              {{0, 1, 0, 0, 1}, {1, 1, 0, 0, 1}, {2, 1, 1, 1, 2}, {3, 1, 1, 1, 2}},
              {{0, 0, 1}, {0, 1, 1}}};
    const struct numerics numerics = numerics_for(single, upward, components, sides);
    const struct block_view upper = {parents, above.values, 2, 0, parent_degree};
    const struct block_view lower = {children, below.values, BOXES, 0, child_degree};
    struct operands operands = {.numerics = &numerics,
                                .target = upward ? upper : lower,
                                .sources = {upward ? lower : upper},
                                .source_count = 1,
                                .list = upward ? (const void *)&up : &down};
    run_step(loops, upward ? STEP_PROXY_MERGE : STEP_PROXY_TO_CHILD, &operands,
             parent_degree > child_degree ? parent_degree : child_degree, 0);
    array_check(&above, single, upward ? allowed_epsilons(parent_degree) : 0);
    array_check(&below, single, upward ? 0 : allowed_epsilons(parent_degree));
    array_free(&above);
    array_free(&below);
}

static void transfers_between_degrees(const struct cpu_loops *loops, bool single)
{
    static const int degrees[][2] = {{1, 1},  {3, 3},  {7, 7},  {8, 6}, {5, 11},
                                     {2, 23}, {23, 2}, {16, 3}, {3, 18}};
    for (int upward = 0; upward < 2; upward++) {
        for (size_t i = 0; i < COUNT(degrees); i++)
            check_transfer(loops, single, upward, degrees[i][0], degrees[i][1], 1, 1);
        check_transfer(loops, single, upward, 4, 4, 3, 2);
    }
}

/* Small enough for races.sh. */
static void one_of_each(const struct cpu_loops *loops, bool single)
{
    for (int upward = 0; upward < 2; upward++) {
        check_particles(loops, single, upward, 2, 1, 1, 140);
        check_transfer(loops, single, upward, 3, 2, 1, 1);
    }
}

static void test_one_of_each(void **state)
{
    (void)state;
    on_every_variant(one_of_each);
}

static void test_particles_and_proxies(void **state)
{
    (void)state;
    on_every_variant(particles_at_every_degree);
}

static void test_parents_and_children(void **state)
{
    (void)state;
    on_every_variant(transfers_between_degrees);
}

static void test_choice_of_instruction_set(void **state)
{
    (void)state;
    const struct cpu_loops *loops = NULL;
    setenv("BLDTT_ISA", "sse9", 1);
    assert_int_equal(cpu_loops_select(&loops), BLDTT_ERROR_ARGUMENT);
    assert_non_null(strstr(bldtt_error_message(), "sse9"));
    assert_null(loops);
    setenv("BLDTT_ISA", "", 1);
    assert_int_equal(cpu_loops_select(&loops), BLDTT_OK);
    assert_non_null(loops);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_one_of_each),
                                       cmocka_unit_test(test_particles_and_proxies),
                                       cmocka_unit_test(test_parents_and_children),
                                       cmocka_unit_test(test_choice_of_instruction_set)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
