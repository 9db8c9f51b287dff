/* Rules and expansions of the user's, through bldtt_methods.h; and Barnes and Hut's, built in. */
#include "support/squares.h"

#include <stdio.h>
#include <unistd.h>

enum { SAMPLES = 150 };

static void assert_refused(struct trial *trial, bldtt_status status, const char *words)
{
    trial->results[0] = 7;
    assert_int_equal(trial_try(trial), status);
    if (!strstr(bldtt_error_message(), words))
        fail_msg("\"%s\" lacks \"%s\"", bldtt_error_message(), words);
    assert_true(trial->results[0] == 7);
    trial_forget_plan(trial);
}

static unsigned operations_run(const struct trial *trial)
{
    unsigned operations = 0;
    for (int operation = 0; bldtt_operation_name(operation); operation++)
        operations |= (trial_tasks(trial, operation) > 0) << operation;
    return operations;
}

static void any_verdicts_cover_each_pair_once(void **state)
{
    (void)state;
    for (int variant = 0; variant < 16; variant++) {
        const bool intermediates = variant & 1, apart = variant & 2, fitted = variant & 4;
        struct trial trial = square_trial(3000, apart ? 2000 : 0, 1 + variant % 3, intermediates);
        assert_ok(bldtt_options_set_tree(trial.options,
                                         fitted ? BLDTT_TREE_FITTED : BLDTT_TREE_OCTREE, 10));
        if (variant & 8) {
            bldtt_expansion expansion = square_expansion(intermediates);
            expansion.pp = NULL;
            assert_ok(bldtt_options_set_expansion(trial.options, &expansion, NULL));
        }
        assert_ok(trial_try(&trial));
        assert_at_most(square_error(&trial), 1e-10);
        assert_int_equal(bldtt_plan_method(trial.plan), BLDTT_METHOD_CUSTOM);
        assert_int_equal(operations_run(&trial), 0xff);
        trial_destroy(&trial);
    }
}

static void leaves_larger_than_a_link_come_in_pieces(void **state)
{
    (void)state;
    struct trial trial = square_trial(12000, 0, 2, true);
    assert_ok(bldtt_options_set_tree(trial.options, BLDTT_TREE_OCTREE, 3000));
    assert_ok(trial_try(&trial));
    assert_at_most(square_error(&trial), 1e-10);
    trial_destroy(&trial);
}

static void an_expansion_alone_uses_what_it_has(void **state)
{
    (void)state;
    const unsigned downward = 1 << BLDTT_OPERATION_CP | 1 << BLDTT_OPERATION_CC |
                              1 << BLDTT_OPERATION_PROXY_TO_CHILD |
                              1 << BLDTT_OPERATION_PROXY_TO_TARGET;
    for (int variant = 0; variant < 3; variant++) {
        struct trial trial = square_trial(6000, 0, 1, variant == 1);
        const bldtt_expansion treecode = {square_size, square_apply, square_apply,
                                          .pc = square_apply};
        assert_ok(bldtt_options_set_rule(trial.options, NULL, NULL));
        if (variant == 2)
            assert_ok(bldtt_options_set_expansion(trial.options, &treecode, NULL));
        assert_ok(trial_try(&trial));
        assert_at_most(square_error(&trial), 1e-10);
        assert_int_equal(operations_run(&trial), variant == 2 ? 0xff & ~downward : 0xff);
        trial_destroy(&trial);
    }
}

static double radius_of(const bldtt_cell *cell)
{
    return hypot(cell->box->half[0], hypot(cell->box->half[1], cell->box->half[2]));
}

/* The paper's criterion. It also holds the library to what it says of a cell. */
static bldtt_verdict separated(const bldtt_cell *target, const bldtt_cell *source,
                               const double offset[3], void *theta)
{
    for (int axis = 0; axis < 3; axis++) {
        const double half = source->box->half[axis] * (1 + 1e-12);
        if (fabs(target->box->center[axis] - source->box->center[axis] - offset[axis]) > 1e-9 ||
            source->low[axis] < -half || source->high[axis] > half ||
            source->low[axis] > source->high[axis])
            return BLDTT_PAIR_FAIL;
    }
    if (radius_of(target) + radius_of(source) <
        *(double *)theta * hypot(offset[0], hypot(offset[1], offset[2])))
        return source->count < 50   ? BLDTT_PAIR_PP
               : target->count < 50 ? BLDTT_PAIR_PC
                                    : BLDTT_PAIR_CC;
    if (!source->is_leaf)
        return target->is_leaf ? BLDTT_PAIR_SPLIT_SOURCE : BLDTT_PAIR_SPLIT_BOTH;
    return target->is_leaf ? BLDTT_PAIR_PP : BLDTT_PAIR_SPLIT_TARGET;
}

