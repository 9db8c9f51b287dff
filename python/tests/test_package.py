"""The package against the headers, and finding the library."""

import ctypes
import dataclasses
import re

import pytest
from support import TOP, python

import bldtt
from bldtt import _context, _errors, _library

HEADERS = "".join((TOP / "include" / name).read_text() for name in ("bldtt.h", "bldtt_mpi.h"))
HEADERS = re.sub(r"/\*.*?\*/", "", HEADERS, flags=re.DOTALL)


def kind_in_c(declaration):
    if re.search(r"\*|_callback |_function ", declaration):
        return "pointer"
    known = {"void": None, "double": ctypes.c_double, "int64_t": ctypes.c_int64}
    return (known | {"unsigned": ctypes.c_uint}).get(declaration.split()[0], ctypes.c_int)


def test_prototypes_match_the_headers():
    numbers = (None, ctypes.c_double, ctypes.c_int64, ctypes.c_uint, ctypes.c_int)
    for name, types in (_library.PROTOTYPES | _library.MPI_PROTOTYPES).items():
        result, arguments = re.search(rf"(.*)bldtt_{name}\(([^)]*)\);", HEADERS).groups()
        declared = [result, *(part for part in arguments.split(",") if part != "void")]
        ours = [kind if kind in numbers else "pointer" for kind in types]
        assert ours == [kind_in_c(part) for part in declared], name


def fields(record):
    return [field.name for field in dataclasses.fields(record)]


@pytest.mark.parametrize(
    ("prefix", "ours"),
    [
        ("STAT", fields(bldtt.Statistics)[:-3]),
        ("MPI_STAT", fields(bldtt.RankStatistics)),
        ("MEASURE", fields(bldtt.OperationStatistics)),
        ("PROPERTY", list(_context.PROPERTIES)),
        ("CHECK", list(bldtt._options.CHECKS)),
        ("FIELD", list(bldtt._kernel.FIELD_KINDS)),
    ],
)
def test_enumerations_match_the_headers(prefix, ours):
    declared = re.findall(rf"BLDTT_{prefix}_(\w+) = (\d+)", HEADERS)
    assert dict(enumerate(ours)) == {int(value): name.lower() for name, value in declared}


def test_fields_come_from_the_library() -> None:
    charge, dipole = bldtt.Kernel("coulomb-dipole").strength_fields
    assert charge == bldtt.Field("charge", "scalar", 1, False)
    assert dipole == bldtt.Field("dipole", "vector", 3, False)
    assert bldtt.Kernel("helmholtz:1").result_fields == (
        bldtt.Field("potential", "scalar", 1, True),
    )


def test_each_status_has_its_exception():
    for name, value in re.findall(r"BLDTT_ERROR_(\w+) = (\d+)", HEADERS):
        assert name in _errors.BY_STATUS[int(value)].__name__.upper()


def test_version_is_the_library_s():
    assert f'\nversion = "{bldtt.__version__}"' in (TOP / "python/pyproject.toml").read_text()


def test_missing_library_comes_with_advice(tmp_path):
    done = python("-c", "import bldtt", BLDTT_LIBRARY=str(tmp_path / "absent.so"))
    assert "absent.so" in done.stderr
    assert "make install" in done.stderr


def test_example():
    pytest.importorskip("scipy")
    done = python(TOP / "examples/scattering.py")
    assert done.returncode == 0, done.stdout + done.stderr


def test_snippets_of_the_manual(tmp_path, monkeypatch):
    pytest.importorskip("scipy")
    snippets = re.findall(r"```python\n(.*?)```", (TOP / "docs/python.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    program = [snippet for snippet in snippets if "mpi4py" not in snippet]
    done = python("-c", "".join(program) + "assert not failed")
    assert done.returncode == 0, done.stderr
