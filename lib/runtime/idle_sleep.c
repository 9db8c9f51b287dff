#include "runtime/idle_sleep.h"

#include "base/condition.h"
#include "runtime/workers.h"

#include <sched.h>
#include <starpu.h>
#include <stdatomic.h>

/* Short, because workers also drive data transfers, of which we hear nothing. */
static const double sleep_seconds = 1e-3;

static pthread_mutex_t sleep_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t task_arrived = PTHREAD_COND_INITIALIZER;
static atomic_long pending_tasks;
static int sleep_hook = -1, poll_hook = -1;
static bool shares_cores[STARPU_NMAXWORKERS];

static unsigned sleep_if_idle(void *unused)
{
    (void)unused;
    if (pending_tasks > 0 || starpu_worker_get_type(starpu_worker_get_id()) != STARPU_CPU_WORKER) {
        sched_yield();
        return 1;
    }
    pthread_mutex_lock(&sleep_mutex);
    if (pending_tasks == 0)
        condition_wait_for(&task_arrived, &sleep_mutex, sleep_seconds);
    pthread_mutex_unlock(&sleep_mutex);
    return 1;
}

/* StarPU polls a device without rest. One that computes on our cores needs them more. */
static unsigned nap_while_polling(void *unused)
{
    (void)unused;
    const int worker = starpu_worker_get_id();
    if (worker >= 0 && shares_cores[worker])
        nanosleep(&(struct timespec){.tv_nsec = 10000}, NULL);
    return 1;
}

void idle_sleep_start(void)
{
    bool any = false;
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++)
        any |= shares_cores[worker] = worker_is_device_on_cpus(worker);
    poll_hook = any ? starpu_progression_hook_register(nap_while_polling, NULL) : -1;
    sleep_hook = starpu_idle_hook_register(sleep_if_idle, NULL);
}

void idle_sleep_stop(void)
{
    if (sleep_hook >= 0)
        starpu_idle_hook_deregister(sleep_hook);
    if (poll_hook >= 0)
        starpu_progression_hook_deregister(poll_hook);
    sleep_hook = poll_hook = -1;
}

void idle_sleep_task_pending(void)
{
    if (pending_tasks++ > 0)
        return;
    pthread_mutex_lock(&sleep_mutex);
    pthread_mutex_unlock(&sleep_mutex); /* a worker that saw no task is now waiting */
    pthread_cond_broadcast(&task_arrived);
}

void idle_sleep_task_done(void)
{
    pending_tasks--;
}
