"""A sum between products of NumPy's and SciPy's own BLAS, with a worker on every core."""

import numpy as np
import scipy.linalg

import bldtt

points = np.random.default_rng(0).random((200_000, 3))
charges = points[:, 0] - 0.5
matrix = points[:500] @ points[:500].T + np.eye(500)

before = scipy.linalg.solve(matrix, charges[:500])
with bldtt.Context() as context:
    info = context.info()
    potentials = bldtt.sum(points, charges, context=context)
    assert np.allclose(matrix @ scipy.linalg.solve(matrix, charges[:500]), matrix @ before)

assert info["cpu_workers"] == info["cores"], info
exact = np.array(
    [charges[100:] @ (1 / np.linalg.norm(points[100:] - x, axis=1)) for x in points[:100]]
)
gaps = np.linalg.norm(points[:100, None] - points[:100], axis=2) + np.diag(np.full(100, np.inf))
exact += 1 / gaps @ charges[:100]
assert np.linalg.norm(potentials[:100] - exact) < 1e-6 * np.linalg.norm(exact)
