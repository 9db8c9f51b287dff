"""The fast Gauss transform: time against delta beside the Coulomb sum, and its true errors.

Draws fgt.svg in the build folder.
"""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import numpy as np
from harness import Bench, direct_sum, print_table, true_error

SHAPES = ("cube", "sphere", "plummer")
DELTAS = np.logspace(-8, 2, 21)


def times(bench: Bench) -> Iterator[list[object]]:
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    for shape in SHAPES:
        points = f"--generate {shape} --count {bench.count}"
        coulomb = bench.fastest(points).seconds
        runs = [bench.fastest(f"{points} --kernel gaussian:{delta}") for delta in DELTAS]
        seconds = np.array([run.seconds for run in runs])
        axes.semilogx(DELTAS, seconds / coulomb, marker=".", label=shape)
        yield [
            shape,
            coulomb,
            seconds.min(),
            seconds.max(),
            DELTAS[seconds.argmax()],
            max(run.peak_bytes for run in runs) // bench.count,
            runs[0].peak_bytes // bench.count,
        ]
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.set(xlabel="delta", ylabel="time over the Coulomb sum's", ylim=(0, None))
    axes.legend()
    figure.savefig(bench.build / "fgt.svg", metadata={"Creator": None, "Date": None})


def worst_error(bench: Bench, shape: str, tolerance: float) -> float:
    errors = []
    for delta in DELTAS[::2]:
        kernel = f"gaussian:{delta}"
        _, sources, results = bench.with_results(
            f"--generate {shape} --count {bench.count} --kernel {kernel} --tol {tolerance}"
        )
        errors.append(true_error(results, direct_sum(kernel, sources)))
    return max(errors)


def main() -> None:
    bench = Bench(__doc__, ["times", "errors"])
    if "times" in bench.parts:
        header = ["shape", "Coulomb (s)", "fastest", "slowest", "at delta"]
        print_table([*header, "most bytes a particle", "at delta = 1e-8"], times(bench))
    if "errors" in bench.parts:
        rows = ([s, *(worst_error(bench, s, t) for t in (1e-3, 1e-6, 1e-12))] for s in SHAPES)
        print_table(["shape", "1e-3", "1e-6", "1e-12"], rows)


if __name__ == "__main__":
    main()
