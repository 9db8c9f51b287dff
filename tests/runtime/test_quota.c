/* CPU quotas, in made-up control groups. */
#include "support/harness.h"
#include "support/sandbox.h"

#include "runtime/startup/quota.h"

#include <sys/stat.h>

static void put(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

static void make_groups(const char *mounts, const char *groups)
{
    assert_int_equal(mkdir("fs", 0700) | mkdir("fs/pod", 0700) | mkdir("fs/pod/job", 0700), 0);
    put("mountinfo", mounts);
    put("cgroup", groups);
}

static void the_tightest_ancestor_binds_in_version_2(void **state)
{
    (void)state;
    assert_int_equal(quota_find(".").cores, 0);
    make_groups("20 1 8:1 / / rw - ext4 /dev/a rw\n30 20 0:26 / fs rw shared:4 - cgroup2 none rw\n",
                "0::/pod/job\n");
    put("fs/pod/job/cpu.max", "max 100000\n");
    assert_int_equal(quota_find(".").cores, 0);
    put("fs/pod/cpu.max", "250000 100000\n");
    const struct quota of_pod = quota_find(".");
    assert_int_equal(of_pod.cores, 3);
    put("fs/pod/job/cpu.max", "800000 100000\n");
    assert_int_equal(quota_find(".").group, of_pod.group);
    put("fs/pod/job/cpu.max", "1000 100000\n");
    assert_int_equal(quota_find(".").cores, 1);
    assert_int_not_equal(quota_find(".").group, of_pod.group);
}

static void a_container_sees_part_of_the_hierarchy_in_version_1(void **state)
{
    (void)state;
    make_groups("31 20 0:27 / other rw - cgroup cgroup rw,cpuset\n"
                "32 20 0:28 /docker/7 fs ro - cgroup cgroup rw,cpu,cpuacct\n",
                "3:cpuset:/\n2:cpu,cpuacct:/docker/7/pod\n0::/\n");
    put("fs/cpu.cfs_period_us", "50000\n");
    put("fs/cpu.cfs_quota_us", "-1\n");
    assert_int_equal(quota_find(".").cores, 0);
    put("fs/cpu.cfs_quota_us", "200000\n");
    assert_int_equal(quota_find(".").cores, 4);
    put("fs/pod/cpu.cfs_period_us", "50000\n");
    put("fs/pod/cpu.cfs_quota_us", "100000\n");
    assert_int_equal(quota_find(".").cores, 2);
    put("cgroup", "2:cpu,cpuacct:/docker/77\n");
    assert_int_equal(quota_find(".").cores, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        sandboxed_test(the_tightest_ancestor_binds_in_version_2),
        sandboxed_test(a_container_sees_part_of_the_hierarchy_in_version_1),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
