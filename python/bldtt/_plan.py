"""Plans, and the one call that makes, evaluates and closes one."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_int64, c_void_p
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _gpu, _options, _statistics
from ._calls import Handle, c_string, call, check
from ._context import Context, default_context
from ._errors import ArgumentError, KernelError, ToleranceError
from ._kernel import Kernel, KernelLike, as_kernel
from ._library import TARGETS_ARE_SOURCES, library
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from ._operator import SumOperator


_NO_POINTS = (-2, None)  # a count that the library refuses


def _cloud(points: NDArray[np.float64] | None) -> tuple[int, int | None]:
    return (TARGETS_ARE_SOURCES, None) if points is None else (len(points), points.ctypes.data)


def _optional(targets: ArrayLike | None) -> NDArray[np.float64] | None:
    return None if targets is None else _arrays.points("targets", targets)


class _Points:
    """Sources and targets with any radii, as the library takes them. It keeps the arrays alive."""

    REFUSED = (*_NO_POINTS, None) * 2

    def __init__(
        self,
        sources: ArrayLike,
        targets: ArrayLike | None,
        softening: ArrayLike | None,
        target_softening: ArrayLike | None,
    ) -> None:
        self._rows = _arrays.points("sources", sources), _optional(targets)
        self.counts = (
            len(self._rows[0]),
            len(self._rows[0] if self._rows[1] is None else self._rows[1]),
        )
        self._radii = (
            _arrays.radii("softening", softening, self.counts[0]),
            _arrays.radii("target_softening", target_softening, self.counts[1]),
        )
        self.arguments = [
            argument
            for rows, radii in zip(self._rows, self._radii)
            for argument in (*_cloud(rows), None if radii is None else radii.ctypes.data)
        ]


class Plan:
    """Trees and operators for one kernel and one set of points, to evaluate many times.

    Points are (n, 3) arrays, and are not kept. Without `targets`, they are the sources. Threads
    that share a plan take turns.
    """

    def __init__(
        self,
        sources: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        kernel: KernelLike = "coulomb",
        context: Context | None = None,
        **options: Unpack[Options],
    ) -> None:
        context = context or default_context()
        self._collective = context._collective
        create = library.bldtt_plan_create_softened
        with context._shared() as workers:
            with self._failing_together(create, workers, None, None, *_Points.REFUSED, None):
                radii = options.pop("softening", None), options.pop("target_softening", None)
                points = _Points(sources, targets, *radii)
                settings = self._prepare(kernel, options)
            self._give_points(
                points.counts,
                *(create, workers, self._kernel._handle.pointer, settings.pointer),
                *(*points.arguments, self._handle.destination),
            )

    def _prepare(self, kernel: KernelLike, options: Options) -> Handle:
        self._handle = Handle("plan")
        self._kernel = as_kernel(kernel)
        self._options = options
        if options.get("periodic") is not None:  # the caller may change their array
            options["periodic"] = _arrays.cell(options["periodic"])
        self._progress = _options.progress_callback(options)
        self._turn = threading.RLock()
        self._busy = False
        return _options.create(options, self._progress)

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        with self._turn:
            if self._busy:
                raise ArgumentError("inside its own callback, a plan can only be cancelled")
            self._busy = True
            try:
                yield
            finally:
                self._busy = False

    @contextmanager
    def _held(self) -> Iterator[c_void_p]:
        with self._exclusive():
            yield self._handle.pointer

    def _call(self, function: Callable[..., int], *arguments: Any) -> None:
        try:
            call(function, *arguments)
        except KernelError:
            failures = self._kernel._failures
            raised, failures[:] = failures[:], []
            if raised:
                raise raised[0] from None
            raise

    def _give_points(
        self, counts: tuple[int, int], function: Callable[..., int], *arguments: Any
    ) -> None:
        # The counts guard C's reads and writes, so Ctrl-C must not come before they are noted.
        def give() -> int:
            status = function(*arguments)
            if status == 0:
                self._sources, self._targets = counts
            return status

        self._call(give)

    @contextmanager
    def _failing_together(self, function: Callable[..., int], *refused: Any) -> Iterator[None]:
        """Other ranks would wait for ever for one whose arguments Python has rejected. It joins
        their call with arguments that fail it for all."""
        try:
            yield
        except Exception:
            if self._collective:
                function(*refused)
            raise

    @property
    def kernel(self) -> Kernel:
        return self._kernel

    def like(self, kernel: KernelLike, **options: Unpack[Options]) -> Plan:
        """A plan for another kernel on the same points, sharing the trees where it can. Options
        that are not given are this plan's."""
        plan = Plan.__new__(Plan)
        plan._collective = self._collective
        create = library.bldtt_plan_create_like
        with self._held() as model:
            with self._failing_together(create, model, None, None, None):
                settings = plan._prepare(kernel, _options.merge(self._options, options))
            plan._give_points(
                (self._sources, self._targets),
                *(create, model, plan._kernel._handle.pointer, settings.pointer),
                plan._handle.destination,
            )
        return plan

    def _numbers_per_result(self, plan: c_void_p) -> int:
        """A value and its derivatives."""
        plain = library.bldtt_kernel_result_count(self._kernel._handle.pointer)
        return int(library.bldtt_plan_result_count(plan) // plain)

    def evaluate(self, strengths: ArrayLike, *, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Sums `strengths` of shape (sources, [right-hand sides], [kernel.strength_count]) into
        (targets, [right-hand sides], [kernel.result_count], [4 or 10]).

        A single component has no axis. The last axis is there with `gradient=True`, and holds the
        value and its x, y and z derivatives; `hessian=True` adds xx, yy, zz, xy, xz and yz. Complex
        strengths give complex results.

        CuPy and PyTorch arrays on a CUDA GPU give results of their own kind, on that GPU.
        """
        kernel = self._kernel
        with self._held() as plan:
            derivatives = _arrays.axis(self._numbers_per_result(plan))
            with self._failing_together(library.bldtt_plan_evaluate, plan, 0, None, None):
                given = _arrays.strengths(strengths, kernel.dtype)
                sides = _arrays.right_hand_sides(given, self._sources, kernel.strength_count)
                tail = (*_arrays.axis(kernel.result_count), *derivatives)
                results = _arrays.output(out, (self._targets, *sides, *tail), given)
                if out is None and _gpu.holds(strengths):
                    out = _gpu.empty_like(strengths, results)
                count, wanted = math.prod(sides), results
                if given.dtype != kernel.dtype:
                    # To a real kernel, each part is a right-hand side.
                    components = len(_arrays.axis(kernel.strength_count))
                    given = np.ascontiguousarray(_arrays.parts(given, components))
                    count, wanted = 2 * count, _arrays.parts(results, len(tail))
                elif kernel.dtype.kind == "c":
                    # C writes a real part and its derivatives, then the imaginary ones.
                    wanted = _arrays.parts(results, len(derivatives))
                written = wanted if wanted.flags.c_contiguous else np.empty(wanted.shape)
            missed = None
            try:
                self._call(
                    library.bldtt_plan_evaluate, plan, count, given.ctypes.data, written.ctypes.data
                )
            except ToleranceError as error:
                missed = error
        if written is not wanted:
            wanted[...] = written
        if out is not None and _gpu.holds(out):
            _gpu.write(out, results)
            results = out
        if missed:
            missed.results = results
            raise missed
        return results

    def set_points(
        self,
        sources: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        softening: ArrayLike | None = None,
        target_softening: ArrayLike | None = None,
        periodic: ArrayLike | None = None,
    ) -> None:
        """Moved or new points, in any number. Operators that still hold are kept.

        Without `targets` the sum is at the sources, whatever targets the plan had before.
        `spline-coulomb` needs its radii again. Without `periodic` the cell stays; 0 is free space.
        """
        move = library.bldtt_plan_set_softened_points
        with self._held() as plan:
            if periodic is not None:
                self._set_cell(plan, periodic)
            with self._failing_together(move, plan, *_Points.REFUSED):
                points = _Points(sources, targets, softening, target_softening)
            self._give_points(points.counts, move, plan, *points.arguments)

    def _set_cell(self, plan: c_void_p, periodic: ArrayLike) -> None:
        with self._failing_together(library.bldtt_plan_set_periodic, plan, -1, None):
            vectors = _arrays.cell(periodic)
        call(library.bldtt_plan_set_periodic, plan, len(vectors), vectors.ctypes.data)
        self._options["periodic"] = vectors

    def set_targets(self, targets: ArrayLike | None) -> None:
        """The sources keep any softening, and other targets have none."""
        move = library.bldtt_plan_set_targets
        with self._held() as plan:
            with self._failing_together(move, plan, *_NO_POINTS):
                targets = _optional(targets)
            counts = self._sources, self._sources if targets is None else len(targets)
            self._give_points(counts, move, plan, *_cloud(targets))

    def cancel(self) -> None:
        """Makes a running evaluation raise CancelledError. Any thread may call this."""
        with self._handle.held(required=False) as plan:
            library.bldtt_plan_cancel(plan)

    def memory_needed(self, right_hand_sides: int = 1) -> int:
        """The bytes that the plan will hold while it evaluates."""
        sides, size = _arrays.integer("right_hand_sides", right_hand_sides), c_int64()
        with self._held() as plan:
            check(library.bldtt_plan_memory_needed(plan, sides, byref(size)))
        return size.value

    def statistics(self) -> _statistics.Statistics:
        with self._held() as plan:
            return _statistics.read(plan, self._collective)

    def write_trace(self, path: str | os.PathLike[str]) -> None:
        """The last evaluation's schedule, as .json for Perfetto or .svg. Needs `tracing=True`."""
        with self._held() as plan:
            call(library.bldtt_plan_write_trace, plan, c_string("path", path))

    def write_graph(self, path: str | os.PathLike[str]) -> None:
        """The last evaluation's task graph, as .dot. Needs `tracing=True`."""
        with self._held() as plan:
            call(library.bldtt_plan_write_graph, plan, c_string("path", path))

    def close(self) -> None:
        """Frees the plan now, and not when it is collected."""
        with self._exclusive():
            self._handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def sum(
    sources: ArrayLike,
    strengths: ArrayLike,
    targets: ArrayLike | None = None,
    *,
    kernel: KernelLike = "coulomb",
    context: Context | None = None,
    out: NDArray[Any] | None = None,
    **options: Unpack[Options],
) -> NDArray[Any]:
    """phi(x_i) = sum_j G(x_i, y_j) q_j in one call. See Plan and Plan.evaluate()."""
    # Across ranks, checks are left to the plan, which tells all of them of an error.
    if context is None or not context._collective:
        kernel = as_kernel(kernel)
        sources = _arrays.points("sources", sources)
        given = _arrays.strengths(strengths, kernel.dtype)
        strengths = strengths if _gpu.holds(strengths) else given
        sides = _arrays.right_hand_sides(given, len(sources), kernel.strength_count)
        parts = 1 if given.dtype == kernel.dtype else 2
        options.setdefault("right_hand_sides", parts * math.prod(sides))
    with Plan(sources, targets, kernel=kernel, context=context, **options) as plan:
        return plan.evaluate(strengths, out=out)


def linear_operator(
    sources: ArrayLike,
    targets: ArrayLike | None = None,
    *,
    kernel: KernelLike = "coulomb",
    context: Context | None = None,
    **options: Unpack[Options],
) -> SumOperator:
    """A scipy.sparse.linalg.LinearOperator on one plan, which is its `plan`.

    `check` is "report" unless given, since a solver needs the same matrix in each iteration.
    """
    from ._operator import SumOperator

    options.setdefault("check", "report")
    options.setdefault("evaluations", 30)
    plan = Plan(sources, targets, kernel=kernel, context=context, **options)
    return SumOperator(plan, targets is None or targets is sources)
