"""Arrays in a CUDA GPU's memory, through DLPack. The CPU workers and the check need their values on
the host, so they are copied there, and then converted like any other array."""

import sys
from ctypes import (
    POINTER,
    PYFUNCTYPE,
    Structure,
    c_char_p,
    c_int32,
    c_int64,
    c_uint8,
    c_uint16,
    c_uint64,
    c_void_p,
    py_object,
    pythonapi,
)
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._calls import check
from ._errors import ArgumentError
from ._library import library

CUDA, CUDA_MANAGED = 2, 13
KINDS = {0: "i", 1: "u", 2: "f", 5: "c", 6: "b"}


class Tensor(Structure):
    """DLTensor, with which a DLManagedTensor begins."""

    _fields_ = (
        *(("data", c_void_p), ("device_type", c_int32), ("device_id", c_int32), ("ndim", c_int32)),
        *(("code", c_uint8), ("bits", c_uint8), ("lanes", c_uint16)),
        *(("shape", POINTER(c_int64)), ("strides", POINTER(c_int64)), ("byte_offset", c_uint64)),
    )


_open_capsule = PYFUNCTYPE(POINTER(Tensor), py_object, c_char_p)(
    ("PyCapsule_GetPointer", pythonapi)
)


class View:
    """Where an array's elements lie. It keeps them alive."""

    def __init__(self, name: str, array: Any) -> None:
        self._capsule = array.__dlpack__()
        tensor = _open_capsule(self._capsule, b"dltensor").contents
        if tensor.code not in KINDS or tensor.lanes != 1 or tensor.bits % 8:
            raise ArgumentError(f"{name} holds a type that NumPy lacks; convert it to float64")
        self.dtype = np.dtype(f"{KINDS[tensor.code]}{tensor.bits // 8}")
        self.shape = tuple(tensor.shape[axis] for axis in range(tensor.ndim))
        self.address = (tensor.data or 0) + tensor.byte_offset
        self.packed = tuple(int(np.prod(self.shape[axis + 1 :])) for axis in range(tensor.ndim))
        self.steps = tuple(
            tensor.strides[axis] if tensor.strides and min(self.shape) > 0 and size > 1 else packed
            for axis, (size, packed) in enumerate(zip(self.shape, self.packed))
        )


def holds(array: object) -> bool:
    device = getattr(array, "__dlpack_device__", None)
    return device is not None and device()[0] in (CUDA, CUDA_MANAGED)


def on_host(name: str, array: Any) -> Any:
    """A copy, if the array is on a GPU."""
    if not holds(array):
        return array
    view = View(name, array)
    if 0 in view.shape:
        return np.empty(view.shape, view.dtype)
    strides = [step * view.dtype.itemsize for step in view.steps]
    reaches = [(size - 1) * stride for size, stride in zip(view.shape, strides)]
    before = -sum(reach for reach in reaches if reach < 0)
    extent = np.empty(sum(map(abs, reaches)) + view.dtype.itemsize, np.uint8)
    check(library.bldtt_gpu_copy(extent.ctypes.data, view.address - before, extent.size))
    return np.ndarray(view.shape, view.dtype, extent, before, strides)


def check_output(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    view = View("out", out)
    if (view.shape, view.dtype, view.steps) != (shape, dtype, view.packed):
        raise ArgumentError(f"out must be a C-contiguous {dtype} array of shape {shape}")


def empty_like(model: Any, results: NDArray[Any]) -> Any:
    """Room for the results in the model's library, or None if it cannot be asked for that."""
    if hasattr(model, "new_empty"):
        return model.new_empty(
            results.shape, dtype=getattr(sys.modules["torch"], results.dtype.name)
        )
    if hasattr(model, "__array_function__"):
        return np.empty_like(model, results.dtype, order="C", shape=results.shape)
    return None


def write(out: Any, results: NDArray[Any]) -> None:
    view = View("out", out)
    check(library.bldtt_gpu_copy(view.address, results.ctypes.data, results.nbytes))
