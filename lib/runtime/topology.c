#include "runtime/topology.h"

#include "base/error.h"

#include <hwloc.h>
#include <starpu.h>

/* For machines, often virtual ones, that do not describe their caches. */
enum { USUAL_L1_BYTES = 32 << 10, USUAL_L2_BYTES = 512 << 10 };

static int count_objects(hwloc_topology_t topology, hwloc_const_cpuset_t allowed,
                         hwloc_obj_type_t type)
{
    int count = 0;
    for (hwloc_obj_t object = NULL; (object = hwloc_get_next_obj_by_type(topology, type, object));)
        count += hwloc_bitmap_intersects(object->cpuset, allowed);
    return count;
}

/* One core's share of the cache, on the core where that is least. */
static size_t cache_bytes(hwloc_topology_t topology, hwloc_const_cpuset_t allowed,
                          hwloc_obj_type_t type, size_t usual)
{
    size_t least = 0;
    for (hwloc_obj_t cache = NULL; (cache = hwloc_get_next_obj_by_type(topology, type, cache));) {
        const int cores = count_objects(topology, cache->cpuset, HWLOC_OBJ_CORE);
        const size_t share = cache->attr->cache.size / (cores > 0 ? cores : 1);
        if (hwloc_bitmap_intersects(cache->cpuset, allowed) && (least == 0 || share < least))
            least = share;
    }
    return least ? least : usual;
}

static void describe(hwloc_topology_t topology, hwloc_cpuset_t allowed, struct runtime *runtime)
{
    if (hwloc_get_cpubind(topology, allowed, HWLOC_CPUBIND_PROCESS) != 0)
        hwloc_bitmap_fill(allowed);
    const int cores = count_objects(topology, allowed, HWLOC_OBJ_CORE);
    const int packages = count_objects(topology, allowed, HWLOC_OBJ_PACKAGE);
    const int threads = count_objects(topology, allowed, HWLOC_OBJ_PU);
    runtime->cores = cores ? cores : threads;
    runtime->threads_per_core = cores ? threads / cores : 1;
    runtime->machine_threads = hwloc_bitmap_weight(hwloc_topology_get_complete_cpuset(topology));
    runtime->packages = packages ? packages : 1;
    runtime->numa_nodes = count_objects(topology, allowed, HWLOC_OBJ_NUMANODE);
    runtime->l1_bytes = cache_bytes(topology, allowed, HWLOC_OBJ_L1CACHE, USUAL_L1_BYTES);
    runtime->l2_bytes = cache_bytes(topology, allowed, HWLOC_OBJ_L2CACHE, USUAL_L2_BYTES);
}

bldtt_status topology_describe(struct runtime *runtime)
{
    hwloc_topology_t topology;
    if (hwloc_topology_init(&topology) != 0)
        return FAIL_MEMORY("hwloc");
    hwloc_cpuset_t allowed = hwloc_bitmap_alloc();
    const bool loaded = allowed && hwloc_topology_load(topology) == 0;
    if (loaded)
        describe(topology, allowed, runtime);
    hwloc_bitmap_free(allowed);
    hwloc_topology_destroy(topology);
    return loaded ? BLDTT_OK : FAIL(BLDTT_ERROR_RUNTIME, "hwloc cannot describe this machine");
}

int topology_cpu_workers(const struct runtime *runtime)
{
    struct starpu_conf configuration;
    starpu_conf_init(&configuration);
    const int per_core = starpu_get_env_number_default("STARPU_NTHREADS_PER_CORE", 1);
    const int wanted = configuration.ncpus >= 0 ? configuration.ncpus : runtime->cores * per_core;
    return STARPU_MIN(wanted, STARPU_MAXCPUS);
}
