"""One exception for each status of the library."""

from typing import Any

from numpy.typing import NDArray


class Error(Exception):
    """What the library's errors have in common."""


class ArgumentError(Error, ValueError):
    """A NaN, a wrong shape or a value out of range."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class LimitError(Error, ValueError):
    """A size is past one of the library's limits."""


class KernelError(Error, ArithmeticError):
    """The kernel is too rough, or gave a NaN or an infinity."""


class ToleranceError(Error, ArithmeticError):
    """Even the best results, which are in `results`, miss the tolerance."""

    results: NDArray[Any]


class CancelledError(Error):
    """The evaluation was stopped by Plan.cancel() or the progress function."""


class RuntimeFailure(Error, RuntimeError):
    """StarPU, MPI or a device failed."""


class UnsupportedError(Error, NotImplementedError):
    """A valid request that this build or these workers cannot serve."""


class FileError(Error, OSError):
    """A file could not be written."""


class LibraryWarning(RuntimeWarning):
    """Cores lie unused, a kernel is slow, or a tolerance that is only reported was missed."""


BY_STATUS: dict[int, type[Error]] = {
    1: ArgumentError,
    2: OutOfMemoryError,
    3: LimitError,
    4: KernelError,
    5: ToleranceError,
    6: CancelledError,
    7: RuntimeFailure,
    8: UnsupportedError,
    9: FileError,
}