static void a_rule_alone_uses_the_proxies(void **state)
{
    (void)state;
    double theta = 0.7;
    for (bldtt_tree tree = BLDTT_TREE_OCTREE; tree <= BLDTT_TREE_FITTED; tree++) {
        struct trial trial = trial_create("yukawa:0.3", 1, SHAPE_SWIMMERS, 12000, 1);
        assert_ok(bldtt_options_set_rule(trial.options, separated, &theta));
        assert_ok(bldtt_options_set_tree(trial.options, tree, 100));
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-3));
        assert_at_most(trial_run(&trial, SAMPLES), 1e-3);
        assert_true(trial_tasks(&trial, BLDTT_OPERATION_CC) > 0);
        trial_destroy(&trial);
    }
}

static int dipoles_with_gradients(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)scratch, (void)data;
    for (const bldtt_link *link = links; link < links + count; link++) {
        for (int64_t k = 0; k < link->target_count * link->source_count; k++) {
            const int64_t i = k / link->source_count, j = k % link->source_count;
            const double *x = link->targets + 3 * i, *y = link->sources + 3 * j,
                         *q = link->from + 4 * j;
            const double d[] = {x[0] - y[0], x[1] - y[1], x[2] - y[2]},
                         r = hypot(d[0], hypot(d[1], d[2]));
            const double along = q[1] * d[0] + q[2] * d[1] + q[3] * d[2], cube = r * r * r;
            link->to[4 * i] += r > 0 ? q[0] / r + along / cube : 0;
            for (int a = 0; a < 3 && r > 0; a++)
                link->to[4 * i + 1 + a] += (q[1 + a] - (q[0] + 3 * along / (r * r)) * d[a]) / cube;
        }
    }
    return 0;
}

static void strengths_and_results_are_in_the_callers_units(void **state)
{
    (void)state;
    struct trial trial = trial_create("coulomb-dipole", 1, SHAPE_CUBE, 600, 2);
    for (size_t i = 0; i < 3 * trial.source_count; i++)
        trial.sources[i] *= 70;
    const bldtt_expansion expansion = {square_size, .pp = dipoles_with_gradients};
    assert_ok(bldtt_options_set_expansion(trial.options, &expansion, NULL));
    assert_at_most(trial_run(&trial, SAMPLES), 1e-13);
    trial_destroy(&trial);
}

static bldtt_verdict always(const bldtt_cell *target, const bldtt_cell *source,
                            const double offset[3], void *verdict)
{
    (void)target, (void)source, (void)offset;
    return *(bldtt_verdict *)verdict;
}

static void a_rule_that_fails_or_cannot_end_is_an_error(void **state)
{
    (void)state;
    struct trial trial = square_trial(3000, 0, 1, false);
    const struct {
        int verdict;
        const char *words;
    } cases[] = {{BLDTT_PAIR_FAIL, "the rule returned 0"},
                 {99, "the rule returned 99"},
                 {-1, "the rule returned -1"},
                 {BLDTT_PAIR_SPLIT_SOURCE, "cannot end: it splits a source leaf"},
                 {BLDTT_PAIR_SPLIT_TARGET, "cannot end: it splits a target leaf"},
                 {BLDTT_PAIR_SPLIT_BOTH, "cannot end"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_ok(bldtt_options_set_rule(trial.options, always, (void *)&cases[i].verdict));
        assert_refused(&trial, BLDTT_ERROR_KERNEL, cases[i].words);
    }
    trial_destroy(&trial);
}

static int failing(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)count, (void)links, (void)scratch, (void)data;
    return 42;
}

static int poisoning(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)count, (void)scratch, (void)data;
    links->to[0] = NAN;
    return 0;
}

