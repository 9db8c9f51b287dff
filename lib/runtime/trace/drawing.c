#include "runtime/trace/drawing.h"

#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <strings.h>
#include <unistd.h>

const char *operation_color(int operation)
{
    static const char *const colors[OPERATION_COUNT] = {
        [BLDTT_OPERATION_SOURCE_TO_PROXY] = "#f2b134",
        [BLDTT_OPERATION_PROXY_MERGE] = "#e4572e",
        [BLDTT_OPERATION_PP] = "#8ec6ee",
        [BLDTT_OPERATION_PC] = "#c9a0dc",
        [BLDTT_OPERATION_CP] = "#e87ea1",
        [BLDTT_OPERATION_CC] = "#4a7fd0",
        [BLDTT_OPERATION_PROXY_TO_CHILD] = "#2e9e6b",
        [BLDTT_OPERATION_PROXY_TO_TARGET] = "#a6d46a",
    };
    return operation == OPERATION_NONE ? "#b8b8b8" : colors[operation];
}

static bldtt_status fail_to_write(const char *path)
{
    const int cause = errno;
    return FAIL(BLDTT_ERROR_FILE, "cannot write %s: %s", path, strerror(cause));
}

static bldtt_status draw_in_c_locale(const void *subject, drawing draw, FILE *file)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return FAIL_MEMORY("a locale");
    locale_t callers = uselocale(plain);
    const bldtt_status status = draw(subject, file);
    uselocale(callers);
    freelocale(plain);
    return status;
}

/* Not mkstemp(), whose file would keep permissions that ignore the umask. */
static FILE *open_beside(const char *path, char temporary[PATH_MAX])
{
    static atomic_uint serial;
    FILE *file;
    do {
        if (snprintf(temporary, PATH_MAX, "%s.%ld-%u.tmp", path, (long)getpid(), serial++) >=
            PATH_MAX) {
            errno = ENAMETOOLONG;
            return NULL;
        }
        file = fopen(temporary, "wx");
    } while (!file && errno == EEXIST);
    return file;
}

/* The path holds either what it did before or the whole drawing. */
static bldtt_status write_file(const void *subject, drawing draw, const char *path)
{
    char temporary[PATH_MAX];
    FILE *file = open_beside(path, temporary);
    if (!file)
        return fail_to_write(path);
    bldtt_status status = draw_in_c_locale(subject, draw, file);
    const bool complete = !ferror(file);
    const bool closed = fclose(file) == 0;
    if (status == BLDTT_OK && !(complete && closed && rename(temporary, path) == 0))
        status = fail_to_write(path);
    if (status != BLDTT_OK)
        remove(temporary);
    return status;
}

static bool has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

static bldtt_status require_records(const struct task_group *group)
{
    if (!group->tracing)
        return FAIL(BLDTT_ERROR_ARGUMENT,
                    "no tasks were recorded: see bldtt_options_set_tracing()");
    return BLDTT_OK;
}

bldtt_status task_group_write_trace(struct comm *comm, const struct task_group *group,
                                    const char *path)
{
    const bool json = has_extension(path, ".json");
    if (!json && !has_extension(path, ".svg"))
        return FAIL(BLDTT_ERROR_ARGUMENT, "path is \"%s\", but a trace's must end in .json or .svg",
                    path);
    TRY(require_records(group));
    struct timeline timeline = {0};
    bldtt_status status = timeline_gather(comm, group, &timeline);
    if (status == BLDTT_OK && comm->rank == 0)
        status = write_file(&timeline, json ? draw_perfetto : draw_gantt, path);
    timeline_release(&timeline);
    return status;
}

bldtt_status task_group_write_graph(struct comm *comm, const struct task_group *group,
                                    const char *path)
{
    if (!has_extension(path, ".dot"))
        return FAIL(BLDTT_ERROR_ARGUMENT, "path is \"%s\", but a graph's must end in .dot", path);
    TRY(require_records(group));
    TRY(comm_agree(comm, BLDTT_OK));
    return comm->rank == 0 ? write_file(group, draw_graph, path) : BLDTT_OK;
}
