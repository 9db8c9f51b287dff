/* Choosing StarPU's scheduler, and telling it what is urgent in its own terms. */
#ifndef BLDTT_RUNTIME_SCHEDULER_H
#define BLDTT_RUNTIME_SCHEDULER_H

#include "runtime/task_group.h"

#include <starpu.h>

/* Fails with the list of real ones if `name` is none. `origin` says where it came from. */
bldtt_status scheduler_check(const char *name, const char *origin);

/* With a null `name`: lws on CPUs, and dmdas with accelerators. */
void scheduler_configure(const char *name, struct starpu_conf *configuration);

const char *scheduler_in_use(void);

void scheduler_prioritize(const struct runtime *runtime, struct starpu_task *task,
                          enum priority priority);

/* By worker id, the homes to whose workers tasks should go first; NULL if that cannot help. */
const int *scheduler_homes(const struct runtime *runtime);

#endif
