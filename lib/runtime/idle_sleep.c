#include "runtime/idle_sleep.h"

#include "base/condition.h"

#include <sched.h>
#include <starpu.h>
#include <stdatomic.h>

/* Short, because workers also drive data transfers, of which we hear nothing. */
static const double doze_seconds = 1e-3;

static pthread_mutex_t doze_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t task_arrived = PTHREAD_COND_INITIALIZER;
static atomic_long pending_tasks;
static int doze_hook = -1;

static unsigned doze(void *unused)
{
    (void)unused;
    if (pending_tasks > 0 || starpu_worker_get_type(starpu_worker_get_id()) != STARPU_CPU_WORKER) {
        sched_yield();
        return 1;
    }
    pthread_mutex_lock(&doze_mutex);
    if (pending_tasks == 0)
        condition_wait_for(&task_arrived, &doze_mutex, doze_seconds);
    pthread_mutex_unlock(&doze_mutex);
    return 1;
}

void doze_start(void)
{
    doze_hook = starpu_idle_hook_register(doze, NULL);
}

void doze_stop(void)
{
    if (doze_hook >= 0)
        starpu_idle_hook_deregister(doze_hook);
    doze_hook = -1;
}

void doze_task_pending(void)
{
    if (pending_tasks++ > 0)
        return;
    pthread_mutex_lock(&doze_mutex);
    pthread_mutex_unlock(&doze_mutex); /* a worker that saw no task is now waiting */
    pthread_cond_broadcast(&task_arrived);
}

void doze_task_done(void)
{
    pending_tasks--;
}
