#include "base/warnings.h"

#include <stdarg.h>
#include <stdio.h>

void warn_of(struct warnings *warnings, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    const bool hold = warnings->holding && warnings->held_count < MAX_HELD_WARNINGS;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(hold ? warnings->held[warnings->held_count++] : message, sizeof message, format,
              arguments);
    va_end(arguments);

    pthread_mutex_lock(&warnings->mutex);
    const bldtt_warning_callback callback = warnings->callback;
    void *user_data = warnings->user_data;
    pthread_mutex_unlock(&warnings->mutex);
    if (callback)
        callback(message, user_data);
}

void warnings_listen(struct warnings *warnings, bldtt_warning_callback callback, void *user_data)
{
    pthread_mutex_lock(&warnings->mutex);
    warnings->callback = callback;
    warnings->user_data = user_data;
    const int due = callback ? warnings->held_count : 0;
    warnings->held_count -= due;
    pthread_mutex_unlock(&warnings->mutex);
    for (int i = 0; i < due; i++)
        callback(warnings->held[i], user_data);
}
