#include "approx/blas_threads.h"

#include <pthread.h>
#include <stdint.h>

/* Weak, so that each is null unless that library is in the process. */
extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int count) __attribute__((weak));
extern int MKL_Get_Max_Threads(void) __attribute__((weak));
extern void MKL_Set_Num_Threads(int count) __attribute__((weak));
extern int64_t bli_thread_get_num_threads(void) __attribute__((weak));
extern void bli_thread_set_num_threads(int64_t count) __attribute__((weak));

struct thread_counts {
    int openblas, mkl, blis;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int holds;
static struct thread_counts of_application;

static struct thread_counts exchange_counts(struct thread_counts wanted)
{
    struct thread_counts previous = wanted;
    if (openblas_get_num_threads && openblas_set_num_threads) {
        previous.openblas = openblas_get_num_threads();
        openblas_set_num_threads(wanted.openblas);
    }
    if (MKL_Get_Max_Threads && MKL_Set_Num_Threads) {
        previous.mkl = MKL_Get_Max_Threads();
        MKL_Set_Num_Threads(wanted.mkl);
    }
    if (bli_thread_get_num_threads && bli_thread_set_num_threads) {
        previous.blis = (int)bli_thread_get_num_threads();
        bli_thread_set_num_threads(wanted.blis);
    }
    return previous;
}

void blas_threads_hold(void)
{
    pthread_mutex_lock(&lock);
    if (holds++ == 0)
        of_application = exchange_counts((struct thread_counts){1, 1, 1});
    pthread_mutex_unlock(&lock);
}

void blas_threads_release(void)
{
    pthread_mutex_lock(&lock);
    if (--holds == 0)
        exchange_counts(of_application);
    pthread_mutex_unlock(&lock);
}
