"""Damage in StarPU's folder of timings is recovered from, and nothing else there is touched."""

import re
import unittest

from command import NAMESPACE, CommandTest

SUM = "sum --count 3000 --theta 0.7 --degree 2 --leaf 100 --quiet"
DAMAGE = {
    "empty": lambda text: b"",
    "cut in its first line": lambda text: text[:9],
    "cut in half": lambda text: text[: len(text) // 2],
    "zeroed": lambda text: bytes(len(text)),
    "negative": lambda text: re.sub(rb"(\s)(\d)", rb"\1-\2", text),
    "reversed": lambda text: text[::-1],
}


class TimingFiles(CommandTest):
    def setUp(self):
        super().setUp()
        self.environment.update(STARPU_SCHED="dmda", STARPU_HOSTNAME="node", OCL_ICD_VENDORS="/")
        self.folder = self.home / ".starpu/sampling"
        self.succeed_after("", SUM)

    def files(self, pattern):
        found = sorted(self.folder.glob(pattern))
        self.assertTrue(found, pattern)
        return found

    def test_damaged_files_are_measured_again(self):
        for pattern in ("bus/*.config", "bus/*.[abl]*[yh]", "codelets/*/bldtt_*", "**/*node*"):
            for name, damage in DAMAGE.items():
                with self.subTest(files=pattern, damage=name):
                    for path in self.files(pattern):
                        path.write_bytes(damage(path.read_bytes()))
                    self.assertEqual(self.succeed_after("", SUM).stderr, "")

    def test_sound_files_and_those_of_others_stay(self):
        models = self.files("codelets/*")[0]
        others = [self.folder / "bus/node2.config", models / "gemm.node", models / "bldtt_pp.node2"]
        for path in others:
            path.write_text("garbled")
        kept = others + self.files("bus/node.config") + self.files("codelets/*/bldtt_*.node")
        before = [path.stat().st_mtime_ns for path in kept]
        self.succeed_after("export STARPU_SCHED=lws", SUM)
        self.assertEqual([path.stat().st_mtime_ns for path in kept], before)

    def test_a_folder_in_the_way_is_left_alone(self):
        (config,) = self.files("bus/*.config")
        config.unlink()
        config.mkdir()
        self.succeed_after("", SUM)
        self.assertTrue(config.is_dir())

    def test_a_full_disk_gives_way_to_the_temporary_folder(self):
        self.require_mounts()
        for variable in ("STARPU_HOME", "STARPU_PERF_MODEL_DIR"):
            for limit in ("size=4k", "nr_inodes=1", "nr_inodes=7"):
                with self.subTest(variable=variable, limit=limit):
                    lines = f"mkdir -p full; mount -t tmpfs -o {limit} none full"
                    self.succeed_after(f"{lines}; export {variable}=$PWD/full/a", SUM, NAMESPACE)
        self.assertTrue(list(self.home.glob("bldtt-starpu-*/bus/node.config")))


if __name__ == "__main__":
    unittest.main()
