#include "runtime/runtime.h"

#include "base/error.h"
#include "runtime/devices.h"
#include "runtime/idle_sleep.h"
#include "runtime/models.h"
#include "runtime/scheduler.h"
#include "runtime/startup/abi.h"
#include "runtime/startup/calibration.h"
#include "runtime/startup/cuda_guard.h"
#include "runtime/startup/environment.h"
#include "runtime/startup/resources.h"
#include "runtime/startup/topology.h"
#include "runtime/workers.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct runtime shared;
static int references, wakers;
static char calibration[CALIBRATION_PATH_SIZE];
static _Atomic pid_t owner; /* the process that has the workers; 0 if there are none */

static bool was_forked(void)
{
    const pid_t process = owner;
    return process != 0 && process != getpid();
}

bool runtime_is_running(void)
{
    return starpu_is_initialized();
}

bldtt_status runtime_check_caller(void)
{
    if (was_forked())
        return FAIL(BLDTT_ERROR_UNSUPPORTED, "this process was forked while a context existed, and "
                                             "StarPU's workers do not survive that");
    if (starpu_is_initialized() && starpu_worker_get_id() >= 0)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "called from inside a StarPU task, which must not wait for other tasks");
    return BLDTT_OK;
}

static bldtt_status prepare_environment(struct environment *environment, const char *scheduler)
{
    TRY(environment_set(environment, "STARPU_SCHED", scheduler));
    TRY(environment_set(environment, "STARPU_PERF_MODEL_DIR", calibration));
    /* Or StarPU 1.4 would also use the timings there, which we have not checked. */
    TRY(environment_set(environment, "STARPU_HOME", "/dev/null"));
    TRY(environment_default(environment, "STARPU_SILENT", "1"));
    TRY(environment_default(environment, "STARPU_CATCH_SIGNALS", "0"));
    TRY(topology_place_workers(&shared, environment));
    /* Or StarPU 1.4 would replace our buckets. */
    TRY(environment_default(environment, "STARPU_HETEROPRIO_USE_AUTO_CALIBRATION", "0"));
    const int workers = topology_cpu_workers(&shared);
    TRY(devices_ask_for_streams(environment, workers));
    TRY(resources_check(workers));
    TRY(resources_guard_drivers(environment, workers, shared.machine_threads,
                                &shared.opencl_hidden));
    shared.opencl_hidden &= worker_kind_is_built(WORKER_OPENCL);
    return environment_keep(environment, "HWLOC_PLUGINS_PATH"); /* PoCL overwrites it */
}

static bldtt_status initialize_starpu(void)
{
    struct starpu_conf configuration;
    starpu_conf_init(&configuration);
    scheduler_configure(getenv("STARPU_SCHED"), &configuration);
    /* A device that we have no codelets for would only take a core away. */
    if (!worker_kind_is_built(WORKER_CUDA))
        configuration.ncuda = 0;
    if (!worker_kind_is_built(WORKER_OPENCL))
        configuration.nopencl = 0;

    struct signal_handlers handlers;
    signal_handlers_save(&handlers);
    const int lock = calibration_open(calibration);
    const struct cuda_guard guard = cuda_guard_begin();
    const int code = starpu_init(&configuration);
    cuda_guard_end(&guard);
    calibration_close(lock, calibration);
    if (!configuration.catch_signals)
        signal_handlers_restore(&handlers);

    if (code == -ENODEV)
        return FAIL(BLDTT_ERROR_RUNTIME,
                    "StarPU has no workers: see STARPU_NCPU, STARPU_NCUDA and STARPU_NOPENCL");
    return code ? FAIL(BLDTT_ERROR_RUNTIME, "StarPU did not start: %s", strerror(-code)) : BLDTT_OK;
}

static void shut_down_starpu(void)
{
    const int lock = calibration_open(calibration);
    starpu_shutdown();
    calibration_close(lock, calibration);
}

/* A device without doubles, such as many a laptop's, would keep a core for nothing. */
static bldtt_status restart_if_opencl_is_useless(struct environment *environment)
{
    shared.devices_without_doubles = workers_without_doubles();
    if (shared.devices_without_doubles == 0 || workers_usable(WORKER_OPENCL) > 0)
        return BLDTT_OK;
    shut_down_starpu();
    TRY(environment_set(environment, "STARPU_NOPENCL", "0"));
    return initialize_starpu();
}

/* StarPU miscounts a prefetch when the task then takes its data from another GPU. After release
 * 1.4.12 it also aborts over the count, when the handle goes. */
