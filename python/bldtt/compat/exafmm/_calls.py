"""The calls that its three modules have in common."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _arrays
from ..._errors import ArgumentError
from ..._kernel import Kernel
from ..._plan import Plan
from .._common import tolerance_for


class Fmm:
    """A kernel, and the tolerance that exafmm-t reaches at order `p`."""

    def __init__(self, kernel: str, p: int) -> None:
        self.kernel = Kernel(kernel)
        self.tolerance = tolerance_for(10 ** (0.1 - 0.9 * p), f"the order {p}")


@dataclass(frozen=True)
class Bodies:
    points: NDArray[np.float64]
    charges: NDArray[Any] | None = None


@dataclass
class Tree:
    fmm: Fmm
    plan: Plan
    charges: NDArray[Any]


def _charges(values: ArrayLike | None, count: int) -> NDArray[Any]:
    charges = np.array(values)
    if charges.shape != (count,):
        raise ArgumentError(f"charges has shape {charges.shape}, not ({count},)")
    return charges


def init_sources(points: ArrayLike, charges: ArrayLike) -> Bodies:
    rows = _arrays.points("points", points).copy()
    return Bodies(rows, _charges(charges, len(rows)))


def init_targets(points: ArrayLike) -> Bodies:
    return Bodies(_arrays.points("points", points).copy())


def setup(sources: Bodies, targets: Bodies, fmm: Fmm) -> Tree:
    """The check only reports, since an iterative solver needs the same matrix each time."""
    plan = Plan(
        sources.points,
        None if np.array_equal(sources.points, targets.points) else targets.points,
        kernel=fmm.kernel,
        tolerance=fmm.tolerance,
        gradient=True,
        check="report",
        evaluations=100,
    )
    return Tree(fmm, plan, _charges(sources.charges, len(sources.points)))


def update_charges(tree: Tree, charges: ArrayLike) -> None:
    tree.charges = _charges(charges, len(tree.charges))


def clear_values(tree: Tree) -> None:
    """Nothing is left over from one evaluation to the next."""


def evaluate(tree: Tree, fmm: Fmm, verbose: bool = False) -> NDArray[Any]:
    """A new (targets, 4) array: the potential and its gradient, with a factor of 1 / (4 pi)."""
    if (fmm.kernel.name, fmm.tolerance) != (tree.fmm.kernel.name, tree.fmm.tolerance):
        raise ArgumentError("the tree was set up for another kernel or order")
    results = tree.plan.evaluate(tree.charges)
    results /= 4 * np.pi
    return results
