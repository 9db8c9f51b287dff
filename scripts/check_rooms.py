#!/usr/bin/env python3
"""Checks that the library's includes go one way, and that each room keeps its secrets."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent

# A file may include from its own room and from those before it. docs/architecture.md has their jobs.
ROOMS = [
    "lib/base/",
    "codelets/kernels/",
    "codelets/(layout|steps|operands)",
    "codelets/cpu/",
    "codelets/device/",
    "codelets/(cuda|opencl)/",
    "lib/tree/",
    "lib/lists/",
    "lib/operators/",
    "lib/images/",
    "lib/expansions/",
    "lib/harmonics/",
    "lib/distributed/",
    "lib/geometry/",
    "codelets/(codelets|adapters)",
    "lib/runtime/",
    "lib/tuning/",
    "lib/methods/",
    "lib/plan/",
    "lib/evaluate/",
    "lib/api/",
]

# What code may name, and where.
SECRETS = {
    r"\bstarpu_(?!version)|\bSTARPU_|<starpu": r"lib/runtime/|codelets/(codelets|adapters)",
    r"\bMPI_|<mpi\.h>": r"lib/runtime/mpi/|lib/api/mpi\.c",
    r"(?i)fgt|gauss(?!ian)": r"lib/methods/",
}

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)


def room_of(path: str) -> int:
    return next((n for n, room in enumerate(ROOMS) if re.match(room, path)), len(ROOMS))


def faults(file: Path) -> Iterator[str]:
    path, text = str(file.relative_to(TOP)), file.read_text(encoding="utf-8")
    if room_of(path) == len(ROOMS):
        yield f"{path} is in no room"
    for name in re.findall(r'#include "(.*)"', text):
        places = (folder / name for folder in (file.parent, TOP / "lib", TOP / "codelets"))
        header = next((place for place in places if place.is_file()), None)
        if header and room_of(str(header.resolve().relative_to(TOP))) > room_of(path):
            yield f"{path} includes {name}, from a later room"
    for secret, keepers in SECRETS.items():
        named = re.search(secret, COMMENT_OR_STRING.sub("", text))
        if named and not re.match(keepers, path):
            yield f"{path} names {named.group()}, which belongs in {keepers}"


def main() -> int:
    files = [file for top in ("lib", "codelets") for file in (TOP / top).rglob("*")]
    found = [
        fault
        for file in sorted(files)
        if file.suffix in (".c", ".h", ".cu", ".cl")
        for fault in faults(file)
    ]
    print("\n".join(found) or "Includes go one way.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
