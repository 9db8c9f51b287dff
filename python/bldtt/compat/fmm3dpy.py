"""FMM3D's Python package. Points are (3, n), and the index of a point is always the last."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _plan
from .._errors import ArgumentError, UnsupportedError
from .._options import Options
from ._common import FINEST, tolerance_for, with_wavenumber

__all__ = [
    "Output",
    "comperr",
    "em3ddir",
    "emfmm3d",
    "h3ddir",
    "hfmm3d",
    "l3ddir",
    "lfmm3d",
    "set_edition",
    "st3ddir",
    "stfmm3d",
]
__version__ = "2.1.0"

Array = NDArray[Any]
Given = ArrayLike | None

# The factor on 1 / r, and the sign of the stresslet.
_EDITIONS = {"2.1.0": (1 / (4 * math.pi), 1), "2.0.0": (1.0, 1), "1.0.0": (1.0, -1)}
_USUAL_THRESH = 1e-16


def set_edition(version: str) -> None:
    """Gives the results of that release of fmm3dpy. Those before 2.1.0 have no 1 / (4 pi)."""
    global __version__
    if version not in _EDITIONS:
        raise ArgumentError(f"version is {version!r}, not one of {', '.join(_EDITIONS)}")
    __version__ = version


class Output:
    """What was not asked for is None."""

    pot: Any = None
    grad: Any = None
    hess: Any = None
    pre: Any = None
    pottarg: Any = None
    gradtarg: Any = None
    hesstarg: Any = None
    pretarg: Any = None
    E: Any = None
    curlE: Any = None
    divE: Any = None
    Etarg: Any = None
    curlEtarg: Any = None
    divEtarg: Any = None
    ier = 0


def _points(name: str, values: ArrayLike) -> Array:
    array = np.asarray(values)
    if array.ndim not in (1, 2) or array.shape[0] != 3:
        raise ArgumentError(f"{name} has shape {array.shape}, not (3, n)")
    return array.reshape(3, -1).T


@dataclass
class _Problem:
    sources: Array
    targets: Array | None
    densities: int
    options: Options
    thresh: float = 0

    def strengths(self, name: str, values: Given, components: int) -> Array:
        """As (sources, densities, components), with zeros for None."""
        shape = (self.densities, components, len(self.sources))
        array = np.zeros(shape) if values is None else np.asarray(values)
        if [n for n in array.shape if n != 1] != [n for n in shape if n != 1]:
            wanted = (shape[0], shape[2]) if components == 1 else shape
            raise ArgumentError(f"{name} has shape {array.shape}, not {wanted[shape[0] == 1 :]}")
        return np.moveaxis(array.reshape(shape), 2, 0)

    def places(self, **flags: int) -> list[tuple[str, Array | None, int]]:
        """Given the flags of the sources and the targets, each place's suffix, points and flag."""
        for name, flag in flags.items():
            if flag not in range(4):
                raise ArgumentError(f"{name} is {flag}, not from 0 to 3")
        own, other = flags.values()
        wanted = [("", None, own), ("targ", self.targets, 0 if self.targets is None else other)]
        return [place for place in wanted if place[2]]

    def sum(self, kernel: str, strengths: Array, targets: Array | None, order: int) -> Array:
        """As (densities, results, derivatives, targets), in the edition's units."""
        self._require_no_close_pairs(targets)
        options: Options = {**self.options, "gradient": order == 1, "hessian": order == 2}
        given = strengths[..., 0] if strengths.shape[2] == 1 else strengths
        results = _plan.sum(self.sources, given, targets, kernel=kernel, **options)
        derivatives = (1, 4, 10)[order]
        count = math.prod(results.shape[1:]) // (self.densities * derivatives)
        results *= _EDITIONS[__version__][0]
        return np.moveaxis(results.reshape(len(results), self.densities, count, derivatives), 0, -1)

    def _require_no_close_pairs(self, targets: Array | None) -> None:
        """We leave out only the pairs that coincide. Wendland's kernel counts those within thresh."""
        if self.thresh <= _USUAL_THRESH:
            return
        ones = np.ones(len(self.sources))
        near, same = (
            _plan.sum(self.sources, ones, targets, kernel=f"wendland:{radius!r}", method="direct")
            for radius in (2 * float(self.thresh), 1e-150)
        )
        if (near - same >= 3 / 16).any():
            raise UnsupportedError(f"some points are within thresh = {self.thresh:g} of each other")


def _problem(
    eps: float | None, sources: ArrayLike, targets: Given, nd: int, thresh: float = 0
) -> _Problem:
    """Without `eps`, the sum is direct."""
    if nd < 1:
        raise ArgumentError(f"nd is {nd}, but must be 1 or more")
    options: Options = {"tolerance": FINEST, "method": "direct"}
    if eps is not None:
        options = {"tolerance": tolerance_for(eps, "eps"), "right_hand_sides": nd}
    rows = None if targets is None else _points("targets", targets)
    return _Problem(_points("sources", sources), rows, nd, options, thresh)


