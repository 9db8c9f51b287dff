/* How the command's parts say what went wrong. */
#ifndef BLDTT_TOOLS_MESSAGES_H
#define BLDTT_TOOLS_MESSAGES_H

#include <stdbool.h>

enum { MESSAGE_SIZE = 8192 }; /* room for the longest path */

void record_failure(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *last_failure(void);

/* Records why a function failed and yields false. A macro, so that analysers see the value. */
#define FAILURE(...) (record_failure(__VA_ARGS__), false)

void warning(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Sends warnings elsewhere than to standard error. */
void set_warning_handler(void (*handler)(const char *message));
void ignore_warning(const char *message);

#endif
