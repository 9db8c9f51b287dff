/* The index of a partition only shortens the search, and must never change its answer. */
#include "distributed/partition.h"
#include "shapes.h"
#include "tree/lattice.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { COUNT = 20000, RANKS = 37 };

/* Returns the share of the points whose search the index ends at once. */
static double check_index(double (*points)[3], bool bisecting)
{
    static double drawn[COUNT][3];
    struct point_sample sample = {memcpy(drawn, points, sizeof drawn), COUNT};
    struct cloud cloud;
    assert_int_equal(cloud_measure(&parallel_serial, "points", *points, COUNT, &cloud), BLDTT_OK);
    const struct box root = lattice_root(&cloud.bounds, MIN_SIDE_FACTOR + 4);
    struct partition indexed = {0};
    assert_int_equal(bisecting ? partition_by_bisection(&sample, RANKS, &indexed)
                               : partition_along_curve(&sample, &root, RANKS, &indexed),
                     BLDTT_OK);
    const struct partition plain = indexed;
    assert_int_equal(partition_make_index(&sample, &root, &indexed), BLDTT_OK);
    double ended = 0;
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(partition_rank(&indexed, points[i], 1),
                         partition_rank(&plain, points[i], 1));
        ended += partition_start(&indexed, points[i], 1) < 0;
    }
    partition_release(&indexed);
    return ended / COUNT;
}

static void the_index_agrees_with_the_cuts(void **state)
{
    (void)state;
    static double points[COUNT][3];
    for (shape_kind kind = SHAPE_CUBE; kind <= SHAPE_SPHERE; kind++) {
        shape_points(&(shape){kind, COUNT, 1, 0}, 0, COUNT, *points);
        assert_true(check_index(points, false) > (kind == SHAPE_ROD ? 0.4 : 0.9));
        check_index(points, true);

        /* On the faces of cells, and then so far away that the faces round. */
        for (int distant = 0; distant < 2; distant++) {
            for (double *x = *points; x < *points + (size_t)3 * COUNT; x++)
                *x = distant ? *x + 1e15 : round(*x * 64 / 5) * 5 / 64;
            check_index(points, false);
            check_index(points, true);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_index_agrees_with_the_cuts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
