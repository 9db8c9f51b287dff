"""Built-in kernels, and Python functions as kernels."""

import itertools
import math
from collections.abc import Callable
from ctypes import c_int
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._calls import Handle, c_string, check, guarded, state
from ._errors import ArgumentError
from ._library import (
    KERNEL_SINGULAR,
    KERNEL_TRANSLATION_INVARIANT,
    BatchedFunction,
    RadialFunction,
    library,
    text,
)

Radial = Callable[[float], float]
Batched = Callable[[NDArray[np.float64], NDArray[np.float64]], ArrayLike]

FIELD_KINDS = ("scalar", "vector", "axial_vector", "symmetric_tensor")


@dataclass(frozen=True)
class Field:
    """One quantity among a kernel's strengths or results."""

    name: str
    kind: str  # one of FIELD_KINDS
    components: int  # 1; x, y, z; or xx, yy, zz, xy, xz, yz
    is_complex: bool


def _require_callable(name: str, function: object) -> None:
    if not callable(function):
        raise ArgumentError(f"{name} must be a function, not {type(function).__name__}")


def _radial_callback(name: str, function: Radial) -> Any:
    _require_callable(name, function)

    def real_value(r: float) -> float:
        value = function(r)
        if isinstance(value, complex | np.complexfloating):
            raise ArgumentError(f"{name} returned the complex number {value}")
        return float(value)

    return RadialFunction(lambda r, _: guarded(real_value, r, math.nan))


def _batched_callback(
    function: Batched, matrix: tuple[int, int], failures: list[BaseException]
) -> Any:
    _require_callable("function", function)
    squeezed = (*_arrays.axis(matrix[0]), *_arrays.axis(matrix[1]))

    def fill(count: int, targets: Any, sources: Any, values: Any) -> None:
        # Copies, since the function may keep or change them and the memory is a worker's.
        rows = [np.ctypeslib.as_array(p, (count, 3)).copy() for p in (targets, sources)]
        given = _arrays.contiguous("the kernel's value", function(*rows), np.float64)
        if given.shape not in ((count, *matrix), (count, *squeezed)):
            raise ArgumentError(
                f"the kernel's value has shape {given.shape}, not {(count, *squeezed)}"
            )
        np.ctypeslib.as_array(values, given.shape)[...] = given

    def callback(count: int, targets: Any, sources: Any, values: Any, _: Any) -> int:
        state.in_kernel = True
        try:
            if count > 0:
                fill(count, targets, sources, values)
        except BaseException as exception:  # noqa: BLE001 (the plan raises it)
            failures[:] = [exception]
            return 1
        finally:
            state.in_kernel = False
        return 0

    return BatchedFunction(callback)


class Kernel:
    """G(x, y). `Kernel("yukawa:0.5")` is a built-in one; radial() and batched() make your own."""

    def __init__(self, description: str) -> None:
        self._prepare()
        encoded = c_string("description", description)
        check(library.bldtt_kernel_create(encoded, self._handle.destination))

    def _prepare(self) -> None:
        self._handle = Handle("kernel")
        self._callbacks: tuple[Any, ...] = ()  # C holds only their addresses
        self._failures: list[BaseException] = []  # the last one raised on a worker

    @classmethod
    def radial(
        cls, value: Radial, derivative: Radial | None = None, *, singular: bool = False
    ) -> "Kernel":
        """G = value(r). A plan tabulates it, so it runs at full speed and never on a worker.

        `derivative` makes derivatives more accurate. `singular` leaves out pairs with r = 0.
        """
        kernel = cls.__new__(cls)
        kernel._prepare()
        kernel._callbacks = (
            _radial_callback("value", value),
            RadialFunction() if derivative is None else _radial_callback("derivative", derivative),
        )
        flags = KERNEL_SINGULAR if singular else 0
        destination = kernel._handle.destination
        check(library.bldtt_kernel_create_radial(*kernel._callbacks, None, flags, destination))
        return kernel

    @classmethod
    def batched(
        cls,
        function: Batched,
        *,
        strength_count: int = 1,
        result_count: int = 1,
        singular: bool = False,
        translation_invariant: bool = False,
    ) -> "Kernel":
        """Any kernel. `function(targets, sources)` takes two (n, 3) arrays of paired points and
        returns (n, result_count, strength_count) values; an axis of length 1 may be left out.

        It runs on the workers, under the GIL, for every pair that is summed directly.
        """
        strengths = _arrays.integer("strength_count", strength_count, c_int)
        results = _arrays.integer("result_count", result_count, c_int)
        kernel = cls.__new__(cls)
        kernel._prepare()
        callback = _batched_callback(function, (results, strengths), kernel._failures)
        kernel._callbacks = (callback,)
        flags = KERNEL_SINGULAR if singular else 0
        flags |= KERNEL_TRANSLATION_INVARIANT if translation_invariant else 0
        check(
            library.bldtt_kernel_create_batched(
                callback, None, strengths, results, flags, kernel._handle.destination
            )
        )
        return kernel

    @property
    def name(self) -> str:
        """The description that made it, or "radial" or "batched"."""
        return text(library.bldtt_kernel_name(self._handle.pointer))

    @cached_property
    def strength_fields(self) -> tuple[Field, ...]:
        """What the numbers at a source are, in their order."""
        return self._fields(library.bldtt_kernel_strength_field)

    @cached_property
    def result_fields(self) -> tuple[Field, ...]:
        """What the numbers at a target are, in their order."""
        return self._fields(library.bldtt_kernel_result_field)

    def _fields(self, field_at: Callable[[Any, int], Any]) -> tuple[Field, ...]:
        pointers = (field_at(self._handle.pointer, index) for index in itertools.count())
        return tuple(
            Field(text(field.name), FIELD_KINDS[field.kind], field.components, field.parts == 2)
            for field in (pointer.contents for pointer in itertools.takewhile(bool, pointers))
        )

    @property
    def dtype(self) -> np.dtype[Any]:
        """That of its values: complex128 if its fields are complex, otherwise float64."""
        fields = self.strength_fields + self.result_fields
        return np.dtype(complex if all(field.is_complex for field in fields) else float)

    @property
    def strength_count(self) -> int:
        """Numbers of type `dtype` at each source, for one right-hand side."""
        return self._count(library.bldtt_kernel_strength_count)

    @property
    def result_count(self) -> int:
        """Numbers of type `dtype` at each target, for one right-hand side and without derivatives."""
        return self._count(library.bldtt_kernel_result_count)

    def _count(self, doubles: Callable[[Any], int]) -> int:
        return doubles(self._handle.pointer) // (2 if self.dtype.kind == "c" else 1)

    def __repr__(self) -> str:
        return f"<bldtt.Kernel {self.name}>"


KernelLike = Kernel | str | Radial


def as_kernel(kernel: KernelLike) -> Kernel:
    if isinstance(kernel, Kernel):
        return kernel
    return Kernel(kernel) if isinstance(kernel, str) else Kernel.radial(kernel)
