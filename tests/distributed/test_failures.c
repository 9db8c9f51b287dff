/* A failure on one rank is the same failure on all, leaves their results alone, and can be
 * recovered from. */
#include "base/memory.h"
#include "distributed/shared.h"

enum { COUNT = 3000 };
static const double tolerance = 1e-3, untouched = -7;

static bool is_last(void)
{
    return shared_rank == shared_ranks - 1;
}

static void mark_results(struct trial *trial)
{
    for (size_t i = 0; i < COUNT; i++)
        trial->results[i] = untouched;
}

static struct trial marked_trial(void)
{
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, COUNT, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    assert_ok(bldtt_options_set_workload(trial.options, 100, 1));
    mark_results(&trial);
    return trial;
}

static void expect(const struct trial *trial, bldtt_status status, bldtt_status expected,
                   const char *words)
{
    if (status != expected || !strstr(bldtt_error_message(), words))
        fail_msg("status %d, \"%s\"; not %d, \"%s\"", status, bldtt_error_message(), expected,
                 words);
    for (size_t i = 0; trial && i < COUNT; i++)
        assert_true(trial->results[i] == untouched);
}

static void recover(struct trial *trial)
{
    assert_at_most(shared_run(trial, DEAL_EVENLY), tolerance);
    trial_destroy(trial);
}

static void a_nan_is_named_by_its_rank_and_its_index_there(void **state)
{
    (void)state;
    struct trial trial = marked_trial();
    const size_t bad = COUNT / shared_ranks + 5;
    trial.sources[3 * bad + 1] = NAN;
    expect(&trial, shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_ARGUMENT,
           "rank 1: sources[5]: y is nan");
    assert_null(trial.plan);
    trial.sources[3 * bad + 1] = 0;
    trial.strengths[bad] = INFINITY;
    expect(&trial, shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_ARGUMENT, "rank 1: strengths[5]");
    trial.strengths[bad] = 1;
    recover(&trial);
}

static void bad_arguments_on_one_rank(void **state)
{
    (void)state;
    struct trial trial = marked_trial();
    const bldtt_status argument = BLDTT_ERROR_ARGUMENT;
    double *rows = trial.sources;
    expect(&trial,
           bldtt_plan_create(trial_context, is_last() ? NULL : trial.kernel, NULL, 9, rows, 9, rows,
                             &trial.plan),
           argument, "kernel is null");
    assert_ok(shared_plan(&trial, DEAL_EVENLY));
    expect(&trial, bldtt_plan_evaluate(trial.plan, 1, rows, is_last() ? NULL : trial.results),
           argument, "results is null");
    expect(&trial, bldtt_plan_evaluate(trial.plan, 1 + is_last(), rows, trial.results), argument,
           "right_hand_sides differs between ranks, from 1 to 2");
    expect(&trial, bldtt_plan_set_points(trial.plan, is_last() ? -3 : 9, rows, 9, rows), argument,
           "source_count is -3");
    expect(&trial, bldtt_plan_set_targets(trial.plan, is_last() ? (int64_t)1 << 31 : 9, rows),
           BLDTT_ERROR_LIMIT, "past the limit");
    recover(&trial);

    bldtt_context *context = NULL;
    expect(NULL, bldtt_mpi_context_create(MPI_COMM_WORLD, is_last() ? "none" : NULL, 0, &context),
           argument, "none");
    expect(NULL, bldtt_mpi_context_create(MPI_COMM_WORLD, NULL, 2 * is_last(), &context), argument,
           "flags is 2");
    expect(NULL, bldtt_mpi_context_create(MPI_COMM_NULL, NULL, 0, &context), argument, "NULL");
    assert_null(context);
}

static void options_and_kernels_that_differ(void **state)
{
    (void)state;
    struct trial trial = marked_trial();
    assert_ok(bldtt_options_set_tolerance(trial.options, is_last() ? 1e-5 : tolerance));
    expect(&trial, shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_ARGUMENT,
           "tolerance differs between ranks, from 1e-05 to 0.001");
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));

    bldtt_kernel *coulomb = trial.kernel;
    assert_ok(bldtt_kernel_create(is_last() ? "yukawa:1" : "yukawa:2", &trial.kernel));
    expect(&trial, shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_ARGUMENT, "the kernel differs");
    bldtt_kernel_destroy(trial.kernel);
    trial.kernel = coulomb;
    recover(&trial);
}

static int cancel_at_call(double fraction, void *calls_left)
{
    (void)fraction;
    return --*(int *)calls_left == 0;
}

static void one_rank_cancels_early_or_late(void **state)
{
    (void)state;
    struct trial trial = marked_trial();
    int calls_left = 0;
    assert_ok(bldtt_options_set_progress_callback(trial.options, cancel_at_call, &calls_left));
    for (int call = 1; call <= 2; call++) {
        calls_left = is_last() ? call : 0;
        expect(&trial, shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_CANCELLED, "cancelled");
    }
    recover(&trial);
}

static int failing_pairs(int64_t count, const double *targets, const double *sources,
                         double *values, void *fails)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = targets[3 * i] - sources[3 * i];
    return *(bool *)fails;
}

static void a_kernel_fails_inside_one_rank_s_tasks(void **state)
{
    (void)state;
    struct trial trial = marked_trial();
    bool fails = false;
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(bldtt_kernel_create_batched(failing_pairs, &fails, 1, 1, 0, &trial.kernel));
    assert_ok(shared_plan(&trial, DEAL_EVENLY));
    fails = shared_rank == 1;
    expect(&trial, shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_KERNEL, "rank 1: ");
    fails = false;
    assert_ok(shared_try(&trial, DEAL_EVENLY));
    trial_destroy(&trial);
}

static bool on_any_rank(int flag)
{
    MPI_Allreduce(MPI_IN_PLACE, &flag, 1, MPI_INT, MPI_MAX, shared_comm);
    return flag;
}

/* Each allocation of one rank in turn, while it plans and then while it evaluates. */
static void every_failed_allocation_is_survived(void **state)
{
    (void)state;
    struct trial trial = marked_trial();
    assert_ok(shared_plan(&trial, DEAL_EVENLY)); /* fills the cache of operators */
    trial_forget_plan(&trial);
    for (int evaluating = 0; evaluating < 2; evaluating++) {
        long failures = 0;
        for (bool reached = true; reached; failures++) {
            trial_forget_plan(&trial);
            if (evaluating)
                assert_ok(shared_plan(&trial, DEAL_EVENLY));
            memory_fail_after(is_last() ? failures : -1);
            const bldtt_status status =
                (evaluating ? shared_try : shared_plan)(&trial, DEAL_EVENLY);
            reached = on_any_rank(memory_fail_after(-1) < 0 && is_last());
            if (on_any_rank(status != BLDTT_OK))
                expect(&trial, status, BLDTT_ERROR_MEMORY, "memory");
            mark_results(&trial);
        }
        assert_true(failures > 30);
    }
    recover(&trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_nan_is_named_by_its_rank_and_its_index_there),
        cmocka_unit_test(bad_arguments_on_one_rank),
        cmocka_unit_test(options_and_kernels_that_differ),
        cmocka_unit_test(one_rank_cancels_early_or_late),
        cmocka_unit_test(a_kernel_fails_inside_one_rank_s_tasks),
        cmocka_unit_test(every_failed_allocation_is_survived),
    };
    return shared_run_tests(tests, sizeof tests / sizeof *tests);
}