static void an_operator_that_fails_or_is_missing_is_named(void **state)
{
    (void)state;
    bldtt_expansion expansion;
    const struct {
        bldtt_operator *member;
        const char *name;
    } operators[] = {
#define NAMED(name) {&expansion.name, #name}
        NAMED(source_to_proxy),
        NAMED(proxy_merge),
        NAMED(pc),
        NAMED(cp),
        NAMED(cc),
        NAMED(proxy_to_child),
        NAMED(proxy_to_target),
        NAMED(pp),
        NAMED(to_intermediate),
        NAMED(shift),
        NAMED(from_intermediate)};
    struct trial trial = square_trial(3000, 0, 1, false);
    assert_ok(bldtt_options_set_tree(trial.options, BLDTT_TREE_OCTREE, 10));
    for (int i = 0; i < 11; i++) {
        char words[64];
        expansion = square_expansion(i > 7);
        *operators[i].member = failing;
        assert_ok(bldtt_options_set_expansion(trial.options, &expansion, NULL));
        snprintf(words, sizeof words, "%s returned 42", operators[i].name);
        assert_refused(&trial, BLDTT_ERROR_KERNEL, words);

        *operators[i].member = poisoning;
        assert_ok(bldtt_options_set_expansion(trial.options, &expansion, NULL));
        assert_refused(&trial, BLDTT_ERROR_KERNEL, "nan");

        *operators[i].member = NULL;
        assert_int_equal(bldtt_options_set_expansion(trial.options, &expansion, NULL),
                         i > 7 ? BLDTT_ERROR_ARGUMENT : BLDTT_OK);
        snprintf(words, sizeof words, "needs %s,", operators[i].name);
        if (i < 7)
            assert_refused(&trial, BLDTT_ERROR_ARGUMENT, words);
    }
    trial_destroy(&trial);
}

/* Its data are a form and the size for it. */
static int64_t odd_size(bldtt_form form, int level, double side, void *data)
{
    const int64_t *odd = data;
    return form == odd[0] ? odd[1] : square_size(form, level, side, NULL);
}

static void bad_sizes_and_options_are_refused(void **state)
{
    (void)state;
    struct trial trial = square_trial(3000, 0, 1, true);
    bldtt_expansion expansion = square_expansion(true);
    int64_t odd[] = {BLDTT_FORM_MULTIPOLE, -3};
    expansion.size = odd_size;
    assert_ok(bldtt_options_set_expansion(trial.options, &expansion, odd));
    assert_refused(&trial, BLDTT_ERROR_KERNEL, "is -3");
    odd[1] = INT64_MAX;
    assert_refused(&trial, BLDTT_ERROR_LIMIT, "must be from 0");
    odd[1] = 0;
    for (; odd[0] <= BLDTT_FORM_INTERMEDIATE; odd[0]++)
        assert_refused(&trial, BLDTT_ERROR_ARGUMENT,
                       (const char *[]){"multipole", "local", "intermediates"}[odd[0]]);

    expansion.size = NULL;
    assert_int_equal(bldtt_options_set_expansion(trial.options, &expansion, NULL),
                     BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_options_set_tree(trial.options, 2, 10), BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_options_set_tree(trial.options, BLDTT_TREE_FITTED, -1),
                     BLDTT_ERROR_ARGUMENT);
    assert_int_equal(bldtt_options_set_rule(NULL, NULL, NULL), BLDTT_ERROR_ARGUMENT);

    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLTC));
    assert_refused(&trial, BLDTT_ERROR_UNSUPPORTED, "takes no rule");
    assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_CUSTOM));
    assert_ok(bldtt_options_set_tree(trial.options, BLDTT_TREE_FITTED, 0));
    assert_ok(bldtt_options_set_rule(trial.options, NULL, NULL));
    assert_refused(&trial, BLDTT_ERROR_UNSUPPORTED, "fitted tree");
    assert_ok(bldtt_options_set_expansion(trial.options, NULL, NULL));
    assert_refused(&trial, BLDTT_ERROR_UNSUPPORTED, "needs a rule or an expansion");
    trial_destroy(&trial);
}

static void a_miss_is_measured_and_never_repeated(void **state)
{
    (void)state;
    double theta = 0.99;
    for (bldtt_check check = BLDTT_CHECK_RETRY; check <= BLDTT_CHECK_REPORT; check++) {
        struct trial trial = trial_create("helmholtz:40", 0, SHAPE_CUBE, 8000, 1);
        assert_ok(bldtt_options_set_rule(trial.options, separated, &theta));
        assert_ok(bldtt_options_set_tree(trial.options, BLDTT_TREE_FITTED, 200));
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-2));
        assert_ok(bldtt_options_set_check(trial.options, check));
        assert_int_equal(trial_try(&trial),
                         check == BLDTT_CHECK_RETRY ? BLDTT_ERROR_TOLERANCE : BLDTT_OK);
        const double ratio =
            trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE) / trial_error(&trial, SAMPLES);
        assert_true(ratio > 0.5 && ratio < 2);
        assert_true(trial_statistic(&trial, BLDTT_STAT_MISSED_TOLERANCE) == 1);
        assert_true(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) == 1);
        trial_destroy(&trial);
    }
}

