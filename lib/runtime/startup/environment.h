/* The process-wide state that starting StarPU reads or disturbs. */
#ifndef BLDTT_RUNTIME_STARTUP_ENVIRONMENT_H
#define BLDTT_RUNTIME_STARTUP_ENVIRONMENT_H

#include <bldtt.h>

#include <signal.h>

/* StarPU aborts on a variable that should be a count and is not, or that asks for more threads
 * than a core has. */
bldtt_status environment_check(int threads_per_core);

/* Some settings reach StarPU only as variables, so they are set while it starts and no longer. */
enum { MAX_CHANGED_VARIABLES = 16 };
struct environment {
    struct {
        const char *name;
        char *original; /* NULL if it was unset */
    } changed[MAX_CHANGED_VARIABLES];
    int count;
};

/* Notes a variable's value, for environment_restore() to put back. */
bldtt_status environment_keep(struct environment *environment, const char *name);
/* A null `value` unsets. */
bldtt_status environment_set(struct environment *environment, const char *name, const char *value);
/* Sets a variable unless the user has. */
bldtt_status environment_default(struct environment *environment, const char *name,
                                 const char *value);
void environment_restore(struct environment *environment);

/* OpenCL drivers install handlers of their own as they load. */
struct signal_handlers {
    struct sigaction actions[NSIG];
};

void signal_handlers_save(struct signal_handlers *handlers);
void signal_handlers_restore(const struct signal_handlers *handlers);

#endif
