#include "support/harness.h"
#include "support/sandbox.h"

#include "base/memory.h"

#include <glob.h>
#include <locale.h>
#include <sys/resource.h>
#include <sys/stat.h>

static int occurrences(const char *text, const char *word)
{
    int count = 0;
    for (; (text = strstr(text, word)); text++)
        count++;
    return count;
}

static size_t file_count(void)
{
    glob_t found;
    const size_t count = glob("*", 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    return count;
}

static struct task_group *traced_fibonacci(void **state)
{
    struct task_group *group;
    long last;
    assert_ok(task_group_create(*state, true, NULL, NULL, NULL, &group));
    assert_ok(fibonacci(group, &last));
    return group;
}

static void the_graph_has_the_edges_that_the_data_imply(void **state)
{
    enum { A, B, C, D, VARIABLES };
    const struct {
        int target, source;
        bool commutes;
    } tasks[] = {{A, D, true}, {A, D, true}, {B, A, false}, {C, A, false}, {B, C, false}};
    long values[VARIABLES] = {0};
    starpu_data_handle_t handles[VARIABLES];
    struct task_group *group;
    assert_ok(task_group_create(*state, true, NULL, NULL, NULL, &group));
    register_variables(VARIABLES, values, handles);
    for (int i = 0; i < 5; i++)
        assert_ok(task_group_submit(
            group, addition(handles[tasks[i].target], handles[tasks[i].source], tasks[i].commutes),
            i, PRIORITY_LOW, 1));
    assert_ok(task_group_wait(group, 0, 1));
    unregister_variables(VARIABLES, handles);
    assert_ok(task_group_write_graph(&comm_alone, group, "graph.dot"));
    task_group_destroy(group);

    const char *text = contents("graph.dot");
    const char *edges[] = {"t0 -> j", "t1 -> j", " -> t2\n", " -> t3\n", "t2 -> t4", "t3 -> t4"};
    assert_int_equal(occurrences(text, "->"), 6);
    for (int i = 0; i < 6; i++)
        assert_int_equal(occurrences(text, edges[i]), 1);
    assert_int_equal(occurrences(text, "t1 [label=\"proxy_merge\""), 1);
}

static void traces_show_every_task(void **state)
{
    struct task_group *group = traced_fibonacci(state);
    assert_ok(task_group_write_trace(&comm_alone, group, "trace.json"));
    assert_ok(task_group_write_trace(&comm_alone, group, "trace.SVG"));
    task_group_destroy(group);
    assert_int_equal(occurrences(contents("trace.json"), "\"name\":\"pp\""), 39);
    assert_int_equal(occurrences(contents("trace.json"), "\"work\":10}"), 39);
    assert_int_equal(occurrences(contents("trace.SVG"), "<rect"), 78);
    assert_int_equal(occurrences(contents("trace.SVG"), ">cc: 39 tasks"), 1);
    assert_int_equal(file_count(), 2);
}

static void a_decimal_comma_does_not_reach_the_files(void **state)
{
    set_variable("LOCPATH", sandbox.folder);
    if (system("localedef -i de_DE -f ISO-8859-1 ./comma 2>/dev/null") != 0 ||
        !setlocale(LC_NUMERIC, "comma"))
        skip();
    struct task_group *group = traced_fibonacci(state);
    assert_ok(task_group_write_trace(&comm_alone, group, "trace.json"));
    task_group_destroy(group);
    const char callers_point = *localeconv()->decimal_point;
    setlocale(LC_NUMERIC, "C");
    assert_int_equal(callers_point, ',');
    assert_int_equal(occurrences(contents("trace.json"), "."), 2 * 78);
}

static void a_failed_write_leaves_the_old_file_and_nothing_else(void **state)
{
    struct task_group *group = traced_fibonacci(state);
    assert_ok(task_group_write_graph(&comm_alone, group, "graph.dot"));
    char *before = strdup(contents("graph.dot"));

    memory_fail_after(0);
    assert_fails(task_group_write_graph(&comm_alone, group, "graph.dot"), BLDTT_ERROR_MEMORY,
                 "graph");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max});
    const bldtt_status status = task_group_write_graph(&comm_alone, group, "graph.dot");
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_fails(status, BLDTT_ERROR_FILE, "too large");
    assert_fails(task_group_write_graph(&comm_alone, group, "no/graph.dot"), BLDTT_ERROR_FILE,
                 "no/graph.dot");
    assert_fails(task_group_write_graph(&comm_alone, group, "graph.svg"), BLDTT_ERROR_ARGUMENT,
                 ".dot");
    assert_fails(task_group_write_trace(&comm_alone, group, "trace"), BLDTT_ERROR_ARGUMENT,
                 ".json or .svg");
    task_group_destroy(group);

    assert_ok(task_group_create(*state, false, NULL, NULL, NULL, &group));
    assert_fails(task_group_write_graph(&comm_alone, group, "graph.dot"), BLDTT_ERROR_ARGUMENT,
                 "set_tracing");
    task_group_destroy(group);
    assert_string_equal(contents("graph.dot"), before);
    assert_int_equal(file_count(), 1);
    free(before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(the_graph_has_the_edges_that_the_data_imply),
        sandboxed_test(traces_show_every_task),
        sandboxed_test(a_decimal_comma_does_not_reach_the_files),
        sandboxed_test(a_failed_write_leaves_the_old_file_and_nothing_else),
    };
    return cmocka_run_group_tests(tests, start_runtime, stop_runtime);
}