static void its_tasks_are_traced_under_any_scheduler(void **state)
{
    const char *schedulers[] = {"eager", "dmdas", "heteroprio", "random", NULL};
    for (size_t i = 0; i < sizeof schedulers / sizeof *schedulers; i++) {
        trial_group_teardown(state);
        assert_ok(bldtt_context_create_with_scheduler(schedulers[i], &trial_context));
        struct trial trial = square_trial(3000, 0, 1, true);
        assert_ok(bldtt_options_set_tracing(trial.options, 1));
        assert_ok(trial_try(&trial));
        assert_at_most(square_error(&trial), 1e-10);

        static char text[1 << 20];
        char path[64];
        snprintf(path, sizeof path, "custom-%ld.json", (long)getpid());
        assert_ok(bldtt_plan_write_trace(trial.plan, path));
        FILE *file = fopen(path, "r");
        assert_non_null(file);
        text[fread(text, 1, sizeof text - 1, file)] = 0;
        fclose(file);
        remove(path);
        assert_true(strstr(text, "source_to_proxy") && strstr(text, "\"cc\""));
        trial_destroy(&trial);
    }
}

static void barnes_hut_meets_a_tolerance(void **state)
{
    (void)state;
    const char *kernels[] = {"coulomb", "coulomb", "regularized-coulomb:0.01", "stokeslet:0"};
    for (int i = 0; i < 4; i++) {
        struct trial trial =
            trial_create(kernels[i], i == 2, i % 2 ? SHAPE_CUBE : SHAPE_PLUMMER, 12000, 1 + i / 3);
        if (i == 3)
            trial_set_targets(&trial, SHAPE_GAUSSIAN, 3000);
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BARNES_HUT));
        assert_ok(bldtt_options_set_tolerance(trial.options, 1e-2));
        assert_at_most(trial_run(&trial, SAMPLES), 1e-2);
        assert_int_equal(bldtt_plan_method(trial.plan), BLDTT_METHOD_BARNES_HUT);
        assert_true(trial_tasks(&trial, BLDTT_OPERATION_PC) > 0);
        trial_destroy(&trial);
    }
}

/* About the centre of its box, a cell's mass would err in proportion to theta. */
static void barnes_hut_errs_by_the_square_of_theta(void **state)
{
    (void)state;
    double errors[2];
    for (int i = 0; i < 2; i++) {
        struct trial trial = trial_create("coulomb", 1, SHAPE_PLUMMER, 20000, 1);
        trial_set_targets(&trial, SHAPE_GAUSSIAN, 500);
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BARNES_HUT));
        assert_ok(bldtt_options_set_parameters(trial.options, i ? 0.2 : 0.6, 1, 16));
        errors[i] = trial_run(&trial, SAMPLES);
        assert_at_most(trial_direct_share(&trial), i ? 0.9 : 0.3);
        trial_destroy(&trial);
    }
    assert_at_most(errors[0], 1e-2);
    assert_at_most(errors[1], errors[0] / 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_verdicts_cover_each_pair_once),
        cmocka_unit_test(leaves_larger_than_a_link_come_in_pieces),
        cmocka_unit_test(an_expansion_alone_uses_what_it_has),
        cmocka_unit_test(a_rule_alone_uses_the_proxies),
        cmocka_unit_test(strengths_and_results_are_in_the_callers_units),
        cmocka_unit_test(a_rule_that_fails_or_cannot_end_is_an_error),
        cmocka_unit_test(an_operator_that_fails_or_is_missing_is_named),
        cmocka_unit_test(bad_sizes_and_options_are_refused),
        cmocka_unit_test(a_miss_is_measured_and_never_repeated),
        cmocka_unit_test(its_tasks_are_traced_under_any_scheduler),
        cmocka_unit_test(barnes_hut_meets_a_tolerance),
        cmocka_unit_test(barnes_hut_errs_by_the_square_of_theta),
    };
    return cmocka_run_group_tests(tests, trial_group_setup, trial_group_teardown);
}
