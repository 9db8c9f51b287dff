#ifndef BLDTT_BASE_CONDITION_H
#define BLDTT_BASE_CONDITION_H

#include <pthread.h>
#include <time.h>

/* pthread_cond_wait(), giving up after `seconds`. */
static inline void condition_wait_for(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                      double seconds)
{
    const long billion = 1000000000;
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    const long long nanoseconds = deadline.tv_nsec + (long long)(seconds * 1e9);
    deadline.tv_sec += nanoseconds / billion;
    deadline.tv_nsec = nanoseconds % billion;
    pthread_cond_timedwait(condition, mutex, &deadline);
}

#endif
