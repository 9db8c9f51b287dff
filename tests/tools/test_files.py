"""The readers and writers against NumPy, meshio and real PQR files."""

import itertools
import math
import os
import resource
import signal
import unittest
from pathlib import Path

from scratch import BUILD, ScratchTest, np

try:
    import meshio
except ImportError:
    meshio = None

PQR_FILES = sorted(Path("/usr/share/apbs").rglob("*.pqr"))


class Files(ScratchTest):
    program = BUILD / "tests/tools/convert"

    def read(self, path, **options):
        self.call([path, "1", "out.sources"], **options)
        return np.load("out.sources")

    def save_rows(self, rows, strengths):
        values = self.random.normal(size=(rows, 3 + strengths))
        values *= 10.0 ** self.random.integers(-300, 300, values.shape)
        np.save("in.npy", values)
        return values

    def test_npy_of_every_type_order_and_version(self):
        values = self.random.normal(size=(37, 5))
        for kind, order, version in itertools.product(
            ("<f8", ">f8", "<f4", ">f4"), "CF", (1, 2, 3)
        ):
            array = np.array(values, dtype=kind, order=order)
            with open("in.npy", "wb") as file:
                np.lib.format.write_array(file, array, version=(version, 0))
            np.testing.assert_array_equal(self.read("in.npy"), array)
        np.save("in.npy", np.zeros((0, 4)))
        self.assertEqual(self.read("in.npy").shape, (0, 4))

    def test_npy_of_integers(self):
        for order, kind, size in itertools.product("<>", "iu", "1248"):
            limits = np.iinfo(kind + size)
            rows = [[limits.min, limits.max, 0, 1], [limits.min + 1, limits.max // 2, 7, 100]]
            array = np.array(rows, order + kind + size)
            np.save("in.npy", array)
            np.testing.assert_array_equal(self.read("in.npy"), array.astype(float))

    def test_a_first_column_unlike_the_others_brings_a_warning(self):
        points = self.random.normal(size=(50, 3))
        for strengths in (np.ones(50), self.random.random(50), self.random.choice([-1, 1], 50)):
            for save, path in ((np.save, "in.npy"), (np.savetxt, "in.txt")):
                save(path, np.column_stack([strengths, points]))
                self.assertIn("x is unlike", self.call([path, "1", "out.npy"]).stderr)
                save(path, np.column_stack([points, strengths]))
                self.assertEqual(self.call([path, "1", "out.npy"]).stderr, "")

    def test_unfit_npy_is_refused(self):
        for array, message in [
            (np.zeros((2, 4), complex), "c16'; save them as float64"),
            (np.zeros((2, 4), "<U4"), "type '<U4'"),
            (np.zeros(2, [("x", "<f8")]), "type [('x', '<f8')]"),
            (np.zeros(4), "shape is (4,)"),
            (np.zeros((2, 4, 1)), "shape is (2, 4, 1)"),
            (np.zeros((2, 3)), "3 columns"),
            (np.array([[0, 0, 0, 1], [0, 0, -np.inf, 1]]), "[1, 2] is -inf"),
        ]:
            np.save("in.npy", array)
            self.assertIn(message, self.call("in.npy 1 out.npy", 1).stderr)
        self.save_rows(2, 1)
        whole = Path("in.npy").read_bytes()
        for content, message in [
            (whole[:-1], "cut short"),
            (whole[:40], "inside its header"),
            (whole * 2, "bytes follow the array"),
            (b"1 2 3 4\n5 6 7 8\n", "not a .npy file"),
        ]:
            Path("in.npy").write_bytes(content)
            self.assertIn(message, self.call("in.npy 1 out.npy", 1).stderr)
        self.assert_files("in.npy")

    def test_transposed_npy_brings_a_warning(self):
        np.save("in.npy", np.ones((4, 100)))
        self.assertIn("transposed", self.call("in.npy 1 out.npy").stderr)

    def test_text_round_trips_doubles(self):
        values = self.save_rows(3000, 2)
        self.call("in.npy 1 out.csv")
        self.assertEqual(Path("out.csv").read_text().split()[0], "potential_1,potential_2")
        np.testing.assert_array_equal(
            np.loadtxt("out.csv", delimiter=",", skiprows=1), values[:, 3:]
        )
        np.savetxt("in.txt", values[:, ::-1], header="q2 q1 z y x")
        np.testing.assert_array_equal(self.read("in.txt"), values)
        np.testing.assert_array_equal(self.read("-", input=Path("in.txt").read_text()), values)

    @unittest.skipUnless(meshio, "meshio is missing")
    def test_meshio_reads_vtk(self):
        layouts = [
            ("1", "", {"potential": 1}),
            ("6", "", {"velocity": 3, "angular_velocity": 3}),
            ("3", "", {"velocity_1": 3, "velocity_2": 3}),
            (
                "2",
                "gradient",
                {
                    "real": 1,
                    "real_gradient": 3,
                    "imaginary": 1,
                    "imaginary_gradient": 3,
                },
            ),
        ]
        for (components, gradient, widths), path in itertools.product(layouts, ("o.vtk", "o.vtu")):
            values = self.save_rows(300, sum(widths.values()))
            self.call(f"in.npy {components} {path} {gradient}")
            mesh = meshio.read(path)
            self.assertEqual({name: data[0].size for name, data in mesh.point_data.items()}, widths)
            columns = [mesh.points] + [mesh.point_data[name] for name in widths]
            np.testing.assert_array_equal(np.column_stack(columns), values)
            np.testing.assert_array_equal(mesh.cells_dict["vertex"].ravel(), np.arange(300))

    @unittest.skipUnless(PQR_FILES, "apbs-data is missing")
    def test_every_pqr_of_apbs(self):
        for path in PQR_FILES:
            records = [line.split() for line in path.read_text().splitlines()]
            atoms = [words[-5:-1] for words in records if words[:1] in (["ATOM"], ["HETATM"])]
            np.testing.assert_array_equal(self.read(path), np.array(atoms, float), str(path))
        protein = self.read(next(path for path in PQR_FILES if path.name == "achbp.pqr"))
        self.assertEqual(len(protein), 16090)
        self.assertAlmostEqual(math.fsum(protein[:, 3]), -49.67, places=6)

    def test_a_failed_write_keeps_the_old_file(self):
        def limit_size():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

        self.save_rows(3000, 1)
        Path("out.csv").write_text("old")
        failed = self.call("in.npy 1 out.csv", 1, preexec_fn=limit_size)
        self.assertIn("cannot write out.csv: File too large", failed.stderr)
        self.assertEqual(Path("out.csv").read_text(), "old")
        self.assert_files("in.npy", "out.csv")

    def test_a_replaced_file_keeps_its_links_and_permissions(self):
        values = self.save_rows(3, 1)
        Path("real.npy").touch(0o600)
        os.symlink("real.npy", "link.npy")
        self.call("in.npy 1 link.npy")
        np.testing.assert_array_equal(np.load("real.npy"), values[:, 3:])
        self.assertEqual(os.stat("real.npy").st_mode & 0o777, 0o600)


if __name__ == "__main__":
    unittest.main()
