"""Scaling on emulated cores and ranks, each thread slowed as dilation.c describes.

check: that loops whose scaling is known come out right. It fails if this machine is too busy.
cores: the speed-up over one core. The build needs a StarPU that allows so many workers.
ranks: the share of one rank's rate that is kept, with one worker and --rank-count points a rank.

A first call is the plan and an evaluation with its check. A run takes about as long as the sum
would on one real core, and longer the worse it scales. The calling thread and StarPU's MPI thread
have cores of their own. Emulated cores share the real ones' caches and so find them cold, which
understates a speed-up. One core is timed by its processor time, so that a busy machine cannot
hold it up and so overstate one.
"""

import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from os import environ
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import LAUNCH, Array, Bench, print_table

SUMS = {
    "coulomb": "",
    "gradient": "--gradient",
    "stokeslet": "--kernel stokeslet:0.02",
    "gauss": "--kernel gaussian:0.01 --method fgt",
    "paper": "--theta 0.7 --degree 8 --leaf 2000",
    "deterministic": "--deterministic",
}
SHAPES = ("cube", "plummer")
CHECK_TOLERANCE = 0.2


class Times(NamedTuple):
    first: float
    repeated: float
    idle_share: float


@dataclass(frozen=True)
class Case:
    name: str
    shape: str
    points: int

    def options(self, ranks: int) -> str:
        return f"--generate {self.shape} --count {self.points * ranks} {SUMS[self.name]}"


Curves = dict[Case, dict[int, Times]]


class Emulator:
    def __init__(self, bench: Bench, spare: int = 0) -> None:
        self.bench, self.spare = bench, spare
        module = Path(bench.program("bench/dilation.la")).resolve()
        self.library = module.parent / ".libs" / "dilation.so"

    def slowed(self, threads: int, alone: bool = False) -> list[str]:
        """A command's prefix. One thread is slowed too, since resting has a cost of its own."""
        prefix = ["env", f"LD_PRELOAD={self.library}"]
        if alone:
            return [*prefix, "DILATION=2", "DILATION_ALONE=1"]
        return [*prefix, f"DILATION={max(threads, 2) + self.spare}"]

    def machine(self, cores: int) -> list[str]:
        """Variables that show StarPU so many cores like the real ones, and no devices."""
        l1, l2 = (cache_size(name) for name in ("LEVEL1_DCACHE_SIZE", "LEVEL2_CACHE_SIZE"))
        no_devices = self.bench.folder / "no-devices"
        no_devices.mkdir(exist_ok=True)
        return [
            f"HWLOC_SYNTHETIC=pack:1 l2:{cores}{l2} l1d:1{l1} core:1 pu:1",
            "STARPU_WORKERS_NOBIND=1",
            "STARPU_NCUDA=0",
            f"OCL_ICD_VENDORS={no_devices}",
            f"STARPU_PERF_MODEL_DIR={self.bench.folder / f'timings-{cores}'}",
        ]

    def measure(self, case: Case, cores: int = 1, ranks: int = 1) -> Times:
        """The least times of the runs, with `cores` workers on each rank."""
        if ranks == 1:
            launcher = [*self.slowed(cores, alone=cores == 1), *self.machine(cores)]
        else:
            launcher = [LAUNCH, str(ranks), *self.slowed(ranks * (cores + 1))]
            launcher += [*self.machine(ranks * cores), f"STARPU_NCPU={cores}"]
        options = f"{case.options(ranks)} --repeat {self.bench.arguments.repeat + 1}"
        runs = [self.bench.once(options, launcher) for _ in range(self.bench.runs)]
        report = min(runs, key=lambda run: run.report["seconds"]["repeat_fastest"]).report
        if report["ranks"] != ranks:
            sys.exit(f"asked for {ranks} ranks and got {report['ranks']}: build with MPI")
        if ranks == 1 and report["workers"]["cpu"] != cores:
            sys.exit(
                f"asked for {cores} workers and got {report['workers']['cpu']}: unset STARPU_NCPU, "
                "or build with BLDTT_BUILD_STARPU=1 ./quickstart run"
            )
        first = min(run.seconds for run in runs)
        return Times(first, report["seconds"]["repeat_fastest"], report["idle_share"])


def cache_size(name: str) -> str:
    size = subprocess.check_output(["getconf", name], text=True).strip()
    return f"(size={size})" if size.isdigit() and int(size) > 0 else ""


