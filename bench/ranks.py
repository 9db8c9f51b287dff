"""Ranks on one machine: the time of two, and the balance and halos of many. N is twice --count."""

import subprocess
from collections.abc import Iterator
from os import environ

import numpy as np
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
    for shape in SHAPES:
        for ranks, count in cases:
            output = subprocess.check_output([LAUNCH, str(ranks), program, shape, str(count)])
            work, skeleton, _, blocks, halo = np.array(output.split(), float).reshape(5, 2)
            yield [
                *(shape, ranks, count, work[1] / work[0], work[0] * ranks / count),
                *(
                    skeleton[0] / 1e6,
                    blocks[0],
                    halo[0] / 1e6,
                    halo[0] / (count / ranks) ** (2 / 3),
                ),
            ]


def main() -> None:
    bench = Bench(__doc__, ["times", "counts"])
    environ.setdefault("MPIEXEC", "mpiexec")
    if "times" in bench.parts:
        print_table(["shape", "1 rank of 2 workers (s)", "2 ranks of 1 (s)", "ratio"], times(bench))
    if "counts" in bench.parts:
        count = 2 * bench.count
        cases = [(ranks, count) for ranks in (2, 4, 7, 16, 32)] + [(7, count // 8), (7, 8 * count)]
        header = ["shape", "ranks", "N", "busiest / mean", "work a point", "skeleton (MB)"]
        print_table([*header, "halo blocks", "halo (MB)", "halo / n^(2/3)"], counts(bench, cases))


if __name__ == "__main__":
    main()
