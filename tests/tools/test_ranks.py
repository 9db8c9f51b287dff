"""The bldtt command under mpirun."""

import os
import unittest
from pathlib import Path

from scratch import BUILD, ScratchTest, np
from test_command import SOURCE, coulomb, load_json, spline

ON_POCL = {
    "STARPU_OPENCL_ON_CPUS": "1",
    "STARPU_NOPENCL": "1",
    "STARPU_NCPU": "0",
    "POCL_CACHE_DIR": str(BUILD / "tests/device/cache/pocl"),
}


class Ranks(ScratchTest):
    program = SOURCE / "tests/distributed/launch.sh"

    def run_on(self, ranks, arguments, status=0, **variables):
        words = [str(ranks), BUILD / "bldtt", *arguments.split()]
        return self.call(words, status, env={**os.environ, **variables})

    def assert_right(self, sources, results, tolerance, targets=None):
        exact = coulomb(sources, (sources if targets is None else targets)[:: len(results) // 150])
        error = results.reshape(len(results), -1)[:: len(results) // 150] - exact
        self.assertLess(np.linalg.norm(error), tolerance * np.linalg.norm(exact))

    def test_each_rank_reads_its_part_and_the_rows_keep_their_order(self):
        sources = self.random.uniform(-1, 1, (9001, 4))
        targets = self.random.normal(size=(7000, 3))
        np.save("sources.npy", sources)
        np.savetxt("targets.txt", targets)
        self.run_on(3, "sum sources.npy --targets targets.txt --output out.csv")
        results = np.loadtxt("out.csv", skiprows=1)
        self.assertEqual(len(results), len(targets))
        self.assert_right(sources, results, 1e-6, targets)

    def test_radii_stay_with_their_points(self):
        sources = self.random.random((9001, 4))
        radii = 10 ** self.random.uniform(-4, -1, 9001)
        np.save("sources.npy", sources)
        np.savetxt("radii.txt", radii)
        self.run_on(
            3,
            "sum sources.npy --kernel spline-coulomb --softening radii.txt --method bldtt "
            "--output out.npy",
        )
        exact = spline(sources, radii, sources[::60], radii[::60])
        error = np.load("out.npy")[::60] - exact
        self.assertLess(np.linalg.norm(error), 1e-6 * np.linalg.norm(exact))

    def test_the_rank_that_reads_a_cell_tells_the_others(self):
        text = '2\nProperties=pos:R:3:q:R:1 Lattice="-2 0 0 0 2 0 0 0 2"\n0 0 0 1\n1 1 1 -1\n'
        words = ["2", BUILD / "bldtt", "sum", "-", "--periodic", "file", "--output", "out.npy"]
        self.call(words, input=text)
        np.testing.assert_allclose(np.load("out.npy")[1], 1.762674773070988 / 3**0.5, 1e-6)

    def test_a_first_run_makes_the_same_shape_and_traces_every_rank(self):
        problem = "sum --generate plummer --count 8000 --tol 1e-4 --save-sources"
        self.run_on(
            4,
            f"{problem} four.npy --output out.npy --trace trace.json --report run.json",
            STARPU_HOME=str(Path.cwd()),
            XDG_CACHE_HOME=str(Path.cwd()),
        )
        self.run_on(1, f"{problem} one.npy")
        np.testing.assert_array_equal(np.load("four.npy"), np.load("one.npy"))
        self.assert_right(np.load("one.npy"), np.load("out.npy"), 1e-4)
        self.assertEqual(load_json("run.json")["ranks"], 4)
        events = load_json("trace.json")["traceEvents"]
        lanes = {e["tid"]: e["args"]["name"] for e in events if e["name"] == "thread_name"}
        busy = {lanes[e["tid"]].split()[1].strip(":,") for e in events if e["ph"] == "X"}
        self.assertEqual(busy, set("0123"))

    def test_a_bad_row_on_the_last_rank_is_one_message_and_no_file(self):
        sources = self.random.uniform(-1, 1, (900, 4))
        sources[850, 1] = np.nan
        np.save("sources.npy", sources)
        done = self.run_on(3, "sum sources.npy --output out.npy", status=1)
        self.assertEqual(done.stderr.count("sources.npy"), 1)
        self.assert_files("sources.npy")

    def test_a_limit_on_submitted_tasks_is_no_deadlock(self):
        self.run_on(
            3,
            "sum --count 30000 --tol 1e-3 --save-sources in.npy --output out.npy",
            STARPU_LIMIT_MAX_SUBMITTED_TASKS="8",
            STARPU_LIMIT_MIN_SUBMITTED_TASKS="4",
        )
        self.assert_right(np.load("in.npy"), np.load("out.npy"), 1e-3)

    def test_halos_reach_opencl_workers(self):
        if "define HAVE_OPENCL 1" not in (BUILD / "config.h").read_text():
            self.skipTest("this build has no OpenCL")
        if not any(Path(os.getenv("OCL_ICD_VENDORS", "/etc/OpenCL/vendors")).glob("pocl*")):
            self.skipTest("PoCL is missing")
        self.run_on(
            2,
            "sum --count 8000 --tol 1e-3 --save-sources in.npy --output out.npy --report run.json",
            **ON_POCL,
        )
        self.assert_right(np.load("in.npy"), np.load("out.npy"), 1e-3)
        tasks = load_json("run.json")["tasks"]
        self.assertGreater(tasks["cc"]["opencl"], 0)
        self.assertEqual(tasks["pp"]["cpu"], 0)


if __name__ == "__main__":
    unittest.main()
