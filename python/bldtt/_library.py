"""bldtt.h, as ctypes sees it. Every call releases the GIL."""

import itertools
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_uint
from ctypes import c_void_p as address
from typing import Any

from ._locate import load

WarningCallback = CFUNCTYPE(None, c_char_p, address)
ProgressCallback = CFUNCTYPE(c_int, c_double, address)
RadialFunction = CFUNCTYPE(c_double, c_double, address)
BatchedFunction = CFUNCTYPE(c_int, c_int64, *[POINTER(c_double)] * 3, address)

TARGETS_ARE_SOURCES = -1
KERNEL_SINGULAR = 1
KERNEL_TRANSLATION_INVARIANT = 2


class FieldStructure(Structure):
    _fields_ = (("name", c_char_p), ("kind", c_int), ("components", c_int), ("parts", c_int))


_created = POINTER(address)
_cloud = (c_int64, address)
_softened = (*_cloud, address)

# The result, then the arguments.
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "error_message": (c_char_p,),
    "scheduler_name": (c_char_p, c_int),
    "method_name": (c_char_p, c_int),
    "operation_name": (c_char_p, c_int),
    "context_create_with_scheduler": (c_int, c_char_p, _created),
    "context_destroy": (None, address),
    "context_set_warning_callback": (c_int, address, WarningCallback, address),
    "context_property": (c_int, address, c_int, POINTER(c_int64)),
    "context_scheduler": (c_char_p, address),
    "context_isa": (c_char_p, address),
    "context_starpu_version": (c_char_p, address),
    "context_device_description": (c_char_p, address, c_int),
    "gpu_copy": (c_int, address, address, c_int64),
    "kernel_create": (c_int, c_char_p, _created),
    "kernel_create_radial": (c_int, *[RadialFunction] * 2, address, c_uint, _created),
    "kernel_create_batched": (
        *(c_int, BatchedFunction, address),
        *(c_int, c_int, c_uint, _created),
    ),
    "kernel_destroy": (None, address),
    "kernel_usage": (c_char_p, c_int),
    "kernel_name": (c_char_p, address),
    "kernel_strength_count": (c_int, address),
    "kernel_result_count": (c_int, address),
    "kernel_strength_field": (POINTER(FieldStructure), address, c_int),
    "kernel_result_field": (POINTER(FieldStructure), address, c_int),
    "kernel_is_reciprocal": (c_int, address),
    "options_create": (c_int, _created),
    "options_destroy": (None, address),
    "options_set_tolerance": (c_int, address, c_double),
    "options_set_parameters": (c_int, address, c_double, c_int, c_int64),
    "options_set_method": (c_int, address, c_int),
    "options_set_check": (c_int, address, c_int),
    "options_set_gradient": (c_int, address, c_int),
    "options_set_periodic": (c_int, address, c_int, address),
    "options_set_hessian": (c_int, address, c_int),
    "options_set_deterministic": (c_int, address, c_int),
    "options_set_workload": (c_int, address, c_int64, c_int64),
    "options_set_tracing": (c_int, address, c_int),
    "options_set_progress_callback": (c_int, address, ProgressCallback, address),
    "plan_create_softened": (c_int, address, address, address, *_softened, *_softened, _created),
    "plan_create_like": (c_int, address, address, address, _created),
    "plan_destroy": (None, address),
    "plan_evaluate": (c_int, address, c_int64, address, address),
    "plan_result_count": (c_int, address),
    "plan_set_periodic": (c_int, address, c_int, address),
    "plan_set_softened_points": (c_int, address, *_softened, *_softened),
    "plan_set_targets": (c_int, address, *_cloud),
    "plan_cancel": (None, address),
    "plan_memory_needed": (c_int, address, c_int64, POINTER(c_int64)),
    "plan_method": (c_int, address),
    "plan_statistic": (c_int, address, c_int, POINTER(c_double)),
    "plan_measure": (c_int, address, c_int, c_int, POINTER(c_double)),
    "plan_write_trace": (c_int, address, c_char_p),
    "plan_write_graph": (c_int, address, c_char_p),
}

# Those of bldtt_mpi.h, which a library built without MPI lacks.
MPI_PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "mpi_context_create_fortran": (c_int, c_int, c_char_p, c_uint, _created),
    "mpi_options_set_distribution": (c_int, address, c_int),
    "mpi_distribution_name": (c_char_p, c_int),
    "mpi_plan_statistic": (c_int, address, c_int, POINTER(c_double)),
}

library = load()
HAVE_MPI = hasattr(library, "bldtt_mpi_context_create_fortran")
for _name, _types in (PROTOTYPES | (MPI_PROTOTYPES if HAVE_MPI else {})).items():
    _function = getattr(library, f"bldtt_{_name}")
    _function.restype, _function.argtypes = _types[0], _types[1:]


def text(string: bytes) -> str:
    return string.decode(errors="replace")


def names(name_at: Callable[[int], bytes]) -> tuple[str, ...]:
    """Reads one of the library's lists, which end with NULL."""
    return tuple(map(text, itertools.takewhile(bool, map(name_at, itertools.count()))))