def _potentials(
    problem: _Problem, zk: complex | None, charges: Given, dipvec: Given, pg: int, pgt: int
) -> Output:
    out, kernel = Output(), "coulomb" if zk is None else "helmholtz"
    if charges is None and dipvec is None:
        return out
    strengths = problem.strengths("charges", charges, 1)
    if dipvec is not None:
        kernel += "-dipole"
        strengths = np.concatenate([strengths, problem.strengths("dipvec", dipvec, 3)], axis=2)
    if zk is not None:
        kernel = with_wavenumber(kernel, zk)
    for suffix, targets, flag in problem.places(pg=pg, pgt=pgt):
        results = problem.sum(kernel, strengths, targets, flag - 1)[:, 0]
        fields = {"pot": results[:, 0], "grad": results[:, 1:4], "hess": results[:, 4:]}
        for name in list(fields)[:flag]:
            setattr(out, name + suffix, fields[name] if problem.densities > 1 else fields[name][0])
    return out


def _fields(
    problem: _Problem, zk: complex, given: dict[str, Given], wanted: tuple[int, int, int]
) -> Output:
    out = Output()
    if problem.targets is None or not any(wanted):
        return out
    parts = [problem.strengths(name, given[name], size) for name, size in zip(given, (3, 3, 1))]
    kernel = with_wavenumber("maxwell", zk)
    results = problem.sum(kernel, np.concatenate(parts, axis=2), problem.targets, 0)[:, :, 0]
    fields = results[:, :3], results[:, 3:6], results[:, 6]
    out.E, out.curlE, out.divE = (field if flag else None for field, flag in zip(fields, wanted))
    return out


def _stokes_strengths(problem: _Problem, given: dict[str, Given]) -> Array:
    """A doublet is a rotlet and a stresslet without its trace."""
    force = problem.strengths("stoklet", given["stoklet"], 3)
    stresslet, torque = np.zeros((*force.shape[:2], 6)), np.zeros(force.shape)
    rows, columns = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    for kind, other in (("strslet", "strsvec"), ("rotlet", "rotvec"), ("doublet", "doubvec")):
        if (given[kind] is None) != (given[other] is None):
            raise ArgumentError(f"give both {kind} and {other}, or neither")
        if given[kind] is None:
            continue
        a, b = (problem.strengths(name, given[name], 3) for name in (kind, other))
        symmetric = (a[..., rows] * b[..., columns] + a[..., columns] * b[..., rows]) / 2
        if kind == "doublet":
            symmetric[..., :3] -= symmetric[..., :3].mean(axis=2, keepdims=True)
        if kind != "rotlet":
            stresslet += symmetric * (_EDITIONS[__version__][1] if kind == "strslet" else 1)
        if kind != "strslet":
            torque += 2 * np.cross(b, a)
    return np.concatenate([force, stresslet, torque], axis=2)


