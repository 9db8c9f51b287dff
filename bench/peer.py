"""FMM3D, through fmm3dpy, in our conventions."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import fmm3dpy  # type: ignore[import-untyped,import-not-found,unused-ignore]
import numpy as np
from harness import Array, direct_sum, true_error
from numpy.typing import NDArray

ComplexArray = NDArray[np.complex128]

# FMM3D is usually two or three digits better than it is asked to be.
SETTINGS = (5e-1, 5e-2, 5e-3, 5e-4, 4e-4, 1e-5, 5e-7, 4e-7, 1e-8, 4e-10, 4e-13)
PILOT_COUNT = 20_000


@dataclass(frozen=True)
class PeerRun:
    eps: float
    seconds: float
    threads: float  # processor time over wall time
    error: float


def complex_rows(rows: Array) -> ComplexArray:
    return np.asarray(rows[0::2] + 1j * rows[1::2])


def real_columns(*fields: ComplexArray) -> Array:
    rows = np.vstack([field.reshape(-1, field.shape[-1]) for field in fields])
    return np.ascontiguousarray(4 * np.pi * rows.T).view(np.float64)


def evaluate(kernel: str, sources: Array, eps: float) -> Array:
    """`kernel` may be followed by --hessian. A stresslet must be a multiple of f f^T."""
    name, _, parameter = kernel.partition(":")
    q = sources[:, 3:].T
    common: dict[str, object] = {"eps": eps, "sources": sources[:, :3].T}
    if name == "coulomb":
        return real_columns(fmm3dpy.lfmm3d(**common, charges=q[0], pg=1).pot)
    if name == "coulomb --hessian":
        out = fmm3dpy.lfmm3d(**common, charges=q[0], pg=3)
        return real_columns(out.pot, out.grad, out.hess)
    if name == "coulomb-dipole":
        return real_columns(fmm3dpy.lfmm3d(**common, charges=q[0], dipvec=q[1:], pg=1).pot)
    if name == "stokeslet":
        return real_columns(fmm3dpy.stfmm3d(**common, stoklet=q, ifppreg=1).pot) / (4 * np.pi)
    if name == "stokes":
        scaled = q[:3] * q[3:6].sum(axis=0) / (q[:3] ** 2).sum(axis=0)
        out = fmm3dpy.stfmm3d(**common, stoklet=q[:3], strslet=q[:3], strsvec=scaled, ifppreg=2)
        return real_columns(out.pot, out.pre) / (4 * np.pi)
    z, common["zk"] = complex_rows(q), complex(parameter)
    if name == "maxwell":
        strengths = {"e_current": z[:3], "h_current": z[3:6], "e_charge": z[6]}
        wanted = {"ifE": 1, "ifcurlE": 1, "ifdivE": 1}
        out = fmm3dpy.emfmm3d(**common, **strengths, **wanted, targets=common["sources"])
        return real_columns(out.E, out.curlE, out.divE)
    dipoles = z[1:] if name == "helmholtz-dipole" else None
    return real_columns(fmm3dpy.hfmm3d(**common, charges=z[0], dipvec=dipoles, pg=1).pot)


def measure(kernel: str, sources: Array, reference: Array, eps: float) -> PeerRun:
    wall, processor = time.perf_counter(), time.process_time()
    results = evaluate(kernel, sources, eps)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    return PeerRun(eps, wall, processor / wall, true_error(results, reference))


def fastest_within(
    kernel: str,
    sources: Array,
    reference: Array,
    tolerance: float,
    sum_directly: Callable[[str, Array], Array] = direct_sum,
) -> PeerRun:
    """The loosest setting that meets the tolerance. A small pilot rules out the hopeless ones."""
    pilot = sources[:PILOT_COUNT]
    pilot_reference = sum_directly(kernel, pilot)
    for eps in SETTINGS:
        if (
            eps > 5e3 * tolerance
            or measure(kernel, pilot, pilot_reference, eps).error > 2 * tolerance
        ):
            continue
        run = measure(kernel, sources, reference, eps)
        if run.error <= tolerance:
            return run
    raise RuntimeError(f"FMM3D meets {tolerance} at no setting")
