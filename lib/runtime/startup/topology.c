#include "runtime/startup/topology.h"

#include "base/error.h"

#include <hwloc.h>
#include <limits.h>
#include <starpu.h>
#include <strings.h>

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
    runtime->bound_cores = cores ? cores : threads;
    runtime->quota =
        hwloc_topology_is_thissystem(topology) ? quota_find("/proc/self") : (struct quota){0};
    const int most = runtime->quota.cores > 0 ? runtime->quota.cores : INT_MAX;
    runtime->cores = STARPU_MIN(runtime->bound_cores, most);
    runtime->machine_cores = STARPU_MIN(hwloc_get_nbobjs_by_type(topology, HWLOC_OBJ_CORE), most);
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

static int workers_per_core(void)
{
    return starpu_get_env_number_default("STARPU_NTHREADS_PER_CORE", 1);
}

int topology_cpu_workers(const struct runtime *runtime)
{
    struct starpu_conf configuration;
    starpu_conf_init(&configuration);
    const int wanted =
        configuration.ncpus >= 0 ? configuration.ncpus : runtime->cores * workers_per_core();
    return STARPU_MIN(wanted, STARPU_MAXCPUS);
}

bldtt_status topology_limit_workers(struct environment *environment, int cores)
{
    if (getenv("STARPU_NCPUS"))
        return BLDTT_OK;
    char count[16];
    const int workers = cores - starpu_get_env_number_default("STARPU_RESERVE_NCPU", 0);
    snprintf(count, sizeof count, "%d", STARPU_MIN(STARPU_MAX(workers, 1), STARPU_MAXCPUS));
    return environment_default(environment, "STARPU_NCPU", count);
}

bldtt_status topology_place_workers(const struct runtime *runtime, struct environment *environment)
{
    /* Stay on the cores that taskset, mpirun or the task group system gave us. */
    TRY(environment_default(environment, "STARPU_WORKERS_GETBIND", "1"));
    if (runtime->cores < runtime->bound_cores)
        TRY(topology_limit_workers(environment, runtime->cores));
    /* StarPU pins to the first cores, as it would in every other process that shares them. */
    const bool chosen = getenv("STARPU_WORKERS_CPUID") || getenv("STARPU_WORKERS_COREID") ||
                        starpu_get_env_number("STARPU_WORKERS_GETBIND") == 0;
    if (!chosen && topology_cpu_workers(runtime) < runtime->bound_cores * workers_per_core())
        TRY(environment_default(environment, "STARPU_WORKERS_NOBIND", "1"));
    return BLDTT_OK;
}

const char *topology_narrow_binding(const struct runtime *runtime)
{
    const char *ranks = getenv("OMPI_COMM_WORLD_LOCAL_SIZE"), *openmp = getenv("OMP_PROC_BIND");
    ranks = ranks ? ranks : getenv("MPI_LOCALNRANKS");
    if (runtime->bound_cores > 1 || runtime->workers[WORKER_CPU] > 1 ||
        runtime->machine_cores / 2 < (ranks ? strtol(ranks, NULL, 10) : 1))
        return NULL;
    if (openmp ? strcasecmp(openmp, "false") != 0
               : getenv("OMP_PLACES") || getenv("GOMP_CPU_AFFINITY"))
        return "OpenMP may have pinned this thread: set OMP_PROC_BIND=false";
    return ranks ? "the launcher bound this rank: give mpirun --bind-to none, or more ranks" : NULL;
}
