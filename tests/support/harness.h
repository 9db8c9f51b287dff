/* cmocka, and a small task graph with a known answer. */
#ifndef BLDTT_TESTS_SUPPORT_HARNESS_H
#define BLDTT_TESTS_SUPPORT_HARNESS_H

#include "runtime/task_group.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>
#include <starpu.h>

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != BLDTT_OK)                                                                    \
            fail_msg("%s: %s", #call, bldtt_error_message());                                      \
    } while (0)

#define assert_fails(call, status, words)                                                          \
    do {                                                                                           \
        assert_int_equal(call, status);                                                            \
        if (!strstr(bldtt_error_message(), words))                                                 \
            fail_msg("\"%s\" lacks \"%s\"", bldtt_error_message(), words);                         \
    } while (0)

static inline struct starpu_task *call(struct starpu_codelet *codelet, void *argument)
{
    struct starpu_task *task = starpu_task_create();
    task->cl = codelet;
    task->cl_arg = argument;
    return task;
}

static inline void add_variable(void *buffers[], void *argument)
{
    (void)argument;
    const struct starpu_variable_interface *target = buffers[0], *source = buffers[1];
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): StarPU keeps addresses as integers */
    *(long *)target->ptr += *(const long *)source->ptr;
}

/* A task for target += source. */
static inline struct starpu_task *addition(starpu_data_handle_t target, starpu_data_handle_t source,
                                           bool commutes)
{
    static struct starpu_codelet codelet = {
        .cpu_funcs = {add_variable}, .nbuffers = STARPU_VARIABLE_NBUFFERS, .name = "add"};
    struct starpu_task *task = call(&codelet, NULL);
    task->nbuffers = 2;
    task->handles[0] = target;
    task->modes[0] = commutes ? STARPU_RW | STARPU_COMMUTE : STARPU_RW;
    task->handles[1] = source;
    task->modes[1] = STARPU_R;
    return task;
}

static inline void register_variables(int count, long *values, starpu_data_handle_t *handles)
{
    for (int i = 0; i < count; i++)
        starpu_variable_data_register(&handles[i], STARPU_MAIN_RAM, (uintptr_t)&values[i],
                                      sizeof *values);
}

static inline void unregister_variables(int count, starpu_data_handle_t *handles)
{
    for (int i = 0; i < count; i++)
        starpu_data_unregister(handles[i]);
}

enum { FIBONACCI_COUNT = 41, LAST_FIBONACCI = 102334155 };

/* Each number needs the two before it, so the last is right only if every task ran in order. */
static inline bldtt_status fibonacci(struct task_group *group, long *last)
{
    long values[FIBONACCI_COUNT] = {0, 1};
    starpu_data_handle_t handles[FIBONACCI_COUNT];
    runtime_wake();
    register_variables(FIBONACCI_COUNT, values, handles);
    for (int i = 2; i < FIBONACCI_COUNT; i++) {
        task_group_submit(group, addition(handles[i], handles[i - 1], true), BLDTT_OPERATION_PP,
                          i % 4, 1);
        task_group_submit(group, addition(handles[i], handles[i - 2], true), BLDTT_OPERATION_CC,
                          i % 3, 10);
    }
    const bldtt_status status = task_group_wait(group, 0, 1);
    unregister_variables(FIBONACCI_COUNT, handles);
    runtime_rest();
    *last = values[FIBONACCI_COUNT - 1];
    return status;
}

/* Safe on any thread, unlike an assertion. */
static inline bool runtime_computes(const struct runtime *runtime)
{
    struct task_group *group = NULL;
    long last = 0;
    const bool done = task_group_create(runtime, false, NULL, NULL, NULL, &group) == BLDTT_OK &&
                      fibonacci(group, &last) == BLDTT_OK;
    task_group_destroy(group);
    return done && last == LAST_FIBONACCI;
}

/* Group fixtures: the state is the runtime, awake. */
static inline int start_runtime(void **state)
{
    const struct runtime *runtime;
    if (runtime_acquire(NULL, &runtime) != BLDTT_OK)
        return 1;
    runtime_wake();
    *state = (void *)runtime;
    return 0;
}

static inline int stop_runtime(void **state)
{
    (void)state;
    runtime_rest();
    runtime_release();
    return 0;
}

#endif
