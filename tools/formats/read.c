#include "formats/read.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/frames.h"
#include "formats/readers.h"

typedef struct text_format {
    const char *name;
    bool (*is)(const char *path, span text);
    bool (*read)(const read_request *request, span text, particles *set);
} text_format;

/* The most telling first. Any other text is a table. */
static const text_format FORMATS[] = {
    {"LAMMPS dump", is_lammps, read_lammps},
    {"extended XYZ", is_extended_xyz, read_extended_xyz},
    {"PDB", is_pdb, read_pdb},
    {"PQR", is_pqr, read_pqr},
    {"XYZ", is_xyz, read_xyz},
    {"ScalFMM", is_fma, read_fma},
};

static bool read_text(const read_request *request, span text, particles *set)
{
    for (size_t i = 0; i < sizeof FORMATS / sizeof *FORMATS; i++) {
        request->reading->format = FORMATS[i].name;
        if (FORMATS[i].is(request->name, text))
            return FORMATS[i].read(request, text, set);
    }
    request->reading->format = "table";
    return check_text(request->name, text) && read_table(request, text, set);
}

static bool read_content(const read_request *request, span bytes, particles *set)
{
    if (!is_npy(bytes) && !check_signature(request->name, bytes))
        return false;
    if (has_extension(request->name, ".npy") || is_npy(bytes))
        return read_npy(request, bytes, set);
    char *storage;
    const bool done = text_decode(request->name, &bytes, &storage) &&
                      (request->is_list ? read_list : read_text)(request, bytes, set);
    free(storage);
    if (done)
        particles_keep(set, request->share);
    return done;
}

bool read_bytes(const read_request *request, span bytes, particles *set)
{
    reading *reading = request->reading;
    *reading = (struct reading){
        .format = "npy", .frame = request->frame > 0 ? request->frame : 1, .frames = 1};
    if (!read_content(request, bytes, set) || !frames_check(request, reading->frames))
        return false;
    if (reading->frames > 1 && request->frame == 0)
        warning("%s: only frame 1 of %" PRId64 " is read%s", request->name, reading->frames,
                request->strengths > 0 ? "; choose another with --frame" : "");
    return true;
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
