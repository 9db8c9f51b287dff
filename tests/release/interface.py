"""Lists what a build offers its users, one fact to a line.

To pin a release, run this in that release's tree, with top_srcdir, top_builddir and MPIEXEC set:

    python3 tests/release/interface.py tests/release/VERSION
"""

import dataclasses
import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

SOURCE, BUILD = Path(os.environ["top_srcdir"]), Path(os.environ["top_builddir"])
LIBRARY = BUILD / ".libs/libbldtt-starpu.so"
HAS_MPI = "define HAVE_MPI 1" in (BUILD / "config.h").read_text()


class Missing(Exception):
    """This build or machine lacks the part."""


def run(*words, check=False):
    return subprocess.run(words, check=check, capture_output=True, text=True, timeout=120)


def bldtt(arguments, check=False):
    return run(BUILD / "bldtt", *arguments.split(), check=check)


def c():
    """Prototypes and types without their parameters' names, and the values of constants."""
    for header in sorted(path.name for path in (SOURCE / "include").glob("*.h")):
        text = re.sub(r"/\*.*?\*/", "", (SOURCE / "include" / header).read_text(), flags=re.DOTALL)
        for name, value in re.findall(r"#define (BLDTT_\w+) +(\S.*)", text):
            yield f"{header}: #define {name} {'' if '_VERSION_' in name else value}".strip()
        text = " ".join(re.sub(r'#.*|extern "C" \{', "", text).split())
        for kind, body in re.findall(r"((?:typedef )?enum \w+) \{(.*?)\}", text):
            yield from (f"{header}: {kind} has {member.strip()}" for member in body.split(","))
        for statement in re.sub(r"\{.*?\}", "", text).split(";")[:-1]:
            unnamed = re.sub(r"(?<=[ *])\w+(?=,|\)$)", "", statement.strip())
            yield f"{header}: {' '.join(re.sub(r' (?=[,)])', '', unnamed).split())}"


def command():
    def choices(arguments):
        return bldtt(arguments).stderr.split("choose from ")[1].splitlines()[0].split(", ")

    yield from (f"bldtt {name}" for name in choices("none"))
    yield from (f"bldtt {flag}" for flag in ("--help", "-h", "--version") if bldtt(flag).stdout)
    for flag in choices("sum --none"):
        yield f"{flag} VALUE" if "needs a value" in bldtt(f"sum {flag} --none").stderr else flag
    for flag in ("--generate", "--method", "--check", "--distribution"):
        yield from (f"{flag} {choice}" for choice in choices(f"sum {flag} none"))
    kernels = bldtt("--help").stdout.split("Kernels:\n")[1].split("\n\n")[0]
    yield from (f"--kernel {name}" for name in re.findall(r"^ +([\w-]+)", kernels, re.MULTILINE))


def fields(value, path):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from fields(member, f"{path}.{key}")
    elif isinstance(value, list):
        for member in value:
            yield from fields(member, f"{path}[]")
    else:  # null stands for a number
        yield f"{path}: {({bool: 'boolean', str: 'string'}).get(type(value), 'number')}"


def report():
    for name, more in (("sum", "--repeat 2"), ("compare", "--schedulers eager")):
        done = bldtt(f"{name} --count 100 --report - {more}", check=True)
        yield from fields(json.loads(done.stdout), name)


def ranks():
    """What the report adds on several ranks."""
    if not HAS_MPI:
        raise Missing("this build has no MPI")
    arguments = ("2", BUILD / "bldtt", "sum", "--count", "100", "--report", "-")
    done = run(SOURCE / "tests/distributed/launch.sh", *arguments)
    if done.returncode == 77:
        raise Missing("mpirun is missing")
    yield from sorted(set(fields(json.loads(done.stdout), "sum")) - set(report()))


def parameters(name, function):
    """A new parameter is an addition only if it has a default and moves no other."""
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "by name" if parameter.kind == parameter.KEYWORD_ONLY else f"at {position}"
        if parameter.kind == parameter.VAR_KEYWORD:
            yield f"{name} takes options"
        elif parameter.default is not parameter.empty:
            yield f"{name} takes {parameter.name}={parameter.default!r} {place}"
        elif parameter.kind != parameter.VAR_POSITIONAL:
            required.append(parameter.name)
    yield f"{name}({', '.join(required)})"


def members(name, kind):
    yield f"class {name}"
    if issubclass(kind, BaseException):
        yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-3])
    yield from (f"{name}.{field}" for field in inspect.get_annotations(kind) if field[0] != "_")
    if dataclasses.is_dataclass(kind):
        return
    for member, value in inspect.getmembers(kind):
        if member[0] == "_" and member not in ("__init__", "__enter__", "__exit__"):
            continue
        if inspect.isfunction(value) or inspect.ismethod(value):
            yield from parameters(f"{name}.{member}", value)
        elif isinstance(value, property):
            yield f"{name}.{member}"


def python():
    if not LIBRARY.exists() or "libasan" in run("ldd", LIBRARY).stdout:
        raise Missing("there is no shared library that Python can load")
    os.environ["BLDTT_LIBRARY"] = str(LIBRARY)
    sys.path.insert(0, str(SOURCE / "python"))
    try:
        import numpy  # noqa: F401
    except ImportError as error:
        raise Missing("NumPy is missing") from error
    import bldtt as package

    for name in (*package.__all__, *(name for name in dir(package) if name == "__version__")):
        value = getattr(package, name)
        if inspect.isclass(value):
            yield from members(name, value)
        elif inspect.isfunction(value):
            yield from parameters(name, value)
        else:
            yield name
    with package.Context() as context:
        yield from (f"Context.info() has {key}" for key in context.info())


def fortran():
    """Procedures with their arguments' names, which callers may use as keywords, and constants."""
    constants = BUILD / "bldtt_constants.inc"
    if not constants.exists():
        raise Missing("this build has no Fortran")
    yield from re.findall(r"^(.*:: \w+) =", constants.read_text(), re.MULTILINE)
    for path in sorted((SOURCE / "fortran").glob("*")):
        if path.suffix in (".f90", ".inc") and not path.name.startswith("test"):
            text = re.sub(r"&\s*", "", re.sub(r"!.*", "", path.read_text()))
            yield from re.findall(r"(?:function|subroutine) bldtt_\w+\(.*?\)", text)


PARTS = {part.__name__: part for part in (c, command, report, ranks, python, fortran)}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, part in PARTS.items():
        lines = dict.fromkeys(part())
        (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in lines))
