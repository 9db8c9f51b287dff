"""What a GPU would get, with none at hand.

counts: plans for 32 cores and an A100, and a model of an evaluation's time from their counts.
pocl: one CPU worker beside PoCL, over that worker alone.
"""

import subprocess
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Iterator
from os import environ
from typing import NamedTuple

import numpy as np
from harness import Bench, print_table


class Sum(NamedTuple):
    arguments: list[str]
    pair_instructions: float  # as counted in docs/gpu.md
    columns: int  # strengths and results


SUMS = {
    "coulomb": Sum([], 11.4, 2),
    "gradient": Sum(["coulomb", "gradient"], 17.6, 5),
    "stokeslet": Sum(["stokeslet:0"], 27.6, 6),
}

# The model's assumptions, which docs/gpu.md explains.
CORES, STREAMS, FULL_THREAD_BLOCKS = 32, 4, 432
INSTRUCTIONS_A_SECOND = 0.5 * 108 * 64 * 1.41e9
FAMILY_INSTRUCTIONS, OTHER_INSTRUCTIONS = 1.9, 4.0  # for a multiply-add
TASK_SECONDS, BUS_BYTES_A_SECOND, HOST_EFFICIENCY = 15e-6, 20e9, 0.6


class Launch(NamedTuple):
    step: str
    thread_blocks: float
    issued: float
    useful: float
    global_bytes: float

    def instructions(self, case: Sum) -> float:
        if self.step in ("pp", "pc", "cp", "cc"):
            return self.issued * case.pair_instructions
        is_family = self.step == "cc_translate_families"
        return self.issued * (FAMILY_INSTRUCTIONS if is_family else OTHER_INSTRUCTIONS)


def count_launches(bench: Bench, arguments: list[str]) -> tuple[list[Launch], dict[str, float]]:
    """The launches, and the least of each of the times."""
    no_devices = {"OCL_ICD_VENDORS": str(bench.folder), "STARPU_NCUDA": "0"}
    command = [bench.program("bench/gpu_counts"), *arguments]
    launches, seconds = [], defaultdict(list)
    for line in subprocess.check_output(command, text=True, env=environ | no_devices).splitlines():
        kind, *values = line.split()
        if kind == "launch":
            launches.append(Launch(values[0], *map(float, values[1:])))
        else:
            seconds[kind].append(float(values[0]))
    return launches, {kind: min(times) for kind, times in seconds.items()}


def counts(bench: Bench) -> Iterator[list[object]]:
    for name in bench.arguments.sums:
        for points in map(int, bench.arguments.counts):
            case = SUMS[name]
            arguments = [bench.arguments.shape, str(points), *case.arguments]
            launches, seconds = count_launches(bench, arguments)
            work = np.array([launch.instructions(case) for launch in launches])
            in_flight = STREAMS * np.array([launch.thread_blocks for launch in launches])
            filling = np.minimum(in_flight / FULL_THREAD_BLOCKS, 1)
            families = [launch for launch in launches if launch.step == "cc_translate_families"]
            issued, useful, global_bytes = np.sum([launch[2:] for launch in families], axis=0)

            gpu = np.sum(work / filling) / INSTRUCTIONS_A_SECOND
            bus = 8 * case.columns * points / BUS_BYTES_A_SECOND
            host = seconds["host"] / (CORES * HOST_EFFICIENCY)
            submission = TASK_SECONDS * len(launches)
            cpus = seconds["beside"] / (CORES * HOST_EFFICIENCY)
            graphs = (1 / (gpus / (gpu + bus) + 1 / cpus) for gpus in (1, 4))
            totals = [host + max(graph, submission) for graph in graphs]
            yield [
                *(name, points, len(launches), seconds["beside"] / seconds["alone"]),
                work[in_flight >= FULL_THREAD_BLOCKS].sum() / work.sum(),
                *(2 * useful / global_bytes, useful / issued),
                *(1e3 * part for part in (gpu, bus, cpus, host, submission, *totals)),
            ]


def beside_pocl(bench: Bench) -> Iterator[list[object]]:
    """The least time of the later evaluations, in turn, after runs that calibrate the models."""
    options = f"--count {bench.count} --repeat 4"
    variables = {
        "STARPU_NCPU": "1",
        "STARPU_NCUDA": "0",
        "STARPU_OPENCL_ON_CPUS": "1",
        "STARPU_WORKERS_NOBIND": "1",
        "POCL_MAX_PTHREAD_COUNT": "1",
        "STARPU_PERF_MODEL_DIR": str(bench.folder / "models"),
    }

    def seconds(devices: int) -> float:
        report = bench.once(options, (), **variables, STARPU_NOPENCL=str(devices)).report
        assert report["workers"]["opencl"] == devices, "PoCL is not installed"
        return float(report["seconds"]["repeat_fastest"])

    for _ in range(3):
        seconds(1)
    alone, beside = np.min([[seconds(0), seconds(1)] for _ in range(bench.runs)], axis=0)
    yield [bench.count, alone, beside, beside / alone]


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--counts", type=float, nargs="+", default=[1e6, 1e7], help="points")
    parser.add_argument("--sums", choices=SUMS, nargs="+", default=["coulomb"])
    parser.add_argument("--shape", default="cube")


def main() -> None:
    bench = Bench(__doc__, ["counts", "pocl"], add_options)
    if "counts" in bench.parts:
        header = ["sum", "N", "launches", "CPU time, over that without a GPU"]
        header += ["share of the work that fills the GPU", "flops a byte", "useful lanes"]
        model = ["GPU", "bus", "CPUs", "host", "submission", "one A100", "four"]
        print_table([*header, *(f"{part} (modelled ms)" for part in model)], counts(bench))
    if "pocl" in bench.parts:
        print_table(["N", "alone (s)", "beside PoCL (s)", "ratio"], beside_pocl(bench))


if __name__ == "__main__":
    main()
