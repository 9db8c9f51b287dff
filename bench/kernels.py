"""Other kernels as multiples of the Coulomb time, and against FMM3D; cube, tolerance 1e-6."""

import subprocess
from collections.abc import Iterator

import peer
from harness import Bench, direct_sum, print_table, true_error

CASES = [
    "--gradient",
    "--kernel yukawa:1",
    "--kernel helmholtz:3",
    "--kernel stokeslet:0",
    "--right-hand-sides 8",
]


def multiples(bench: Bench, problem: str) -> Iterator[list[object]]:
    coulomb = bench.fastest(problem).seconds
    yield ["Coulomb", coulomb, 1.0]
    for case in CASES:
        seconds = bench.fastest(f"{problem} {case}").seconds
        yield [f"`{case}`", seconds, seconds / coulomb]
    command = [bench.program("bench/radial"), str(bench.count)]
    seconds = min(float(subprocess.check_output(command)) for _ in range(bench.runs))
    yield ["a user's exp(-r)/r", seconds, seconds / coulomb]


def against_peer(bench: Bench, problem: str) -> Iterator[list[object]]:
    for kernel in ("stokeslet:0", "helmholtz:3"):
        options = f"{problem} --kernel {kernel}"
        _, sources, results = bench.with_results(options)
        reference = direct_sum(kernel, sources)
        ours = bench.fastest(options).seconds
        theirs = peer.fastest_within(kernel, sources, reference, 1e-6)
        yield [
            *(kernel, ours, true_error(results, reference)),
            *(theirs.seconds, theirs.error, theirs.threads, theirs.seconds / ours),
        ]


def main() -> None:
    bench = Bench(__doc__, ["multiples", "peer"])
    problem = f"--generate cube --count {bench.count}"
    if "multiples" in bench.parts:
        print_table(["case", "seconds", "times Coulomb"], multiples(bench, problem))
    if "peer" in bench.parts:
        header = [
            "kernel",
            "bldtt (s)",
            "error",
            "FMM3D (s)",
            "error",
            "threads",
            "ratio",
        ]
        print_table(header, against_peer(bench, problem))


if __name__ == "__main__":
    main()
