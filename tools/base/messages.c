#include "base/messages.h"

#include <stdarg.h>
#include <stdio.h>

static void print_warning(const char *message)
{
    fprintf(stderr, "bldtt: warning: %s\n", message);
}

static char failure[MESSAGE_SIZE];
static void (*warning_handler)(const char *message) = print_warning;

void record_failure(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure, sizeof failure, format, arguments);
    va_end(arguments);
}

const char *last_failure(void)
{
    return failure;
}

void warning(const char *format, ...)
{
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    warning_handler(message);
}

void set_warning_handler(void (*handler)(const char *message))
{
    warning_handler = handler;
}

void ignore_warning(const char *message)
{
    (void)message;
}
