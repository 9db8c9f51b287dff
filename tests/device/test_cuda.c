/* The library beside an application that uses CUDA itself, and on several GPUs; see rerun.sh. */
#define _GNU_SOURCE

#include "support/trial.h"

#include "runtime/pins.h"
#include "support/filter.h"
#include "support/sandbox.h"

#include <dlfcn.h>
#include <starpu.h>

#ifdef HAVE_CUDA

#define assert_cuda(call) assert_int_equal(call, cudaSuccess)

enum { SAMPLES = 100 };

static void need_gpus(int wanted)
{
    int count;
    assert_cuda(cudaGetDeviceCount(&count));
    if (count < wanted)
        skip();
}

static int current_device(void)
{
    int device;
    assert_cuda(cudaGetDevice(&device));
    return device;
}

static struct trial start_trial(size_t count)
{
    assert_ok(bldtt_context_create(&trial_context));
    struct trial trial = trial_create("coulomb", false, SHAPE_GAUSSIAN, count, 1);
    assert_ok(bldtt_options_set_parameters(trial.options, 0.6, 3, 60));
    return trial;
}

static void stop(struct trial *trial)
{
    trial_destroy(trial);
    bldtt_context_destroy(trial_context);
}

static void the_first_start_spares_the_applications_memory_and_device(void **state)
{
    (void)state;
    static const char text[] = "the application's";
    char copy[sizeof text] = "";
    void *memory;
    assert_cuda(cudaSetDevice(0));
    assert_cuda(cudaMalloc(&memory, sizeof text));
    assert_cuda(cudaMemcpy(memory, text, sizeof text, cudaMemcpyHostToDevice));

    set_variable("STARPU_BUS_CALIBRATE", "1");
    struct trial trial = start_trial(1000);
    const int device = current_device();
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    stop(&trial);

    assert_cuda(cudaMemcpy(copy, memory, sizeof text, cudaMemcpyDeviceToHost));
    assert_string_equal(copy, text);
    assert_int_equal(device, 0);
    assert_cuda(cudaFree(memory));
}

static void choose_only_the_second_gpu(void)
{
    need_gpus(2);
    assert_cuda(cudaSetDevice(0));
    set_variable("STARPU_NCUDA", "1");
    set_variable("STARPU_WORKERS_CUDAID", "1");
}

static void the_caller_keeps_its_device(void **state)
{
    (void)state;
    choose_only_the_second_gpu();
    for (int evicting = 0; evicting < 2; evicting++) {
        set_variable("STARPU_LIMIT_CUDA_MEM", evicting ? "1" : NULL);
        struct trial trial = start_trial(1000);
        trial_set_targets(&trial, SHAPE_GAUSSIAN, 40000);
        assert_ok(trial_try(&trial));
        assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
        assert_int_equal(current_device(), 0);
        stop(&trial);
        assert_int_equal(current_device(), 0);
    }
}

static void memory_is_pinned_through_a_workers_device(void **state)
{
    (void)state;
    static char memory[1 << 16];
    struct cudaPointerAttributes pinned, released;
    struct pins first = {.count = 0}, second = {.count = 0};
    choose_only_the_second_gpu();
    assert_ok(bldtt_context_create(&trial_context));
    pins_add(&first, memory, sizeof memory);
    pins_add(&second, memory, sizeof memory);
    pins_release(&first);
    assert_cuda(cudaPointerGetAttributes(&pinned, memory));
    pins_release(&second);
    assert_cuda(cudaPointerGetAttributes(&released, memory));
    bldtt_context_destroy(trial_context);

    assert_int_equal(pinned.type, cudaMemoryTypeHost);
    assert_int_equal(pinned.device, 1);
    assert_int_equal(released.type, cudaMemoryTypeUnregistered);
}

static cudaError_t launch_error;
static _Atomic unsigned launched, launching_workers; /* a bit for each device, and each worker */
static _Atomic int launches;

/* Stands before the runtime's own, to watch it or to play one that fails. */
cudaError_t cudaLaunchKernel(const void *kernel, dim3 grid, dim3 block, void **arguments,
                             size_t shared, cudaStream_t stream)
{
    __typeof__(cudaLaunchKernel) *launch = dlsym(RTLD_NEXT, "cudaLaunchKernel");
    launched |= 1U << starpu_worker_get_devid(starpu_worker_get_id());
    launching_workers |= 1U << starpu_worker_get_id();
    launches++;
    return launch_error ? launch_error : launch(kernel, grid, block, arguments, shared, stream);
}

static void a_failed_launch_is_an_error_that_the_plan_survives(void **state)
{
    (void)state;
    struct trial trial = start_trial(2000);
    launch_error = cudaErrorLaunchOutOfResources;
    assert_int_equal(trial_try(&trial), BLDTT_ERROR_RUNTIME);
    launch_error = cudaSuccess;
    assert_non_null(strstr(bldtt_error_message(), "too many resources"));
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    stop(&trial);
}

enum { MOST_UPLOADS = 4096 };
static struct {
    bool watched;
    const void *uploads[MOST_UPLOADS];
    int count, repeated, pageable, launches_before_results;
} traffic;

