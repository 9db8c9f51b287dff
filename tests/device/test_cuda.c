/* The library beside an application that uses CUDA itself, and on several GPUs; see rerun.sh. */
#define _GNU_SOURCE

#include "support/trial.h"

#include "runtime/handles.h"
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
    struct handles handles = {.count = 0};
    choose_only_the_second_gpu();
    assert_ok(bldtt_context_create(&trial_context));
    handles_pin(&handles, memory, sizeof memory);
    assert_cuda(cudaPointerGetAttributes(&pinned, memory));
    handles_release(&handles);
    assert_cuda(cudaPointerGetAttributes(&released, memory));
    bldtt_context_destroy(trial_context);

    assert_int_equal(pinned.type, cudaMemoryTypeHost);
    assert_int_equal(pinned.device, 1);
    assert_int_equal(released.type, cudaMemoryTypeUnregistered);
}

static cudaError_t launch_error;
static _Atomic unsigned launched; /* a bit for each device */

/* Stands before the runtime's own, to watch it or to play one that fails. */
cudaError_t cudaLaunchKernel(const void *kernel, dim3 grid, dim3 block, void **arguments,
                             size_t shared, cudaStream_t stream)
{
    __typeof__(cudaLaunchKernel) *launch = dlsym(RTLD_NEXT, "cudaLaunchKernel");
    launched |= 1U << starpu_worker_get_devid(starpu_worker_get_id());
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
        sandboxed_test(plans_come_and_go_on_several_gpus),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#endif
