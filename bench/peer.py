"""FMM3D, through fmm3dpy, in our conventions."""

import time
from dataclasses import dataclass

import fmm3dpy  # type: ignore[import-untyped,import-not-found,unused-ignore]
import numpy as np
from harness import Array, direct_sum, true_error

# FMM3D is usually two or three digits better than it is asked to be.
SETTINGS = (5e-1, 5e-2, 5e-3, 5e-4, 4e-4, 1e-5, 5e-7, 4e-7, 1e-8, 4e-10)
PILOT_COUNT = 20_000


@dataclass(frozen=True)
class PeerRun:
    eps: float
    seconds: float
    threads: float  # processor time over wall time
    error: float


def evaluate(kernel: str, sources: Array, eps: float) -> Array:
    name, _, parameter = kernel.partition(":")
    points, strengths = sources[:, :3].T, sources[:, 3:].T
    if name == "coulomb":
        out = fmm3dpy.lfmm3d(eps=eps, sources=points, charges=strengths[0], pg=1)
        return np.asarray(4 * np.pi * out.pot)
    if name == "helmholtz":
        charges = strengths[0] + 1j * strengths[1]
        out = fmm3dpy.hfmm3d(eps=eps, zk=complex(parameter), sources=points, charges=charges, pg=1)
        return np.asarray(4 * np.pi * np.column_stack([out.pot.real, out.pot.imag]))
    out = fmm3dpy.stfmm3d(eps=eps, sources=points, stoklet=strengths, ifppreg=1)
    return np.asarray(out.pot.reshape(3, -1).T)


def measure(kernel: str, sources: Array, reference: Array, eps: float) -> PeerRun:
    wall, processor = time.perf_counter(), time.process_time()
    results = evaluate(kernel, sources, eps)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    return PeerRun(eps, wall, processor / wall, true_error(results, reference))


def fastest_within(kernel: str, sources: Array, reference: Array, tolerance: float) -> PeerRun:
    """The loosest setting that meets the tolerance. A small pilot rules out the hopeless ones."""
    pilot = sources[:PILOT_COUNT]
    pilot_reference = direct_sum(kernel, pilot)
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
