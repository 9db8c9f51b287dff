/* A StarPU of another configuration, played by initialisers that clear more or less. */
#define _GNU_SOURCE
#include "support/harness.h"

#include <dlfcn.h>

static long codelet_excess, task_excess;

static void initialise(const char *name, void *structure, size_t size, long excess)
{
    if (excess == 0)
        ((void (*)(void *))dlsym(RTLD_NEXT, name))(structure);
    else
        memset(structure, 0, size + excess);
}

void starpu_codelet_init(struct starpu_codelet *cl)
{
    initialise(__func__, cl, sizeof *cl, codelet_excess);
}

void starpu_task_init(struct starpu_task *task)
{
    initialise(__func__, task, sizeof *task, task_excess);
}

static void other_structures_are_refused_before_starpu_starts(void **state)
{
    (void)state;
    bldtt_context *context = NULL;
    codelet_excess = 2048;
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_RUNTIME, "struct starpu_codelet");
    codelet_excess = 0;
    task_excess = -8;
    assert_fails(bldtt_context_create(&context), BLDTT_ERROR_RUNTIME, "struct starpu_task");
    assert_false(starpu_is_initialized());
    task_excess = 0;
    assert_ok(bldtt_context_create(&context));
    bldtt_context_destroy(context);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_structures_are_refused_before_starpu_starts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
