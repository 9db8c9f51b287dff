"""Coulomb on the cube: large and small N, and where the time of an evaluation goes."""

from collections.abc import Iterator

from harness import Bench, print_table


def large(bench: Bench) -> Iterator[list[object]]:
    for count in (bench.count, 10 * bench.count):
        run = bench.fastest(f"--generate cube --count {count}")
        yield [
            count,
            run.seconds,
            run.peak_bytes // count,
            1.0 - run.report["idle_share"],
        ]


def small(bench: Bench) -> Iterator[list[object]]:
    for count in (100, 1000, 2000, 3000, 5000, 10_000, 30_000, 100_000):
        options = f"--generate cube --count {count}"
        choices = (
            "--method direct",
            "--tol 1e-3",
            "--tol 1e-6",
            "--tol 1e-9",
            "--tol 1e-12",
        )
        yield [
            count,
            *(1e3 * bench.fastest(f"{options} {choice}").seconds for choice in choices),
        ]


def operations(bench: Bench) -> Iterator[list[object]]:
    for isa in ("avx512", "avx2")[bench.once("--count 1").report["isa"] != "avx512" :]:
        run = bench.fastest(f"--generate cube --count {bench.count}", BLDTT_ISA=isa)
        for name, tasks in run.report["tasks"].items():
            if tasks["work"] > 0:
                yield [
                    isa,
                    f"`{name}`",
                    tasks["seconds"],
                    tasks["work"] / tasks["seconds"] / 1e9,
                ]
        yield [isa, "plan, wall time", run.report["seconds"]["plan"], ""]
        yield [isa, "evaluation, wall time", run.report["seconds"]["evaluate"], ""]


def main() -> None:
    bench = Bench(__doc__, ["large", "small", "operations"])
    if "large" in bench.parts:
        print_table(["N", "seconds", "peak bytes a particle", "workers busy"], large(bench))
    if "small" in bench.parts:
        print_table(["N", "direct (ms)", "1e-3", "1e-6", "1e-9", "1e-12"], small(bench))
    if "operations" in bench.parts:
        print_table(["loops", "operation", "core-seconds", "1e9 of work/s"], operations(bench))


if __name__ == "__main__":
    main()
