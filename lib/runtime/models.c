#include "runtime/models.h"

#include "runtime/scheduler.h"

#include <math.h>
#include <string.h>

enum { WORK_BITS = 6 };

static bool may_consult_models(const char *scheduler)
{
    static const char *const never[] = {"lws", "ws", "eager", "prio", "heteroprio"};
    for (size_t i = 0; i < sizeof never / sizeof *never; i++)
        if (strcmp(scheduler, never[i]) == 0)
            return false;
    return true;
}

/* StarPU turns calibration on at the first prediction that it cannot make. 1.3 then times the tasks
 * already running from a stale start: that spoils their model, and after a restart it aborts. So
 * ask for such a prediction now. The flag in starpu_conf would not do, as the default scheduler is
 * chosen after it is read. */
void models_start(void)
{
    static struct starpu_perfmodel unknown = {.type = STARPU_REGRESSION_BASED,
                                              .symbol = "bldtt_never_run"};
    static struct starpu_codelet codelet = {.model = &unknown};
    if (STARPU_MAJOR_VERSION > 1 || STARPU_MINOR_VERSION > 3 ||
        !may_consult_models(scheduler_in_use()))
        return;
    struct starpu_task task;
    starpu_task_init(&task);
    task.cl = &codelet;
    starpu_task_expected_length(&task, starpu_worker_get_perf_archtype(0, 0), 0);
    starpu_task_clean(&task);
}

double models_round_work(double work)
{
    int exponent;
    const double fraction = frexp(work, &exponent);
    return ldexp(round(ldexp(fraction, WORK_BITS)), exponent - WORK_BITS);
}
