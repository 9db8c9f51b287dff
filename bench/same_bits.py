"""Prints a hash of the results, and the plan's choices, for every kernel and method.

A change that should not alter behaviour must leave this output the same:

    python3 bench/same_bits.py build/bldtt > before.txt

Words before the command's path are a launcher, such as `mpirun -np 3`.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SCALAR = [
    "coulomb",
    "coulomb-dipole",
    "yukawa:3",
    "regularized-coulomb:0.02",
    "regularized-yukawa:1.5,0.02",
    "oscillatory:3",
    "helmholtz:3",
    "gaussian:0.05",
    "gaussian-r2:0.5",
]
VECTOR = ["biot-savart:0.02", "stokeslet:0", "stokeslet-rotlet:0.02"]
CHOICES = ["method", "degree", "leaf_size", "levels", "attempts", "kernel_evaluations"]


def cases() -> Iterator[str]:
    for kernel in SCALAR + VECTOR:
        gradient = "--gradient" if kernel in SCALAR else ""
        yield f"--kernel {kernel} --count 40000 --tol 1e-3"
        yield f"--kernel {kernel} --count 12000 --tol 1e-4 --generate plummer {gradient}"
        for method in ("bldtt", "bltc", "cp-bltc", "direct"):
            yield f"--kernel {kernel} --count 3000 --tol 1e-2 --method {method} --generate sphere"
    for tolerance in ("1e-6", "1e-8"):
        yield f"--count 100000 --tol {tolerance}"
        yield f"--count 60000 --tol {tolerance} --generate sphere --gradient"
        yield f"--count 60000 --tol {tolerance} --kernel gaussian:0.02 --method fgt"
    yield "--count 30000 --tol 1e-3 --kernel helmholtz:40 --generate sphere"
    yield "--count 30000 --tol 1e-5 --kernel yukawa:60 --generate rod"
    yield "--count 20000 --theta 0.7 --degree 4 --leaf 200 --generate gaussian"


def main(command: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder, "results.npy")
        fixed = ["--deterministic", "--output", str(results), "--report", "-"]
        for case in cases():
            done = subprocess.run(
                [*command, "sum", *case.split(), *fixed], stdout=subprocess.PIPE, check=True
            )
            report = json.loads(done.stdout)
            digest = hashlib.sha256(results.read_bytes()).hexdigest()[:16]
            print(digest, *(report[key] for key in CHOICES), case, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["build/bldtt"])
