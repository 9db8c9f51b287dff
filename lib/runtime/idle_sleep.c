#include "runtime/idle_sleep.h"

#include "base/condition.h"

#include <sched.h>
#include <starpu.h>
#include <stdatomic.h>

/* Short, because workers also drive data transfers, of which we hear nothing. */
static const double sleep_seconds = 1e-3;

static pthread_mutex_t sleep_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t task_arrived = PTHREAD_COND_INITIALIZER;
static atomic_long pending_tasks;
static int sleep_hook = -1;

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

void idle_sleep_start(void)
{
    sleep_hook = starpu_idle_hook_register(sleep_if_idle, NULL);
}

void idle_sleep_stop(void)
{
    if (sleep_hook >= 0)
        starpu_idle_hook_deregister(sleep_hook);
    sleep_hook = -1;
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