static bool prefetching_aborts(void)
{
    int major, minor, release;
    starpu_get_version(&major, &minor, &release);
    return (major > 1 || minor > 4 || (minor == 4 && release > 12)) &&
           workers_usable(WORKER_CUDA) > 1 && starpu_get_prefetch_flag();
}

static bldtt_status restart_if_prefetching_aborts(struct environment *environment)
{
    if (!prefetching_aborts() || getenv("STARPU_PREFETCH"))
        return BLDTT_OK;
    shut_down_starpu();
    TRY(environment_set(environment, "STARPU_PREFETCH", "0"));
    return initialize_starpu();
}

static bldtt_status start(const char *scheduler)
{
    const char *variable = getenv("STARPU_SCHED");
    if (!scheduler && variable && *variable) {
        TRY(scheduler_check(variable, "STARPU_SCHED"));
        scheduler = variable;
    }
    TRY(calibration_folder(calibration));

    struct environment environment = {0};
    bldtt_status status = prepare_environment(&environment, scheduler);
    if (status == BLDTT_OK)
        status = initialize_starpu();
    if (status == BLDTT_OK)
        status = restart_if_opencl_is_useless(&environment);
    if (status == BLDTT_OK)
        status = restart_if_prefetching_aborts(&environment);
    environment_restore(&environment);
    TRY(status);
    models_start();
    idle_sleep_start();
    starpu_pause();
    return BLDTT_OK;
}

/* StarPU counts references too, so it outlives the application's starpu_shutdown() if we do. */
static bldtt_status join(void)
{
    shared.devices_without_doubles = workers_without_doubles();
    return starpu_init(NULL) == 0 ? BLDTT_OK : FAIL(BLDTT_ERROR_RUNTIME, "cannot join StarPU");
}

static void describe_starpu(void)
{
    static char version[40];
    static bool usable[STARPU_NMAXWORKERS];
    int major, minor, release;
    starpu_get_version(&major, &minor, &release);
    snprintf(version, sizeof version, "%d.%d.%d", major, minor, release);
    shared.starpu_version = version;
    shared.scheduler = scheduler_in_use();
    shared.prefetching_aborts = prefetching_aborts();
    shared.max_cpu_workers = STARPU_MAXCPUS;
    for (int kind = 0; kind < WORKER_KINDS; kind++)
        shared.workers[kind] = workers_usable(kind);
    shared.worker_ids = (int)starpu_worker_get_count();
    for (int worker = 0; worker < shared.worker_ids; worker++)
        usable[worker] = worker_is_usable(worker);
    shared.usable = usable;
    homes_find(&shared.homes);
    shared.devices = devices_describe();
    shared.streams = devices_streams();
    shared.thread_blocks = devices_thread_blocks();
}

static bldtt_status add_reference(const char *scheduler)
{
    if (scheduler)
        TRY(scheduler_check(scheduler, "scheduler"));
    const bool running = starpu_is_initialized();
    if (running && scheduler && strcmp(scheduler, scheduler_in_use()) != 0)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "scheduler is \"%s\", but StarPU is already running under \"%s\"", scheduler,
                    scheduler_in_use());
    if (references == 0) {
        shared = (struct runtime){.joined = running};
        TRY(resources_check_stack());
        TRY(topology_describe(&shared));
        if (!running) /* before the next, which has StarPU read the variables */
            TRY(environment_check(shared.threads_per_core));
        TRY(abi_check());
        TRY(running ? join() : start(scheduler));
        describe_starpu();
        owner = getpid();
    }
    references++;
    return BLDTT_OK;
}

bldtt_status runtime_acquire(const char *scheduler, const struct runtime **runtime)
{
    TRY(runtime_check_caller());
    pthread_mutex_lock(&mutex);
    const bldtt_status status = add_reference(scheduler);
    pthread_mutex_unlock(&mutex);
    if (status == BLDTT_OK)
        *runtime = &shared;
    return status;
}

void runtime_release(void)
{
    if (was_forked())
        return;
    pthread_mutex_lock(&mutex);
    if (--references == 0) {
        if (shared.joined) {
            starpu_shutdown();
        } else {
            idle_sleep_stop();
            starpu_resume(); /* shutting down while paused aborts */
            shut_down_starpu();
        }
        owner = 0;
    }
    pthread_mutex_unlock(&mutex);
}

void runtime_wake(void)
{
    pthread_mutex_lock(&mutex);
    if (wakers++ == 0 && !shared.joined)
        starpu_resume();
    pthread_mutex_unlock(&mutex);
}

void runtime_rest(void)
{
    pthread_mutex_lock(&mutex);
    if (--wakers == 0 && !shared.joined)
        starpu_pause();
    pthread_mutex_unlock(&mutex);
}
