#include "runtime/scheduler.h"

#include "base/error.h"
#include "runtime/workers.h"

#include <math.h>
#include <starpu_heteroprio.h>

#if STARPU_MAJOR_VERSION == 1 && STARPU_MINOR_VERSION == 3
#define sched_policy_callback sched_policy_init
static const enum starpu_heteroprio_types heteroprio_types[WORKER_KINDS] = {
    STARPU_CPU_IDX, STARPU_CUDA_IDX, STARPU_OPENCL_IDX};
#else
static const enum starpu_worker_archtype heteroprio_types[WORKER_KINDS] = {
    STARPU_CPU_WORKER, STARPU_CUDA_WORKER, STARPU_OPENCL_WORKER};
#endif

enum { PRIORITIES = PRIORITY_CRITICAL + 1, KIND_SETS = 1 << WORKER_KINDS };

const char *scheduler_name(int index)
{
    struct starpu_sched_policy **policies = starpu_sched_get_predefined_policies();
    for (int i = 0; policies[i]; i++)
        if (i == index)
            return policies[i]->policy_name;
    return NULL;
}

static struct starpu_sched_policy *find_policy(const char *name)
{
    struct starpu_sched_policy **policy = starpu_sched_get_predefined_policies();
    while (*policy && strcmp((*policy)->policy_name, name) != 0)
        policy++;
    return *policy;
}

bldtt_status scheduler_check(const char *name, const char *origin)
{
    if (find_policy(name) || getenv("STARPU_SCHED_LIB")) /* which brings names of its own */
        return BLDTT_OK;
    error_set_message("%s is \"%.40s\", but StarPU's schedulers are", origin, name);
    for (int i = 0; scheduler_name(i); i++)
        error_set_message("%s%s %s", bldtt_error_message(), i ? "," : "", scheduler_name(i));
    return BLDTT_ERROR_ARGUMENT;
}

/* heteroprio reads a priority as the number of a bucket, and aborts unless every kind of worker
 * that draws from the bucket can run the task. So each set of kinds has a bucket for each priority.
 * Bucket 0, where a task without a priority falls, is the CPUs'. */
static int bucket(unsigned kinds, enum priority priority)
{
    return (int)(kinds - 1) * PRIORITIES + (int)priority;
}

static void set_up_buckets(unsigned context)
{
    for (int kind = 0; kind < WORKER_KINDS; kind++) {
        if (workers_usable(kind) == 0)
            continue;
        starpu_heteroprio_set_nb_prios(context, heteroprio_types[kind], PRIORITIES * KIND_SETS / 2);
        unsigned turn = 0;
        for (int priority = PRIORITY_CRITICAL; priority >= PRIORITY_FILLER; priority--)
            for (unsigned kinds = 1; kinds < KIND_SETS; kinds++)
                if (kinds & 1u << kind)
                    starpu_heteroprio_set_mapping(context, heteroprio_types[kind], turn++,
                                                  bucket(kinds, priority));
    }
}

/* StarPU wants its policy before it has looked for devices, but initialises it after. So the
 * default is a stand-in that turns into the right one then. */
static void become_default_policy(unsigned context)
{
    const bool accelerated = workers_usable(WORKER_CUDA) + workers_usable(WORKER_OPENCL) > 0;
    struct starpu_sched_policy *policy = starpu_sched_ctx_get_sched_policy(context);
    *policy = *find_policy(accelerated ? "dmdas" : "lws");
    policy->init_sched(context);
}

void scheduler_configure(const char *name, struct starpu_conf *configuration)
{
    static struct starpu_sched_policy stand_in;
    configuration->sched_policy_name = name;
    if (!name) {
        stand_in = *find_policy("lws");
        stand_in.init_sched = become_default_policy;
        configuration->sched_policy = &stand_in;
    } else if (strcmp(name, "heteroprio") == 0) {
        configuration->sched_policy_callback = set_up_buckets;
    }
}

const char *scheduler_in_use(void)
{
    const struct starpu_sched_policy *policy = starpu_sched_ctx_get_sched_policy(0);
    return policy && policy->policy_name ? policy->policy_name : "custom";
}

