#include "runtime/startup/seals.h"

#include "base/comm.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_SEALS = 256, HOST_SIZE = 256 };

struct seals {
    bool renewing, sound;
    char host[HOST_SIZE];
    size_t count;
    double checksums[MAX_SEALS];
};

/* As StarPU puts it in the names of files. */
static void find_host(char host[HOST_SIZE])
{
    const char *forced = getenv("STARPU_HOSTNAME");
    snprintf(host, HOST_SIZE, "%s", forced ? forced : "");
    if (!*host && gethostname(host, HOST_SIZE - 1) == 0)
        host[strcspn(host, ".")] = '\0';
}

int seals_lock(const char *folder)
{
    /* Each host has files of its own, so a shared folder does not queue up a whole cluster. */
    char host[HOST_SIZE] = "", path[PATH_MAX];
    find_host(host);
    snprintf(path, sizeof path, "%s/bus/%s.lock", folder, host);
    const int seals = open(path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    while (seals >= 0 && flock(seals, LOCK_EX) != 0 && errno == EINTR)
        continue;
    return seals;
}

void seals_unlock(int file)
{
    if (file < 0)
        return;
    flock(file, LOCK_UN); /* closing would not do if another thread has forked meanwhile */
    close(file);
}

/* Of the name and the contents. Negative unless it is a plain file that StarPU can rewrite. */
static double checksum(int folder, const char *name)
{
    const int file = openat(folder, name, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return -1;
    struct stat status;
    char bytes[4096];
    double sum = comm_fingerprint(0, name, strlen(name));
    ssize_t count = fstat(file, &status) == 0 && S_ISREG(status.st_mode) ? 1 : -1;
    while (count > 0 && (count = read(file, bytes, sizeof bytes)) > 0)
        sum = comm_fingerprint(sum + (double)count, bytes, count);
    close(file);
    return count == 0 ? sum : -1;
}

static void visit_file(struct seals *seals, int folder, const char *name)
{
    const double sum = checksum(folder, name);
    if (seals->renewing) {
        if (sum >= 0 && seals->count < MAX_SEALS)
            seals->checksums[seals->count++] = sum;
        return;
    }
    for (size_t i = 0; sum >= 0 && i < seals->count; i++)
        if (seals->checksums[i] == sum)
            return;
    seals->sound &= unlinkat(folder, name, 0) == 0 || errno == ENOENT;
}

static bool is_bus_file(const char *name, const char *host)
{
    static const char *const kinds[] = {".config",    ".affinity",     ".latency",
                                        ".bandwidth", ".platform.xml", ".platform.v4.xml"};
    const size_t length = strlen(host);
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (strncmp(name, host, length) == 0 && strcmp(name + length, kinds[i]) == 0)
            return true;
    return false;
}

static bool is_our_model(const char *name, const char *host)
{
    const char *dot = strchr(name, '.');
    return strncmp(name, "bldtt_", strlen("bldtt_")) == 0 && dot && strcmp(dot + 1, host) == 0;
}

static void visit_folder(struct seals *seals, const char *parent, const char *name,
                         bool (*selects)(const char *name, const char *host))
{
    char path[PATH_MAX];
    DIR *folder =
        snprintf(path, sizeof path, "%s/%s", parent, name) < PATH_MAX ? opendir(path) : NULL;
    seals->sound &= folder && faccessat(AT_FDCWD, path, W_OK | X_OK, AT_EACCESS) == 0;
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (selects(entry->d_name, seals->host))
            visit_file(seals, dirfd(folder), entry->d_name);
    closedir(folder);
}

/* Models lie in a folder named by the version of their format, which StarPU does not tell. */
static void visit_all(struct seals *seals, const char *folder)
{
    char path[PATH_MAX];
    find_host(seals->host);
    visit_folder(seals, folder, "bus", is_bus_file);
    snprintf(path, sizeof path, "%s/codelets", folder);
    DIR *versions = opendir(path);
    if (!versions)
        return;
    for (const struct dirent *entry; (entry = readdir(versions));)
        if (!entry->d_name[strspn(entry->d_name, "0123456789")])
            visit_folder(seals, path, entry->d_name, is_our_model);
    closedir(versions);
}

bool seals_remove_broken(int file, const char *folder)
{
    struct seals seals = {.sound = true};
    const ssize_t bytes = pread(file, seals.checksums, sizeof seals.checksums, 0);
    seals.count = bytes > 0 ? bytes / sizeof *seals.checksums : 0;
    visit_all(&seals, folder);
    return seals.sound;
}

void seals_renew(int file, const char *folder)
{
    struct seals seals = {.renewing = true};
    visit_all(&seals, folder);
    /* A list that is not written whole only has files measured again. */
    (void)!pwrite(file, seals.checksums, sizeof seals.checksums, 0);
}
