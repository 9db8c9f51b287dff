/* Living inside a host program: its threads, its memory, and its wish to stop. */
#include "support/trial.h"

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { THREADS = 4, SAMPLES = 50 };

struct worker {
    struct trial trial;
    bldtt_status status;
};

static void *sum_alone(void *argument)
{
    struct worker *worker = argument;
    for (int round = 0; round < 3 && worker->status == BLDTT_OK; round++) {
        trial_forget_plan(&worker->trial);
        worker->status = trial_try(&worker->trial);
    }
    return NULL;
}

static void run_threads(void)
{
    struct worker workers[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){
            trial_create(i % 2 ? "coulomb" : "yukawa:1", false, i, 6000, 1), BLDTT_OK};
        assert_ok(bldtt_options_set_tolerance(workers[i].trial.options, 1e-3));
        assert_ok(bldtt_options_set_workload(workers[i].trial.options, 1000, 1));
    }
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, sum_alone, &workers[i]), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < THREADS; i++) {
        assert_int_equal(workers[i].status, BLDTT_OK);
        assert_at_most(trial_error(&workers[i].trial, SAMPLES), 1e-3);
        trial_destroy(&workers[i].trial);
    }
}

/* With no context, each plan makes its own, and StarPU starts and stops under them. */
static void threads_race_to_the_first_use(void **state)
{
    (void)state;
    assert_null(trial_context);
    run_threads();
}

static void threads_share_a_context(void **state)
{
    (void)state;
    run_threads();
}

static double resident_bytes(void)
{
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file)
        return NAN;
    const char *second = fgets(line, sizeof line, file) ? strchr(line, ' ') : NULL;
    fclose(file);
    return second ? strtod(second, NULL) * sysconf(_SC_PAGESIZE) : NAN;
}

static void memory_stays_flat_over_a_thousand_plans(void **state)
{
    (void)state;
    /* A sanitiser holds freed memory back, and checks for leaks itself. */
    if (isnan(resident_bytes()) || getenv("ASAN_OPTIONS"))
        skip();
#ifdef PR_SET_THP_DISABLE
    /* Linux merges pages into huge ones at times of its own, which adds up to 2 MB each. */
    assert_int_equal(prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL), 0);
#endif
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 1500, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-2));
    assert_ok(bldtt_options_set_workload(trial.options, 1000, 1));
    double settled = 0;
    for (int i = 0; i < 1000; i++) {
        trial_forget_plan(&trial);
        assert_ok(trial_try(&trial));
        if (i == 100)
            settled = resident_bytes();
    }
    /* One handle leaked by each plan would come to 4 MB. */
    assert_at_most(resident_bytes() - settled, 2e6);
    trial_destroy(&trial);
}

struct stopper {
    bldtt_plan *plan; /* to cancel by the function; NULL to cancel by the return value */
    bool armed;
    double fraction;
};

static int stop_if_armed(double fraction, void *argument)
{
    struct stopper *stopper = argument;
    stopper->fraction = fraction;
    if (stopper->armed && stopper->plan)
        bldtt_plan_cancel(stopper->plan);
    return stopper->armed && !stopper->plan;
}

static void a_cancelled_evaluation_writes_nothing_and_can_be_repeated(void **state)
{
    (void)state;
    struct stopper stopper = {0};
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 20000, 1);
    assert_ok(bldtt_options_set_progress_callback(trial.options, stop_if_armed, &stopper));
    assert_ok(trial_try(&trial));
    for (int by_function = 0; by_function < 2; by_function++) {
        stopper = (struct stopper){by_function ? trial.plan : NULL, true, 0};
        memset(trial.results, 0, 20000 * sizeof(double));
        assert_int_equal(trial_try(&trial), BLDTT_ERROR_CANCELLED);
        for (size_t i = 0; i < 20000; i++)
            assert_true(trial.results[i] == 0);

        stopper.armed = false;
        bldtt_plan_cancel(trial.plan); /* nothing is running */
        assert_at_most(trial_run(&trial, SAMPLES), 1e-6);
        assert_true(stopper.fraction == 1);
    }
    trial_destroy(&trial);
}

int main(void)
{
    const struct CMUnitTest first[] = {cmocka_unit_test(threads_race_to_the_first_use)};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_share_a_context),
        cmocka_unit_test(memory_stays_flat_over_a_thousand_plans),
        cmocka_unit_test(a_cancelled_evaluation_writes_nothing_and_can_be_repeated),
    };
    const int failures = cmocka_run_group_tests(first, NULL, NULL);
    return failures + cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
