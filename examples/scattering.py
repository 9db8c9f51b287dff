"""Sound scattered by a soft unit sphere: GMRES on a Helmholtz boundary-element operator."""

import numpy as np
from scipy.sparse import identity  # type: ignore[import-untyped]
from scipy.sparse.linalg import aslinearoperator, gmres  # type: ignore[import-untyped]

import bldtt

n, k = 2000, 1.5
z = 1 - (2 * np.arange(n) + 1) / n
angle = np.arange(n) * np.pi * (3 - np.sqrt(5))
ring = np.sqrt(1 - z**2)
centres = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])

# The sum leaves out an element's own field, which a hexagonal lattice's sum gives.
others = bldtt.linear_operator(centres, kernel=f"helmholtz:{k}")
own = aslinearoperator(identity(n) * (1.1061 * np.sqrt(n) + 1j * k))
strengths, failed = gmres(others + own, -np.exp(1j * k * z))

# The scattered wave cancels the incident one on the sphere, and so inside it too.
inside = centres[::100] / 2
scattered = bldtt.sum(centres, strengths, inside, kernel=f"helmholtz:{k}")
error = np.abs(scattered + np.exp(1j * k * inside[:, 2])).max()
print(f"largest field inside the sphere: {error:.1e}")
raise SystemExit(bool(failed or not error < 2e-3))
