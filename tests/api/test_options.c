#include "support/harness.h"

#include "api/objects.h"

#include <math.h>

#define assert_refused(call, words) assert_fails(call, BLDTT_ERROR_ARGUMENT, words)

static void a_tolerance_and_parameters_replace_each_other(void **state)
{
    (void)state;
    bldtt_options *options;
    assert_ok(bldtt_options_create(&options));
    assert_true(options->tolerance == 1e-6);
    assert_ok(bldtt_options_set_parameters(options, 0.7, 8, 2000));
    assert_true(options->tolerance == 0 && options->theta == 0.7);
    assert_true(options->degree == 8 && options->leaf_size == 2000);
    assert_ok(bldtt_options_set_tolerance(options, BLDTT_MIN_TOLERANCE));
    assert_true(options->tolerance == BLDTT_MIN_TOLERANCE && options->degree == 0);
    bldtt_options_destroy(options);
}

static void a_refused_value_is_named_and_changes_nothing(void **state)
{
    (void)state;
    bldtt_options options = default_options;
    assert_refused(bldtt_options_set_tolerance(NULL, 1e-3), "options is null");
    assert_refused(bldtt_options_set_tolerance(&options, NAN), "tolerance is nan");
    assert_refused(bldtt_options_set_tolerance(&options, 1e-13), "tolerance is 1e-13");
    assert_refused(bldtt_options_set_tolerance(&options, 0.1), "tolerance is 0.1");
    assert_refused(bldtt_options_set_parameters(&options, 1, 8, 10), "theta is 1");
    assert_refused(bldtt_options_set_parameters(&options, NAN, 8, 10), "theta is nan");
    assert_refused(bldtt_options_set_parameters(&options, 0.5, 0, 10), "degree is 0");
    assert_refused(bldtt_options_set_parameters(&options, 0.5, 24, 10), "degree is 24");
    assert_refused(bldtt_options_set_parameters(&options, 0.5, 8, 0), "leaf_size is 0");
    assert_refused(bldtt_options_set_method(&options, 9), "method is 9");
    assert_refused(bldtt_options_set_check(&options, -1), "check is -1");
    assert_refused(bldtt_options_set_workload(&options, 0, 5), "evaluations is 0");
    assert_refused(bldtt_options_set_workload(&options, 5, -2), "right_hand_sides is -2");
    assert_true(options.tolerance == 1e-6 && options.theta == 0 && options.evaluations == 1);
    assert_true(options.method == BLDTT_METHOD_AUTO && options.check == BLDTT_CHECK_RETRY);
}

static void names_end_where_the_header_says(void **state)
{
    (void)state;
    assert_string_equal(bldtt_method_name(BLDTT_METHOD_CP_BLTC), "cp-bltc");
    assert_null(bldtt_method_name(BLDTT_METHOD_CUSTOM + 1));
    assert_string_equal(bldtt_operation_name(BLDTT_OPERATION_PROXY_TO_TARGET), "proxy_to_target");
    assert_null(bldtt_operation_name(BLDTT_OPERATION_PROXY_TO_TARGET + 1));
    assert_null(bldtt_operation_name(-1));
    assert_null(bldtt_scheduler_name(-1));
    assert_string_equal(bldtt_status_name(BLDTT_ERROR_FILE), "file error");
    assert_string_equal(bldtt_status_name(BLDTT_ERROR_FILE + 1), "unknown status");

    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", BLDTT_VERSION_MAJOR, BLDTT_VERSION_MINOR,
             BLDTT_VERSION_PATCH);
    assert_string_equal(bldtt_version(), version);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tolerance_and_parameters_replace_each_other),
        cmocka_unit_test(a_refused_value_is_named_and_changes_nothing),
        cmocka_unit_test(names_end_where_the_header_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