static unsigned kinds_that_run(const struct starpu_task *task)
{
    const struct starpu_codelet *codelet = task->cl;
    const uint32_t where = (codelet->where ? codelet->where : UINT32_MAX) & (uint32_t)task->where;
    return (codelet->cpu_funcs[0] && where & STARPU_CPU) << WORKER_CPU |
           (codelet->cuda_funcs[0] && where & STARPU_CUDA) << WORKER_CUDA |
           (codelet->opencl_funcs[0] && where & STARPU_OPENCL) << WORKER_OPENCL;
}

static bool runs_on(struct starpu_task *task, unsigned kinds, int worker)
{
    return kinds & 1u << worker_kind_of(worker) &&
           (!task->cl->can_execute || task->cl->can_execute(worker, task, 0));
}

/* Whether every worker that may draw the task from its bucket can run it. One device of a kind may
 * lack the doubles or the memory, and an application's accelerators may draw from any bucket. */
static bool bucket_is_safe(const struct runtime *runtime, struct starpu_task *task, unsigned kinds)
{
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++)
        if ((runtime->joined || kinds & 1u << worker_kind_of(worker)) &&
            !runs_on(task, kinds, worker))
            return false;
    return true;
}

/* Gives the task to the next worker that can run it, past the scheduler. */
static void deal_out(struct starpu_task *task)
{
    static atomic_uint turn;
    const unsigned kinds = kinds_that_run(task), workers = starpu_worker_get_count();
    for (unsigned first = turn++, i = 0; i < workers && !task->execute_on_a_specific_worker; i++) {
        task->workerid = (first + i) % workers;
        task->execute_on_a_specific_worker = runs_on(task, kinds, (int)task->workerid);
    }
}

static void choose_bucket(const struct runtime *runtime, struct starpu_task *task,
                          enum priority priority)
{
    const unsigned kinds = kinds_that_run(task);
    if (!runtime->joined)
        task->priority = bucket(kinds, priority);
    if (!bucket_is_safe(runtime, task, kinds))
        deal_out(task);
}

static bool time_is_known(struct starpu_task *task)
{
    const unsigned kinds = kinds_that_run(task);
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++)
        if (runs_on(task, kinds, worker) &&
            isnan(starpu_task_expected_length(task, starpu_worker_get_perf_archtype(worker, 0), 0)))
            return false;
    return true;
}

/* Up to four neighbouring priorities, as near to the default of 0 as the scheduler's range lets. */
static int priority_in_range(enum priority priority)
{
    const long long least = starpu_sched_get_min_priority(), most = starpu_sched_get_max_priority();
    const long long levels = STARPU_MIN(most - least + 1, PRIORITIES);
    const long long first = STARPU_MAX(least, STARPU_MIN(0, most - levels + 1));
    return (int)(first + priority * levels / PRIORITIES);
}

void scheduler_prioritize(const struct runtime *runtime, struct starpu_task *task,
                          enum priority priority)
{
    if (!task->cl || task->execute_on_a_specific_worker)
        return; /* it never meets the scheduler */
    if (strcmp(runtime->scheduler, "heteroprio") == 0)
        choose_bucket(runtime, task, priority);
    else
        task->priority = priority_in_range(priority);
    /* This one keeps a task for ever if no model gives its time. */
    if (strcmp(runtime->scheduler, "modular-heteroprio-heft") == 0 && !time_is_known(task))
        deal_out(task);
}

/* Only work stealing has a queue for each worker, and yet evens out homes of unequal work. An
 * application's own StarPU may keep some workers from our tasks. */
const int *scheduler_homes(const struct runtime *runtime)
{
    const bool steals =
        strcmp(runtime->scheduler, "lws") == 0 || strcmp(runtime->scheduler, "ws") == 0;
    return steals && runtime->homes.count > 1 && runtime_has_only_cpus(runtime) && !runtime->joined
               ? runtime->homes.of_worker
               : NULL;
}
