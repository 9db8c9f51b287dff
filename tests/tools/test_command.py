"""The bldtt command, as its users run it."""

import json
import os
import pty
import select
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from scratch import BUILD, ScratchTest, np

SOURCE = Path(os.environ["top_srcdir"])
PROTEIN = next(Path("/usr/share/apbs").rglob("achbp.pqr"), None)
OPERATIONS = "source_to_proxy proxy_merge pp pc cp cc proxy_to_child proxy_to_target"
ENDLESS = "sum --count 3e6 --method direct --output out.npy --report out.json"


def coulomb(sources, targets, gradient=False):
    """The direct sum, laid out as the command's results are."""
    offsets = targets[:, None, :3] - sources[None, :, :3]
    distances = np.linalg.norm(offsets, axis=2)
    inverse = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    kernels = [inverse]
    if gradient:
        kernels += [-offsets[:, :, axis] * inverse**3 for axis in range(3)]
    sums = np.stack([kernel @ sources[:, 3:] for kernel in kernels], axis=2)
    return sums.reshape(len(targets), -1)


def spline(sources, radii, targets, target_radii):
    """The softened potential, from the polynomials of the gravity codes."""
    r = np.linalg.norm(targets[:, None, :3] - sources[None, :, :3], axis=2)
    h = np.maximum(target_radii[:, None], radii)
    with np.errstate(all="ignore"):
        s = r / h
        inner = 14 / 5 - 16 / 3 * s**2 + 48 / 5 * s**4 - 32 / 5 * s**5
        outer = 16 / 5 - 1 / (15 * s) - 32 / 3 * s**2 + 16 * s**3 - 48 / 5 * s**4 + 32 / 15 * s**5
        kernel = np.select([r == 0, s < 0.5, s < 1], [0, inner / h, outer / h], 1 / r)
    return kernel @ sources[:, 3:]


def load_json(path):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(Path(path).read_text(), parse_constant=refuse)


