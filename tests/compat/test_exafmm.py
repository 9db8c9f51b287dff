"""bldtt.compat.exafmm, alone and under bempp-cl."""

import numpy as np
import pytest

import bldtt.compat
from bldtt.compat import exafmm


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    ("module", "fmm", "k"),
    [
        (exafmm.laplace, exafmm.laplace.LaplaceFmm(7, 400, filename="unused"), 0),
        (exafmm.helmholtz, exafmm.helmholtz.HelmholtzFmm(7, 400, 1.5 + 0.5j), 1.5 + 0.5j),
        (exafmm.modified_helmholtz, exafmm.modified_helmholtz.ModifiedHelmholtzFmm(7, 400, 2), 2j),
    ],
)
def test_against_the_formula(random, error, module, fmm, k, apart):
    sources, charges = random.random((8000, 3)), random.normal(size=8000)
    targets = random.random((5000, 3)) if apart else sources
    tree = module.setup(
        module.init_sources(sources, 0 * charges), module.init_targets(targets), fmm
    )
    module.update_charges(tree, charges)
    module.clear_values(tree)
    module.evaluate(tree, fmm)[:] = 0  # as bempp changes it in place

    d = targets[:200, None] - sources
    r = np.linalg.norm(d, axis=2)
    inverse = 1 / np.where(r > 0, r, np.inf)
    terms = np.exp(1j * k * r) * inverse * charges / (4 * np.pi)
    gradient = np.einsum("ij,ijk->ik", terms * (1j * k - inverse) * inverse, d)
    exact = np.column_stack([terms.sum(axis=1), gradient])
    results = module.evaluate(tree, fmm)[:200]
    for part in (slice(0, 1), slice(1, 4)):
        assert error(results[:, part], (exact if np.real(k) else exact.real)[:, part]) < 1e-6


def test_what_cannot_be_honoured_is_an_error():
    laplace = exafmm.laplace
    with pytest.raises(bldtt.UnsupportedError, match="the order 14"):
        laplace.LaplaceFmm(14, 400)
    bodies = laplace.init_sources(np.eye(3), np.ones(3))
    tree = laplace.setup(bodies, bodies, laplace.LaplaceFmm(5, 400))
    with pytest.raises(bldtt.ArgumentError, match="charges has shape"):
        laplace.update_charges(tree, np.ones(4))
    with pytest.raises(bldtt.ArgumentError, match="another kernel or order"):
        laplace.evaluate(tree, laplace.LaplaceFmm(6, 400))


def test_bempp_finds_the_capacitance_of_a_sphere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bldtt.compat.install("exafmm")
    import bempp_cl.api as bempp

    space = bempp.function_space(bempp.shapes.regular_sphere(4), "DP", 0)
    layer = bempp.operators.boundary.laplace.single_layer(space, space, space, assembler="fmm")
    one = bempp.GridFunction(space, dual_space=space, projections=space.grid.volumes)
    density, failed = bempp.linalg.gmres(layer, one, tol=1e-5)
    assert not failed
    assert density.coefficients @ space.grid.volumes == pytest.approx(4 * np.pi, rel=3e-3)
