"""Checks and converts what goes to C. An array that already suits is not copied."""

import operator
from ctypes import c_int, c_int64
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _gpu
from ._errors import ArgumentError


def integer(name: str, value: SupportsIndex, kind: type[c_int | c_int64] = c_int64) -> int:
    """ctypes would wrap an integer that is too large."""
    number = operator.index(value)
    if kind(number).value != number:
        raise ArgumentError(f"{name} is {number}, which is out of range")
    return number


def contiguous(name: str, values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    values = _gpu.on_host(name, values)
    if np.ma.is_masked(values):
        raise ArgumentError(f"{name} has masked entries; fill or remove them")
    array = np.asarray(values)
    if not np.can_cast(array.dtype, dtype, "same_kind"):
        raise ArgumentError(f"{name} holds {array.dtype}, not {np.dtype(dtype)} or the like")
    return np.require(array, dtype, ["C_CONTIGUOUS", "ALIGNED"])


def points(name: str, values: ArrayLike) -> NDArray[np.float64]:
    array = contiguous(name, values, np.float64)
    if array.ndim != 2 or array.shape[1] != 3:
        raise ArgumentError(f"{name} has shape {array.shape}, not (n, 3)")
    return array


def cell(periodic: ArrayLike | None) -> NDArray[np.float64]:
    """The rows of a cell's vectors, given a cube's side, a box's sides or rows. Zeros are open."""
    array = contiguous("periodic", 0 if periodic is None else periodic, np.float64)
    if array.shape in ((), (3,)):
        if (array < 0).any():
            raise ArgumentError(f"periodic is {array}, but a side cannot be negative")
        array = np.diag(np.broadcast_to(array, 3))
    if array.ndim != 2 or array.shape[0] > 3 or array.shape[1] != 3:
        raise ArgumentError(f"periodic has shape {array.shape}, not (), (3,) or up to (3, 3)")
    return np.ascontiguousarray(array[(array != 0).any(axis=1)])


def radii(name: str, values: ArrayLike | None, count: int) -> NDArray[np.float64] | None:
    """One number serves all the points."""
    if values is None:
        return None
    array = contiguous(name, values, np.float64)
    if array.shape not in ((), (count,)):
        raise ArgumentError(f"{name} has shape {array.shape}, not () or ({count},)")
    return np.ascontiguousarray(np.broadcast_to(array, count))


def strengths(values: ArrayLike, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Complex values stay complex, even for a real kernel."""
    array = np.asanyarray(_gpu.on_host("strengths", values))
    return contiguous("strengths", array, complex if array.dtype.kind == "c" else dtype)


def parts(array: NDArray[Any], trailing: int) -> NDArray[np.float64]:
    """A view of a contiguous complex array, with an axis for the real and the imaginary part before
    its `trailing` last axes."""
    return np.moveaxis(array[..., None].view(np.float64), -1, -1 - trailing)


def axis(components: int) -> tuple[int, ...]:
    """A single component has no axis."""
    return (components,) if components > 1 else ()


def right_hand_sides(strengths: NDArray[Any], sources: int, components: int) -> tuple[int, ...]:
    """The axis of right-hand sides in `strengths`, which may have none."""
    tail = axis(components)
    middle = strengths.shape[1 : strengths.ndim - len(tail)]
    if len(middle) > 1 or strengths.shape != (sources, *middle, *tail):
        many = ", ".join(map(str, (sources, "k", *tail)))
        raise ArgumentError(
            f"strengths has shape {strengths.shape}, not {(sources, *tail)} or ({many})"
        )
    return middle


def output(
    out: NDArray[Any] | None, shape: tuple[int, ...], strengths: NDArray[Any]
) -> NDArray[Any]:
    if _gpu.holds(out):
        _gpu.check_output(out, shape, strengths.dtype)
    if out is None or _gpu.holds(out):
        return np.empty(shape, strengths.dtype)
    if not isinstance(out, np.ndarray) or (out.shape, out.dtype) != (
        shape,
        strengths.dtype,
    ):
        raise ArgumentError(f"out must be a {strengths.dtype} array of shape {shape}")
    if not (out.flags.c_contiguous and out.flags.aligned and out.flags.writeable):
        raise ArgumentError("out must be C-contiguous, aligned and writeable")
    if np.may_share_memory(out, strengths):
        raise ArgumentError("out overlaps strengths")
    return out
