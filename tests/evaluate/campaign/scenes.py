"""Points and strengths as users have them. Each family is a function of a random generator and a
number of points, and gives a Scene."""

from dataclasses import dataclass

import formulas
import numpy as np

VARIANTS = 8  # sets of strengths on one scene
norm = np.linalg.norm


@dataclass
class Scene:
    formula: formulas.Formula
    sources: np.ndarray
    targets: np.ndarray | None
    strengths: np.ndarray  # [source][variant][component]


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def grid(side):
    return np.indices((side,) * 3).reshape(3, -1).T.astype(float)


def directions(random, count):
    vectors = random.normal(size=(count, 3))
    return vectors / norm(vectors, axis=1, keepdims=True)


def spiral(count):
    i = np.arange(count) + 0.5
    z, turn = 1 - 2 * i / count, np.pi * (1 + 5**0.5) * i
    return np.c_[np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]


def choose(random, kinds, length, eps):
    return formulas.make(str(random.choice(kinds)), length, eps, bool(random.random() < 0.35))


def patterned(random, formula, points, pattern):
    """The pattern itself, then with ever more noise, or times a slow wave."""
    shape = (len(points), VARIANTS, formula.strengths)
    place = (points - points.mean(0)) / np.ptp(points, axis=0).max()
    phase = (place @ random.normal(0, 3, (3, VARIANTS)))[..., None] + random.uniform(
        0, 6, shape[1:]
    )
    waves = np.exp(1j * phase) if formula.dtype is complex else np.cos(phase)
    noise = np.array([0, 1e-6, 1e-3, 0.03, 1, 0, 0, 0])[:, None] * random.normal(size=shape)
    waves[:, :5] = waves[0, :5]
    return pattern[:, None, None] * waves + noise * abs(pattern).mean()


def water(random, count):
    oxygens = grid(round((count / 3) ** (1 / 3))) * 3.1
    oxygens += random.normal(0, 0.3, oxygens.shape)
    axis = directions(random, len(oxygens))
    across = np.cross(axis, directions(random, len(oxygens)))
    across *= 0.757 / norm(across, axis=1, keepdims=True)
    atoms = np.r_[oxygens, oxygens + 0.586 * axis + across, oxygens + 0.586 * axis - across]
    return atoms, np.repeat([-0.834, 0.417, 0.417], len(oxygens))


def salt(random, count):
    sites = grid(round(count ** (1 / 3)))
    jitter = random.choice([0, 0.003, 0.03, 0.2])
    return sites * 2.82 + random.normal(0, jitter, sites.shape), (-1.0) ** sites.sum(1)


ELECTRIC = 5 * ["coulomb"] + ["yukawa", "coulomb-dipole", "regularized-yukawa", "own-coulomb"]


def matter(random, atoms, charges, targets=None):
    formula = choose(random, ELECTRIC, log_uniform(random, 3, 100), 0.5)
    return Scene(formula, atoms, targets, patterned(random, formula, atoms, charges))


