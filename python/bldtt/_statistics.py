"""What a plan can tell about itself. The fields are in the order of the header's enumerations."""

import math
from collections.abc import Callable
from ctypes import byref, c_double, c_void_p
from dataclasses import dataclass, fields
from typing import Any

from ._calls import check
from ._library import library, names
from ._options import METHODS

OPERATIONS = names(library.bldtt_operation_name)


@dataclass(frozen=True, kw_only=True)
class OperationStatistics:
    """What one of the eight operations did in the last evaluation; see bldtt_measure."""

    cpu_tasks: int
    cuda_tasks: int
    opencl_tasks: int
    seconds: float
    work: float


@dataclass(frozen=True, kw_only=True)
class RankStatistics:
    """The calling rank's share of a sum across ranks; see bldtt_mpi_statistic."""

    sources: int
    targets: int
    work: float
    skeleton_bytes: int
    halo_ranks: int
    halo_blocks: int
    halo_bytes: int


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """Of a plan and its last evaluation; see bldtt_statistic."""

    sources: int
    targets: int
    tolerance: float
    theta: float
    degree: int
    leaf_size: int
    levels: int
    single_precision: bool
    operators_built: int
    memory_bytes: int
    plan_seconds: float
    evaluate_seconds: float
    error_estimate: float
    at_rounding_floor: bool
    attempts: int
    kernel_evaluations: int
    idle_share: float
    bytes_moved: float  # NaN under STARPU_BUS_STATS
    missed_tolerance: bool
    median_error: float = math.nan
    p99_error: float = math.nan

    method: str
    operations: dict[str, OperationStatistics]
    rank: RankStatistics | None  # with a communicator


def _numbers(record: Any, query: Callable[..., int], *subject: Any) -> dict[str, Any]:
    numbers = {}
    for index, field in enumerate(fields(record)):
        kind: Any = field.type
        if kind in (int, float, bool):
            value = c_double()
            check(query(*subject, index, byref(value)))
            numbers[field.name] = kind(value.value)
    return numbers


def read(plan: c_void_p, collective: bool) -> Statistics:
    operations = {
        name: OperationStatistics(
            **_numbers(OperationStatistics, library.bldtt_plan_measure, plan, index)
        )
        for index, name in enumerate(OPERATIONS)
    }
    rank = None
    if collective:
        rank = RankStatistics(**_numbers(RankStatistics, library.bldtt_mpi_plan_statistic, plan))
    return Statistics(
        **_numbers(Statistics, library.bldtt_plan_statistic, plan),
        method=METHODS[library.bldtt_plan_method(plan)],
        operations=operations,
        rank=rank,
    )
