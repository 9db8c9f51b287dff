/* A file that appears whole or not at all: it is written under a temporary name and renamed.
 * "-" is standard output, and devices and pipes are written in place. One is open at a time. */
#ifndef BLDTT_TOOLS_DESTINATION_H
#define BLDTT_TOOLS_DESTINATION_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct destination {
    const char *name;
    char final_path[PATH_MAX]; /* past any symbolic link */
    const char *path;          /* where to write; it has the extension of `name` */
    FILE *stream;              /* open on `path` */
} destination;

/* Fails if the file could not be written, and leaves nothing behind. */
bool destination_check(const char *name);

bool destination_open(const char *name, destination *destination);

/* Reports any error of the stream. */
bool destination_commit(destination *destination);
void destination_discard(destination *destination);

/* Whether writing one would replace the other, even if neither exists yet. */
bool is_same_file(const char *name, const char *other_name);

/* Makes Ctrl-C and its kin remove the temporary file before they end the process. */
void discard_on_signals(void);

#endif
