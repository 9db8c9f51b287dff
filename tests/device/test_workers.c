/* What only a device adds: placement, residence, eviction, models and a driver's faults. The
 * environment chooses the device; see rerun.sh. */
#define _GNU_SOURCE

#include "support/trial.h"

#include "support/filter.h"
#include "support/sandbox.h"

#include <dlfcn.h>
#include <starpu.h>

enum { SAMPLES = 100 };

static void start(const char *cpus, const char *scheduler)
{
    setenv("STARPU_NCPU", cpus, 1);
    assert_ok(bldtt_context_create_with_scheduler(scheduler, &trial_context));
}

static void stop(struct trial *trial)
{
    trial_destroy(trial);
    bldtt_context_destroy(trial_context);
}

/* Clustered, so that all eight operations have tasks. */
static struct trial fitted_trial(size_t count)
{
    struct trial trial = trial_create("coulomb", false, SHAPE_GAUSSIAN, count, 1);
    assert_ok(bldtt_options_set_parameters(trial.options, 0.6, 3, 60));
    return trial;
}

static double cpu_tasks(const struct trial *trial, bldtt_operation operation)
{
    double tasks = 0;
    assert_ok(bldtt_plan_measure(trial->plan, operation, BLDTT_MEASURE_CPU_TASKS, &tasks));
    return tasks;
}

static double device_share(const struct trial *trial)
{
    double all = 0, on_cpus = 0;
    for (int operation = 0; bldtt_operation_name(operation); operation++) {
        all += trial_tasks(trial, operation);
        on_cpus += cpu_tasks(trial, operation);
    }
    return 1 - on_cpus / all;
}

static void a_device_alone_runs_all_eight_operations(void **state)
{
    (void)state;
    start("0", NULL);
    assert_string_equal(bldtt_context_scheduler(trial_context), "dmdas");
    const char *device = bldtt_context_device_description(trial_context, 0);
    assert_true(device && strstr(device, "; driver ") && !strchr(device, '?'));
    assert_null(bldtt_context_device_description(trial_context, 1));
    assert_null(bldtt_context_device_description(trial_context, -1));
    struct trial trial = fitted_trial(6000);
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    for (int operation = 0; bldtt_operation_name(operation); operation++)
        assert_true(trial_tasks(&trial, operation) > 0);
    assert_true(device_share(&trial) == 1);
    stop(&trial);
}

static void cpus_and_devices_share_the_work_unless_it_is_deterministic(void **state)
{
    (void)state;
    enum { COUNT = 6000 };
    static double first[COUNT];
    start("1", "random");
    struct trial trial = fitted_trial(COUNT);
    double share = 0;
    for (int run = 0; run < 20 && (share == 0 || share == 1); run++) {
        assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
        share = device_share(&trial);
    }
    assert_true(share > 0 && share < 1);

    trial_forget_plan(&trial);
    assert_ok(bldtt_options_set_deterministic(trial.options, true));
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    memcpy(first, trial.results, sizeof first);
    assert_ok(trial_try(&trial));
    assert_memory_equal(first, trial.results, sizeof first);
    assert_true(device_share(&trial) == 1);
    stop(&trial);
}

static void limit_memory(const char *megabytes)
{
    set_variable("STARPU_LIMIT_CUDA_MEM", megabytes);
    set_variable("STARPU_LIMIT_OPENCL_MEM", megabytes);
}

enum { FEW = 1000, MANY = 50000 };

static double bytes_of_a_second_evaluation(void)
{
    start("0", NULL);
    struct trial trial = fitted_trial(FEW);
    trial_set_targets(&trial, SHAPE_GAUSSIAN, MANY);
    assert_ok(trial_try(&trial));
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    const double bytes = trial_statistic(&trial, BLDTT_STAT_BYTES_MOVED);
    stop(&trial);
    return bytes;
}

static void points_stay_on_the_device_until_they_are_evicted(void **state)
{
    (void)state;
    const double values = (FEW + MANY) * sizeof(double);
    assert_at_most(bytes_of_a_second_evaluation(), 1.1 * values);
    limit_memory("1");
    assert_at_most(2 * values, bytes_of_a_second_evaluation());
}

static double bytes_left_on_the_device_by_a_plan(size_t sources)
{
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, sources, 8);
    trial_set_targets(&trial, SHAPE_CUBE, 10);
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_DIRECT));
    assert_at_most(trial_run(&trial, 4), 1e-13);
    trial_destroy(&trial);
    const unsigned node = starpu_worker_get_memory_node(0);
    assert_true(starpu_memory_get_total(node) > 0);
    return (double)(starpu_memory_get_total(node) - starpu_memory_get_available(node));
}

static void destroyed_plans_do_not_fill_the_device(void **state)
{
    (void)state;
    start("0", NULL);
    const double after_one = bytes_left_on_the_device_by_a_plan(300000);
    for (size_t fewer = 1; fewer < 6; fewer++)
        assert_at_most(bytes_left_on_the_device_by_a_plan(300000 - 1000 * fewer), after_one);
    bldtt_context_destroy(trial_context);
}

