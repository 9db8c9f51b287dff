/* Creating kernels. */
#include "base/memory.h"
#include "support.h"

#include <locale.h>
#include <stdio.h>

static void every_usage_has_a_reference(void **state)
{
    (void)state;
    int count = 0;
    for (const char *usage; (usage = bldtt_kernel_usage(count)); count++) {
        const char *description = reference_descriptions[count];
        assert_memory_equal(usage, description, strcspn(usage, ":") + 1);
        bldtt_kernel *kernel;
        assert_int_equal(bldtt_kernel_create(description, &kernel), BLDTT_OK);
        const struct reference_kernel expected = reference_kernel(description, false);
        assert_string_equal(bldtt_kernel_name(kernel), description);
        assert_int_equal(bldtt_kernel_strength_count(kernel), expected.strengths);
        assert_int_equal(bldtt_kernel_result_count(kernel), expected.results);
        bldtt_kernel_destroy(kernel);
    }
    assert_int_equal(count, 19);
    assert_null(bldtt_kernel_usage(-1));
}

/* A field is written as its name, a letter for its kind, its components, and i if complex. */
static void assert_fields(const bldtt_field *(*field_at)(const bldtt_kernel *, int),
                          const bldtt_kernel *kernel, int total, const char *expected)
{
    char text[128] = "";
    const bldtt_field *field;
    for (int i = 0; (field = field_at(kernel, i)); i++) {
        snprintf(text + strlen(text), sizeof text - strlen(text), " %s:%c%d%s", field->name,
                 "svat"[field->kind], field -> components, field -> parts == 2 ? "i" : "");
        total -= field->components * field->parts;
    }
    assert_string_equal(text, expected);
    assert_int_equal(total, 0);
    assert_null(field_at(kernel, -1));
}

static void fields_are_as_documented(void **state)
{
    (void)state;
    static const struct {
        const char *description, *strengths, *results;
        int order, reciprocal;
    } cases[] = {
        {"yukawa:1", " charge:s1", " potential:s1", 2, 1},
        {"helmholtz:1", " charge:s1i", " potential:s1i", 2, 1},
        {"coulomb-dipole", " charge:s1 dipole:v3", " potential:s1", 2, 0},
        {"biot-savart:1", " vorticity:v3", " velocity:a3", 1, 1},
        {"stokeslet:1", " force:v3", " velocity:v3", 1, 1},
        {"stokeslet-rotlet:1", " force:v3 torque:a3", " velocity:v3 angular_velocity:a3", 1, 1},
        {"helmholtz-dipole:1", " charge:s1i dipole:v3i", " potential:s1i", 2, 0},
        {"stokes", " force:v3 stresslet:t6 torque:a3", " velocity:v3 pressure:s1", 1, 0},
        {"maxwell:1,2", " current:v3i magnetic_current:a3i charge:s1i",
         " electric_field:v3i curl:a3i divergence:s1i", 0, 0},
        {NULL, "", "", 0, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        bldtt_kernel *kernel = NULL;
        if (cases[i].description)
            assert_int_equal(bldtt_kernel_create(cases[i].description, &kernel), BLDTT_OK);
        assert_fields(bldtt_kernel_strength_field, kernel, bldtt_kernel_strength_count(kernel),
                      cases[i].strengths);
        assert_fields(bldtt_kernel_result_field, kernel, bldtt_kernel_result_count(kernel),
                      cases[i].results);
        assert_int_equal(bldtt_kernel_max_derivative_order(kernel), cases[i].order);
        assert_int_equal(bldtt_kernel_is_reciprocal(kernel), cases[i].reciprocal);
        bldtt_kernel_destroy(kernel);
    }
}

static void bad_descriptions_are_explained(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "stokeslet-rotlet:EPS"},
        {"coulom", "no kernel \"coulom\""},
        {"coulomb:1", "as coulomb"},
        {"yukawa", "as yukawa:KAPPA"},
        {"yukawa:", "as yukawa:KAPPA"},
        {"yukawa:0,5", "as yukawa:KAPPA"},
        {"yukawa:1x", "as yukawa"},
        {"regularized-yukawa:1", "KAPPA,EPS"},
        {"yukawa:-1", "KAPPA must"},
        {"helmholtz:nan", "K must"},
        {"oscillatory:inf", "K must"},
        {"gaussian:0", "DELTA must"},
        {"helmholtz:1,-1", "DAMPING must"},
        {"helmholtz:1,", "K[,DAMPING]"},
        {"maxwell", "K[,DAMPING]"},
        {"matern:1,1", "NU must be from 0.5 to 2.5 in steps of 1"},
        {"matern:3.5,1", "NU must"},
        {"matern:0.5", "NU,LENGTH"},
        {"matern:0.5,0", "LENGTH must"},
        {"spline-coulomb:0", "as spline-coulomb"},
        {"rpy:0", "RADIUS must"},
        {"wendland:-1", "RADIUS must"},
        {"stokeslet:-1", "EPS must"},
        {"regularized-yukawa:1,-1", "EPS must"}};
    bldtt_kernel *kernel = NULL;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(bldtt_kernel_create(cases[i][0], &kernel), BLDTT_ERROR_ARGUMENT);
        assert_non_null(strstr(bldtt_error_message(), cases[i][1]));
    }
    char endless[200] = "yukawa:0.";
    memset(endless + strlen(endless), '1', 150);
    assert_int_equal(bldtt_kernel_create(endless, &kernel), BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_kernel_create(NULL, &kernel), BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_kernel_create("coulomb", NULL), BLDTT_ERROR_ARGUMENT);
    memory_fail_after(0);
    assert_int_equal(bldtt_kernel_create("coulomb", &kernel), BLDTT_ERROR_MEMORY);
    assert_null(kernel);
}

