"""What the Python tests of the command share."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

try:
    import numpy as np
except ImportError:
    print("NumPy is missing")
    sys.exit(77)

__all__ = ["BUILD", "ScratchTest", "np"]

BUILD = Path(os.environ["top_builddir"])


class ScratchTest(unittest.TestCase):
    """Each test runs in an empty folder of its own."""

    program = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        self.random = np.random.default_rng(1)

    def call(self, arguments, status=0, **options):
        words = arguments.split() if isinstance(arguments, str) else arguments
        done = subprocess.run(
            [self.program, *words],
            check=False,
            capture_output=True,
            text=True,
            timeout=120,
            **options,
        )
        self.assertEqual(done.returncode, status, f"{arguments}: {done.stderr}")
        return done

    def assert_files(self, *names):
        self.assertEqual(sorted(os.listdir()), sorted(names))
