/* The library as a guest in someone else's process. */
#define _GNU_SOURCE
#include "support/harness.h"
#include "support/sandbox.h"

#include "api/objects.h"

#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <sys/stat.h>
#include <sys/wait.h>

static bool context_computes(void)
{
    bldtt_context *context = NULL;
    const bool right =
        bldtt_context_create(&context) == BLDTT_OK && runtime_computes(context->runtime);
    bldtt_context_destroy(context);
    return right;
}

static void assert_exits_cleanly(pid_t child)
{
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void ignore(int number)
{
    (void)number;
}

static char *environment_text(void)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    for (char **entry = environ; *entry; entry++)
        fprintf(stream, "%s\n", *entry);
    fclose(stream);
    return text;
}

static void a_first_use_is_silent_even_when_processes_share_a_fresh_home(void **state)
{
    (void)state;
    set_variable("STARPU_PERF_MODEL_DIR", "fresh");
    set_variable("STARPU_SILENT", NULL);
    pid_t children[4];
    fflush(NULL);
    for (int i = 0; i < 4; i++) {
        children[i] = fork();
        if (children[i] == 0) {
            const int output = open("output", O_WRONLY | O_CREAT | O_APPEND, 0600);
            dup2(output, STDOUT_FILENO);
            dup2(output, STDERR_FILENO);
            const bool right = context_computes();
            fflush(NULL);
            _exit(!right);
        }
    }
    for (int i = 0; i < 4; i++)
        assert_exits_cleanly(children[i]);
    assert_string_equal(contents("output"), "");
}

/* OpenCL drivers do their damage as they load, so this is the first start in this process. */
static void handlers_and_environment_stay_as_they_were(void **state)
{
    (void)state;
    set_variable("STARPU_SCHED", "eager");
    signal(SIGINT, ignore);
    struct sigaction before[NSIG] = {0}, after[NSIG] = {0};
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);
    char *environment_before = environment_text();

    bldtt_context *context;
    assert_ok(bldtt_context_create_with_scheduler("prio", &context));
    char *environment_after = environment_text();
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &after[number]);
    bldtt_context_destroy(context);
    signal(SIGINT, SIG_DFL);

    for (int number = 1; number < NSIG; number++)
        assert_true(after[number].sa_handler == before[number].sa_handler);
    assert_true(strcmp(environment_after, environment_before) == 0);
    free(environment_before);
    free(environment_after);
}

static void note_clock(void *clocks)
{
    pthread_getcpuclockid(pthread_self(), (clockid_t *)clocks + starpu_worker_get_id());
}

static double cpu_seconds(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* The CPU time of the first worker while this thread sleeps for 0.3 s. */
static double seconds_burnt(const clockid_t *clocks)
{
    const clockid_t clock = clocks[starpu_worker_get_by_type(STARPU_CPU_WORKER, 0)];
    const double before = cpu_seconds(clock);
    usleep(300000);
    return cpu_seconds(clock) - before;
}

static void workers_without_tasks_do_not_spin(void **state)
{
    (void)state;
    bldtt_context *context;
    clockid_t clocks[STARPU_NMAXWORKERS];
    assert_ok(bldtt_context_create(&context));
    runtime_wake();
    starpu_execute_on_each_worker(note_clock, clocks, STARPU_CPU);
    const double awake = seconds_burnt(clocks);
    runtime_rest();
    const double resting = seconds_burnt(clocks);
    bldtt_context_destroy(context);
    assert_true(awake < 0.03);
    assert_true(resting < 0.003);
}

static void *compute_on_thread(void *right)
{
    for (int round = 0; round < 3; round++)
        *(bool *)right &= context_computes();
    return NULL;
}

static void threads_may_start_and_stop_at_once(void **state)
{
    (void)state;
    pthread_t threads[4];
    bool right[4] = {true, true, true, true};
    for (int i = 0; i < 4; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, compute_on_thread, &right[i]), 0);
    for (int i = 0; i < 4; i++) {
        pthread_join(threads[i], NULL);
        assert_true(right[i]);
    }
    assert_false(starpu_is_initialized());
}

static void starpu_lives_as_long_as_any_context(void **state)
{
    (void)state;
    for (int round = 0; round < 10; round++) {
        bldtt_context *first, *second;
        assert_ok(bldtt_context_create(&first));
        assert_ok(bldtt_context_create(&second));
        bldtt_context_destroy(first);
        assert_true(runtime_computes(second->runtime));
        bldtt_context_destroy(second);
        assert_false(starpu_is_initialized());
    }
}

