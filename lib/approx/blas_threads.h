/* Keeps a threaded BLAS from fighting the workers, and from making bits depend on its threads. */
#ifndef BLDTT_APPROX_BLAS_THREADS_H
#define BLDTT_APPROX_BLAS_THREADS_H

/* Holds BLAS to one thread until the matching release. Holds are counted across threads, and the
 * last release restores the application's setting. */
void blas_threads_hold(void);
void blas_threads_release(void);

#endif
