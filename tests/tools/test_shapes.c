/* The generated shapes have the distributions that the papers describe. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "shapes.h"

enum { COUNT = 151 * 30 * 30, COLUMNS = 4 };

static double points[COUNT][3];
static double strengths[COUNT][COLUMNS];

static void generate(shape shape)
{
    shape.count = COUNT;
    shape_points(&shape, 0, COUNT, &points[0][0]);
    shape_strengths(&shape, 0, COUNT, COLUMNS, &strengths[0][0]);
}

static void assert_near(double value, double expected, double margin)
{
    if (!(fabs(value - expected) <= margin))
        fail_msg("%.17g is not within %g of %.17g", value, margin, expected);
}

static double length(const double vector[3])
{
    return hypot(hypot(vector[0], vector[1]), vector[2]);
}

/* The mean of a product of coordinates, and the largest magnitude of one. */
static double moment(int axis, int other_axis)
{
    double sum = 0;
    for (int i = 0; i < COUNT; i++)
        sum += points[i][axis] * points[i][other_axis];
    return sum / COUNT;
}

static double extent(int axis)
{
    double largest = 0;
    for (int i = 0; i < COUNT; i++)
        largest = fmax(largest, fabs(points[i][axis]));
    return largest;
}

static void any_range_matches_the_whole(void **state)
{
    (void)state;
    enum { FIRST = 12345, PART = 400 };
    double part[PART][COLUMNS];
    for (shape_kind kind = 0; kind < SHAPE_KINDS; kind++) {
        shape shape = {.kind = kind, .count = COUNT, .seed = 7};
        generate(shape);
        shape_points(&shape, FIRST, PART, &part[0][0]);
        assert_memory_equal(part, points[FIRST], PART * sizeof points[0]);
        shape_strengths(&shape, FIRST, PART, COLUMNS, &part[0][0]);
        assert_memory_equal(part, strengths[FIRST], sizeof part);
        shape.seed++;
        shape_strengths(&shape, FIRST, 1, COLUMNS, &part[0][0]);
        assert_true(part[0][1] != strengths[FIRST][1]);
    }
}

static void boxes_are_filled_uniformly(void **state)
{
    (void)state;
    const shape_kind kinds[] = {SHAPE_CUBE, SHAPE_SLAB, SHAPE_ROD};
    const double sides[][3] = {{2, 2, 2}, {1, 10, 10}, {1, 1, 10}};
    for (int box = 0; box < 3; box++) {
        generate((shape){.kind = kinds[box]});
        for (int axis = 0; axis < 3; axis++) {
            const double side = sides[box][axis];
            const int next = (axis + 1) % 3;
            assert_near(extent(axis) / side, 0.4999, 0.0001);
            assert_near(moment(axis, axis) / (side * side), 1.0 / 12, 0.001);
            assert_near(moment(axis, next) / (side * sides[box][next]), 0, 0.001);
        }
    }
}

static void strengths_are_uniform_and_independent_of_position(void **state)
{
    (void)state;
    double sum = 0, squares = 0, with_x = 0;
    generate((shape){.kind = SHAPE_CUBE});
    for (int i = 0; i < COUNT; i++) {
        sum += strengths[i][0];
        squares += strengths[i][0] * strengths[i][0];
        with_x += strengths[i][0] * points[i][0];
    }
    assert_near(sum / COUNT, 0, 0.007);
    assert_near(squares / COUNT, 1.0 / 3, 0.004);
    assert_near(with_x / COUNT, 0, 0.004);
}

static void gaussian_and_sphere_have_their_moments(void **state)
{
    (void)state;
    generate((shape){.kind = SHAPE_GAUSSIAN});
    for (int axis = 0; axis < 3; axis++)
        assert_near(moment(axis, axis), 3, 0.05);
    generate((shape){.kind = SHAPE_SPHERE});
    for (int axis = 0; axis < 3; axis++)
        assert_near(moment(axis, axis), 1.0 / 3, 0.004);
    for (int i = 0; i < COUNT; i++)
        assert_near(length(points[i]), 1, 1e-15);
}

static void plummer_has_its_mass_profile(void **state)
{
    (void)state;
    const double radii[] = {0.3, 1, 3, 10};
    generate((shape){.kind = SHAPE_PLUMMER});
    for (int shell = 0; shell < 4; shell++) {
        const double radius = radii[shell];
        double mass = 0;
        for (int i = 0; i < COUNT; i++)
            mass += length(points[i]) < radius ? strengths[i][0] : 0;
        assert_near(mass, pow(radius, 3) / pow(1 + radius * radius, 1.5), 0.005);
    }
    for (int axis = 0; axis < 3; axis++)
        assert_near(extent(axis), 80, 20);
}

static void swimmers_push_along_their_length(void **state)
{
    (void)state;
    generate((shape){.kind = SHAPE_SWIMMERS, .swimmer_length = 0.08});
    assert_near(extent(0), 5.02, 0.02);
    for (int i = 0; i < COUNT; i++) {
        assert_near(length(strengths[i]), 1, 1e-15);
        for (int axis = 0; axis < 3; axis++)
            assert_near(points[i][axis] - points[i ^ 1][axis], 0.08 * strengths[i][axis], 1e-14);
    }
}

static void helices_stand_on_a_grid(void **state)
{
    (void)state;
    generate((shape){.kind = SHAPE_HELICES});
    assert_near(extent(2), 9, 0);
    for (int i = 0; i < COUNT; i++) {
        const int rod = i / 151, row = rod / 30;
        const double z = points[i][2];
        assert_near(z, 0.06 * (i % 151), 1e-14);
        assert_near(points[i][0] - 0.3 * cos(2 * z), -16 + (rod % 30 + 0.5) * 32 / 30, 1e-13);
        assert_near(points[i][1] - 0.3 * sin(2 * z), -16 + (row + 0.5) * 32 / 30, 1e-13);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_range_matches_the_whole),
        cmocka_unit_test(boxes_are_filled_uniformly),
        cmocka_unit_test(strengths_are_uniform_and_independent_of_position),
        cmocka_unit_test(gaussian_and_sphere_have_their_moments),
        cmocka_unit_test(plummer_has_its_mass_profile),
        cmocka_unit_test(swimmers_push_along_their_length),
        cmocka_unit_test(helices_stand_on_a_grid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