static void the_applications_starpu_is_joined_and_never_paused(void **state)
{
    (void)state;
    set_variable("STARPU_SCHED", "eager");
    set_variable("STARPU_PERF_MODEL_DIR", "own");
    set_variable("STARPU_SILENT", "1");
    assert_int_equal(starpu_init(NULL), 0);
    bldtt_context *context;
    assert_ok(bldtt_context_create(&context));
    assert_string_equal(bldtt_context_scheduler(context), "eager");
    assert_true(runtime_computes(context->runtime));

    long values[2] = {2, 3};
    starpu_data_handle_t handles[2];
    register_variables(2, values, handles);
    assert_int_equal(starpu_task_submit(addition(handles[0], handles[1], false)), 0);
    unregister_variables(2, handles);
    assert_int_equal(values[0], 5);

    bldtt_context_destroy(context);
    assert_true(starpu_is_initialized());
    assert_ok(bldtt_context_create(&context));
    starpu_shutdown();
    assert_true(runtime_computes(context->runtime));
    bldtt_context_destroy(context);
    assert_false(starpu_is_initialized());
}

static void a_forked_child_gets_an_error_not_a_hang(void **state)
{
    (void)state;
    bldtt_context *context;
    assert_ok(bldtt_context_create(&context));
    const pid_t child = fork();
    if (child == 0) {
        const bool refused =
            !runtime_computes(context->runtime) && strstr(bldtt_error_message(), "forked");
        bldtt_context_destroy(context);
        _exit(!refused);
    }
    assert_exits_cleanly(child);
    assert_true(runtime_computes(context->runtime));
    bldtt_context_destroy(context);
}

static void a_missing_or_unwritable_home_works(void **state)
{
    (void)state;
    char fallback[64];
    snprintf(fallback, sizeof fallback, "bldtt-starpu-%lu/bus", (unsigned long)geteuid());
    set_variable("STARPU_PERF_MODEL_DIR", NULL);
    set_variable("XDG_CACHE_HOME", NULL);
    set_variable("STARPU_HOME", NULL);
    set_variable("TMPDIR", sandbox.folder);
    const char *homes[] = {NULL, "missing", "/proc" /* which not even root can write to */};
    for (int i = 0; i < 3; i++) {
        set_variable("HOME", homes[i]);
        assert_true(context_computes());
        assert_int_equal(access(fallback, F_OK), 0);
    }
    assert_int_not_equal(access("missing", F_OK), 0);
}

static void note_core(void *core)
{
    *(int *)core = sched_getcpu();
}

static void workers_stay_on_the_cores_that_the_process_was_given(void **state)
{
    (void)state;
    set_variable("STARPU_NCPU", NULL);
    cpu_set_t all, one;
    sched_getaffinity(0, sizeof all, &all);
    int last = CPU_SETSIZE - 1, used = -1;
    while (!CPU_ISSET(last, &all))
        last--;
    CPU_ZERO(&one);
    CPU_SET(last, &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);

    bldtt_context *context;
    assert_ok(bldtt_context_create(&context));
    const int workers = context->runtime->workers[WORKER_CPU];
    runtime_wake();
    starpu_execute_on_each_worker(note_core, &used, STARPU_CPU);
    runtime_rest();
    bldtt_context_destroy(context);
    sched_setaffinity(0, sizeof all, &all);
    assert_int_equal(workers, 1);
    assert_int_equal(used, last);
}

static void note_binding(void *cpus)
{
    sched_getaffinity(0, sizeof(cpu_set_t), cpus);
}

static int cpus_of_a_lone_worker(int *cores)
{
    bldtt_context *context;
    cpu_set_t cpus;
    assert_ok(bldtt_context_create(&context));
    *cores = context->runtime->bound_cores;
    runtime_wake();
    starpu_execute_on_each_worker(note_binding, &cpus, STARPU_CPU);
    runtime_rest();
    bldtt_context_destroy(context);
    return CPU_COUNT(&cpus);
}

/* Or two such processes would both take the first core. */
static void workers_that_leave_cores_free_are_not_pinned(void **state)
{
    (void)state;
    cpu_set_t all;
    int cores;
    note_binding(&all);
    set_variable("STARPU_NCPU", "1");
    set_variable("STARPU_WORKERS_NOBIND", NULL);
    const int by_default = cpus_of_a_lone_worker(&cores);
    if (cores == 1)
        skip();
    assert_int_equal(by_default, CPU_COUNT(&all));
    set_variable("STARPU_WORKERS_NOBIND", "0");
    assert_int_equal(cpus_of_a_lone_worker(&cores), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(a_first_use_is_silent_even_when_processes_share_a_fresh_home),
        sandboxed_test(handlers_and_environment_stay_as_they_were),
        sandboxed_test(workers_without_tasks_do_not_spin),
        sandboxed_test(threads_may_start_and_stop_at_once),
        sandboxed_test(starpu_lives_as_long_as_any_context),
        sandboxed_test(the_applications_starpu_is_joined_and_never_paused),
        sandboxed_test(a_forked_child_gets_an_error_not_a_hang),
        sandboxed_test(a_missing_or_unwritable_home_works),
        sandboxed_test(workers_stay_on_the_cores_that_the_process_was_given),
        sandboxed_test(workers_that_leave_cores_free_are_not_pinned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
