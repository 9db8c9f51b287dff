#include "runtime/drawing.h"

#include "runtime/workers.h"

#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <strings.h>
#include <unistd.h>

const char *operation_color(int operation)
{
    static const char *const colors[OPERATION_COUNT] = {
        [BLDTT_SOURCE_TO_PROXY] = "#f2b134",
        [BLDTT_PROXY_MERGE] = "#e4572e",
        [BLDTT_PP] = "#8ec6ee",
        [BLDTT_PC] = "#c9a0dc",
        [BLDTT_CP] = "#e87ea1",
        [BLDTT_CC] = "#4a7fd0",
        [BLDTT_PROXY_TO_CHILD] = "#2e9e6b",
        [BLDTT_PROXY_TO_TARGET] = "#a6d46a",
    };
    return operation == OPERATION_NONE ? "#b8b8b8" : colors[operation];
}

void lanes_create(struct lanes *lanes)
{
    int seen[WORKER_KINDS] = {0};
    *lanes = (struct lanes){0};
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++) {
        const enum worker_kind kind = worker_kind_of(worker);
        if (!worker_kind_is_built(kind))
            continue;
        snprintf(lanes->names[lanes->count], sizeof *lanes->names, "%s %d", worker_kind_name(kind),
                 seen[kind]++);
        lanes->of_worker[worker] = lanes->count++;
    }
}

static bldtt_status fail_to_write(const char *path)
{
    const int cause = errno;
    return FAIL(BLDTT_ERROR_FILE, "cannot write %s: %s", path, strerror(cause));
}

static bldtt_status draw_in_c_locale(const struct batch *batch, drawing draw, FILE *file)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return FAIL_MEMORY("a locale");
    locale_t callers = uselocale(plain);
    const bldtt_status status = draw(batch, file);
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
static bldtt_status write_file(const struct batch *batch, drawing draw, const char *path)
{
    if (!batch->tracing)
        return FAIL(BLDTT_ERROR_ARGUMENT,
                    "no tasks were recorded: see bldtt_options_set_tracing()");
    char temporary[PATH_MAX];
    FILE *file = open_beside(path, temporary);
    if (!file)
        return fail_to_write(path);
    bldtt_status status = draw_in_c_locale(batch, draw, file);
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

bldtt_status batch_write_trace(const struct batch *batch, const char *path)
{
    if (has_extension(path, ".json"))
        return write_file(batch, draw_perfetto, path);
    if (has_extension(path, ".svg"))
        return write_file(batch, draw_gantt, path);
    return FAIL(BLDTT_ERROR_ARGUMENT, "path is \"%s\", but a trace's must end in .json or .svg",
                path);
}

bldtt_status batch_write_graph(const struct batch *batch, const char *path)
{
    if (has_extension(path, ".dot"))
        return write_file(batch, draw_graph, path);
    return FAIL(BLDTT_ERROR_ARGUMENT, "path is \"%s\", but a graph's must end in .dot", path);
}