def neutral_matter(random, count):
    """At its own atoms, or seen from probes round it."""
    atoms, charges = water(random, count)
    radius = np.ptp(atoms) * log_uniform(random, 0.9, 30)
    probes = atoms.mean(0) + radius * spiral(count // 2) if random.random() < 0.4 else None
    return matter(random, atoms, charges, probes)


def crystal(random, count):
    """Some have a few pairs of ions that nearly touch."""
    atoms, charges = salt(random, count)
    for first, second in random.choice(len(atoms), (random.choice([0, 0, 1, 12]), 2), False):
        atoms[first] = atoms[second] + log_uniform(random, 1e-4, 0.3) * directions(random, 1)
    return matter(random, atoms, charges)


def potential_map(random, count):
    """A volume or a plane of targets, much wider than the matter."""
    atoms, charges = (water, salt)[random.integers(2)](random, count // 5)
    if random.random() < 0.7:
        side = round((6 * count) ** (1 / 3))
        targets = grid(side) / side
    else:
        side = round((6 * count) ** 0.5)
        targets = np.indices((side, side, 1)).reshape(3, -1).T / side + [0, 0, 0.5]
    targets = (targets - random.uniform(0.45, 0.55, 3)) * log_uniform(random, 60, 800)
    return matter(random, atoms, charges, targets)


def galaxy(random, count):
    """Plummer spheres or a disc, some with binaries."""
    if random.random() < 0.6:
        radii = (random.uniform(1e-4, 0.995, count) ** (-2 / 3) - 1) ** -0.5
        stars = radii[:, None] * directions(random, count)
        stars[: count // 3] = stars[: count // 3] * random.choice([1, 0.3]) + random.choice([0, 6])
    else:
        radii, turn = random.gamma(2, size=count), random.uniform(0, 2 * np.pi, count)
        stars = np.c_[radii * np.cos(turn), radii * np.sin(turn), random.laplace(0, 0.05, count)]
    binaries = random.choice([0, 5, count // 50])
    stars[count - binaries :] = stars[:binaries] + 1e-4 * directions(random, binaries)
    kinds = ["coulomb", "coulomb", "regularized-coulomb", "gaussian", "gaussian-r2", "biot-savart"]
    formula = choose(random, kinds, log_uniform(random, 0.1, 5), log_uniform(random, 1e-3, 0.1))
    masses = np.exp(random.normal(0, random.choice([0, 1, 2.5]), count))
    return Scene(formula, stars, None, patterned(random, formula, stars, masses))


def boundary_mesh(random, count):
    """An ellipsoid, a torus or a box, seen from itself, from inside or from outside."""
    shape = random.integers(3)
    if shape == 0:
        nodes = spiral(count) * random.uniform(0.4, 1, 3) ** random.integers(2)
    elif shape == 1:
        side = round(count**0.5)
        u, v = np.indices((side, side)).reshape(2, -1) * 2 * np.pi / side
        ring = 0.7 + 0.3 * np.cos(v)
        nodes = np.c_[ring * np.cos(u), ring * np.sin(u), 0.3 * np.sin(v)]
    else:
        cells = grid(round((count / 6) ** 0.5) + 1)
        cells = 2 * cells / cells.max() - 1
        nodes = cells[abs(cells).max(1) == 1]
    inside, outside = random.uniform(-0.2, 0.2, (count // 2, 3)), 2.5 * spiral(count // 2)
    targets = (None, None, inside, outside)[random.integers(4)]
    kinds = ["coulomb", "coulomb-dipole", "helmholtz", "helmholtz", "oscillatory", "yukawa"]
    kinds += ["stokeslet", "singular-stokeslet", "stokeslet-rotlet", "biot-savart"]
    formula = choose(random, kinds, log_uniform(random, 0.25, 3), count**-0.5)
    return Scene(formula, nodes, targets, patterned(random, formula, nodes, np.ones(len(nodes))))


def fitted_weights(random, count):
    """Solved for noisy data under ever less regularisation, and evaluated elsewhere."""
    centres = random.random((min(count // 3, 900), 3))
    kinds = ["gaussian", "own-gaussian", "own-multiquadric", "own-matern", "batched"]
    formula = choose(random, kinds, log_uniform(random, 0.1, 0.6), 0)
    count = count // 3 if formula.name == "batched" else count
    matrix = next(formula.terms(((centres[:, None] - centres) ** 2).sum(2)))
    values, vectors = np.linalg.eigh(matrix)
    data = np.sin(4 * centres[:, :1]) + random.normal(0, 0.03, (len(centres), VARIANTS))
    damping = np.sign(values)[:, None] * np.logspace(-1, -9, VARIANTS)
    weights = vectors @ (vectors.T @ data / (values[:, None] + damping))
    return Scene(formula, centres, random.random((3 * count, 3)), weights[..., None])


FAMILIES = [fitted_weights, neutral_matter, potential_map, crystal, galaxy, boundary_mesh]
