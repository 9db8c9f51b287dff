"""Finds the C library. setup.py runs this file alone, so it imports nothing of the package."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

SONAME = "libbldtt-starpu.so.0"
RECORD = Path(__file__).with_name("location.txt")
NATIVE = Path(__file__).with_name("_native")  # in a wheel that carries the library

ADVICE = """\
Install the C library first, from the top of its source tree:

    ./configure --prefix=PREFIX && make install

(in a git clone, run `autoreconf --install` before that). Then add PREFIX/lib/pkgconfig to
PKG_CONFIG_PATH, or set BLDTT_LIBRARY to the library's path."""


def _from_pkg_config() -> Iterator[str]:
    command = ["pkg-config", "--variable=libdir", "bldtt-starpu"]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return
    yield os.path.join(done.stdout.strip(), SONAME)


def _candidates() -> Iterator[str]:
    if chosen := os.environ.get("BLDTT_LIBRARY"):
        yield os.path.abspath(chosen)
        return
    if NATIVE.is_dir():
        yield str(NATIVE / SONAME)
        return
    if RECORD.is_file():
        yield RECORD.read_text(encoding="utf-8")
    yield from _from_pkg_config()
    yield SONAME
    for prefix in (sys.prefix, os.path.expanduser("~/.local"), "/usr/local"):
        yield os.path.abspath(os.path.join(prefix, "lib", SONAME))


def load() -> ctypes.CDLL:
    reasons = []
    for candidate in _candidates():
        try:
            library = ctypes.CDLL(candidate)
        except OSError as error:
            reasons.append(f"    {error}\n")
            continue
        if hasattr(library, "bldtt_version"):
            return library
        reasons.append(f"    {candidate}: this is some other library\n")
    raise ImportError(f"cannot load libbldtt-starpu:\n{''.join(reasons)}{ADVICE}")
