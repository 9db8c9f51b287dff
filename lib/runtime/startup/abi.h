#ifndef BLDTT_RUNTIME_STARTUP_ABI_H
#define BLDTT_RUNTIME_STARTUP_ABI_H

#include <bldtt.h>

/* StarPU's soname stays the same when its configuration changes the size of its structures. This
 * fails unless the StarPU that was loaded agrees with the headers that we were compiled with. */
bldtt_status abi_check(void);

#endif