def check(emulator: Emulator, cores: int) -> None:
    program = emulator.bench.program("bench/known_loops")

    def seconds(prefix: list[str], threads: int) -> Array:
        command = [*prefix, program, str(threads)]
        runs = [subprocess.check_output(command).split() for _ in range(emulator.bench.runs)]
        return np.asarray(np.array(runs, float).min(axis=0))

    real = seconds([], 1)
    one, many = (seconds(emulator.slowed(threads), threads) for threads in (1, cores))
    rows = [
        ("parallel loop: one emulated core over a real one", real[0] / one[0], 1),
        (f"parallel loop: {cores} cores over one", one[0] / many[0], cores),
        (f"loop under a lock: {cores} cores over one", one[1] / many[1], 1),
        (f"timed waits: {cores} cores over a real one", real[2] / many[2], 1),
    ]
    print_table(["speed", "emulated", "expected"], rows)
    if any(abs(found / expected - 1) > CHECK_TOLERANCE for _, found, expected in rows):
        sys.exit(f"the emulation is out by more than {CHECK_TOLERANCE:.0%}: is this machine busy?")


def cases(bench: Bench, counts: list[float]) -> list[Case]:
    chosen = product(bench.arguments.sums, bench.arguments.shapes, counts)
    return [Case(name, shape, int(count)) for name, shape, count in chosen]


def scale(
    emulator: Emulator, over: str, counts: list[float], curves: Curves
) -> Iterator[list[object]]:
    """Rows of times and of their ratios to the first, `over` cores or ranks. Fills `curves`."""
    for case in cases(emulator.bench, counts):
        curve = curves[case] = {}
        for number in sorted({1, *getattr(emulator.bench.arguments, over)}):
            times = curve[number] = emulator.measure(case, **{over: number})
            ratios = curve[1].first / times.first, curve[1].repeated / times.repeated
            yield [case.name, case.shape, case.points, number, *ratios, *times]


def draw(curves: Curves, path: Path) -> None:
    import matplotlib.pyplot as plt

    plt.rcParams["svg.fonttype"] = "none"
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained", sharey=True)
    titles = {"first": "first call, with plan and check", "repeated": "evaluated again"}
    cores = list(next(iter(curves.values())))
    for axes, (call, title) in zip(panels, titles.items(), strict=True):
        axes.loglog(cores, cores, ":", color="gray", label="ideal")
        for case, curve in curves.items():
            seconds = np.array([getattr(times, call) for times in curve.values()])
            label = f"{case.name}, {case.shape}, N = {case.points:,}"
            axes.loglog(cores, seconds[0] / seconds, "o-", label=label)
        axes.set(xlabel="emulated cores", title=f"{title} (emulated)")
        axes.set_xticks(cores, map(str, cores))
        axes.set_yticks(cores, map(str, cores))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("speed-up over one core")
    panels[0].legend(fontsize="small")
    figure.savefig(path, metadata={"Creator": None, "Date": None} if path.suffix == ".svg" else {})


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def add_options(parser: ArgumentParser) -> None:
    parser.set_defaults(runs=1)
    add = parser.add_argument
    add("--sums", nargs="+", choices=SUMS, default=["coulomb"])
    add("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    add("--counts", nargs="+", type=float, help="several values of --count")
    add("--cores", nargs="+", type=positive, default=[4, 16, 64])
    add("--ranks", nargs="+", type=positive, default=[4, 16])
    add("--rank-count", type=float, default=5e5, help="points a rank")
    add("--repeat", type=positive, default=2, help="evaluations after the first")
    add("--spare", type=int, default=0, help="slow all by so many threads more, on a busy machine")
    add("--plot", type=Path, help="draw the speed-up against cores in this file")


def main() -> None:
    bench = Bench(__doc__, ["check", "cores", "ranks"], add_options)
    arguments, emulator = bench.arguments, Emulator(bench, bench.arguments.spare)
    times = ["first (emulated s)", "again (emulated s)", "idle share"]
    if "check" in bench.parts:
        check(emulator, max(arguments.cores))
    if "cores" in bench.parts:
        curves: Curves = {}
        header = ["sum", "shape", "N", "emulated cores", "speed-up, first", "speed-up, again"]
        counts = arguments.counts or [bench.count]
        print_table([*header, *times], scale(emulator, "cores", counts, curves))
        if arguments.plot:
            draw(curves, arguments.plot)
    if "ranks" in bench.parts:
        environ.setdefault("MPIEXEC", "mpiexec")
        environ.setdefault("DEADLINE", "7200")
        header = ["sum", "shape", "N a rank", "emulated ranks", "rate kept, first", "kept, again"]
        print_table([*header, *times], scale(emulator, "ranks", [arguments.rank_count], {}))


if __name__ == "__main__":
    main()
