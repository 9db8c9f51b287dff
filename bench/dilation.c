/* Preloaded, gives each thread of a program a slow core of its own, so that a few real cores can
 * stand for many. Time runs DILATION times slower: a thread sleeps in proportion to the processor
 * time that it uses, and its sleeps, timed waits and monotonic clock are stretched to match. So the
 * program reports the seconds that it would take with a real core for each thread, as long as
 * DILATION is at least the number of busy threads.
 *
 * With DILATION_ALONE set, the monotonic clock is the process's processor time. That suits a
 * program with one busy thread, whose time a busy machine would otherwise stretch.
 *
 * The scheduler, locks and serial work are the program's own. Memory bandwidth, shared caches, NUMA
 * and a network are not modelled. A thread that wakes another without having read the clock may be
 * up to a slice early, so a chain of short hand-overs comes out too fast. Linux only. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Times are in nanoseconds. A thread runs for a slice at most before it rests. */
enum { SECOND = 1000000000, SLICE = 500000, SHORTEST_SLICE = 20000 };

/* Ignored by default, so one that is pending across an exec does no harm. */
enum { END_OF_SLICE = SIGURG };

static int64_t dilation = 1;
static bool alone;
static pthread_key_t thread_exit;

/* Read in a signal handler, where the default model might allocate. */
static _Thread_local __attribute__((tls_model("initial-exec"))) struct core {
    volatile sig_atomic_t running;
    int timer, schedstat;
    int64_t used, queued; /* on a real core and waiting for one, up to the last rest */
    int64_t late;         /* how far the thread is behind its slow core */
} core;

static int64_t nanoseconds_of(const struct timespec *time)
{
    return (int64_t)time->tv_sec * SECOND + time->tv_nsec;
}

static struct timespec timespec_of(int64_t nanoseconds)
{
    return (struct timespec){nanoseconds / SECOND, nanoseconds % SECOND};
}

static int64_t real_time(clockid_t clock)
{
    struct timespec now = {0};
    syscall(SYS_clock_gettime, clock, &now);
    return nanoseconds_of(&now);
}

static void sleep_until(int64_t real_deadline)
{
    const struct timespec deadline = timespec_of(real_deadline);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR)
        continue;
}

/* ---- Slow cores ------------------------------------------------------------------------------ */

/* The second number of schedstat, or 0 from a kernel that does not keep it. */
static int64_t time_queued(void)
{
    char text[64] = "";
    if (pread(core.schedstat, text, sizeof text - 1, 0) <= 0)
        return 0;
    const char *digit = text;
    while (*digit && *digit++ != ' ')
        continue;
    int64_t queued = 0;
    for (; *digit >= '0' && *digit <= '9'; digit++)
        queued = 10 * queued + (*digit - '0');
    return queued;
}

static void start_slice(void)
{
    core.queued = time_queued();
    core.used = real_time(CLOCK_THREAD_CPUTIME_ID);
}

/* Sleeps until the slow core would have done the work since the last rest. Time spent waiting for
 * a real core counts towards that, so that threads do not slow each other. */
static void rest(void)
{
    if (!core.running)
        return;
    core.running = 0;
    const int saved_errno = errno;
    const int64_t work = real_time(CLOCK_THREAD_CPUTIME_ID) - core.used;
    if (work >= SHORTEST_SLICE) {
        const int64_t due = real_time(CLOCK_MONOTONIC) + work * (dilation - 1) -
                            (time_queued() - core.queued) - core.late;
        sleep_until(due);
        /* Bounded, or a thread that was held up while idle would do its next task for nothing. */
        const int64_t late = real_time(CLOCK_MONOTONIC) - due;
        core.late = late < SLICE * dilation ? late : SLICE * dilation;
        start_slice();
    }
    errno = saved_errno;
    core.running = 1;
}

static void end_slice(int signal)
{
    (void)signal;
    rest();
}

