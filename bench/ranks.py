"""Ranks on one machine: the time of two with twice --count points, and counts from plans of many."""

import subprocess
from collections.abc import Iterator
from os import environ

import numpy as np
from emulated import Emulator
from harness import LAUNCH, Bench, print_table

SHAPES = ("cube", "plummer")


def times(bench: Bench) -> Iterator[list[object]]:
    for shape in SHAPES:
        options = f"--generate {shape} --count {2 * bench.count}"
        pairs = [
            (bench.once(options).seconds, bench.once(options, [LAUNCH, "2"]).seconds)
            for _ in range(bench.runs)
        ]
        one, two = np.min(pairs, axis=0)
        yield [shape, one, two, two / one]


def counts(bench: Bench, cases: list[tuple[int, int]]) -> Iterator[list[object]]:
    program = bench.program("bench/rank_counts")
    emulator = Emulator(bench)
    for shape in SHAPES:
        for ranks, each in cases:
            # At full speed, the polling of so many ranks would take the whole machine.
            launcher = [LAUNCH, str(ranks), *emulator.slowed(ranks // 2), "STARPU_NCPU=1"]
            output = subprocess.check_output([*launcher, program, shape, str(ranks * each)])
            work, trees, heard, _, halo = np.array(output.split(), float).reshape(5, 2)
            yield [
                *(shape, ranks, each, work[1] / work[0], work[0] / each),
                *(*heard, halo[0] / 1e6, trees[0] / 1e6),
            ]


def main() -> None:
    bench = Bench(__doc__, ["times", "counts"])
    environ.setdefault("MPIEXEC", "mpiexec")
    environ.setdefault("DEADLINE", "7200")
    if "times" in bench.parts:
        print_table(["shape", "1 rank of 2 workers (s)", "2 ranks of 1 (s)", "ratio"], times(bench))
    if "counts" in bench.parts:
        each = bench.count // 10
        cases = [(ranks, each) for ranks in (1, 8, 32, 128)] + [(8, 10 * each)]
        header = ["shape", "ranks", "points a rank", "busiest / mean work", "work a point"]
        header += ["messages, mean", "most", "halo (MB)", "essential trees (MB)"]
        print_table(header, counts(bench, cases))


if __name__ == "__main__":
    main()
