/* The calling thread's error message. */
#ifndef BLDTT_BASE_ERROR_H
#define BLDTT_BASE_ERROR_H

#include <bldtt.h>

enum { ERROR_MESSAGE_SIZE = 1024 };

void error_set_message(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Records a message and yields the status. A macro, so that analysers see which status it is. */
#define FAIL(status, ...) (error_set_message(__VA_ARGS__), (status))

#define FAIL_MEMORY(what) FAIL(BLDTT_ERROR_MEMORY, "out of memory for %s", what)

/* Returns from the caller if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const bldtt_status tried = (call);                                                         \
        if (tried != BLDTT_OK)                                                                     \
            return tried;                                                                          \
    } while (0)

#endif
