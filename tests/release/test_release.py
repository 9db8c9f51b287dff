"""Nothing that a release offered is removed or changed. Its folder here is never edited."""

import os
import re
import shlex
import tempfile
import unittest
from pathlib import Path

import interface


def pinned(part):
    paths = list(Path(__file__).parent.glob(f"*/{part}.txt"))
    assert paths, f"no release pins the part '{part}'"
    return {line for path in paths for line in path.read_text().splitlines()}


class Release(unittest.TestCase):
    maxDiff = None

    def test_every_released_fact_holds(self):
        for name, part in interface.PARTS.items():
            with self.subTest(name):
                try:
                    self.assertEqual(sorted(pinned(name) - set(part())), [], "removed or changed")
                except interface.Missing as reason:
                    self.skipTest(str(reason))

    def test_released_functions_stay_exported(self):
        """tests/api/symbols.sh holds the library to this list."""
        exported = (interface.SOURCE / "tests/api/symbols.txt").read_text().split()
        released = re.findall(r"(bldtt_\w+)\(", "\n".join(pinned("c")))
        self.assertEqual(sorted(set(released) - set(exported)), [])

    @unittest.skipUnless((interface.BUILD / "bldtt.mod").exists(), "this build has no Fortran")
    def test_released_fortran_names_stay_public(self):
        names = re.findall(r"\bbldtt_\w+", "\n".join(pinned("fortran")), re.IGNORECASE)
        uses = [
            f"use bldtt, only: {name}\n"
            for name in names
            if interface.HAS_MPI or not name.startswith("bldtt_mpi")
        ]
        with tempfile.TemporaryDirectory() as folder:
            program = Path(folder) / "uses.f90"
            program.write_text(f"program uses\n{''.join(uses)}end program\n")
            compiler = shlex.split(os.environ["FC"])
            done = interface.run(
                *compiler, f"-I{interface.BUILD}", "-c", program, "-o", program.with_suffix(".o")
            )
        self.assertEqual(done.returncode, 0, done.stderr)


if __name__ == "__main__":
    unittest.main()
