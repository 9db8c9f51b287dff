/* Warnings on their way to a context's callback. */
#ifndef BLDTT_BASE_WARNINGS_H
#define BLDTT_BASE_WARNINGS_H

#include "base/error.h"

#include <pthread.h>
#include <stdbool.h>

enum { MAX_HELD_WARNINGS = 8 };

struct warnings {
    pthread_mutex_t mutex;
    bldtt_warning_callback callback;
    void *user_data;
    bool holding; /* while the context is created, before there can be a callback */
    int held_count;
    char held[MAX_HELD_WARNINGS][ERROR_MESSAGE_SIZE];
};

void warn_of(struct warnings *warnings, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Delivers those that were held. */
void warnings_listen(struct warnings *warnings, bldtt_warning_callback callback, void *user_data);

#endif
