"""Runs the command in a folder and a StarPU home of its own, after some lines of shell."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["top_builddir"])
# Past libtool's wrapper, a shell script that would meet the limits first.
PROGRAM = next(path for path in (BUILD / ".libs/bldtt", BUILD / "bldtt") if path.exists())
NAMESPACE = ("unshare", "--map-root-user", "--mount")


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.home = Path(folder.name)
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("STARPU_", "XDG_", "OMP_"))
        }
        libraries = filter(None, [str(BUILD / ".libs"), os.environ.get("LD_LIBRARY_PATH")])
        self.environment.update(
            STARPU_HOME=folder.name, TMPDIR=folder.name, LD_LIBRARY_PATH=":".join(libraries)
        )

    def run_after(self, lines, arguments, launcher=(), program=PROGRAM):
        return subprocess.run(
            [*launcher, "bash", "-ec", f'{lines}\nexec "$@"', "-", program, *arguments.split()],
            check=False,
            capture_output=True,
            cwd=self.home,
            env=self.environment,
            text=True,
            timeout=60,
        )

    def succeed_after(self, *arguments):
        done = self.run_after(*arguments)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done

    def require_mounts(self):
        if self.run_after(f"{' '.join(NAMESPACE)} mount -t tmpfs none .", "--version").returncode:
            self.skipTest("this user cannot have mounts of their own")
