"""Under any limit on the process, a sum or a clear error."""

import os
import shutil
import unittest

from command import BUILD, PROGRAM, CommandTest

SUM = "sum --count 2e4 --tol 1e-3 --quiet"
LOADER_FAILED = 127


@unittest.skipIf(b"__asan_init" in PROGRAM.read_bytes(), "AddressSanitizer needs terabytes")
class Limits(CommandTest):
    def sweep(self, flag, limits, complaint, lines="", **options):
        """The limits must reach from an error to a sum."""
        statuses = set()
        for limit in limits:
            done = self.run_after(f"{lines}\nulimit -S {flag} {limit} || exit 77", SUM, **options)
            if done.returncode == 77:
                self.skipTest(f"the hard limit is below ulimit {flag} {limit}")
            statuses.add(done.returncode)
            with self.subTest(limit=limit):
                self.assertIn(done.returncode, (0, 1, LOADER_FAILED), done.stderr)
                if done.returncode == 1:
                    self.assertRegex(done.stderr, f"bldtt: .*{complaint}")
        self.assertLessEqual({0, 1}, statuses)

    def test_address_space(self):
        limits = [int(20e3 * 1.12**step) for step in range(45)]
        self.sweep("-v", limits, "out of memory", "export STARPU_NCPU=2")

    def test_address_space_of_a_large_machine(self):
        machine = "export HWLOC_SYNTHETIC='core:64 pu:2' STARPU_WORKERS_NOBIND=1"
        self.sweep("-v", [int(40e3 * 1.6**step) for step in range(12)], "out of memory", machine)

    def test_arenas_leave_room_for_large_stacks(self):
        lines = "ulimit -S -s 200000 || exit 77; export STARPU_NCPU=2"
        self.sweep("-v", range(780000, 1000000, 20000), "out of memory", lines)

    def test_data(self):
        limits = [int(4e3 * 1.25**step) for step in range(25)]
        self.sweep("-d", limits, "out of memory", "export STARPU_NCPU=2")

    def test_stack(self):
        self.sweep("-s", [64, 96, 128, 192, 256], "ulimit -s")
        self.sweep("-s", [8192, 4000000], "ulimit -s", "ulimit -v 2000000; export STARPU_NCPU=2")

    def test_files(self):
        self.sweep("-n", [4, 6, 8, 10, 12, 64], "open files")
        self.sweep("-f", [0, 1, 100000], "too large", "export POCL_KERNEL_CACHE=0")

    @unittest.skipUnless(os.geteuid() == 0, "only root can become a user who has no other thread")
    def test_threads(self):
        self.home.chmod(0o777)
        private_starpu = BUILD.glob(".libs/bldtt-starpu/lib/*.so.?")
        for path in [PROGRAM, *BUILD.glob(".libs/libbldtt-starpu.so.?"), *private_starpu]:
            shutil.copy(path, self.home)
        user = ("setpriv", f"--reuid={2**30 + os.getpid()}")
        lines = "export STARPU_NCPU=2 LD_LIBRARY_PATH=.:$LD_LIBRARY_PATH"
        if self.run_after(lines, "--version", user, "./bldtt").returncode:
            self.skipTest("there is no other user to become")
        self.sweep("-u", range(1, 10), "ulimit -u", lines, launcher=user, program="./bldtt")


if __name__ == "__main__":
    unittest.main()
