"""bldtt.compat.pytreegrav against the real package's brute force."""

import inspect

import numpy as np
import pytest
import pytreegrav as theirs

import bldtt
from bldtt.compat import pytreegrav as ours

FIELDS = ["Potential", "Accel", "TidalTensor"]


def stars(random, count):
    """A cusp, with radii that span the distances between neighbours."""
    points = random.normal(size=(count, 3)) * random.random((count, 1)) ** 2
    return points, random.random(count), 10 ** random.uniform(-4, -1, count)


@pytest.mark.parametrize("name", ours.__all__)
def test_it_takes_their_arguments(name):
    real, own = (inspect.signature(getattr(m, name)).parameters for m in (theirs, ours))
    assert [(n, p.default) for n, p in own.items()][: len(real)] == [
        (n, p.default) for n, p in real.items()
    ]


@pytest.mark.parametrize("softened", [False, True])
@pytest.mark.parametrize("name", FIELDS)
def test_fields(random, error, name, softened):
    points, masses, radii = stars(random, 6000)
    targets, _, target_radii = stars(random, 4000)
    for function, arguments in [
        (name, (points, masses, radii if softened else None)),
        (name + "Target", (targets, points, masses, *((target_radii, radii) if softened else ()))),
    ]:
        exact = getattr(theirs, function)(*arguments, G=3.0, method="bruteforce")
        own = getattr(ours, function)
        assert error(own(*arguments, G=3.0, method="bruteforce"), exact) < 1e-12
        assert error(own(*arguments, G=3.0), exact) < 1e-5
        assert error(own(*arguments, G=3.0, theta=0.2, quadrupole=True), exact) < 2e-9


@pytest.mark.parametrize("quadrupole", [False, True])
@pytest.mark.parametrize("theta", [0.3, 0.7, 1.0])
def test_it_is_no_less_accurate_than_their_tree(random, theta, quadrupole):
    arguments = stars(random, 12000)
    exact = theirs.Accel(*arguments, method="bruteforce")
    own, real = (
        np.linalg.norm(m.Accel(*arguments, theta=theta, quadrupole=quadrupole) - exact, axis=1)
        / np.linalg.norm(exact, axis=1)
        for m in (ours, theirs)
    )
    assert np.median(own) < np.median(real) and own.max() < real.max()


def test_a_tree_holds_the_sources(random, error):
    points, masses, radii = stars(random, 3000)
    targets, weights, _ = stars(random, 50)
    exact = theirs.PotentialTarget(targets, points, masses, None, radii, method="bruteforce")
    _, returned = ours.Accel(points, masses, radii, return_tree=True)
    for tree in (returned, ours.ConstructTree(points, masses, radii)):
        assert error(ours.PotentialTarget(targets, None, None, tree=tree), exact) < 1e-5
        assert error(ours.Potential(targets, weights, tree=tree), exact) < 1e-5


def test_softened_particles_at_one_place(random, error):
    points, masses, radii = stars(random, 40)
    points[[3, 9, 20]], points[5] = points[0], points[6]
    assert (
        error(ours.Potential(points, masses, radii), theirs.Potential(points, masses, radii))
        < 1e-12
    )


def test_what_cannot_be_honoured_is_an_error(random):
    points, masses, _ = stars(random, 10)
    for change, words in [
        ({"device": "cuda"}, "no CUDA worker"),
        ({"method": "fmm"}, "method is 'fmm'"),
        ({"theta": -1}, "theta is -1"),
        ({"tree": object()}, "must come from this module"),
        ({"softening": np.ones(3)}, "softening has shape"),
    ]:
        with pytest.raises(bldtt.Error, match=words):
            ours.Potential(points, masses, **change)
    with pytest.raises(bldtt.Error, match="velocities"):
        ours.ConstructTree(points, masses, vel=points)
    with pytest.raises(bldtt.Error, match="or a tree"):
        ours.AccelTarget(points, None, None)