static void a_task_too_large_for_the_device_needs_a_cpu(void **state)
{
    (void)state;
    limit_memory("1");
    for (int cpus = 0; cpus < 2; cpus++) {
        start(cpus ? "1" : "0", NULL);
        struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 300000, 8);
        trial_set_targets(&trial, SHAPE_CUBE, 10);
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_DIRECT));
        assert_int_equal(trial_try(&trial), cpus ? BLDTT_OK : BLDTT_ERROR_UNSUPPORTED);
        if (cpus)
            assert_at_most(trial_error(&trial, 1), 1e-13);
        else
            assert_non_null(strstr(bldtt_error_message(), "memory for a task of pp"));
        stop(&trial);
    }
}

/* On CUDA, a pool would keep over half of this device, and take no buffer of over 4 MB. */
static void small_buffers_leave_room_for_a_large_one(void **state)
{
    (void)state;
    limit_memory("60");
    start("0", NULL);
    bytes_left_on_the_device_by_a_plan(100);
    struct trial trial = trial_create("coulomb-dipole", false, SHAPE_CUBE, 170000, 8);
    trial_set_targets(&trial, SHAPE_CUBE, 1);
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_DIRECT));
    assert_at_most(trial_run(&trial, 1), 1e-13);
    stop(&trial);
}

static int coulomb(int64_t count, const double *x, const double *y, double *values, void *data)
{
    (void)data;
    for (int64_t i = 0; i < count; i++, x += 3, y += 3)
        values[i] = 1 / sqrt(pow(x[0] - y[0], 2) + pow(x[1] - y[1], 2) + pow(x[2] - y[2], 2));
    return 0;
}

static struct trial callback_trial(void)
{
    struct trial trial = fitted_trial(2000);
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(
        bldtt_kernel_create_batched(coulomb, NULL, 1, 1, BLDTT_KERNEL_SINGULAR, &trial.kernel));
    assert_ok(bldtt_options_set_deterministic(trial.options, true)); /* which prefers the device */
    return trial;
}

static void a_callback_keeps_its_pairs_on_the_cpus(void **state)
{
    (void)state;
    start("1", NULL);
    struct trial trial = callback_trial();
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    for (int operation = 0; bldtt_operation_name(operation); operation++) {
        const bool pairs = operation >= BLDTT_OPERATION_PP && operation <= BLDTT_OPERATION_CC;
        assert_true(cpu_tasks(&trial, operation) == pairs * trial_tasks(&trial, operation));
    }
    assert_true(device_share(&trial) > 0);
    stop(&trial);

    start("0", NULL);
    trial = callback_trial();
    assert_int_equal(trial_try(&trial), BLDTT_ERROR_UNSUPPORTED);
    assert_non_null(strstr(bldtt_error_message(), "callback needs a CPU worker"));
    stop(&trial);
}

static struct starpu_perfmodel_regression_model regression_of(const char *symbol)
{
    struct starpu_perfmodel model = {.type = STARPU_PERFMODEL_INVALID};
    struct starpu_perfmodel_regression_model regression = {.nsample = 0};
    if (starpu_perfmodel_load_symbol(symbol, &model) != 0)
        return regression;
    const struct starpu_perfmodel_per_arch *device = starpu_perfmodel_get_model_per_arch(
        &model, starpu_worker_get_perf_archtype(0, STARPU_NMAX_SCHED_CTXS), 0);
    if (device)
        regression = device->regression;
    starpu_perfmodel_unload_model(&model);
    return regression;
}

static void use_new_models(void)
{
    char folder[64];
    snprintf(folder, sizeof folder, "%s/models", sandbox.folder);
    set_variable("STARPU_PERF_MODEL_DIR", folder);
}

static void models_keep_learning_across_restarts(void **state)
{
    (void)state;
    use_new_models();
    set_variable("STARPU_CALIBRATE", "1");
    double tasks = 0;
    for (int run = 0; run < 3; run++) {
        start("0", NULL);
        if (run == 0) /* StarPU 1.4 keeps to the folder that it first saw */
            tasks = regression_of("bldtt_pp_double").nsample;
        assert_true(regression_of("bldtt_pp_double").nsample == tasks);
        struct trial trial = fitted_trial(3000 + 1000 * run);
        assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
        tasks += trial_tasks(&trial, BLDTT_OPERATION_PP);
        stop(&trial);
    }
}

static void a_model_becomes_valid_on_tasks_of_one_size(void **state)
{
    (void)state;
    use_new_models();
    start("0", NULL);
    struct trial trial = trial_create("coulomb", false, SHAPE_CUBE, 100, 1);
    trial_set_targets(&trial, SHAPE_CUBE, 1);
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_DIRECT));
    for (int run = 0; run < 40; run++)
        assert_ok(trial_try(&trial));
    assert_true(trial_tasks(&trial, BLDTT_OPERATION_PP) == 1);
    stop(&trial);

    start("0", NULL);
    const bool valid = regression_of("bldtt_pp_double").valid;
    bldtt_context_destroy(trial_context);
    assert_true(valid);
}

