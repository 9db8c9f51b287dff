/* Test fixtures: a test runs in an empty folder, and what it sets with set_variable() is undone. */
#ifndef BLDTT_TESTS_SUPPORT_SANDBOX_H
#define BLDTT_TESTS_SUPPORT_SANDBOX_H

#include "runtime/startup/environment.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static struct {
    char folder[32], previous[PATH_MAX];
    struct environment environment;
} sandbox;

#define set_variable(name, value) assert_ok(environment_set(&sandbox.environment, name, value))
#define sandboxed_test(test) cmocka_unit_test_setup_teardown(test, enter_sandbox, leave_sandbox)

static inline int enter_sandbox(void **state)
{
    (void)state;
    snprintf(sandbox.folder, sizeof sandbox.folder, "/tmp/bldtt-test-XXXXXX");
    return !getcwd(sandbox.previous, PATH_MAX) || !mkdtemp(sandbox.folder) || chdir(sandbox.folder);
}

static inline int leave_sandbox(void **state)
{
    (void)state;
    environment_restore(&sandbox.environment);
    char command[64];
    snprintf(command, sizeof command, "rm -r %s", sandbox.folder);
    return chdir(sandbox.previous) || system(command);
}

/* The file's text, valid until the next call; "" if there is no file. */
static inline const char *contents(const char *path)
{
    static char text[1 << 16];
    FILE *file = fopen(path, "r");
    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return text;
}

#endif
