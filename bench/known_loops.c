/* usage: known_loops THREADS
 * Prints the seconds of three loops whose scaling is known, to check the emulation of cores: work
 * that the threads share, the same under one lock, and timed waits. */
#include "base/clock.h"
#include "base/condition.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_THREADS = 1024, PARALLEL_PIECES = 4096, SERIAL_PIECES = 256, WAITS = 10 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static int threads;

static void work(int pieces, int thread)
{
    volatile double sum = 0;
    for (int piece = thread; piece < pieces; piece += threads)
        for (int i = 0; i < 30000; i++)
            sum = 1 / (1 + sum);
}

static void parallel(int thread)
{
    work(PARALLEL_PIECES, thread);
}

static void serial(int thread)
{
    pthread_mutex_lock(&lock);
    work(SERIAL_PIECES, thread);
    clock_seconds(); /* as each of the library's tasks does when it ends */
    pthread_mutex_unlock(&lock);
}

static void waiting(int thread)
{
    (void)thread;
    static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
    for (int i = 0; i < WAITS; i++) {
        nanosleep(&(struct timespec){0, 2000000}, NULL);
        pthread_mutex_lock(&lock);
        condition_wait_for(&never, &lock, 2e-3);
        pthread_mutex_unlock(&lock);
    }
}

static void *run_loops(void *number)
{
    void (*const loops[])(int) = {parallel, serial, waiting};
    const int thread = *(int *)number;
    for (size_t i = 0; i < sizeof loops / sizeof *loops; i++) {
        pthread_barrier_wait(&barrier);
        const double start = clock_seconds();
        pthread_barrier_wait(&barrier);
        loops[i](thread);
        pthread_barrier_wait(&barrier);
        if (thread == 0)
            printf("%g\n", clock_seconds() - start);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    static pthread_t ids[MOST_THREADS];
    static int numbers[MOST_THREADS];
    threads = argc == 2 ? (int)strtol(argv[1], NULL, 10) : 0;
    if (threads < 1 || threads > MOST_THREADS)
        return fprintf(stderr, "usage: known_loops THREADS, from 1 to %d\n", MOST_THREADS), 2;
    pthread_barrier_init(&barrier, NULL, threads);
    for (int i = 0; i < threads; i++) {
        numbers[i] = i;
        if (pthread_create(&ids[i], NULL, run_loops, &numbers[i]) != 0)
            return fputs("known_loops: cannot start a thread\n", stderr), 1;
    }
    for (int i = 0; i < threads; i++)
        pthread_join(ids[i], NULL);
    return 0;
}
