#include "runtime/startup/quota.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum { LINE_SIZE = 2048 }; /* the formats below read at most 1023 bytes into each name */

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX ? fopen(path, "re") : NULL;
}

static void read_numbers(const char *folder, const char *name, long *first, long *second)
{
    FILE *file = open_in(folder, name);
    if (!file)
        return;
    if (fscanf(file, "%ld", first) == 1 && second)
        (void)!fscanf(file, "%ld", second);
    fclose(file);
}

static void tighten(struct quota *quota, const char *folder)
{
    long allowed = 0, period = 0; /* without a quota, "max" or -1 */
    read_numbers(folder, "cpu.max", &allowed, &period);
    read_numbers(folder, "cpu.cfs_quota_us", &allowed, NULL);
    read_numbers(folder, "cpu.cfs_period_us", &period, NULL);
    struct stat status;
    if (allowed <= 0 || period <= 0 || stat(folder, &status) != 0)
        return;
    const int cores = (int)fmin(ceil((double)allowed / (double)period), INT_MAX);
    if (quota->cores == 0 || cores <= quota->cores)
        *quota = (struct quota){cores, status.st_ino};
}

static bool lists_cpu(const char *names)
{
    char list[LINE_SIZE];
    snprintf(list, sizeof list, ",%.1023s,", names);
    return strstr(list, ",cpu,");
}

/* Version 1 lists a hierarchy's controllers, and version 2 has one hierarchy and lists none. */
static bool find_group(const char *process, bool unified, char group[LINE_SIZE / 2])
{
    FILE *file = open_in(process, "cgroup");
    char line[LINE_SIZE], names[LINE_SIZE / 2];
    bool found = false;
    while (file && !found && fgets(line, sizeof line, file))
        found = unified ? sscanf(line, "0::%1023[^\n]", group) == 1
                        : sscanf(line, "%*d:%1023[^:]:%1023[^\n]", names, group) == 2 &&
                              lists_cpu(names);
    if (file)
        fclose(file);
    return found;
}

/* A mount shows the hierarchy from `root` down. Each group above ours binds us too. */
static void climb(struct quota *quota, const char *mount, const char *root, const char *group)
{
    const size_t hidden = strcmp(root, "/") == 0 ? 0 : strlen(root);
    if (strncmp(group, root, hidden) != 0 || (group[hidden] && group[hidden] != '/'))
        return;
    char folder[LINE_SIZE];
    snprintf(folder, sizeof folder, "%s%s", mount, group + hidden);
    for (char *end = strchr(folder, '\0'); end; end = strrchr(folder + strlen(mount), '/')) {
        *end = '\0';
        tighten(quota, folder);
    }
}

struct quota quota_find(const char *process)
{
    struct quota quota = {0};
    FILE *mounts = open_in(process, "mountinfo");
    if (!mounts)
        return quota;
    char line[LINE_SIZE], type[16];
    char root[LINE_SIZE / 2], mount[LINE_SIZE / 2], options[LINE_SIZE / 2], group[LINE_SIZE / 2];
    while (fgets(line, sizeof line, mounts)) {
        const char *system = strstr(line, " - cgroup");
        if (!system || sscanf(line, "%*s %*s %*s %1023s %1023s", root, mount) != 2 ||
            sscanf(system, " - %15s %*s %1023s", type, options) != 2)
            continue;
        const bool unified = strcmp(type, "cgroup2") == 0;
        if ((unified || lists_cpu(options)) && find_group(process, unified, group))
            climb(&quota, mount, root, group);
    }
    fclose(mounts);
    return quota;
}
