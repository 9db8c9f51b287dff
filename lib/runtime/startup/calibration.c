#include "runtime/startup/calibration.h"

#include "base/error.h"
#include "runtime/startup/seals.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* As many files as StarPU writes when it starts, each larger than any of them. */
enum { TRIAL_FILES = 8, TRIAL_BYTES = 32 << 10 };

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool join(char path[CALIBRATION_PATH_SIZE], const char *base, const char *rest)
{
    return base &&
           snprintf(path, CALIBRATION_PATH_SIZE, "%s%s", base, rest) < CALIBRATION_PATH_SIZE;
}

/* Returns an errno. */
static int make_folder(const char *base, const char *rest)
{
    char path[PATH_MAX];
    int full = 0;
    snprintf(path, sizeof path, "%s/%s/", base, rest);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, S_IRWXU) != 0 && (errno == ENOSPC || errno == EDQUOT))
            full = ENOSPC;
        *slash = '/';
    }
    return faccessat(AT_FDCWD, path, R_OK | W_OK | X_OK, AT_EACCESS) == 0 ? 0 : full ? full : errno;
}

static bool make_folders(const char *folder)
{
    return make_folder(folder, "bus") == 0 && make_folder(folder, "codelets") == 0;
}

/* Only writing tells, as a quota does not show in the file system's counts. Sets errno. */
static bool has_room(const char *folder, int files)
{
    static const char zeros[TRIAL_BYTES];
    char path[PATH_MAX];
    struct rlimit largest;
    errno = EFBIG;
    if (getrlimit(RLIMIT_FSIZE, &largest) == 0 && largest.rlim_cur < TRIAL_BYTES)
        return false;
    snprintf(path, sizeof path, "%s/bus/bldtt-XXXXXX", folder);
    const int file = mkstemp(path);
    if (file < 0)
        return false;
    unlink(path);
    errno = ENOSPC;
    const bool fits = write(file, zeros, TRIAL_BYTES) == TRIAL_BYTES &&
                      (files == 1 || has_room(folder, files - 1));
    return close(file) == 0 && fits;
}

static bool is_usable(const char *folder)
{
    if (!make_folders(folder))
        return false;
    const int lock = seals_lock(folder);
    const bool sound = seals_remove_broken(lock, folder);
    seals_unlock(lock);
    return sound && has_room(folder, TRIAL_FILES);
}

static const char *starpu_home(void)
{
    if (variable("XDG_CACHE_HOME"))
        return variable("XDG_CACHE_HOME");
    if (variable("STARPU_HOME"))
        return variable("STARPU_HOME");
    const char *home = variable("HOME"); /* a missing one is not ours to create */
    return home && access(home, F_OK) == 0 ? home : NULL;
}

/* The name is predictable, so that measurements outlast the process: check whose folder it is. */
static bool make_private_folder(char path[CALIBRATION_PATH_SIZE], const char *parent)
{
    char name[32];
    snprintf(name, sizeof name, "/bldtt-starpu-%lu", (unsigned long)geteuid());
    if (!join(path, parent, name))
        return false;
    mkdir(path, S_IRWXU);
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
           !(status.st_mode & (S_IWGRP | S_IWOTH)) && is_usable(path);
}

bldtt_status calibration_folder(char path[CALIBRATION_PATH_SIZE])
{
    const char *chosen = variable("STARPU_PERF_MODEL_DIR");
    const int fault = !chosen ? 0 : join(path, chosen, "") ? make_folder(path, ".") : ENAMETOOLONG;
    if (fault != 0 && fault != ENOSPC)
        return FAIL(
            BLDTT_ERROR_FILE,
            "STARPU_PERF_MODEL_DIR must name a writable folder in under %d bytes, but is %s",
            CALIBRATION_PATH_SIZE, chosen);

    if (((chosen || join(path, starpu_home(), "/.starpu/sampling")) && is_usable(path)) ||
        make_private_folder(path, variable("TMPDIR")) || make_private_folder(path, "/tmp") ||
        make_private_folder(path, "/dev/shm"))
        return BLDTT_OK;
    return FAIL(BLDTT_ERROR_FILE,
                "StarPU needs a folder to write in, and neither the home nor the temporary folder "
                "serves (%s): set STARPU_PERF_MODEL_DIR",
                strerror(errno));
}

int calibration_open(const char *folder)
{
    make_folders(folder); /* they may have been removed since the start */
    const int lock = seals_lock(folder);
    seals_remove_broken(lock, folder);
    return lock;
}

void calibration_close(int lock, const char *folder)
{
    if (has_room(folder, 1)) /* or else what StarPU wrote may be cut off */
        seals_renew(lock, folder);
    seals_unlock(lock);
}