/* POSIX timers on processor time fire only at the kernel's tick, which is many slices long. */
static int open_slice_timer(void)
{
    struct perf_event_attr event = {
        .size = sizeof event,
        .type = PERF_TYPE_SOFTWARE,
        .config = PERF_COUNT_SW_TASK_CLOCK,
        .sample_period = SLICE,
        .exclude_kernel = 1,
    };
    const struct f_owner_ex owner = {F_OWNER_TID, gettid()};
    const int timer = (int)syscall(SYS_perf_event_open, &event, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);
    if (timer < 0 || fcntl(timer, F_SETSIG, END_OF_SLICE) != 0 ||
        fcntl(timer, F_SETOWN_EX, &owner) != 0 || fcntl(timer, F_SETFL, O_ASYNC) != 0) {
        perror("dilation needs perf events (kernel.perf_event_paranoid of 2 or less)");
        _exit(EXIT_FAILURE);
    }
    return timer;
}

static void take_core(void)
{
    core = (struct core){
        .timer = open_slice_timer(),
        .schedstat = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC),
    };
    pthread_setspecific(thread_exit, &core);
    start_slice();
    core.running = 1;

    /* Some libraries start their threads with every signal blocked. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, END_OF_SLICE);
    pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
}

static void leave_core(void *unused)
{
    (void)unused;
    rest();
    core.running = 0;
    close(core.timer);
    close(core.schedstat);
}

__attribute__((constructor)) static void start_dilation(void)
{
    const char *text = getenv("DILATION");
    char *end = NULL;
    dilation = text ? strtol(text, &end, 10) : 0;
    if (dilation < 2 || *end) {
        fputs("DILATION must be a whole number, 2 or more\n", stderr);
        _exit(EXIT_FAILURE);
    }
    alone = getenv("DILATION_ALONE");
    const struct sigaction action = {.sa_handler = end_slice, .sa_flags = SA_RESTART};
    sigaction(END_OF_SLICE, &action, NULL);
    pthread_key_create(&thread_exit, leave_core);
    pthread_atfork(NULL, NULL, take_core);
    take_core();
}

/* ---- In place of the C library's ------------------------------------------------------------- */

struct routine {
    void *(*function)(void *);
    void *argument;
};

static void *run_on_slow_core(void *allocated)
{
    const struct routine routine = *(struct routine *)allocated;
    free(allocated);
    if (dilation > 1) /* another constructor may come before ours */
        take_core();
    return routine.function(routine.argument);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*function)(void *),
                   void *argument)
{
    int (*create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    *(void **)&create = dlsym(RTLD_NEXT, "pthread_create");
    struct routine *routine = malloc(sizeof *routine);
    if (!routine)
        return EAGAIN;
    *routine = (struct routine){function, argument};
    const int error = create(thread, attributes, run_on_slow_core, routine);
    if (error)
        free(routine);
    return error;
}

/* Resting first makes an interval right even when it is shorter than a slice. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    if (clock != CLOCK_MONOTONIC && clock != CLOCK_MONOTONIC_RAW)
        return (int)syscall(SYS_clock_gettime, clock, time);
    rest();
    *time = timespec_of(alone ? real_time(CLOCK_PROCESS_CPUTIME_ID)
                              : real_time(CLOCK_MONOTONIC) / dilation);
    return 0;
}

/* Resting first lets a thread that polls answer within the shortest
 * slice, where it would otherwise be deaf for a whole one. */
int sched_yield(void)
{
    rest();
    return (int)syscall(SYS_sched_yield);
}

int nanosleep(const struct timespec *duration, struct timespec *remaining)
{
    (void)remaining;
    sleep_until(real_time(CLOCK_MONOTONIC) + dilation * nanoseconds_of(duration));
    return 0;
}

int usleep(useconds_t microseconds)
{
    const struct timespec duration = timespec_of(1000 * (int64_t)microseconds);
    return nanosleep(&duration, NULL);
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *deadline)
{
    /* A condition does not tell which clock it uses, but the two are decades apart. */
    const int64_t calendar = real_time(CLOCK_REALTIME), now = real_time(CLOCK_MONOTONIC);
    const int64_t end = nanoseconds_of(deadline);
    const int64_t wait = end - (end > calendar / 2 ? calendar : now / dilation);
    const struct timespec stretched = timespec_of(now + (wait > 0 ? wait * dilation : 0));
    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &stretched);
}
