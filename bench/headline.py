"""Coulomb against FMM3D, each at its fastest setting that meets the tolerance.

Prints the table, and draws time against error and against N as headline.svg in the build folder.
"""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import peer
from harness import Bench, direct_sum, print_table, true_error
from matplotlib.axes import Axes

CASES = {"cube": (1e-3, 1e-6, 1e-9), "plummer": (1e-6,), "sphere": (1e-6,)}


def draw_errors(bench: Bench, axes: Axes, theirs: list[peer.PeerRun]) -> None:
    problem = f"--generate cube --count {bench.count}"
    reference = direct_sum("coulomb", bench.with_results(problem)[1])
    errors, seconds = [], []
    for digits in (2, 3, 4, 5, 6, 7, 9, 12):
        options = f"{problem} --tol 1e-{digits}"
        run, _, results = bench.with_results(options)
        errors.append(true_error(results, reference))
        seconds.append(run.seconds)
    axes.loglog(errors, seconds, "o-", label="bldtt")
    axes.loglog([r.error for r in theirs], [r.seconds for r in theirs], "s-", label="fmm3dpy")
    axes.invert_xaxis()
    axes.set(
        xlabel="true relative error",
        ylabel="seconds",
        title=f"cube, N = {bench.count:,}",
    )


def draw_counts(bench: Bench, axes: Axes, largest: peer.PeerRun) -> None:
    counts = [bench.count // share for share in (1000, 300, 100, 30, 10, 3, 1)]
    ours, theirs = [], []
    for count in counts:
        options = f"--generate cube --count {count}"
        ours.append(bench.fastest(options).seconds)
        if count < bench.count:
            sources = bench.with_results(options)[1]
            reference = direct_sum("coulomb", sources)
            theirs.append(peer.measure("coulomb", sources, reference, largest.eps).seconds)
    axes.loglog(counts, ours, "o-", label="bldtt")
    axes.loglog(counts, [*theirs, largest.seconds], "s-", label="fmm3dpy")
    axes.set(xlabel="N", ylabel="seconds", title="cube, tolerance 1e-6")


def compare(bench: Bench, on_cube: dict[float, peer.PeerRun]) -> Iterator[list[object]]:
    for shape, tolerances in CASES.items():
        problem = f"--generate {shape} --count {bench.count}"
        sources = bench.with_results(problem)[1]
        reference = direct_sum("coulomb", sources)
        for tolerance in tolerances:
            options = f"{problem} --tol {tolerance}"
            error = true_error(bench.with_results(options)[2], reference)
            ours = bench.fastest(f"{options} --repeat 2")
            theirs = peer.fastest_within("coulomb", sources, reference, tolerance)
            if shape == "cube":
                on_cube[tolerance] = theirs
            yield [
                f"{shape}, {tolerance:.0e}",
                *(ours.seconds, error, ours.report["seconds"]["repeat_fastest"]),
                *(theirs.seconds, theirs.error, theirs.eps, theirs.threads),
                theirs.seconds / ours.seconds,
            ]


def main() -> None:
    bench = Bench(__doc__)
    on_cube: dict[float, peer.PeerRun] = {}
    ours = ["case", "bldtt (s)", "error", "repeated (s)"]
    print_table(
        [*ours, "FMM3D (s)", "error", "eps", "threads", "ratio"],
        compare(bench, on_cube),
    )

    plt.rcParams["svg.fonttype"] = "none"
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    draw_errors(bench, left, list(on_cube.values()))
    draw_counts(bench, right, on_cube[1e-6])
    for axes in (left, right):
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(bench.build / "headline.svg", metadata={"Creator": None, "Date": None})


if __name__ == "__main__":
    main()
