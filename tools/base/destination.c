#include "base/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/messages.h"

static char temporary_path[PATH_MAX];
static atomic_bool temporary_exists;

static void remove_temporary(void)
{
    if (temporary_exists)
        unlink(temporary_path);
    temporary_exists = false;
}

/* Dying by the signal itself is prompt in every phase, and tells a shell to stop its script. */
static void discard_and_die(int number)
{
    remove_temporary();
    signal(number, SIG_DFL);
    raise(number);
}

void discard_on_signals(void)
{
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sigaction action = {.sa_handler = discard_and_die};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction previous;
        if (sigaction(numbers[i], NULL, &previous) == 0 && previous.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
    signal(SIGXFSZ, SIG_IGN); /* so that a quota is an error like any other */
}

static bool cannot_write(const char *name, int error)
{
    return FAILURE("cannot write %s: %s", strcmp(name, "-") == 0 ? "standard output" : name,
                   strerror(error));
}

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The absolute path of a file that need not exist. Sets errno on failure. */
static bool resolve(const char *name, char path[PATH_MAX])
{
    if (realpath(name, path))
        return true;
    const char *base = base_name(name);
    char folder[PATH_MAX];
    if (errno != ENOENT || !*base)
        return false;
    snprintf(folder, sizeof folder, "%.*s.", (int)(base - name), name);
    if (!realpath(folder, path))
        return false;
    const size_t used = strlen(path);
    errno = ENAMETOOLONG;
    return (size_t)snprintf(path + used, PATH_MAX - used, "/%s", base) < PATH_MAX - used;
}

static bool is_written_in_place(const char *name)
{
    struct stat status;
    return strcmp(name, "-") == 0 || strcmp(name, "/dev/stdout") == 0 ||
           strcmp(name, "/dev/stderr") == 0 ||
           (stat(name, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

bool is_same_file(const char *name, const char *other_name)
{
    char path[PATH_MAX], other_path[PATH_MAX];
    return !is_written_in_place(name) && !is_written_in_place(other_name) && resolve(name, path) &&
           resolve(other_name, other_path) && strcmp(path, other_path) == 0;
}

static int create_temporary(const destination *destination)
{
    const char *extension = strrchr(base_name(destination->name), '.');
    const int folder_size = (int)(base_name(destination->final_path) - destination->final_path);
    for (unsigned attempt = 0;; attempt++) {
        errno = ENAMETOOLONG;
        if (snprintf(temporary_path, PATH_MAX, "%.*s.bldtt-%ld-%u%.16s", folder_size,
                     destination->final_path, (long)getpid(), attempt,
                     extension ? extension : "") >= PATH_MAX)
            return -1;
        temporary_exists = true;
        const int descriptor = open(temporary_path, O_WRONLY | O_CREAT | O_EXCL, 0666);
        temporary_exists = descriptor >= 0;
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor;
    }
}

static bool open_temporary(destination *destination)
{
    if (!resolve(destination->name, destination->final_path))
        return cannot_write(destination->name, errno);
    struct stat existing;
    const bool replaces = stat(destination->final_path, &existing) == 0;
    if (replaces && S_ISDIR(existing.st_mode))
        return cannot_write(destination->name, EISDIR);
    if (replaces && access(destination->final_path, W_OK) != 0)
        return cannot_write(destination->name, errno);
    const int descriptor = create_temporary(destination);
    if (descriptor < 0)
        return cannot_write(destination->name, errno);
    if (replaces)
        fchmod(descriptor, existing.st_mode & 0777);
    destination->path = temporary_path;
    destination->stream = fdopen(descriptor, "wb");
    if (destination->stream)
        return true;
    close(descriptor);
    remove_temporary();
    return cannot_write(destination->name, ENOMEM);
}

bool destination_open(const char *name, destination *destination)
{
    *destination = (struct destination){.name = name, .path = name};
    if (!is_written_in_place(name))
        return open_temporary(destination);
    destination->stream = strcmp(name, "-") == 0 ? stdout : fopen(name, "ab");
    return destination->stream || cannot_write(name, errno);
}

void destination_discard(destination *destination)
{
    if (destination->stream != stdout)
        fclose(destination->stream);
    remove_temporary();
}

bool destination_commit(destination *destination)
{
    FILE *stream = destination->stream;
    bool written = fflush(stream) == 0 && !ferror(stream);
    if (stream != stdout)
        written = fclose(stream) == 0 && written;
    if (written && temporary_exists)
        written = rename(temporary_path, destination->final_path) == 0;
    const int error = errno;
    remove_temporary();
    return written || cannot_write(destination->name, error);
}

bool destination_check(const char *name)
{
    /* Opening a pipe would wait for its reader, and closing it would end the reader's input. */
    if (is_written_in_place(name))
        return strcmp(name, "-") == 0 || access(name, W_OK) == 0 || cannot_write(name, errno);
    destination trial;
    if (!destination_open(name, &trial))
        return false;
    destination_discard(&trial);
    return true;
}
