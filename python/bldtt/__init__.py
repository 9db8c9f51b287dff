"""Fast N-body sums, phi(x_i) = sum_j G(x_i, y_j) q_j, through libbldtt-starpu.

sum() is the one call; a Plan serves many evaluations. docs/python.md is the guide.
"""

from . import _library
from ._context import Context, release
from ._errors import (
    ArgumentError,
    CancelledError,
    Error,
    FileError,
    KernelError,
    LibraryWarning,
    LimitError,
    OutOfMemoryError,
    RuntimeFailure,
    ToleranceError,
    UnsupportedError,
)
from ._kernel import Field, Kernel
from ._options import METHODS, Options
from ._plan import Plan, linear_operator, sum
from ._statistics import OperationStatistics, RankStatistics, Statistics

__version__ = _library.text(_library.library.bldtt_version())
KERNELS = _library.names(_library.library.bldtt_kernel_usage)
SCHEDULERS = _library.names(_library.library.bldtt_scheduler_name)

__all__ = [
    "KERNELS",
    "METHODS",
    "SCHEDULERS",
    "ArgumentError",
    "CancelledError",
    "Context",
    "Error",
    "Field",
    "FileError",
    "Kernel",
    "KernelError",
    "LibraryWarning",
    "LimitError",
    "OperationStatistics",
    "Options",
    "OutOfMemoryError",
    "Plan",
    "RankStatistics",
    "RuntimeFailure",
    "Statistics",
    "ToleranceError",
    "UnsupportedError",
    "linear_operator",
    "release",
    "sum",
]
