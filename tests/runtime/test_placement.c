/* How ranks share a node, on a made-up one: 2 packages of 4 cores of 2 threads. */
#include "runtime/mpi/placement.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static unsigned long cpus_of(const struct grant *grants, int ranks, int rank)
{
    hwloc_topology_t topology;
    assert_int_equal(hwloc_topology_init(&topology), 0);
    assert_int_equal(hwloc_topology_set_synthetic(topology, "package:2 core:4 pu:2"), 0);
    assert_int_equal(hwloc_topology_load(topology), 0);
    hwloc_cpuset_t cpus = hwloc_bitmap_alloc();
    placement_cores(topology, grants, ranks, rank, cpus);
    const unsigned long bits = hwloc_bitmap_to_ulong(cpus);
    hwloc_bitmap_free(cpus);
    hwloc_topology_destroy(topology);
    return bits;
}

static void unbound_ranks_divide_whole_cores(void **state)
{
    (void)state;
    const struct grant grants[] = {{.cpus = {0xffff}}, {.cpus = {0xffff}}, {.cpus = {0xffff}}};
    assert_int_equal(cpus_of(grants, 3, 0), 0x000f);
    assert_int_equal(cpus_of(grants, 3, 1), 0x03f0);
    assert_int_equal(cpus_of(grants, 3, 2), 0xfc00);
}

static void bound_ranks_divide_only_what_they_share(void **state)
{
    (void)state;
    const struct grant grants[] = {{.cpus = {0x00ff}}, {.cpus = {0xff00}}, {.cpus = {0x00ff}}};
    assert_int_equal(cpus_of(grants, 3, 0), 0x000f);
    assert_int_equal(cpus_of(grants, 3, 1), 0xff00);
    assert_int_equal(cpus_of(grants, 3, 2), 0x00f0);
}

static void more_ranks_than_cores_take_one_each(void **state)
{
    (void)state;
    const struct grant grants[] = {
        {.cpus = {0xf}}, {.cpus = {0xf}}, {.cpus = {0xf}}, {.cpus = {0xf}}};
    for (int rank = 0; rank < 4; rank++)
        assert_int_equal(cpus_of(grants, 4, rank), rank < 2 ? 0x3 : 0xc);
}

static void assert_portion(struct portion portion, int first, int count)
{
    assert_int_equal(portion.first, first);
    assert_int_equal(portion.count, count);
}

static void gpus_go_to_the_ranks_near_them(void **state)
{
    (void)state;
    const struct grant grants[] = {{.cpus = {0xff00}}, {.cpus = {0x00ff}}};
    assert_portion(placement_devices(grants, 2, 0, 4), 2, 2);
    assert_portion(placement_devices(grants, 2, 1, 4), 0, 2);
    assert_portion(placement_devices(grants, 2, 0, 1), 0, 1);
    assert_portion(placement_devices(grants, 2, 1, 1), 0, 1);
    assert_portion(placement_devices(grants, 2, 0, 0), 0, 0);
}

static void a_rank_keeps_the_gpus_that_only_it_sees(void **state)
{
    (void)state;
    const struct grant grants[] = {{.cpus = {0xffff}, .devices = 1},
                                   {.cpus = {0xffff}, .devices = 2}};
    assert_portion(placement_devices(grants, 2, 0, 2), 0, 2);
    assert_portion(placement_devices(grants, 2, 1, 2), 0, 2);
}

static void ranks_in_one_container_divide_its_quota(void **state)
{
    (void)state;
    const struct grant grants[] = {
        {.quota = {5, 7}}, {.quota = {4, 8}}, {.quota = {5, 7}}, {.quota = {0, 0}}};
    for (int rank = 0; rank < 4; rank++)
        assert_int_equal(placement_quota(grants, 4, rank), ((int[]){2, 4, 3, 0}[rank]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unbound_ranks_divide_whole_cores),
        cmocka_unit_test(bound_ranks_divide_only_what_they_share),
        cmocka_unit_test(more_ranks_than_cores_take_one_each),
        cmocka_unit_test(gpus_go_to_the_ranks_near_them),
        cmocka_unit_test(a_rank_keeps_the_gpus_that_only_it_sees),
        cmocka_unit_test(ranks_in_one_container_divide_its_quota),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
