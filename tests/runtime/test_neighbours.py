"""How many cores a process takes, and which, where it shares the machine."""

import json
import os
import unittest

from command import NAMESPACE, CommandTest

SUM = "sum --count 100 --report - --quiet"
CORES = sorted(os.sched_getaffinity(0))


class Neighbours(CommandTest):
    def setUp(self):
        super().setUp()
        if self.workers_after("") < 2:
            self.skipTest("this takes two cores")

    def workers_after(self, lines, launcher=()):
        done = self.succeed_after(f"export STARPU_NOPENCL=0\n{lines}", SUM, launcher)
        self.warnings = done.stderr
        return json.loads(done.stdout)["workers"]["cpu"]

    def test_a_binding_to_one_core_is_reported_unless_it_is_the_users_own(self):
        one_core = ("taskset", "-c", str(CORES[0]))
        for lines, advice in (
            ("export OMPI_COMM_WORLD_LOCAL_SIZE=1", "--bind-to none"),
            ("export OMP_PROC_BIND=true", "OMP_PROC_BIND"),
            (f"export OMPI_COMM_WORLD_LOCAL_SIZE={os.cpu_count()}", "^$"),
            ("export OMP_PROC_BIND=false", "^$"),
            ("", "^$"),
        ):
            with self.subTest(lines):
                self.assertEqual(self.workers_after(lines, one_core), 1)
                self.assertRegex(self.warnings, advice)

    def test_a_containers_quota_caps_the_workers(self):
        self.require_mounts()
        (self.home / "cgroup").write_text("0::/\n")
        (self.home / "mountinfo").write_text(f"1 1 0:1 / {self.home} rw - cgroup2 none rw\n")
        (self.home / "cpu.max").write_text("50000 100000\n")
        lines = "for f in cgroup mountinfo; do mount --no-canonicalize --bind $f /proc/$$/$f; done"
        self.assertEqual(self.workers_after(lines, NAMESPACE), 1)
        self.assertEqual(self.warnings, "")
        self.assertEqual(self.workers_after(f"{lines}; export STARPU_NCPU=2", NAMESPACE), 2)


if __name__ == "__main__":
    unittest.main()
