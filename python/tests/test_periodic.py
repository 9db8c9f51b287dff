"""Periodic cells, as Python passes them."""

import numpy as np
import pytest
from support import cloud, coulomb, error

import bldtt

IONS, CHARGES = np.array([[0.0, 0, 0], [1, 1, 1]]), np.array([1.0, -1])
CRYSTAL = -1.762674773070988 / 3**0.5 * CHARGES


@pytest.mark.parametrize("cell", [2, [2, 2, 2], 2 * np.eye(3), [[2, 0, 0], [2, 2, 0], [0, 0, -2]]])
def test_a_cell_is_a_side_three_sides_or_rows(cell):
    assert error(bldtt.sum(IONS, CHARGES, periodic=cell), CRYSTAL) < 1e-6


@pytest.mark.parametrize("cell", [[0, 2, 0], [[0, 2, 0]], np.diag([0, 2, 0])])
def test_a_side_of_0_is_open(cell):
    chain = bldtt.sum([[0, 0, 0], [0, 1, 0]], CHARGES, periodic=cell)
    assert error(chain, -2 * np.log(2) * CHARGES) < 1e-6


def test_new_points_keep_the_cell_or_bring_another():
    sides = np.full(3, 2.0)
    with bldtt.Plan(IONS, periodic=sides) as plan:
        sides[:] = 5
        plan.set_points(IONS + 0.3)
        assert error(plan.evaluate(CHARGES), CRYSTAL) < 1e-6
        assert error(plan.like("coulomb").evaluate(CHARGES), CRYSTAL) < 1e-6
        plan.set_points(3 * IONS, periodic=6)
        assert error(plan.like("coulomb").evaluate(CHARGES), CRYSTAL / 3) < 1e-6
        plan.set_points(IONS, periodic=0)
        assert error(plan.evaluate(CHARGES), coulomb(IONS, CHARGES, IONS)) < 1e-12


def test_right_hand_sides_are_apart():
    points, strengths = cloud(300, 18)
    together = bldtt.sum(points, strengths, periodic=2, gradient=True, tolerance=1e-4)
    for side in (0, 7, 17):
        alone = bldtt.sum(points, strengths[:, side], periodic=2, gradient=True)
        assert error(together[:, side], alone) < 1e-4


def test_a_charged_slab_is_warned_of():
    with pytest.warns(bldtt.LibraryWarning, match="do not sum to 0"):
        bldtt.sum(IONS, [1, 1], periodic=[2, 2, 0])


@pytest.mark.parametrize(
    ("cell", "message"),
    [(-1, "negative"), ([1, 2], "shape"), (np.nan, "length nan"), (np.ones((2, 3)), "singular")],
)
def test_a_bad_cell_is_named(cell, message):
    with pytest.raises(bldtt.ArgumentError, match=message):
        bldtt.sum(IONS, CHARGES, periodic=cell)