class Command(ScratchTest):
    program = BUILD / "bldtt"

    def assert_close(self, results, exact, tolerance):
        self.assertEqual(results.shape, exact.shape)
        self.assertLess(np.linalg.norm(results - exact), tolerance * np.linalg.norm(exact))

    def start(self, arguments, **options):
        process = subprocess.Popen(
            [self.program, *arguments.split()],
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
            **options,
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def test_generated_sum_and_its_report(self):
        done = self.call(
            "sum --generate plummer --count 2e4 --seed 3 --method bldtt --tol=1e-4 --repeat 2 "
            "--save-sources in.npy --output out.npy --report out.json"
        )
        sources, results, report = (
            np.load("in.npy"),
            np.load("out.npy"),
            load_json("out.json"),
        )
        self.assert_close(results[:200], coulomb(sources, sources[:200]), 1e-4)
        self.assertIn("20000 generated: plummer, seed 3", done.stdout)
        self.assertIn(f"{report['error_estimate']:.2e}", done.stdout)
        expected = {
            "sources": 20000,
            "targets": 20000,
            "kernel": "coulomb",
            "method": "bldtt",
        }
        expected |= {
            "tolerance": 1e-4,
            "ranks": 1,
            "repeat": 2,
            "missed_tolerance": False,
        }
        self.assertEqual({key: report[key] for key in expected}, expected)
        self.assertEqual(" ".join(report["tasks"]), OPERATIONS)
        self.assertEqual(list(report["workers"]), ["cpu", "cuda", "opencl"])
        pp = report["tasks"]["pp"]
        self.assertGreater(pp["cpu"] + pp["cuda"] + pp["opencl"], 0)
        self.assertTrue(20000 < pp["work"] < 20000**2)
        self.assertGreater(report["memory_bytes"], sources.nbytes / 2)
        for phase in ("startup", "read", "plan", "evaluate", "repeat_fastest", "write"):
            self.assertGreater(report["seconds"][phase], 0)
        self.assert_files("in.npy", "out.npy", "out.json")

    def test_targets_gradients_and_right_hand_sides_through_pipes(self):
        sources, targets = (
            self.random.normal(size=(300, 5)),
            self.random.normal(size=(40, 3)),
        )
        np.savetxt("in.csv", sources, delimiter=",", header="x,y,z,a,b", comments="")
        np.save("targets.npy", targets)
        done = self.call(
            "sum - --strength-columns a,b --targets targets.npy --gradient --tol 1e-10 --output -",
            input=Path("in.csv").read_text(),
        )
        header, *rows = done.stdout.splitlines()
        self.assertEqual(header.split(",")[3:5], ["potential_1_gradient_z", "potential_2"])
        self.assert_close(np.loadtxt(rows, delimiter=","), coulomb(sources, targets, True), 1e-10)
        self.assertIn("2 right-hand sides", done.stderr)

    def test_a_hessian_follows_its_gradient(self):
        done = self.call("sum - --hessian --output - --report run.json", input="0 0 0 0\n1 2 2 1\n")
        header, first, _ = done.stdout.splitlines()
        names = [f"potential_hessian_{axes}" for axes in ("xx", "yy", "zz", "xy", "xz", "yz")]
        self.assertEqual(header.split(",")[4:], names)
        exact = np.array([81, 9, 18, 18, -6, 3, 3, 6, 6, 12]) / 243
        self.assert_close(np.array(first.split(","), float), exact, 1e-12)
        self.assertTrue(load_json("run.json")["hessian"])

    def test_softening_radii_come_from_an_array_or_a_list(self):
        sources, targets = self.random.random((400, 4)), self.random.random((50, 3))
        radii, others = 10 ** self.random.uniform(-3, 0, 400), self.random.random(50)
        np.save("in.npy", sources)
        np.save("at.npy", targets)
        np.save("radii.npy", radii)
        np.savetxt("others.txt", others, header="radius", comments="")
        problem = "sum in.npy --kernel spline-coulomb --softening radii.npy --output out.npy"
        for more, exact in [
            ("", spline(sources, radii, sources, radii)),
            ("--targets at.npy", spline(sources, radii, targets, 0 * others)),
            (
                "--targets at.npy --target-softening others.txt",
                spline(sources, radii, targets, others),
            ),
        ]:
            self.call(f"{problem} --tol 1e-10 {more}")
            self.assert_close(np.load("out.npy"), exact, 1e-10)

    def test_a_periodic_cell_comes_from_the_option_or_the_file(self):
        rows = "0 0 0 1\n1 1 1 -1\n"
        atoms = "Cs 0 0 0 1\nCl 1 1 1 -1\n"
        xyz = "2\nProperties=species:S:1:pos:R:3:charge:R:1 Lattice="
        dump = "ITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS xy xz yz pp pp pp\n"
        box = "0 4 2\n5 7 0\n-1 1 0\nITEM: ATOMS x y z q\n"
        crystal, chain = -1.762674773070988 / 3**0.5, -2 * np.log(2) / 3**0.5
        for cell, text, potential in [
            ("2", rows, crystal),
            ("2,2,2", rows, crystal),
            ("2,0,0,2,2,0,0,0,-2", rows, crystal),
            ("0,0,0,2,2,2,0,0,0", rows, chain),
            ("file", f'{xyz}"2 0 0 0 2 0 0 0 2"\n{atoms}', crystal),
            ("file", f'{xyz}[[9, 0, 0], [2, 2, 2], [0, 0, 9]] pbc="F T F"\n{atoms}', chain),
            ("2", f'{xyz}"7 0 0 0 7 0 0 0 7"\n{atoms}', crystal),
            ("file", f"{dump}{box}{rows}", crystal),
        ]:
            done = self.call(f"sum - --periodic {cell} --output o.npy --report r.json", input=text)
            self.assert_close(np.load("o.npy"), np.array([[potential], [-potential]]), 1e-6)
            self.assertEqual(len(load_json("r.json")["periodic"]), 1 if potential == chain else 3)
            self.assertEqual(done.stderr, "")
        for text, message in [
            (rows, "has no periodic cell"),
            (f'{xyz}"2 0 0 0 2 0 0 0"\n{atoms}', "nine numbers"),
            (f'{xyz}"2 0 0 0 2 0 0 0 2" pbc="T T"\n{atoms}', "three of T and F"),
            (f'{xyz}"2 0 0 0 2 0 2 2 0"\n{atoms}', "singular"),
            *(
                (f"{dump}{box}{rows}".replace("pp pp pp", flags), "three flags")
                for flags in ("", "pp pp", "ff,ff pp", "pp px pp", "pp pp pp pp")
            ),
        ]:
            self.assertIn(message, self.call("sum - --periodic file", 1, input=text).stderr)

    def test_bad_radii_are_named(self):
        for radii, message in [
            ("1\n2\n", "has 2 radii, but there are 3 points"),
            ("1\n-2\n3\n", "source_radii[1]"),
            ("1\nnan\n3\n", "radii.txt:2"),
            ("1\n2 3\n4\n", "radii.txt:2"),
            ("1\n0,5\n4\n", "radii.txt:2"),
        ]:
            Path("radii.txt").write_text(radii)
            done = self.call("sum --count 3 --kernel spline-coulomb --softening radii.txt", 1)
            self.assertIn(message, done.stderr)

    def test_the_summary_and_the_report_say_how_a_file_was_read(self):
        frame = "2\nProperties=species:S:1:charge:R:1:pos:R:3\nO {} 0 0 0\nH -1 0 0 2\n"
        Path("in.xyz").write_text(frame.format(7) + frame.format(2))
        Path("probes.txt").write_text("7 0 0 1\n8 0 0 4\n")
        done = self.call(
            "sum in.xyz --frame 2 --targets probes.txt --target-columns -,x,y,z "
            "--output out.npy --report out.json"
        )
        self.assert_close(np.load("out.npy"), np.array([[2 - 1], [2 / 4 - 1 / 2]]), 1e-6)
        self.assertEqual(done.stderr, "")
        self.assertIn("extended XYZ, frame 2 of 2", done.stdout)
        self.assertIn("z = column 5 (pos), strength = column 2 (charge)\n", done.stdout)
        self.assertIn("z = column 4 (z)\n", done.stdout)
        report = load_json("out.json")
        expected = {"format": "extended XYZ", "frame": 2, "frames": 2, "placed_by": "names"}
        expected |= {axis: {"column": 3 + i, "name": "pos"} for i, axis in enumerate("xyz")}
        expected |= {"strengths": [{"column": 2, "name": "charge"}]}
        self.assertEqual(report["source_file"], expected)
        self.assertEqual(report["target_file"]["placed_by"], "option")

    def test_columns_name_those_of_a_table_and_of_an_array(self):
        rows = [[2, 0, 0, 0, 0.1, 0.1, 0.1], [-1, 0, 0, 2, 0.1, 0.1, np.pi]]
        for save, path in ((np.savetxt, "in.dat"), (np.save, "in.npy")):
            save(path, rows)
            guess = self.call(f"sum {path} --quiet").stderr
            self.assertIn("x = column 1, y = column 2, z = column 3, strengths = column 4,", guess)
            done = self.call(f"sum {path} --columns q,x,y,z,-,-,- --output out.npy")
            self.assertEqual(done.stderr, "")
            self.assert_close(np.load("out.npy"), np.array([[-0.5], [1]]), 1e-6)
            self.assertIn("7 columns, but", self.call(f"sum {path} --columns q,x,y,z", 1).stderr)

    def test_explicit_parameters_and_a_skipped_check_are_null_in_the_report(self):
        done = self.call(
            "sum --count 5000 --theta 0.5 --degree 3 --leaf 99 --check skip --report -"
        )
        report = json.loads(done.stdout)
        keys = ("theta", "degree", "leaf_size", "tolerance", "error_estimate")
        self.assertEqual([report[key] for key in keys], [0.5, 3, 99, None, None])

    def test_vector_kernels_and_empty_sets_have_their_shapes(self):
        self.call(
            "sum --generate swimmers --count 100 --swimmer-length 0.5 --right-hand-sides 2 "
            "--kernel stokeslet-rotlet:0.1 --save-sources in.npy --output out.npy"
        )
        sources = np.load("in.npy")
        self.assertEqual((sources.shape, np.load("out.npy").shape), ((100, 15), (100, 12)))
        self.assertAlmostEqual(np.linalg.norm(sources[0, :3] - sources[1, :3]), 0.5)
        self.assertEqual(self.call("sum --count 0 --quiet --output out.npy").stdout, "")
        self.assertEqual(np.load("out.npy").shape, (0, 1))

    @unittest.skipUnless(PROTEIN, "apbs-data is missing")
    def test_a_protein(self):
        self.call(["sum", PROTEIN, "--output", "out.npy"])
        atoms = [line.split()[-5:-1] for line in PROTEIN.read_text().splitlines() if "ATOM" in line]
        sources = np.array(atoms, float)
        self.assert_close(np.load("out.npy")[::80], coulomb(sources, sources[::80]), 1e-6)

    @unittest.skipUnless(shutil.which("localedef"), "localedef is missing")
    def test_a_locale_with_decimal_commas_changes_nothing(self):
        if subprocess.run(["localedef", "-i", "de_DE", "./de"], check=False).returncode != 0:
            self.skipTest("the locale's source is missing")
        german = os.environ | {"LOCPATH": os.getcwd(), "LC_ALL": "de"}
        self.assertEqual(subprocess.check_output(["locale", "decimal_point"], env=german), b",\n")
        done = self.call(
            "sum - --kernel gaussian:0.5 --tol 1.5e-9 --output - --report out.json",
            input="0 0 0 1.5\n0 0 0.5 0\n",
            env=german,
        )
        results = np.loadtxt(done.stdout.splitlines()[1:])
        self.assert_close(results, 1.5 * np.exp([0, -0.5]), 1.5e-9)
        self.assertEqual(load_json("out.json")["tolerance"], 1.5e-9)

    def test_compare_runs_each_scheduler(self):
        done = self.call(
            "compare --count 3000 --schedulers eager,dmda --report out.json --trace t.json "
            "--graph g.dot"
        )
        self.assertEqual(
            [row.split()[0] for row in done.stdout.splitlines()[-2:]], ["eager", "dmda"]
        )
        self.assertEqual([run["scheduler"] for run in load_json("out.json")], ["eager", "dmda"])
        self.assertIn("pp", json.dumps(load_json("t-dmda.json")))
        self.assertIn("digraph", Path("g-eager.dot").read_text())
        self.assert_files("out.json", "t-eager.json", "t-dmda.json", "g-eager.dot", "g-dmda.dot")

    def test_info_tells_what_is_in_use(self):
        chosen = {"STARPU_SCHED": "prio", "STARPU_NCPU": "1", "BLDTT_ISA": "portable"}
        info = self.call("info", env=os.environ | chosen).stdout
        version = self.call("--version").stdout.split()[1]
        for part in (
            version,
            "1 CPU (portable)",
            "scheduler   prio",
            " dmdas",
            "yukawa:KAPPA",
        ):
            self.assertIn(part, info)

    def test_check_reports_errors_and_rates(self):
        only_cpus = os.environ | {"STARPU_NCUDA": "0", "STARPU_NOPENCL": "0"}
        report = self.call("check --count 5000", env=only_cpus).stdout
        for part in ("on StarPU 1.", "CPU alone", "8 of 8 sums passed"):
            self.assertIn(part, report)
        rows = [line.split() for line in report.splitlines() if line.endswith(" ok")]
        self.assertEqual(len(rows), 8)
        for *_, tolerance, error, points_a_second, _, _ in rows:
            self.assertTrue(0 < float(error) <= float(tolerance), report)
            self.assertGreater(float(points_a_second), 0)

    def test_every_option_is_documented(self):
        options = self.call("sum --none", 2).stderr.split("choose from ")[1].splitlines()[0]
        manual = (SOURCE / "tools/bldtt.1").read_text().replace("\\-", "-")
        for text in (
            self.call("--help").stdout,
            manual,
            (SOURCE / "docs/command.md").read_text(),
        ):
            self.assertEqual([option for option in options.split(", ") if option not in text], [])

    def test_wrong_usage_is_status_2(self):
        for arguments, message in [
            ("", "a command is needed"),
            ("add", "unknown command 'add'; choose from sum"),
            ("info x", "no arguments"),
            ("check x", "only --count"),
            ("check --tol 1e-3", "only --count"),
            ("check --count 10", "1000 or more"),
            ("sum a b", "two files"),
            ("sum a --generate cube", "in place of a file"),
            ("sum --generate ball", "choose from cube, gaussian"),
            ("sum --columns x,y,z,q", "--columns needs a file"),
            ("sum a --columns x,y,q", "x, y and z among them"),
            ("sum a --target-columns x,y,z", "needs --targets"),
            ("sum a --frame 0", "whole number from 1"),
            ("sum --count", "--count needs a value"),
            ("sum --count -1", "whole number"),
            ("sum --count 2.5", "whole number"),
            ("sum --count 10.000", "whole number"),
            ("sum --seed -1", "whole number"),
            ("sum --tol nan", "positive number"),
            ("sum --tol 1e-20", "tolerance"),
            ("sum --tol 1e-3 --degree 4", "in place of --tol"),
            ("sum --theta 1.5", "theta"),
            ("sum --kernel columb", "columb"),
            ("sum --method fgt", "only the kernels gaussian"),
            ("sum --method fgt --kernel gaussian:1 --degree 4", "takes --tol"),
            ("sum --gradient --kernel maxwell:1", "has no --gradient"),
            ("sum --hessian --kernel stokeslet:0", "has no --hessian"),
            ("sum --kernel spline-coulomb", "needs --softening"),
            ("sum --softening h.txt", "are for --kernel spline-coulomb"),
            ("sum --periodic 1,2", "three sides"),
            ("sum --periodic 1,-2,3", "three sides"),
            ("sum --periodic nan", "three sides"),
            ("sum --periodic 1,1,100", "past the limit of 16"),
            ("sum --periodic file", "needs a file"),
            ("sum --gradient=no", "takes no value"),
            ("sum --swimmer-length 1", "needs --generate swimmers"),
            ("sum --schedulers lws", "is for 'bldtt compare'"),
            ("compare --schedulers lws,dmad", "unknown scheduler 'dmad'; choose from"),
            ("sum --output out.xls", ".npy, .csv"),
            ("sum --trace t.png", ".json or .svg"),
            ("sum - --targets -", "standard input"),
            ("sum --output - --report -", "standard output"),
            ("sum --output - --report /dev/stdout", "standard output"),
            ("sum a.csv --output ./a.csv", "would replace an input"),
            ("sum --trace a.json --report a.json", "would replace another output"),
        ]:
            self.assertIn(message, self.call(arguments, 2).stderr, arguments)
        self.assert_files()

    def test_failures_are_status_1_and_write_nothing(self):
        Path("bad.txt").write_text("1 2 3 4\n1 2 x 4\n")
        Path("far.txt").write_text("1 2 3 4\n1 2 1e200 4\n")
        Path("out.csv").write_text("old")
        os.mkdir("folder.npy")
        for arguments, message in [
            (
                "bad.txt --output out.csv --report out.json",
                "bad.txt:2: 'x' in column 3",
            ),
            ("far.txt --output out.csv --save-sources in.npy", "1e+200"),
            ("none.txt", "cannot read none.txt: No such file"),
            ("folder.npy", "cannot read folder.npy: Is a directory"),
            (
                "bad.txt --output none/out.csv",
                "cannot write none/out.csv: No such file",
            ),
            ("bad.txt --output folder.npy", "cannot write folder.npy: Is a directory"),
            ("--count 1e12", "too many"),
            ("--count 10 --report /dev/full", "No space left"),
        ]:
            self.assertIn(message, self.call(f"sum {arguments}", 1).stderr, arguments)
        self.assertEqual(Path("out.csv").read_text(), "old")
        self.assert_files("bad.txt", "far.txt", "out.csv", "folder.npy")

    def test_a_missed_tolerance_is_status_1_but_keeps_the_results(self):
        # With no moments up to degree 3, the far field is all cancellation.
        points = self.random.uniform(-1, 1, (5000, 3))
        moments = np.polynomial.legendre.legvander3d(*points.T, [3, 3, 3])
        charges = self.random.uniform(-1, 1, 5000)
        charges -= moments @ np.linalg.lstsq(moments, charges, rcond=None)[0]
        sources, targets = np.column_stack([points, charges]), points + 30
        np.save("in.npy", sources)
        np.save("far.npy", targets)
        arguments = "sum in.npy --targets far.npy --method bldtt --tol 1e-2 --output out.npy"
        missed = self.call(f"{arguments} --check report --report out.json", 1)
        self.assertIn("misses the tolerance of 0.01", missed.stderr)
        self.assertTrue(load_json("out.json")["missed_tolerance"])
        self.assertEqual(np.load("out.npy").shape, (5000, 1))
        self.call(arguments)
        self.assert_close(np.load("out.npy")[:100], coulomb(sources, targets[:100]), 1e-2)

    def test_a_terminal_shows_progress_and_ctrl_c_ends_the_sum(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        process = self.start(ENDLESS, stderr=terminal)
        os.close(terminal)
        shown = b""
        while b"%" not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 1000)
        self.assertRegex(shown, rb"\r\[[# ]{40}\] +\d+%")
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(30), -signal.SIGINT)
        self.assert_files()

    def test_ctrl_c_while_writing_leaves_no_file(self):
        np.save("in.npy", np.ones((1, 4)))
        np.save("targets.npy", self.random.normal(size=(1000000, 3)))
        os.mkdir("out")
        process = self.start("sum in.npy --targets targets.npy --gradient --output out/out.csv")

        def is_writing():
            try:
                return any(path.stat().st_size > 0 for path in Path("out").iterdir())
            except FileNotFoundError:
                return False

        while process.poll() is None and not is_writing():
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(30), -signal.SIGINT)
        self.assertEqual(os.listdir("out"), [])


if __name__ == "__main__":
    unittest.main()