def _flows(problem: _Problem, given: dict[str, Given], ifppreg: int, ifppregtarg: int) -> Output:
    out, strengths = Output(), _stokes_strengths(problem, given)
    if all(values is None for values in given.values()):
        return out
    for suffix, targets, flag in problem.places(ifppreg=ifppreg, ifppregtarg=ifppregtarg):
        if flag == 1 and not strengths[..., 3:].any():
            results = problem.sum("stokeslet:0", strengths[..., :3], targets, 0)
        else:
            results = problem.sum("stokes", strengths, targets, flag // 3)
        results *= 4 * math.pi  # which our Stokes kernels have already
        setattr(out, "pot" + suffix, results[:, :3, 0])
        if flag >= 2:
            setattr(out, "pre" + suffix, results[:, 3, 0])
        if flag == 3:
            setattr(out, "grad" + suffix, results[:, :3, 1:].swapaxes(1, 2))
    return out


def lfmm3d(
    *,
    eps: float,
    sources: ArrayLike,
    charges: Given = None,
    dipvec: Given = None,
    targets: Given = None,
    pg: int = 0,
    pgt: int = 0,
    nd: int = 1,
) -> Output:
    """Laplace. `pg` and `pgt` are 1 for potentials, 2 with gradients, and 3 with Hessians too."""
    return _potentials(_problem(eps, sources, targets, nd), None, charges, dipvec, pg, pgt)


def hfmm3d(
    *,
    eps: float,
    zk: complex,
    sources: ArrayLike,
    charges: Given = None,
    dipvec: Given = None,
    targets: Given = None,
    pg: int = 0,
    pgt: int = 0,
    nd: int = 1,
) -> Output:
    """Helmholtz, with the flags of lfmm3d()."""
    return _potentials(_problem(eps, sources, targets, nd), zk, charges, dipvec, pg, pgt)


def l3ddir(
    *,
    sources: ArrayLike,
    targets: ArrayLike,
    charges: Given = None,
    dipvec: Given = None,
    pgt: int = 0,
    nd: int = 1,
    thresh: float = _USUAL_THRESH,
) -> Output:
    """lfmm3d() by a direct sum."""
    return _potentials(_problem(None, sources, targets, nd, thresh), None, charges, dipvec, 0, pgt)


def h3ddir(
    *,
    zk: complex,
    sources: ArrayLike,
    targets: ArrayLike,
    charges: Given = None,
    dipvec: Given = None,
    pgt: int = 0,
    nd: int = 1,
    thresh: float = _USUAL_THRESH,
) -> Output:
    """hfmm3d() by a direct sum."""
    return _potentials(_problem(None, sources, targets, nd, thresh), zk, charges, dipvec, 0, pgt)


def emfmm3d(
    *,
    eps: float,
    zk: complex,
    sources: ArrayLike,
    h_current: Given = None,
    e_current: Given = None,
    e_charge: Given = None,
    targets: Given = None,
    ifE: int = 0,
    ifcurlE: int = 0,
    ifdivE: int = 0,
    nd: int = 1,
) -> Output:
    """Maxwell. The results are at the targets, but in E, curlE and divE."""
    given = {"e_current": e_current, "h_current": h_current, "e_charge": e_charge}
    return _fields(_problem(eps, sources, targets, nd), zk, given, (ifE, ifcurlE, ifdivE))


def em3ddir(
    *,
    eps: float,
    zk: complex,
    sources: ArrayLike,
    h_current: Given = None,
    e_current: Given = None,
    e_charge: Given = None,
    targets: Given = None,
    ifE: int = 0,
    ifcurlE: int = 0,
    ifdivE: int = 0,
    nd: int = 1,
    thresh: float = _USUAL_THRESH,
) -> Output:
    """emfmm3d() by a direct sum."""
    given = {"e_current": e_current, "h_current": h_current, "e_charge": e_charge}
    return _fields(_problem(None, sources, targets, nd, thresh), zk, given, (ifE, ifcurlE, ifdivE))


def stfmm3d(
    *,
    eps: float,
    sources: ArrayLike,
    stoklet: Given = None,
    strslet: Given = None,
    strsvec: Given = None,
    rotlet: Given = None,
    rotvec: Given = None,
    doublet: Given = None,
    doubvec: Given = None,
    targets: Given = None,
    ifppreg: int = 0,
    ifppregtarg: int = 0,
    nd: int = 1,
) -> Output:
    """Stokes. The flags are 1 for velocities, 2 with pressures, and 3 with gradients too."""
    given = {"stoklet": stoklet, "strslet": strslet, "strsvec": strsvec, "rotlet": rotlet}
    given |= {"rotvec": rotvec, "doublet": doublet, "doubvec": doubvec}
    return _flows(_problem(eps, sources, targets, nd), given, ifppreg, ifppregtarg)


def st3ddir(
    *,
    eps: float,
    sources: ArrayLike,
    stoklet: Given = None,
    strslet: Given = None,
    strsvec: Given = None,
    rotlet: Given = None,
    rotvec: Given = None,
    doublet: Given = None,
    doubvec: Given = None,
    targets: Given = None,
    ifppreg: int = 0,
    ifppregtarg: int = 0,
    nd: int = 1,
    thresh: float = _USUAL_THRESH,
) -> Output:
    """stfmm3d() by a direct sum."""
    given = {"stoklet": stoklet, "strslet": strslet, "strsvec": strsvec, "rotlet": rotlet}
    given |= {"rotvec": rotvec, "doublet": doublet, "doubvec": doubvec}
    return _flows(_problem(None, sources, targets, nd, thresh), given, ifppreg, ifppregtarg)


def comperr(
    *, ntest: int, out: Output, outex: Output, pg: int = 0, pgt: int = 0, nd: int = 1
) -> float:
    """One relative l2 error over all the fields that the flags name, at the first `ntest` points."""
    kinds = ["pot", "grad", "hess"]
    error = norm = 0.0
    for name in kinds[:pg] + [kind + "targ" for kind in kinds[:pgt]]:
        values, exact = (getattr(output, name)[..., :ntest].ravel() for output in (out, outex))
        error += float(np.linalg.norm(values - exact)) ** 2
        norm += float(np.linalg.norm(exact)) ** 2
    return float(np.sqrt(np.divide(error, norm)))