#ifdef HAVE_OPENCL
/* These stand before the driver's own, to play one that lacks doubles or fails. */
#define DRIVER(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

static struct {
    int devices_without_doubles; /* the first so many */
    bool spoil_builds;
    cl_int launch_error;
    _Atomic unsigned launched; /* a bit for each device */
} driver;

static int index_of(cl_device_id wanted)
{
    cl_device_id device = NULL;
    int index = -1;
    while (device != wanted)
        starpu_opencl_get_device(++index, &device);
    return index;
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info name, size_t size, void *value,
                       size_t *written)
{
    const cl_int code = DRIVER(clGetDeviceInfo)(device, name, size, value, written);
    if (name == CL_DEVICE_DOUBLE_FP_CONFIG && index_of(device) < driver.devices_without_doubles)
        memset(value, 0, size);
    return code;
}

cl_int clGetProgramBuildInfo(cl_program program, cl_device_id device, cl_program_build_info name,
                             size_t size, void *value, size_t *written)
{
    (void)program, (void)device, (void)name;
    static const char log[] = "the compiler's words";
    if (written)
        *written = sizeof log;
    snprintf(value, size, "%s", log);
    return CL_SUCCESS;
}

cl_int clBuildProgram(cl_program program, cl_uint count, const cl_device_id *devices,
                      const char *options, void (*notify)(cl_program, void *), void *data)
{
    return driver.spoil_builds
               ? CL_BUILD_PROGRAM_FAILURE
               : DRIVER(clBuildProgram)(program, count, devices, options, notify, data);
}

cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                              const size_t *offset, const size_t *global, const size_t *local,
                              cl_uint waits, const cl_event *events, cl_event *event)
{
    driver.launched |= 1U << starpu_worker_get_devid(starpu_worker_get_id());
    return driver.launch_error
               ? driver.launch_error
               : DRIVER(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, global, local,
                                                waits, events, event);
}

static int64_t opencl_workers(void)
{
    int64_t count = -1;
    assert_ok(bldtt_context_property(trial_context, BLDTT_PROPERTY_OPENCL_WORKERS, &count));
    return count;
}

static void a_drivers_failure_is_an_error_that_the_plan_survives(void **state)
{
    (void)state;
    start("0", NULL);
    struct trial trial = fitted_trial(2000);
    driver.spoil_builds = true;
    assert_int_equal(trial_try(&trial), BLDTT_ERROR_RUNTIME);
    assert_non_null(strstr(bldtt_error_message(), "the compiler's words"));
    driver.spoil_builds = false;

    driver.launch_error = CL_OUT_OF_RESOURCES;
    assert_int_equal(trial_try(&trial), BLDTT_ERROR_RUNTIME);
    assert_non_null(strstr(bldtt_error_message(), "launch a kernel: error -5"));
    assert_true(trial.results[0] == 0);
    driver.launch_error = CL_SUCCESS;
    assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
    stop(&trial);
}

static void count_warnings(const char *message, void *count)
{
    *(int *)count += strstr(message, "without double precision") != NULL;
}

static void of_two_devices_those_without_doubles_are_skipped(void **state)
{
    (void)state;
    static const char *const schedulers[] = {"eager", "dmdas", "heteroprio", NULL};
    set_variable("STARPU_NOPENCL", "2");
    for (int i = 0; i < 4; i++) {
        const int lacking = (i + 1) / 2;
        int warnings = 0;
        driver.devices_without_doubles = lacking;
        start(lacking == 2 ? "1" : "0", schedulers[i]);
        assert_int_equal(opencl_workers(), 2 - lacking);
        assert_ok(bldtt_context_set_warning_callback(trial_context, count_warnings, &warnings));
        assert_int_equal(warnings, lacking > 0);
        assert_int_equal(starpu_opencl_worker_get_count(), lacking == 2 ? 0 : 2);

        driver.launched = 0;
        struct trial trial = fitted_trial(3000);
        assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
        assert_int_equal(driver.launched, 3U << lacking & 3);
        stop(&trial);
    }
    driver.devices_without_doubles = 0;
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(a_device_alone_runs_all_eight_operations),
        sandboxed_test(cpus_and_devices_share_the_work_unless_it_is_deterministic),
        sandboxed_test(points_stay_on_the_device_until_they_are_evicted),
        sandboxed_test(destroyed_plans_do_not_fill_the_device),
        sandboxed_test(a_task_too_large_for_the_device_needs_a_cpu),
        sandboxed_test(small_buffers_leave_room_for_a_large_one),
        sandboxed_test(a_callback_keeps_its_pairs_on_the_cpus),
        sandboxed_test(models_keep_learning_across_restarts),
        sandboxed_test(a_model_becomes_valid_on_tasks_of_one_size),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
#ifdef HAVE_OPENCL
    const struct CMUnitTest driver_tests[] = {
        sandboxed_test(a_drivers_failure_is_an_error_that_the_plan_survives),
        sandboxed_test(of_two_devices_those_without_doubles_are_skipped),
    };
    if (getenv("POCL_DEVICES"))
        failures += cmocka_run_group_tests(driver_tests, NULL, NULL);
#endif
    return failures;
}
