#include "runtime/numa.h"

#include <hwloc.h>
#include <starpu.h>

/* The first of the nodes nearest to the worker's core, or -1. */
static int numa_node_of(int worker)
{
#ifdef STARPU_HAVE_HWLOC
    for (hwloc_obj_t object = starpu_worker_get_hwloc_obj(worker); object; object = object->parent)
        if (object->memory_arity > 0)
            return hwloc_bitmap_first(object->memory_first_child->nodeset);
#endif
    (void)worker;
    return -1;
}

void homes_find(struct homes *homes)
{
    static int of_worker[STARPU_NMAXWORKERS], workers[STARPU_NMAXWORKERS];
    int cpus[STARPU_NMAXWORKERS], nodes[MAX_HOMES], count = 0;
    const int cpu_count =
        (int)starpu_worker_get_ids_by_type(STARPU_CPU_WORKER, cpus, STARPU_NMAXWORKERS);
    for (int i = 0; i < cpu_count; i++) {
        const int node = numa_node_of(cpus[i]);
        int home = 0;
        while (home < count && home < MAX_HOMES - 1 && nodes[home] != node)
            home++;
        if (home == count)
            nodes[count++] = node;
        of_worker[cpus[i]] = home;
    }
    *homes = (struct homes){STARPU_MAX(count, 1), of_worker, workers, {0}};
    for (int home = 0, placed = 0; home < count; homes->first[++home] = placed)
        for (int i = 0; i < cpu_count; i++)
            if (of_worker[cpus[i]] == home)
                workers[placed++] = cpus[i];
}

size_t home_start(const struct homes *homes, int home, size_t count)
{
    return home == homes->count ? count
           : home == 0          ? 0
                                : count * homes->first[home] / homes->first[homes->count];
}

int home_of(const struct homes *homes, size_t item, size_t count)
{
    int home = homes->count - 1;
    while (home_start(homes, home, count) > item)
        home--;
    return home;
}
