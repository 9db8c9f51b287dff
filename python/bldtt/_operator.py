"""A sum as a matrix, for SciPy's iterative solvers. Only this module needs SciPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator  # type: ignore[import-untyped]

from ._arrays import axis
from ._errors import UnsupportedError
from ._library import library
from ._plan import Plan


class SumOperator(LinearOperator):  # type: ignore[misc]
    """Maps flattened strengths to flattened results."""

    def __init__(self, plan: Plan, targets_are_sources: bool) -> None:
        kernel, statistics = plan.kernel, plan.statistics()
        if statistics.rank is not None:
            raise UnsupportedError("SciPy's solvers do not work across ranks; use a Plan")
        self.plan = plan
        self._sources = statistics.sources
        with plan._held() as pointer:
            numbers = plan._numbers_per_result(pointer)
        reciprocal = library.bldtt_kernel_is_reciprocal(kernel._handle.pointer)
        self._symmetric = reciprocal and targets_are_sources and numbers == 1
        rows = statistics.targets * kernel.result_count * numbers
        super().__init__(kernel.dtype, (rows, self._sources * kernel.strength_count))

    def _matmat(self, columns: NDArray[Any]) -> NDArray[Any]:
        sides, components = columns.shape[1], axis(self.plan.kernel.strength_count)
        strengths = np.asarray(columns).reshape(self._sources, *components, sides)
        results = self.plan.evaluate(np.moveaxis(strengths, -1, 1))
        return np.moveaxis(results, 1, -1).reshape(self.shape[0], sides)

    def _rmatmat(self, columns: NDArray[Any]) -> NDArray[Any]:
        if not self._symmetric:
            raise UnsupportedError(
                "the adjoint needs a symmetric kernel, evaluated at the sources without gradients"
            )
        return self._matmat(columns.conj()).conj()

    def _rmatvec(self, vector: NDArray[Any]) -> NDArray[Any]:
        return self._rmatmat(vector.reshape(-1, 1))
