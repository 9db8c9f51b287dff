#include "support/harness.h"
#include "support/sandbox.h"

#include "api/objects.h"
#include "base/memory.h"

static int64_t property(const bldtt_context *context, bldtt_property which)
{
    int64_t value = -1;
    assert_ok(bldtt_context_property(context, which, &value));
    return value;
}

static void append_warning(const char *message, void *text)
{
    strncat(text, message, ERROR_MESSAGE_SIZE - 1 - strlen(text));
}

/* A context on a machine that hwloc is told to imagine. */
static bldtt_context *imagine(const char *machine, char warnings[ERROR_MESSAGE_SIZE])
{
    set_variable("HWLOC_SYNTHETIC", machine);
    set_variable("STARPU_PERF_MODEL_DIR", "imagined");
    set_variable("STARPU_WORKERS_NOBIND", "1");
    set_variable("STARPU_NCUDA", "0");
    set_variable("STARPU_NOPENCL", "0");
    bldtt_context *context;
    assert_ok(bldtt_context_create(&context));
    warnings[0] = '\0';
    assert_ok(bldtt_context_set_warning_callback(context, append_warning, warnings));
    return context;
}

static void properties_describe_the_machine(void **state)
{
    (void)state;
    char warnings[ERROR_MESSAGE_SIZE];
    set_variable("STARPU_NCPU", "1");
    bldtt_context *context =
        imagine("package:2 numa:1 l2:1(size=2097152) l1d:2(size=49152) core:1 pu:2", warnings);
    assert_int_equal(property(context, BLDTT_PROPERTY_PACKAGES), 2);
    assert_int_equal(property(context, BLDTT_PROPERTY_NUMA_NODES), 2);
    assert_int_equal(property(context, BLDTT_PROPERTY_CORES), 4);
    assert_int_equal(property(context, BLDTT_PROPERTY_CPU_WORKERS), 1);
    assert_int_equal(property(context, BLDTT_PROPERTY_L1_BYTES), 49152);
    assert_int_equal(property(context, BLDTT_PROPERTY_L2_BYTES), 1048576);
    assert_int_equal(property(context, BLDTT_PROPERTY_RANKS), 1);
    bldtt_context_destroy(context);
}

static void no_warning_comes_when_every_core_works(void **state)
{
    (void)state;
    char warnings[ERROR_MESSAGE_SIZE];
    set_variable("STARPU_NCPU", NULL);
    bldtt_context *context = imagine("package:1 core:1 pu:2", warnings);
    assert_string_equal(warnings, "");
    bldtt_context_destroy(context);
}

static void the_cap_on_workers_is_reported_with_its_cure(void **state)
{
    (void)state;
    if (STARPU_MAXCPUS > 16)
        skip();
    char warnings[ERROR_MESSAGE_SIZE];
    set_variable("STARPU_NCPU", NULL);
    bldtt_context *context = imagine("package:1 core:24 pu:1", warnings);
    assert_int_equal(property(context, BLDTT_PROPERTY_CPU_WORKERS), STARPU_MAXCPUS);
    assert_non_null(strstr(warnings, "--enable-maxcpus=24"));
    bldtt_context_destroy(context);
}

static void fewer_workers_than_cores_are_reported_once(void **state)
{
    (void)state;
    char warnings[ERROR_MESSAGE_SIZE];
    set_variable("STARPU_NCPU", "1");
    bldtt_context *context = imagine("package:1 core:3 pu:1", warnings);
    assert_non_null(strstr(warnings, "using 1 of 3 cores"));
    assert_non_null(strstr(warnings, "STARPU_NCPU"));
    warnings[0] = '\0';
    assert_ok(bldtt_context_set_warning_callback(context, append_warning, warnings));
    warn_of(&context->warnings, "warning %d", 2);
    assert_string_equal(warnings, "warning 2");
    bldtt_context_destroy(context);
}

static void bad_variables_are_errors_not_aborts(void **state)
{
    (void)state;
    bldtt_context *context = NULL;
    set_variable("STARPU_NCUDA", "0");
    set_variable("STARPU_NOPENCL", "0");
    set_variable("STARPU_NCPU", "two");
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_ARGUMENT, "STARPU_NCPU is \"two\"");
    set_variable("STARPU_NCPU", "0");
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_RUNTIME, "no workers");
    set_variable("STARPU_PERF_MODEL_DIR", "/proc/none");
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_FILE, "/proc/none");
    set_variable("STARPU_NTHREADS_PER_CORE", "99");
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_ARGUMENT, "PER_CORE is 99");
    assert_null(context);

    environment_restore(&sandbox.environment);
    assert_ok(bldtt_context_create(&context));
    assert_true(runtime_computes(context->runtime));
    bldtt_context_destroy(context);
}

static void bad_arguments_are_named(void **state)
{
    (void)state;
    bldtt_context *context;
    int64_t value = 7;
    assert_fails(bldtt_context_create(NULL), BLDTT_ERROR_ARGUMENT, "context is null");
    assert_ok(bldtt_context_create(&context));
    assert_fails(bldtt_context_property(context, 99, &value), BLDTT_ERROR_ARGUMENT, "is 99");
    assert_fails(bldtt_context_property(context, -1, &value), BLDTT_ERROR_ARGUMENT, "is -1");
    assert_fails(bldtt_context_property(context, 0, NULL), BLDTT_ERROR_ARGUMENT, "value is null");
    assert_int_equal(value, 7);
    bldtt_context_destroy(context);
    bldtt_context_destroy(NULL);
    assert_string_equal(bldtt_context_scheduler(NULL), "");
    assert_string_equal(bldtt_context_isa(NULL), "");
    assert_string_equal(bldtt_context_starpu_version(NULL), "");
    assert_null(bldtt_context_device_description(NULL, 0));
}

static void every_failed_allocation_is_survived(void **state)
{
    (void)state;
    set_variable("STARPU_SCHED", "eager");
    for (long successes = 0;; successes++) {
        bldtt_context *context = NULL;
        memory_fail_after(successes);
        const bldtt_status status = bldtt_context_create_with_scheduler("ws", &context);
        const bool failed = memory_fail_after(-1) < 0;
        bldtt_context_destroy(context);
        assert_int_equal(status, failed ? BLDTT_ERROR_MEMORY : BLDTT_OK);
        assert_string_equal(getenv("STARPU_SCHED"), "eager");
        assert_false(starpu_is_initialized());
        if (!failed)
            return;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(properties_describe_the_machine),
        sandboxed_test(no_warning_comes_when_every_core_works),
        sandboxed_test(the_cap_on_workers_is_reported_with_its_cure),
        sandboxed_test(fewer_workers_than_cores_are_reported_once),
        sandboxed_test(bad_variables_are_errors_not_aborts),
        sandboxed_test(bad_arguments_are_named),
        sandboxed_test(every_failed_allocation_is_survived),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
