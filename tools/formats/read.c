#include "formats/read.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/messages.h"

bool count_strength_columns(const read_request *request, int64_t line, int64_t columns,
                            int64_t *strengths)
{
    char place[32] = "";
    if (line > 0)
        snprintf(place, sizeof place, ":%" PRId64, line);
    if (request->strengths == 0) {
        *strengths = 0;
        if (columns < 3)
            return FAILURE("%s%s: %" PRId64 " columns, but a target needs x, y and z",
                           request->name, place, columns);
        if (columns > 3)
            warning("%s%s: of %" PRId64 " columns, the first three are taken as x, y and z",
                    request->name, place, columns);
        return true;
    }
    *strengths = columns - 3;
    if (*strengths < 1 || *strengths % request->strengths != 0)
        return FAILURE("%s%s: %" PRId64 " columns, but this kernel needs x, y, z and then %d "
                       "strength%s for each right-hand side",
                       request->name, place, columns, request->strengths,
                       request->strengths == 1 ? "" : "s");
    return true;
}

static bool refuse_names(const read_request *request)
{
    return FAILURE("%s: --strength-columns needs a text table with a header", request->name);
}

static bool read_text(const read_request *request, span text, particles *set)
{
    if (has_extension(request->name, ".pqr") || is_pqr(text))
        return request->strength_names ? refuse_names(request) : read_pqr(request, text, set);
    return read_table(request, text, set);
}

bool read_bytes(const read_request *request, span bytes, particles *set)
{
    if (has_extension(request->name, ".npy") || is_npy(bytes))
        return request->strength_names ? refuse_names(request) : read_npy(request, bytes, set);
    char *storage;
    const bool done =
        text_decode(request->name, &bytes, &storage) && read_text(request, bytes, set);
    free(storage);
    if (done)
        particles_keep(set, request->share);
    return done;
}

static bool read_to_end(const char *name, int descriptor, char **buffer, size_t *size)
{
    for (size_t capacity = 0;;) {
        if (*size == capacity) {
            capacity = 2 * capacity + 65536;
            char *larger = realloc(*buffer, capacity);
            if (!larger)
                return FAILURE("%s: out of memory", name);
            *buffer = larger;
        }
        const ssize_t received = read(descriptor, *buffer + *size, capacity - *size);
        if (received == 0)
            return true;
        if (received > 0)
            *size += (size_t)received;
        else if (errno != EINTR)
            return FAILURE("cannot read %s: %s", name, strerror(errno));
    }
}

static bool read_stream(const read_request *request, int descriptor, particles *set)
{
    char *buffer = NULL;
    size_t size = 0;
    const bool done = read_to_end(request->name, descriptor, &buffer, &size) &&
                      read_bytes(request, (span){buffer, buffer + size}, set);
    free(buffer);
    return done;
}

/* A mapping loads only the pages that a share needs. */
static bool read_mapped(const read_request *request, int descriptor, particles *set)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return read_stream(request, descriptor, set);
    const size_t size = (size_t)status.st_size;
    char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (bytes == MAP_FAILED) // NOLINT(performance-no-int-to-ptr): the system's constant
        return read_stream(request, descriptor, set);
    const bool done = read_bytes(request, (span){bytes, bytes + size}, set);
    munmap(bytes, size);
    return done;
}

bool read_file(const read_request *request, particles *set)
{
    if (strcmp(request->name, "-") == 0) {
        read_request named = *request;
        named.name = "standard input";
        return read_stream(&named, STDIN_FILENO, set);
    }
    const int descriptor = open(request->name, O_RDONLY);
    if (descriptor < 0)
        return FAILURE("cannot read %s: %s", request->name, strerror(errno));
    const bool done = read_mapped(request, descriptor, set);
    close(descriptor);
    return done;
}
