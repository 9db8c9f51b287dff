"""The papers' error tables beside ours, and the fitted tree's rate of kernel evaluations."""

import subprocess
from collections.abc import Iterator

from harness import Bench, direct_sum, print_table, true_error

CUBE = "--generate cube --theta 0.7 --degree 8 --leaf 2000"
SWIMMERS = "--generate swimmers --method bltc --theta 0.7 --degree 7 --leaf 2000"
BLDTT_TABLE_2 = [
    ("bldtt", 100_000, 1.58e-8),
    ("bldtt", 1_000_000, 3.67e-8),
    ("bltc", 100_000, 1.75e-8),
    ("bltc", 1_000_000, 1.42e-7),
]
KITC_TABLES_1_AND_3 = [
    (10_000, 0.02, 2.25e-6),
    (80_000, 0.02, 1.44e-5),
    (640_000, 0.02, 3.17e-5),
    (640_000, 0.005, 7.68e-6),
    (640_000, 0.01, 2.08e-5),
    (640_000, 0.04, 2.78e-5),
    (640_000, 0.08, 1.93e-5),
]


def error_of(bench: Bench, kernel: str, options: str) -> float:
    _, sources, results = bench.with_results(f"--kernel {kernel} {options}")
    return true_error(results, direct_sum(kernel, sources))


def coulomb_errors(bench: Bench) -> Iterator[list[object]]:
    for method, count, published in BLDTT_TABLE_2:
        options = f"{CUBE} --method {method} --count {count}"
        yield [method, count, published, error_of(bench, "coulomb", options)]


def swimmer_errors(bench: Bench) -> Iterator[list[object]]:
    for count, length, published in KITC_TABLES_1_AND_3:
        options = f"{SWIMMERS} --count {count} --swimmer-length {length}"
        yield [
            count,
            length,
            published,
            error_of(bench, f"stokeslet:{length}", options),
        ]


def rates(bench: Bench) -> Iterator[list[object]]:
    loop = bench.program("bench/plain_loop")
    for workers in (1, 2):
        copies = [subprocess.Popen([loop], stdout=subprocess.PIPE) for _ in range(workers)]
        plain = sum(float(copy.communicate()[0]) for copy in copies)
        run = bench.once(f"{CUBE} --count {bench.count}", STARPU_NCPU=str(workers))
        ours = run.report["kernel_evaluations"] / run.seconds
        yield [workers, run.seconds, ours / 1e9, plain / 1e9, ours / plain]


def main() -> None:
    bench = Bench(__doc__, ["coulomb", "swimmers", "rate"])
    if "coulomb" in bench.parts:
        print_table(["method", "N", "paper", "here"], coulomb_errors(bench))
    if "swimmers" in bench.parts:
        print_table(["N", "length = eps", "paper", "here"], swimmer_errors(bench))
    if "rate" in bench.parts:
        print_table(["workers", "seconds", "1e9 pairs/s", "plain loop", "ratio"], rates(bench))


if __name__ == "__main__":
    main()
