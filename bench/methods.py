"""FMM97 against the proxies and against FMM3D, which is the same method; and many wavelengths.

The parts `digits` and `waves` time FMM3D too, unless --no-peer is given.
"""

import argparse
import math
from collections.abc import Iterator

from harness import Bench, direct_sum, print_table, true_error

WAVE_TOLERANCE, WAVE_COUNT = 1e-4, 200_000


def compare(bench: Bench, kernel: str, cloud: str, tolerance: float, proxies: bool) -> list[object]:
    options = f"--kernel {kernel} {cloud} --tol {tolerance}"
    _, sources, results = bench.with_results(f"{options} --method fmm97")
    reference = direct_sum(kernel, sources)
    ours = bench.fastest(f"{options} --method fmm97")
    row: list[object] = [ours.seconds, true_error(results, reference), ours.peak_bytes >> 20]
    if proxies:
        other = bench.fastest(f"{options} --method bldtt")
        row += [other.seconds, other.peak_bytes >> 20]
    else:
        row += ["-", "-"]
    if not bench.arguments.no_peer:
        from peer import fastest_within

        peer = fastest_within(kernel, sources, reference, tolerance)
        row += [peer.seconds, peer.error, peer.seconds / ours.seconds]
    return row


def digits(bench: Bench) -> Iterator[list[object]]:
    cube = f"--generate cube --count {bench.count}"
    for tolerance in (1e-3, 1e-6, 1e-9, 1e-12):
        yield [f"{tolerance:g}", *compare(bench, "coulomb", cube, tolerance, True)]


def helmholtz(wavelengths: float) -> str:
    """Across the sphere of radius 1."""
    return f"helmholtz:{math.pi * wavelengths}"


def waves(bench: Bench) -> Iterator[list[object]]:
    sphere = f"--generate sphere --count {WAVE_COUNT}"
    for across in (2, 5, 10, 19):
        yield [across, *compare(bench, helmholtz(across), sphere, WAVE_TOLERANCE, across <= 10)]


def growth(bench: Bench) -> Iterator[list[object]]:
    for across in (6, 12, 19, 25, 35, 50):
        count = round(WAVE_COUNT * (across / 19) ** 2)
        run = bench.fastest(
            f"--kernel {helmholtz(across)} --generate sphere --count {count} --tol {WAVE_TOLERANCE}"
        )
        size = count * math.log2(count)
        yield [across, count, run.seconds, 1e9 * run.seconds / size, run.peak_bytes / size]


def crossover(bench: Bench) -> Iterator[list[object]]:
    for kernel in ("coulomb", "coulomb --gradient", "yukawa:1", "helmholtz:3"):
        for count in (30_000, 400_000):
            row: list[object] = [f"`{kernel}`", count]
            for tolerance in (1e-4, 1e-6, 1e-7, 1e-9, 1e-12):
                options = f"--kernel {kernel} --generate cube --count {count} --tol {tolerance}"
                proxies = bench.fastest(f"{options} --method bldtt").seconds
                row.append(f"{proxies / bench.fastest(f'{options} --method fmm97').seconds:.1f}")
            yield row


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-peer", action="store_true", help="leave FMM3D out")


def main() -> None:
    bench = Bench(__doc__, ["digits", "waves", "growth", "crossover"], add_options)
    columns = ["fmm97 (s)", "error", "MB", "bldtt (s)", "MB"]
    columns += [] if bench.arguments.no_peer else ["FMM3D (s)", "error", "over fmm97"]
    if "digits" in bench.parts:
        print_table(["tolerance", *columns], digits(bench))
    if "waves" in bench.parts:
        print_table(["wavelengths", *columns], waves(bench))
    if "growth" in bench.parts:
        header = ["wavelengths", "N", "seconds", "ns over N log2 N", "bytes over N log2 N"]
        print_table(header, growth(bench))
    if "crossover" in bench.parts:
        print_table(["kernel", "N", "1e-4", "1e-6", "1e-7", "1e-9", "1e-12"], crossover(bench))


if __name__ == "__main__":
    main()
