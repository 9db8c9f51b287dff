"""Measures the rates of lib/tuning/costs.c: the time of a unit of each operation's work, over that
of one Coulomb pair at the same tolerance."""

from collections.abc import Iterator

from harness import Bench, print_table

OPERATIONS = ("source_to_proxy", "proxy_to_target", "cc")
# Each takes another form of `cc`.
SUMS = {
    "families": "--generate cube",
    "pairs": "--generate sphere",
    "separable": "--kernel gaussian:0.01 --method fgt",
}


def rates(bench: Bench, options: str) -> dict[str, float]:
    """Seconds for each kernel evaluation, or multiply-add."""
    run = bench.fastest(f"--count {bench.count} {options}", STARPU_NCPU="1")
    tasks = run.report["tasks"]
    return {name: done["seconds"] / done["work"] for name, done in tasks.items() if done["work"]}


def rows(bench: Bench) -> Iterator[list[object]]:
    for tolerance in ("1e-3", "1e-6", "1e-9"):
        found = {form: rates(bench, f"--tol {tolerance} {sum_}") for form, sum_ in SUMS.items()}
        pair = found["families"]["pp"]
        for form, rate in found.items():
            yield [tolerance, form, 1e9 * pair, *(rate[name] / pair for name in OPERATIONS)]


if __name__ == "__main__":
    print_table(["tolerance", "form of cc", "a pair (ns)", *OPERATIONS], rows(Bench(__doc__)))
