"""pytreegrav's potentials, accelerations and tidal tensors.

`theta` and `quadrupole` set a tolerance below the error that they give there. `parallel`,
`group_size` and the like change only its speed, and mean nothing here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arrays, _plan
from .._context import default_context
from .._errors import ArgumentError, UnsupportedError
from .._options import Options
from ._common import FINEST

__all__ = [
    "Accel",
    "AccelTarget",
    "ConstructTree",
    "Potential",
    "PotentialTarget",
    "TidalTensor",
    "TidalTensorTarget",
]

Array = NDArray[np.float64]
Given = ArrayLike | None

_AT_CENTER = 14 / 5  # the spline's potential, times its radius


@dataclass(frozen=True)
class Tree:
    """The sources, for a later call's `tree`."""

    points: Array
    masses: Array
    radii: Array


def _points(name: str, values: ArrayLike) -> Array:
    return _arrays.points(name, np.atleast_2d(values))


def _each(name: str, values: Given, count: int) -> Array:
    array = np.zeros(count) if values is None else np.atleast_1d(values)
    if array.shape != (count,):
        raise ArgumentError(f"{name} has shape {array.shape}, not ({count},)")
    return _arrays.contiguous(name, array, np.float64)


def ConstructTree(
    pos: ArrayLike,
    m: Given = None,
    softening: Given = None,
    quadrupole: bool = False,
    vel: Given = None,
    compute_moments: bool = True,
    morton_order: bool = True,
    radix: bool = True,
) -> Tree:
    if vel is not None:
        raise UnsupportedError("a tree with velocities serves correlations, which we do not offer")
    points = _points("pos", pos).copy()
    return Tree(
        points, _each("m", m, len(points)).copy(), _each("softening", softening, len(points)).copy()
    )


def _options(theta: float, method: str, quadrupole: bool, device: str) -> Options:
    if method not in ("adaptive", "bruteforce", "tree"):
        raise ArgumentError(f"method is {method!r}, not adaptive, bruteforce or tree")
    if device not in ("cpu", "cuda"):
        raise ArgumentError(f"device is {device!r}, not cpu or cuda")
    if device == "cuda" and not default_context().info()["cuda_workers"]:
        raise UnsupportedError("device is 'cuda', but the library has no CUDA worker")
    if not theta >= 0:
        raise ArgumentError(f"theta is {theta}, but must be 0 or more")
    tolerance = min(theta / 0.7, 1.5) ** (4 + quadrupole) * (1e-6 if quadrupole else 1e-5)
    if method == "bruteforce" or tolerance < FINEST:
        return {"method": "direct", "tolerance": FINEST}
    return {"tolerance": tolerance}


def _field(order: int, tree: Tree, targets: Array, radii: Array, options: Options) -> Array:
    """For a gravitational constant of 1."""
    if not isinstance(tree, Tree):
        raise UnsupportedError("tree must come from this module's ConstructTree or return_tree")
    own = np.array_equal(targets, tree.points) and np.array_equal(radii, tree.radii)
    options = {**options, "gradient": order == 1, "hessian": order == 2}
    softened = tree.radii.any() or radii.any()
    if softened:
        options |= {"softening": tree.radii, "target_softening": None if own else radii}
    kernel = "spline-coulomb" if softened else "coulomb"
    sums = _plan.sum(tree.points, tree.masses, None if own else targets, kernel=kernel, **options)
    if order == 2:
        return sums[:, [[4, 7, 8], [7, 5, 9], [8, 9, 6]]]
    return sums[:, 1:].copy() if order == 1 else -sums


def _overlaps(tree: Tree) -> Array:
    """The potential between softened particles at one place, which only its brute force counts."""
    potentials = np.zeros(len(tree.masses))
    _, places, counts = np.unique(tree.points, axis=0, return_inverse=True, return_counts=True)
    for place in np.flatnonzero(counts > 1):
        members = np.flatnonzero(places == place)
        radii = np.maximum.outer(tree.radii[members], tree.radii[members])
        np.fill_diagonal(radii, 0)
        potentials[members] = (
            -_AT_CENTER / np.where(radii > 0, radii, np.inf) @ tree.masses[members]
        )
    return potentials


def _at_sources(order: int) -> Callable[..., Any]:
    def field(
        pos: ArrayLike,
        m: ArrayLike,
        softening: Given = None,
        G: float = 1.0,
        theta: float = 0.7,
        tree: Tree | None = None,
        return_tree: bool = False,
        parallel: bool = False,
        method: str = "adaptive",
        quadrupole: bool = False,
        group_size: int = 8,
        device: str = "cpu",
    ) -> Any:
        """At the particles, from the others or from those of `tree`."""
        options, own = _options(theta, method, quadrupole, device), ConstructTree(pos, m, softening)
        few = (
            method == "adaptive"
            and tree is None
            and len(own.masses) <= (4000 if parallel else 1000)
        )
        brute = method == "bruteforce" or few
        sources = own if brute or tree is None else tree
        values = _field(
            order,
            sources,
            own.points,
            own.radii,
            _options(0, method, False, device) if brute else options,
        )
        if brute and order == 0:
            values += _overlaps(own)
        values *= G
        return (values, None if brute else sources) if return_tree else values

    return field


def _at_targets(order: int) -> Callable[..., Any]:
    def field(
        pos_target: ArrayLike,
        pos_source: Given,
        m_source: Given,
        softening_target: Given = None,
        softening_source: Given = None,
        G: float = 1.0,
        theta: float = 0.7,
        tree: Tree | None = None,
        return_tree: bool = False,
        parallel: bool = False,
        method: str = "adaptive",
        quadrupole: bool = False,
        group_size: int = 8,
    ) -> Any:
        """At other points, from the sources or from those of `tree`."""
        options = _options(theta, method, quadrupole, "cpu")
        if tree is None or method == "bruteforce":
            if pos_source is None or m_source is None:
                raise ArgumentError("give pos_source and m_source, or a tree to walk")
            tree = ConstructTree(pos_source, m_source, softening_source)
        targets = _points("pos_target", pos_target)
        radii = _each("softening_target", softening_target, len(targets))
        values = G * _field(order, tree, targets, radii, options)
        return (values, None if method == "bruteforce" else tree) if return_tree else values

    return field


Potential, Accel, TidalTensor = map(_at_sources, range(3))
PotentialTarget, AccelTarget, TidalTensorTarget = map(_at_targets, range(3))
