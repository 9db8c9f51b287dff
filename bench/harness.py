"""What the benchmarks share: running the command, true errors, and tables."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from os import environ
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
SAMPLES = 400
LAUNCH = str(Path(__file__).parent.parent / "tests" / "distributed" / "launch.sh")


@dataclass(frozen=True)
class Run:
    """One `bldtt sum` in a new process, so with no operators to start from."""

    report: dict[str, Any]
    peak_bytes: int

    @property
    def seconds(self) -> float:
        return float(self.report["seconds"]["plan"] + self.report["seconds"]["evaluate"])


class Bench:
    """The built programs, and a folder for their files."""

    def __init__(
        self,
        description: str | None,
        parts: Sequence[str] = (),
        add_options: Callable[[argparse.ArgumentParser], None] | None = None,
    ) -> None:
        parser = argparse.ArgumentParser(
            description=description, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; all by default")
        parser.add_argument("--build", type=Path, default=Path("build"), help="the build folder")
        parser.add_argument("--count", type=float, default=1e6, help="points")
        parser.add_argument("--runs", type=int, default=5, help="to take the fastest of")
        if add_options:
            add_options(parser)
        arguments = self.arguments = parser.parse_args()
        if not set(arguments.parts) <= set(parts):
            parser.error(f"the parts are {', '.join(parts)}")
        self.parts: Sequence[str] = arguments.parts or parts
        self.build: Path = arguments.build
        self.count = int(arguments.count)
        self.runs: int = arguments.runs
        self._folder = tempfile.TemporaryDirectory()
        self.folder = Path(self._folder.name)

    def program(self, name: str) -> str:
        subprocess.run(
            ["make", "-s", "-C", self.build, name],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        return str(self.build / name)

    def once(self, options: str, launcher: Sequence[str] = (), **variables: str) -> Run:
        report, peak = self.folder / "report.json", self.folder / "peak"
        command = [
            "time",
            "-f",
            "%M",
            "-o",
            str(peak),
            *launcher,
            str(self.build / "bldtt"),
            "sum",
            "--quiet",
        ]
        command += ["--report", str(report), *options.split()]
        subprocess.run(command, check=True, env={**environ, **variables})
        return Run(json.loads(report.read_text()), 1024 * int(peak.read_text()))

    def fastest(self, options: str, runs: int | None = None, **variables: str) -> Run:
        tries = [self.once(options, (), **variables) for _ in range(runs or self.runs)]
        return min(tries, key=lambda run: run.seconds)

    def with_results(self, options: str) -> tuple[Run, Array, Array]:
        """The run, its rows of sources and its rows of results."""
        sources, results = self.folder / "sources.npy", self.folder / "results.npy"
        run = self.once(f"{options} --save-sources {sources} --output {results}")
        return run, np.load(sources), np.load(results)


def sampled(count: int) -> NDArray[np.int64]:
    return np.random.default_rng(0).choice(count, min(count, SAMPLES), replace=False)


def direct_sum(kernel: str, sources: Array) -> Array:
    """The results at the sampled sources, in NumPy alone."""
    name, _, parameter = kernel.partition(":")
    points, strengths = sources[:, :3].T.copy(), sources[:, 3:].T.copy()
    rows: list[Any] = []
    for target in points.T[sampled(len(sources))]:
        d = target[:, None] - points
        r2 = np.einsum("ij,ij->j", d, d)
        eps2 = float(parameter) ** 2 if name == "stokeslet" else 0.0
        inverse = 1 / np.sqrt(np.where(r2 + eps2 > 0, r2 + eps2, np.inf))
        if name == "coulomb":
            rows.append(strengths @ inverse)
        elif name == "gaussian":
            rows.append(strengths @ np.exp(-np.minimum(r2 / float(parameter), 700)))
        elif name == "helmholtz":
            wave = np.exp(1j * float(parameter) * np.sqrt(r2)) * inverse
            value = (strengths[0] + 1j * strengths[1]) @ wave
            rows.append([value.real, value.imag])
        elif name == "stokeslet":
            cube = inverse * inverse * inverse / (8 * np.pi)
            along = np.einsum("ij,ij->j", strengths, d)
            rows.append(strengths @ ((2 * eps2 + r2) * cube) + d @ (along * cube))
        else:
            raise ValueError(f"no reference for {kernel}")
    return np.array(rows)


def true_error(results: Array, reference: Array) -> float:
    """Relative l2, at the sampled targets."""
    difference = results[sampled(len(results))].reshape(reference.shape) - reference
    return float(np.linalg.norm(difference) / np.linalg.norm(reference))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
