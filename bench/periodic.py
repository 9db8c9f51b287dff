"""Periodic sums: against the same points in free space, and against OpenMM's particle-mesh Ewald."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from harness import Array, Bench, print_table

CELLS: dict[str, list[list[float]]] = {
    "cube": [[2, 0, 0], [0, 2, 0], [0, 0, 2]],
    "box": [[1.5, 0, 0], [0, 2, 0], [0, 0, 2.7]],
    "rhombic dodecahedron": [[2, 0, 0], [0, 2, 0], [1, 1, 2**0.5]],
    "triclinic": [[2, 0, 0], [0.5, 2, 0], [0.3, -0.7, 2]],
}
VARIANTS = ("--tol 1e-4", "--tol 1e-4 --gradient", "--tol 1e-6", "--tol 1e-6 --gradient")
SPACING = 0.3107  # nanometres between molecules, at the density of the liquid
COULOMB_CONSTANT = 138.93545764438198  # in OpenMM's units
SAMPLES = 200


def repeated(bench: Bench, options: str) -> tuple[float, float, float]:
    """The first call, the plan within it, and a later evaluation."""
    seconds = [bench.once(f"{options} --repeat 2").report["seconds"] for _ in range(bench.runs)]
    return (
        min(run["plan"] + run["evaluate"] for run in seconds),
        min(run["plan"] for run in seconds),
        min(run["repeat_fastest"] for run in seconds),
    )


def ratios(bench: Bench) -> Iterator[list[object]]:
    random, path = np.random.default_rng(1), bench.folder / "in.npy"
    for name, vectors in CELLS.items():
        points = random.random((bench.count, 3)) @ vectors
        np.save(path, np.column_stack([points, random.uniform(-1, 1, bench.count)]))
        cell = ",".join(map(str, np.ravel(vectors)))
        row: list[object] = [name]
        for options in VARIANTS:
            free = bench.fastest(f"{path} {options}").seconds
            row.append(bench.fastest(f"{path} {options} --periodic {cell}").seconds / free)
        yield row


def water(atoms: int, droplet: bool) -> tuple[Array, float]:
    """SPC/E molecules turned at random about a shaken grid, and the side of their box."""
    random = np.random.default_rng(1)
    side = round((atoms / 3 * (6 / np.pi if droplet else 1)) ** (1 / 3))
    centers = np.indices((side,) * 3).reshape(3, -1).T + 0.5
    if droplet:
        centers = side + centers[np.linalg.norm(centers - side / 2, axis=1) < side / 2]
    centers = SPACING * (centers + random.uniform(-0.1, 0.1, centers.shape))
    frames = np.linalg.qr(random.normal(size=(len(centers), 3, 2)))[0]
    shape = 0.1 * np.array([[0, 0], [1, 0], [-1 / 3, 8**0.5 / 3]])
    points = (centers[:, None] + np.einsum("mij,aj->mai", frames, shape)).reshape(-1, 3)
    charges = np.tile([-0.8476, 0.4238, 0.4238], len(centers))
    # Both codes get coordinates that floats hold.
    points = points.astype(np.float32).astype(np.float64)
    return np.column_stack([points, charges]), SPACING * side * (3 if droplet else 1)


def mesh_ewald(sources: Array, box: float, tolerance: float, cutoff: float) -> tuple[float, Array]:
    """The seconds of a step on OpenMM's CPU platform, with its list of neighbours; and the fields."""
    import openmm  # type: ignore[import-untyped,import-not-found,unused-ignore]

    system, force = openmm.System(), openmm.NonbondedForce()
    system.setDefaultPeriodicBoxVectors(*(box * np.eye(3)))
    for charge in sources[:, 3]:
        system.addParticle(1)
        force.addParticle(charge, 1, 0)
    force.setNonbondedMethod(force.PME)
    force.setCutoffDistance(cutoff)
    force.setEwaldErrorTolerance(tolerance)
    system.addForce(force)
    platform = openmm.Platform.getPlatformByName("CPU")
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), platform)
    context.setPositions(sources[:, :3].copy())
    times = []
    state: Any = None
    for _ in range(3):
        start = time.perf_counter()
        state = context.getState(getForces=True)
        times.append(time.perf_counter() - start)
    forces = np.asarray(state.getForces(asNumpy=True)._value)
    return min(times), -forces / (COULOMB_CONSTANT * sources[:, 3:])


def against_mesh(bench: Bench, droplet: bool) -> Iterator[list[object]]:
    sources, box = water(bench.count, droplet)
    given, picked, summed = (bench.folder / f"{name}.npy" for name in ("in", "at", "out"))
    picks = np.random.default_rng(0).choice(len(sources), SAMPLES, replace=False)
    np.save(given, sources)
    np.save(picked, sources[picks, :3])
    problem = f"{given} --periodic {box} --gradient --output {summed}"
    bench.once(f"{problem} --targets {picked} --method direct --tol 1e-9")
    charges = sources[picks, 3:]
    exact = charges * np.load(summed)[:, 1:]

    def error(fields: Array) -> float:
        return float(np.linalg.norm(charges * fields[picks] - exact) / np.linalg.norm(exact))

    for tolerance in bench.arguments.tolerances:
        _, plan, again = repeated(bench, f"{problem} --tol {tolerance}")
        yield [f"bldtt, {tolerance:g}", error(np.load(summed)[:, 1:]), again, plan]
    for setting in bench.arguments.mesh:
        tolerance, cutoff = map(float, setting.split(","))
        seconds, fields = mesh_ewald(sources, box, tolerance, cutoff)
        yield [f"OpenMM, {tolerance:g} and {cutoff:g} nm", error(fields), seconds, "-"]


def add_options(parser: Any) -> None:
    parser.add_argument("--tolerances", type=float, nargs="*", default=[1e-2, 1e-4, 1e-5])
    parser.add_argument(
        "--mesh",
        nargs="*",
        default=["5e-4,0.9", "2e-5,1.2"],
        help="OpenMM's settings, each as TOLERANCE,CUTOFF",
    )


def main() -> None:
    bench = Bench(__doc__, ["ratios", "bulk", "droplet"], add_options)
    if "ratios" in bench.parts:
        print_table(["time over that in free space", *VARIANTS], ratios(bench))
    for part in ("bulk", "droplet"):
        if part in bench.parts:
            header = [part, "error of the forces", "evaluation (s)", "plan (s)"]
            print_table(header, against_mesh(bench, part == "droplet"))


if __name__ == "__main__":
    main()