static void a_decimal_comma_changes_nothing(void **state)
{
    (void)state;
    if (!setlocale(LC_NUMERIC, "de_DE.UTF-8"))
        skip();
    const struct kernel kernel = builtin("regularized-yukawa:1,0.5", false);
    assert_string_equal(localeconv()->decimal_point, ",");
    setlocale(LC_NUMERIC, "C");
    assert_true(kernel.parameters[0] == 1 && kernel.parameters[1] == 0.5);
}

static double identity(double r, void *user_data)
{
    (void)user_data;
    return r;
}

static int refuse(int64_t count, const double *targets, const double *sources, double *values,
                  void *user_data)
{
    (void)count, (void)targets, (void)sources, (void)values, (void)user_data;
    return 1;
}

static void users_kernels_are_checked(void **state)
{
    (void)state;
    bldtt_kernel *made = NULL;
    assert_int_equal(bldtt_kernel_create_radial(NULL, NULL, NULL, 0, &made), BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_kernel_create_radial(identity, NULL, NULL, 4, &made),
                     BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_kernel_create_batched(NULL, NULL, 1, 1, 0, &made), BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_kernel_create_batched(refuse, NULL, 0, 1, 0, &made),
                     BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_kernel_create_batched(refuse, NULL, 1, 17, 0, &made), BLDTT_ERROR_LIMIT);
    assert_null(made);
    assert_int_equal(bldtt_kernel_create_batched(refuse, NULL, 2, 1, 0, &made), BLDTT_OK);
    assert_fields(bldtt_kernel_strength_field, made, 2, " component:s1 component:s1");
    assert_fields(bldtt_kernel_result_field, made, 1, " component:s1");
    assert_false(bldtt_kernel_max_derivative_order(made) || bldtt_kernel_is_reciprocal(made));
    const struct kernel without[] = {unwrap(made, false), builtin("maxwell:1", 0),
                                     builtin("stokeslet:0", 0)};
    for (int i = 0; i < 3; i++)
        assert_int_equal(kernel_with_derivatives(&without[i], 1 + i / 2, &(struct kernel){0}),
                         BLDTT_ERROR_UNSUPPORTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_usage_has_a_reference),
                                       cmocka_unit_test(fields_are_as_documented),
                                       cmocka_unit_test(bad_descriptions_are_explained),
                                       cmocka_unit_test(a_decimal_comma_changes_nothing),
                                       cmocka_unit_test(users_kernels_are_checked)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
