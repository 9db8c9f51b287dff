"""Other kernels as multiples of the Coulomb time, and against FMM3D; cube, tolerance 1e-6."""

import subprocess
from collections.abc import Iterator

import numpy as np
import peer
from harness import Array, Bench, print_table, sampled, true_error

CASES = [
    "--gradient",
    "--kernel yukawa:1",
    "--kernel helmholtz:3",
    "--kernel stokeslet:0",
    "--right-hand-sides 8",
    "--hessian",
    "--kernel matern:1.5,0.3",
    "--kernel rpy:0.001",
    "--kernel helmholtz-dipole:3",
    "--kernel stokes",
    "--kernel maxwell:3",
]
PEER_CASES = [
    "coulomb-dipole",
    "coulomb --hessian",
    "stokeslet:0",
    "stokes",
    "helmholtz:3",
    "helmholtz-dipole:3",
    "maxwell:3",
]


def multiples(bench: Bench, problem: str) -> Iterator[list[object]]:
    coulomb = bench.fastest(problem).seconds
    yield ["Coulomb", coulomb, 1.0]
    for case in CASES:
        seconds = bench.fastest(f"{problem} {case}").seconds
        yield [f"`{case}`", seconds, seconds / coulomb]
    radii = bench.folder / "radii.npy"  # up to the distance between neighbours
    np.save(radii, 2 / np.cbrt(bench.count) * np.logspace(-3, 0, bench.count))
    seconds = bench.fastest(
        f"{problem} --kernel spline-coulomb --softening {radii} --gradient"
    ).seconds
    yield ["`spline-coulomb`, with the gradient", seconds, seconds / coulomb]
    command = [bench.program("bench/radial"), str(bench.count)]
    seconds = min(float(subprocess.check_output(command)) for _ in range(bench.runs))
    yield ["a user's exp(-r)/r", seconds, seconds / coulomb]


def against_peer(bench: Bench, problem: str) -> Iterator[list[object]]:
    given, picked, summed = (bench.folder / f"{name}.npy" for name in ("in", "at", "out"))

    def sum_directly(kernel: str, sources: Array) -> Array:
        """By our own direct sum, which FMM3D's agreement confirms."""
        np.save(given, sources)
        np.save(picked, sources[sampled(len(sources)), :3])
        options = f"--targets {picked} --method direct --tol 1e-12 --output {summed}"
        bench.once(f"{given} --kernel {kernel} {options}")
        return np.asarray(np.load(summed))

    for kernel in PEER_CASES:
        np.save(picked, np.zeros((1, 3)))
        bench.once(f"{problem} --kernel {kernel} --targets {picked} --save-sources {given}")
        sources = np.load(given)
        if kernel == "stokes":  # FMM3D's stresslets are products of two vectors
            force = sources[:, 3:6]
            sources[:, 6:12] = force[:, [0, 1, 2, 0, 0, 1]] * force[:, [0, 1, 2, 1, 2, 2]]
            sources[:, 12:] = 0
        reference = sum_directly(kernel, sources)
        ours = bench.fastest(f"{given} --kernel {kernel} --output {summed}").seconds
        results = np.load(summed)
        theirs = peer.fastest_within(kernel, sources, reference, 1e-6, sum_directly)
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
