#include "runtime/mpi/placement.h"

#include "base/memory.h"
#include "runtime/mpi/communicator.h"
#include "runtime/startup/resources.h"
#include "runtime/startup/topology.h"
#include "runtime/workers.h"

#include <stdio.h>
#include <string.h>

enum { GRANT_WORDS = sizeof((struct grant *)NULL)->cpus / sizeof(unsigned long), MAX_DEVICES = 64 };

static struct portion portion_of(int items, int place, int sharers)
{
    const int first = place * items / sharers, end = (place + 1) * items / sharers;
    return (struct portion){first, end > first || items == 0 ? end - first : 1};
}

static hwloc_obj_t next_core(hwloc_topology_t topology, hwloc_const_cpuset_t cpus, hwloc_obj_t core)
{
    const int depth = hwloc_get_type_or_below_depth(topology, HWLOC_OBJ_CORE);
    return hwloc_get_next_obj_covering_cpuset_by_depth(topology, cpus, depth, core);
}

static int count_cores(hwloc_topology_t topology, hwloc_const_cpuset_t cpus)
{
    int count = 0;
    for (hwloc_obj_t core = NULL; (core = next_core(topology, cpus, core));)
        count++;
    return count;
}

void placement_cores(hwloc_topology_t topology, const struct grant *grants, int ranks, int rank,
                     hwloc_cpuset_t cpus)
{
    int place = 0, sharers = 1;
    for (int other = 0; other < ranks; other++) {
        if (other != rank && !memcmp(grants[other].cpus, grants[rank].cpus, sizeof grants->cpus)) {
            place += other < rank;
            sharers++;
        }
    }
    for (unsigned word = 0; word < GRANT_WORDS; word++)
        hwloc_bitmap_set_ith_ulong(cpus, word, grants[rank].cpus[word]);
    const struct portion own = portion_of(count_cores(topology, cpus), place, sharers);
    int index = 0;
    for (hwloc_obj_t core = NULL; (core = next_core(topology, cpus, core)); index++)
        if (index < own.first || index >= own.first + own.count)
            hwloc_bitmap_andnot(cpus, cpus, core->cpuset);
}

static int first_cpu(const struct grant *grant)
{
    int word = 0;
    while (word + 1 < GRANT_WORDS && !grant->cpus[word])
        word++;
    return word * 8 * (int)sizeof *grant->cpus + __builtin_ffsl((long)grant->cpus[word]);
}

/* In the order of their cores, as hwloc lists devices, so that a rank gets those near it. */
struct portion placement_devices(const struct grant *grants, int ranks, int rank, int devices)
{
    int place = 0, sharers = 1;
    for (int other = 0; other < ranks; other++) {
        if (other != rank && grants[other].devices == grants[rank].devices) {
            const int ahead = first_cpu(&grants[rank]) - first_cpu(&grants[other]);
            place += ahead > 0 || (ahead == 0 && other < rank);
            sharers++;
        }
    }
    return portion_of(devices, place, sharers);
}

int placement_quota(const struct grant *grants, int ranks, int rank)
{
    int place = 0, sharers = 1;
    for (int other = 0; other < ranks; other++) {
        if (other != rank && grants[other].quota.group == grants[rank].quota.group) {
            place += other < rank;
            sharers++;
        }
    }
    return portion_of(grants[rank].quota.cores, place, sharers).count;
}

static const struct {
    enum worker_kind kind;
    const char *subtype, *count_variable, *list_variable;
} device_kinds[] = {
    {WORKER_CUDA, "CUDA", "STARPU_NCUDA", "STARPU_WORKERS_CUDAID"},
    {WORKER_OPENCL, "OpenCL", "STARPU_NOPENCL", "STARPU_WORKERS_OPENCLID"},
};

/* StarPU numbers devices as their drivers do, which is the order of hwloc's names for them. */
static int list_devices(hwloc_topology_t topology, const char *subtype, int numbers[MAX_DEVICES])
{
    const char *names[MAX_DEVICES];
    int count = 0;
    for (hwloc_obj_t device = NULL; (device = hwloc_get_next_osdev(topology, device));)
        if (count < MAX_DEVICES && device->subtype && !strcmp(device->subtype, subtype))
            names[count++] = device->name;
    for (int i = 0; i < count; i++) {
        numbers[i] = 0;
        for (int j = 0; j < count; j++)
            numbers[i] += strlen(names[j]) == strlen(names[i])
                              ? strcmp(names[j], names[i]) < 0
                              : strlen(names[j]) < strlen(names[i]);
    }
    return count;
}

