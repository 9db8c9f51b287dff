#include "runtime/calibration.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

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

static bool make_writable_folder(const char *base, const char *rest)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s/", base, rest);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    return faccessat(AT_FDCWD, path, R_OK | W_OK | X_OK, AT_EACCESS) == 0;
}

static bool is_usable(const char *folder)
{
    return make_writable_folder(folder, ".") && make_writable_folder(folder, "bus") &&
           make_writable_folder(folder, "codelets");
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
    if (chosen) {
        if (join(path, chosen, "") && is_usable(path))
            return BLDTT_OK;
        return FAIL(
            BLDTT_ERROR_FILE,
            "STARPU_PERF_MODEL_DIR must name a writable folder in under %d bytes, but is %s",
            CALIBRATION_PATH_SIZE, chosen);
    }
    if ((join(path, starpu_home(), "/.starpu/sampling") && is_usable(path)) ||
        make_private_folder(path, variable("TMPDIR")) || make_private_folder(path, "/tmp") ||
        make_private_folder(path, "/dev/shm"))
        return BLDTT_OK;
    return FAIL(BLDTT_ERROR_FILE, "StarPU needs a writable folder, and neither the home nor the "
                                  "temporary folder is one: set STARPU_PERF_MODEL_DIR");
}

int calibration_lock(const char *folder)
{
    /* Each host has files of its own, so a shared folder does not queue up a whole cluster. */
    char host[256] = "", path[PATH_MAX];
    gethostname(host, sizeof host - 1);
    snprintf(path, sizeof path, "%s/bus/%s.lock", folder, host);
    const int lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    while (lock >= 0 && flock(lock, LOCK_EX) != 0 && errno == EINTR)
        continue;
    return lock;
}

void calibration_unlock(int lock)
{
    if (lock < 0)
        return;
    flock(lock, LOCK_UN); /* closing would not do if another thread has forked meanwhile */
    close(lock);
}
