/* StarPU aborts on a timing file that is empty, cut off or garbled. So we keep a checksum of each
 * that it has written whole, and remove any other for it to measure again. That covers this host's
 * bus files and our own codelets' models, and nothing else in the folder. */
#ifndef BLDTT_RUNTIME_STARTUP_SEALS_H
#define BLDTT_RUNTIME_STARTUP_SEALS_H

#include <stdbool.h>

/* Opens this host's list of checksums and locks it, as processes that start at once would read each
 * other's half-written files. Not every file system locks. Returns -1 if it cannot be opened. */
int seals_lock(const char *folder);
void seals_unlock(int file);

/* Returns false if something is left that StarPU would abort on. */
bool seals_remove_broken(int file, const char *folder);

/* Accepts the files as they are now. */
void seals_renew(int file, const char *folder);

#endif