static bldtt_status choose_devices(struct placement *placement, int ranks, int rank)
{
    for (size_t k = 0; k < sizeof device_kinds / sizeof *device_kinds; k++) {
        int numbers[MAX_DEVICES];
        const int devices = list_devices(placement->topology, device_kinds[k].subtype, numbers);
        const struct portion own = placement_devices(placement->grants, ranks, rank, devices);
        if (!worker_kind_is_built(device_kinds[k].kind) || own.count == devices ||
            getenv(device_kinds[k].list_variable))
            continue;
        char count[16], list[4 * MAX_DEVICES] = "";
        snprintf(count, sizeof count, "%d", own.count);
        for (int i = own.first, used = 0; i < own.first + own.count; i++)
            used += snprintf(list + used, sizeof list - used, used ? " %d" : "%d", numbers[i]);
        TRY(environment_default(&placement->environment, device_kinds[k].count_variable, count));
        TRY(environment_set(&placement->environment, device_kinds[k].list_variable, list));
    }
    return BLDTT_OK;
}

static bldtt_status describe_grant(struct placement *placement, struct grant *grant)
{
    static const char *const variables[] = {"CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES",
                                            "ZE_AFFINITY_MASK"};
    struct runtime machine;
    bool hidden;
    TRY(topology_describe(&machine));
    grant->quota = machine.quota;
    TRY(resources_guard_drivers(&placement->environment, 0, machine.machine_threads, &hidden));
    if (hwloc_topology_init(&placement->topology) != 0)
        return FAIL_MEMORY("hwloc");
    if (worker_kind_is_built(WORKER_CUDA) || worker_kind_is_built(WORKER_OPENCL))
        hwloc_topology_set_io_types_filter(placement->topology, HWLOC_TYPE_FILTER_KEEP_IMPORTANT);
    TRY(environment_keep(&placement->environment, "HWLOC_PLUGINS_PATH"));
    struct signal_handlers handlers; /* looking for devices loads their drivers */
    signal_handlers_save(&handlers);
    const int code = hwloc_topology_load(placement->topology);
    signal_handlers_restore(&handlers);
    if (code != 0)
        return FAIL(BLDTT_ERROR_RUNTIME, "hwloc cannot describe this machine");

    placement->cpus = hwloc_bitmap_alloc();
    placement->callers = hwloc_bitmap_dup(hwloc_topology_get_allowed_cpuset(placement->topology));
    if (!placement->cpus || !placement->callers)
        return FAIL_MEMORY("hwloc");
    hwloc_get_cpubind(placement->topology, placement->callers, HWLOC_CPUBIND_THREAD);
    for (unsigned word = 0; word < GRANT_WORDS; word++)
        grant->cpus[word] = hwloc_bitmap_to_ith_ulong(placement->callers, word);
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *value = getenv(variables[i]);
        grant->devices = comm_fingerprint(grant->devices, value, value ? strlen(value) : 0);
    }
    return BLDTT_OK;
}

bldtt_status placement_enter(struct comm *comm, struct placement *placement)
{
    struct grant grant = {0};
    TRY(describe_grant(placement, &grant));
    placement->grants = memory_new(comm->size, sizeof grant);
    if (!placement->grants)
        return FAIL_MEMORY("a context");
    TRY(comm_agree(comm, BLDTT_OK));

    MPI_Comm node;
    int rank, ranks;
    MPI_Comm_split_type(communicator_of(comm), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &rank);
    MPI_Comm_size(node, &ranks);
    MPI_Allgather(&grant, sizeof grant, MPI_BYTE, placement->grants, sizeof grant, MPI_BYTE, node);
    MPI_Comm_free(&node);

    placement_cores(placement->topology, placement->grants, ranks, rank, placement->cpus);
    placement->cores = count_cores(placement->topology, placement->cpus);
    /* If the system refuses, ranks only share their cores. */
    hwloc_set_cpubind(placement->topology, placement->cpus, HWLOC_CPUBIND_THREAD);
    const int quota = placement_quota(placement->grants, ranks, rank);
    if (quota > 0 && quota < placement->cores) {
        placement->cores = quota;
        TRY(topology_limit_workers(&placement->environment, quota));
    }
    return choose_devices(placement, ranks, rank);
}

void placement_leave(struct placement *placement)
{
    if (placement->cores > 0)
        hwloc_set_cpubind(placement->topology, placement->callers, HWLOC_CPUBIND_THREAD);
    environment_restore(&placement->environment);
    hwloc_bitmap_free(placement->callers);
    hwloc_bitmap_free(placement->cpus);
    if (placement->topology)
        hwloc_topology_destroy(placement->topology);
    memory_free(placement->grants);
}
