"""Points, and direct sums written in NumPy."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

TOP = Path(__file__).resolve().parents[2]


def cloud(count, *shape, seed=0):
    random = np.random.default_rng([seed, count])
    return random.uniform(-1, 1, (count, 3)), random.uniform(-1, 1, (count, *shape))


def separations(sources, targets):
    """Differences and distances, with the distance of coincident points made infinite."""
    d = targets[:, None] - sources
    r = np.linalg.norm(d, axis=2)
    return d, np.where(r > 0, r, np.inf)


def coulomb(sources, strengths, targets):
    return 1 / separations(sources, targets)[1] @ strengths


def error(values, exact):
    assert values.shape == exact.shape
    return np.linalg.norm(values - exact) / np.linalg.norm(exact)


def python(*arguments, before=(), **environment):
    return subprocess.run(
        [*before, sys.executable, *arguments],
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