/* StarPU drives a GPU from one thread. */
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    struct cudaPointerAttributes host;
    const bool up = kind == cudaMemcpyHostToDevice;
    if (traffic.watched && cudaPointerGetAttributes(&host, up ? from : to) == cudaSuccess) {
        traffic.pageable += host.type != cudaMemoryTypeHost;
        for (int i = 0; up && i < traffic.count; i++)
            traffic.repeated += traffic.uploads[i] == from;
        if (up && traffic.count < MOST_UPLOADS)
            traffic.uploads[traffic.count++] = from;
        if (!up && traffic.launches_before_results == 0)
            traffic.launches_before_results = launches;
    }
    __typeof__(cudaMemcpyAsync) *copy = dlsym(RTLD_NEXT, "cudaMemcpyAsync");
    return copy(to, from, bytes, kind, stream);
}

static void data_go_up_once_from_pinned_memory_and_results_return_early(void **state)
{
    (void)state;
    set_variable("STARPU_NWORKER_PER_CUDA", "4");
    assert_ok(bldtt_context_create(&trial_context));
    struct trial trial = trial_create("coulomb", false, SHAPE_PLUMMER, 20000, 1);
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-3));
    assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_REPORT));
    launches = launching_workers = 0;
    traffic.watched = true;
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    traffic.watched = false;
    assert_true(trial_tasks(&trial, BLDTT_OPERATION_CC) > 0);
    assert_in_range(traffic.count, 10, MOST_UPLOADS - 1);
    assert_int_equal(traffic.repeated, 0);
    assert_int_equal(traffic.pageable, 0);
    assert_in_range(traffic.launches_before_results, 1, launches - 1);

    int64_t gpus;
    assert_ok(bldtt_context_property(trial_context, BLDTT_PROPERTY_CUDA_WORKERS, &gpus));
    assert_int_equal(gpus, 1);
    assert_true(__builtin_popcount(launching_workers) > 1);
    stop(&trial);
}

/* The upload is still under way when the library is called. */
static double *start_upload(const double *values, size_t bytes, cudaStream_t stream)
{
    void *memory;
    assert_cuda(cudaMalloc(&memory, bytes));
    assert_cuda(cudaMemcpyAsync(memory, values, bytes, cudaMemcpyHostToDevice, stream));
    return memory;
}

static void strengths_and_results_may_be_on_any_gpu(void **state)
{
    (void)state;
    enum { COUNT = 1000, BYTES = COUNT * sizeof(double) };
    static double before[COUNT];
    int gpus;
    cudaStream_t stream;
    assert_cuda(cudaGetDeviceCount(&gpus));
    assert_cuda(cudaSetDevice(gpus - 1));
    assert_cuda(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    struct trial trial = start_trial(COUNT);
    assert_ok(trial_try(&trial));
    for (int i = 0; i < COUNT; i++)
        trial.strengths[i] += i % 3;

    double *strengths = start_upload(trial.strengths, BYTES, stream);
    double *results = start_upload(before, BYTES, stream);
    for (int on_gpu = 1; on_gpu < 4; on_gpu++) {
        memset(trial.results, 0, BYTES);
        assert_ok(bldtt_plan_evaluate(trial.plan, 1, on_gpu & 1 ? strengths : trial.strengths,
                                      on_gpu & 2 ? results : trial.results));
        if (on_gpu & 2)
            assert_cuda(cudaMemcpy(trial.results, results, BYTES, cudaMemcpyDeviceToHost));
        assert_at_most(trial_error(&trial, SAMPLES), 1e-3);
        assert_cuda(cudaMemcpy(results, before, BYTES, cudaMemcpyHostToDevice));
    }

    trial.strengths[7] = NAN;
    assert_ok(bldtt_gpu_copy(strengths, trial.strengths, BYTES));
    assert_int_equal(bldtt_plan_evaluate(trial.plan, 1, strengths, results), BLDTT_ERROR_ARGUMENT);
    assert_ok(bldtt_gpu_copy(trial.results, results, BYTES));
    assert_memory_equal(trial.results, before, BYTES);
    assert_int_equal(bldtt_gpu_copy(trial.results, before, BYTES), BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_plan_set_targets(trial.plan, 1, results), BLDTT_ERROR_UNSUPPORTED);
    assert_int_equal(current_device(), gpus - 1);
    stop(&trial);
    assert_cuda(cudaFree(strengths));
    assert_cuda(cudaFree(results));
    assert_cuda(cudaStreamDestroy(stream));
}

static void count_warnings(const char *message, void *count)
{
    *(int *)count += strstr(message, "STARPU_PREFETCH") != NULL;
}

/* Many small tasks, so that copies between GPUs overtake prefetches from the host. */
static void plans_come_and_go_on_several_gpus(void **state)
{
    (void)state;
    need_gpus(2);
    set_variable("STARPU_NCUDA", NULL);
    launched = 0;
    struct trial trial = start_trial(4000);
    int warnings = 0;
    assert_ok(bldtt_context_set_warning_callback(trial_context, count_warnings, &warnings));
    assert_int_equal(warnings, 0);
    assert_ok(bldtt_options_set_parameters(trial.options, 0.7, 1, 20));
    for (int plan = 0; plan < 4; plan++) {
        assert_at_most(trial_run(&trial, SAMPLES), 0.05);
        trial_forget_plan(&trial);
    }
    stop(&trial);
    assert_true(__builtin_popcount(launched) >= 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(the_first_start_spares_the_applications_memory_and_device),
        sandboxed_test(the_caller_keeps_its_device),
        sandboxed_test(memory_is_pinned_through_a_workers_device),
        sandboxed_test(a_failed_launch_is_an_error_that_the_plan_survives),
        sandboxed_test(data_go_up_once_from_pinned_memory_and_results_return_early),
        sandboxed_test(strengths_and_results_may_be_on_any_gpu),
        sandboxed_test(plans_come_and_go_on_several_gpus),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#endif
