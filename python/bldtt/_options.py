"""Keyword arguments, turned into a bldtt_options."""

from collections.abc import Callable
from ctypes import c_int
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from ._arrays import cell, integer
from ._calls import Handle, check, guarded
from ._errors import ArgumentError
from ._library import HAVE_MPI, ProgressCallback, library, names

METHODS = names(library.bldtt_method_name)
DISTRIBUTIONS = names(library.bldtt_mpi_distribution_name) if HAVE_MPI else ()
CHECKS = ("retry", "report", "skip")
PARAMETERS = ("theta", "degree", "leaf_size")
SOFTENINGS = ("softening", "target_softening")


class Options(TypedDict, total=False):
    """What Plan, sum() and linear_operator() take as keywords. See docs/python.md."""

    tolerance: float
    theta: float
    degree: int
    leaf_size: int
    method: Literal["auto", "bldtt", "bltc", "cp-bltc", "fgt", "fmm97", "barnes-hut", "direct"]
    check: Literal["retry", "report", "skip"]
    gradient: bool
    hessian: bool
    periodic: ArrayLike | None
    softening: ArrayLike | None
    target_softening: ArrayLike | None
    deterministic: bool
    evaluations: int
    right_hand_sides: int
    tracing: bool
    distribution: Literal["curve", "bisection", "caller"]
    progress: Callable[[float], object] | None


def merge(old: Options, new: Options) -> Options:
    """A tolerance and explicit parameters replace each other."""
    merged: Any = {name: value for name, value in old.items() if name not in SOFTENINGS}
    if any(new.get(name) is not None for name in SOFTENINGS):
        raise ArgumentError("a plan like another takes its softening with its points")
    if "tolerance" in new:
        for name in PARAMETERS:
            merged.pop(name, None)
    if any(name in new for name in PARAMETERS):
        merged.pop("tolerance", None)
    return merged | new  # type: ignore[no-any-return]


def progress_callback(options: Options) -> Any:
    """There always is one: it is where Python gets to notice Ctrl-C."""
    progress = options.get("progress") or (lambda _: None)

    def report(done: float) -> bool:
        progress(done)
        return False

    return ProgressCallback(lambda done, _: guarded(report, done, True))


def _choice(name: str, value: str, choices: tuple[str, ...]) -> int:
    if value not in choices:
        raise ArgumentError(f"{name} is {value!r}, not one of {', '.join(choices)}")
    return choices.index(value)


def _set_accuracy(target: Any, options: Options) -> None:
    given = [name for name in ("tolerance", *PARAMETERS) if name in options]
    if given == ["tolerance"]:
        check(library.bldtt_options_set_tolerance(target, float(options["tolerance"])))
    elif given == list(PARAMETERS):
        degree = integer("degree", options["degree"], c_int)
        leaf_size = integer("leaf_size", options["leaf_size"])
        theta = float(options["theta"])
        check(library.bldtt_options_set_parameters(target, theta, degree, leaf_size))
    elif given:
        raise ArgumentError("give either a tolerance, or all of theta, degree and leaf_size")


def create(options: Options, progress: Any) -> Handle:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"there is no option {unknown[0]!r}; there are {known}")
    handle = Handle("options")
    check(library.bldtt_options_create(handle.destination))
    target = handle.pointer
    _set_accuracy(target, options)
    method = _choice("method", options.get("method", "auto"), METHODS)
    checking = _choice("check", options.get("check", "retry"), CHECKS)
    evaluations = integer("evaluations", options.get("evaluations", 1))
    sides = integer("right_hand_sides", options.get("right_hand_sides", 1))
    vectors = cell(options.get("periodic"))
    check(library.bldtt_options_set_periodic(target, len(vectors), vectors.ctypes.data))
    check(library.bldtt_options_set_method(target, method))
    check(library.bldtt_options_set_check(target, checking))
    check(library.bldtt_options_set_workload(target, evaluations, sides))
    check(library.bldtt_options_set_progress_callback(target, progress, None))
    for name in ("gradient", "hessian", "deterministic", "tracing"):
        check(getattr(library, f"bldtt_options_set_{name}")(target, bool(options.get(name))))
    if "distribution" in options and HAVE_MPI:  # one process has nothing to distribute
        distribution = _choice("distribution", options["distribution"], DISTRIBUTIONS)
        check(library.bldtt_mpi_options_set_distribution(target, distribution))
    return handle
