"""Results, shapes and options."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from support import cloud, coulomb, error, separations

import bldtt

SOURCES, CHARGES = cloud(3000)
TARGETS = cloud(200)[0]
D, R = separations(SOURCES, TARGETS)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-8])
def test_one_call_meets_its_tolerance(tolerance):
    points, charges = cloud(30000)
    values = bldtt.sum(points, charges, tolerance=tolerance, method="bldtt")
    assert error(values[::100], coulomb(points, charges, points[::100])) < tolerance


@pytest.mark.parametrize("sides", [(), (1,), (5,)])
def test_right_hand_sides_keep_their_axis(sides):
    charges = cloud(len(SOURCES), *sides)[1]
    assert error(bldtt.sum(SOURCES, charges, TARGETS), 1 / R @ charges) < 1e-6


def test_gradients_follow_each_value():
    charges = cloud(len(SOURCES), 2)[1]
    values = bldtt.sum(SOURCES, charges, TARGETS, gradient=True)
    assert error(values[..., 0], 1 / R @ charges) < 1e-6
    assert error(values[..., 1:], np.einsum("tsa,ts,sk->tka", D, -(R**-3), charges)) < 1e-6


def hessian_of(first, second):
    """From G' and G'' at each pair."""
    n = D / R[..., None]
    whole = np.einsum("ts,tsa,tsb->tsab", second - first / R, n, n)
    whole += (first / R)[..., None, None] * np.eye(3)
    return np.einsum("tsc,s->tc", whole[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], CHARGES)


def test_hessians_follow_the_gradients():
    k = 2 + 0.5j
    wave, bell = np.exp(1j * k * R) / R, np.exp(-(R**2))
    rate = 1j * k - 1 / R
    for kernel, value, first, second in (
        ("helmholtz:2,0.5", wave, wave * rate, wave * (rate**2 + R**-2)),
        (lambda r: np.exp(-r * r), bell, -2 * R * bell, (4 * R**2 - 2) * bell),
    ):
        values = bldtt.sum(SOURCES, CHARGES, TARGETS, kernel=kernel, hessian=True)
        assert error(values[:, 0], value @ CHARGES) < 1e-6
        assert error(values[:, 1:4], np.einsum("tsa,ts,s->ta", D, first / R, CHARGES)) < 1e-6
        assert error(values[:, 4:], hessian_of(first, second)) < 1e-6


def test_maxwell_takes_currents_and_charges():
    strengths = cloud(len(SOURCES), 7, 2)[1] @ [1, 1j]
    green = np.exp(2j * R) / R
    slopes = D * (green * (2j - 1 / R) / R)[..., None]
    field = green @ strengths[:, :3] + np.einsum("tsa,s->ta", slopes, strengths[:, 6])
    field += np.cross(slopes, strengths[:, 3:6]).sum(axis=1)
    values = bldtt.sum(SOURCES, strengths, TARGETS, kernel="maxwell:2", tolerance=1e-3)
    assert values.shape == (len(TARGETS), 7)
    assert error(values[:, :3], field) < 1e-3


@pytest.mark.parametrize("sill", [0, 1])
def test_a_function_of_r_may_end_in_a_kink(sill):
    points, charges = cloud(30000)
    kernel = bldtt.Kernel.radial(lambda r: sill + max(1 - (r / 0.4) ** 2, 0))
    with bldtt.Plan(points, kernel=kernel, check="skip") as plan:
        values = plan.evaluate(charges)[:100]
        assert plan.statistics().kernel_evaluations < 0.2 * len(points) ** 2
    r = np.linalg.norm(points[:100, None] - points, axis=2)
    assert error(values, (sill + np.maximum(1 - (r / 0.4) ** 2, 0)) @ charges) < 1e-6


def test_softening_takes_the_larger_radius_of_a_pair():
    def spline(radii):
        s = R / radii
        inner = 14 / 5 - 16 / 3 * s**2 + 48 / 5 * s**4 - 32 / 5 * s**5
        outer = np.polyval([32 / 15, -48 / 5, 16, -32 / 3, 0, 16 / 5], s) - 1 / (15 * s)
        return np.where(s < 1, np.where(s < 0.5, inner, outer) / radii, 1 / R) @ CHARGES

    radii = np.geomspace(1e-6, 1, len(SOURCES))
    with bldtt.Plan(SOURCES, TARGETS, kernel="spline-coulomb", softening=radii) as plan:
        assert error(plan.evaluate(CHARGES), spline(radii)) < 1e-6
        plan.set_points(SOURCES, TARGETS, softening=radii, target_softening=0.2)
        assert error(plan.evaluate(CHARGES), spline(np.maximum(radii, 0.2))) < 1e-6
        with pytest.raises(bldtt.ArgumentError, match="softening has shape"):
            plan.set_points(SOURCES, softening=radii[1:])
        with pytest.raises(bldtt.ArgumentError, match="needs a softening radius"):
            plan.set_points(SOURCES)


def test_helmholtz_is_complex():
    charges = cloud(len(SOURCES), 2, 2)[1] @ [1, 1j]
    green = np.exp(2j * R) / R
    slopes = np.einsum("tsa,ts,sk->tka", D, green * (2j - 1 / R) / R, charges)
    assert error(bldtt.sum(SOURCES, CHARGES, TARGETS, kernel="helmholtz:2"), green @ CHARGES) < 1e-6
    values = bldtt.sum(SOURCES, charges, TARGETS, kernel="helmholtz:2", gradient=True)
    assert error(values[..., 0], green @ charges) < 1e-6
    assert error(values[..., 1:], slopes) < 1e-6


@pytest.mark.parametrize("sides", [(), (1,), (2,), (3,)])
def test_a_real_kernel_takes_complex_strengths(sides):
    charges = cloud(len(SOURCES), *sides, 2)[1] @ [1, 1j]
    assert error(bldtt.sum(SOURCES, charges, TARGETS), 1 / R @ charges) < 1e-6
    out = np.empty((len(TARGETS), *sides, 4), complex)
    with bldtt.Plan(SOURCES, TARGETS, gradient=True) as plan:
        assert plan.evaluate(charges, out=out) is out
        assert plan.evaluate(charges.real).dtype == float
    assert error(out[..., 0], 1 / R @ charges) < 1e-6
    assert error(out[..., 1:], np.einsum("tsa,ts,s...->t...a", D, -(R**-3), charges)) < 1e-6


def test_vector_kernels_take_complex_strengths():
    vortices = cloud(len(SOURCES), 2, 3, 2)[1] @ [1, 1j]
    exact = (np.cross(vortices, D[:, :, None]) / R[..., None, None] ** 3).sum(axis=1)
    assert error(bldtt.sum(SOURCES, vortices, TARGETS, kernel="biot-savart:0"), exact) < 1e-6
    dipoles = cloud(len(SOURCES), 4, 2)[1] @ [1, 1j]
    exact = 1 / R @ dipoles[:, 0] + np.einsum("tsa,ts,sa->t", D, R**-3, dipoles[:, 1:])
    assert error(bldtt.sum(SOURCES, dipoles, TARGETS, kernel="coulomb-dipole"), exact) < 1e-6


@pytest.mark.parametrize("form", [np.ndarray.tolist, lambda a: a.astype(">c8"), lambda a: a[::-1]])
def test_complex_strengths_in_any_layout_and_with_a_part_of_zeros(form):
    charges = form(1j * CHARGES)
    exact = np.hypot(R, 0.3) @ np.array(charges)
    values = bldtt.sum(SOURCES, charges, TARGETS, kernel=lambda r: math.hypot(r, 0.3))
    assert error(values, exact) < 1e-6


def test_vector_kernel_with_as_many_sides_as_components():
    vortices = cloud(len(SOURCES), 3, 3)[1]
    exact = (np.cross(vortices, D[:, :, None]) / R[..., None, None] ** 3).sum(axis=1)
    with bldtt.Plan(SOURCES, TARGETS, kernel="biot-savart:0") as plan:
        assert error(plan.evaluate(vortices), exact) < 1e-6
        assert error(plan.evaluate(vortices[:, 1]), exact[:, 1]) < 1e-6


def unaligned(array):
    shifted = np.zeros(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    shifted[...] = array
    return shifted


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        unaligned,
        lambda a: a.astype(np.float32),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2, axis=0)[::2],
        lambda a: (100 * a).astype(int),
    ],
)
def test_any_layout_is_read_rightly(form):
    points, charges = map(form, cloud(100, 2))
    plain = np.array(points, float)
    assert error(bldtt.sum(points, charges), coulomb(plain, np.array(charges, float), plain)) < 1e-6


def test_nothing_is_copied():
    points, charges = cloud(50000)
    points.flags.writeable = charges.flags.writeable = False
    out = np.empty_like(charges)
    tracemalloc.start()
    returned = bldtt.sum(points, charges, out=out, tolerance=1e-2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert returned is out
    assert peak < charges.nbytes / 4


def test_no_points():
    none = np.empty((0, 3))
    assert bldtt.sum(SOURCES, CHARGES, none).shape == (0,)
    assert bldtt.sum(SOURCES, 1j * CHARGES, none, gradient=True).shape == (0, 4)
    assert bldtt.sum(none, [], TARGETS).tolist() == [0] * len(TARGETS)


def test_plan_takes_new_points_and_kernels():
    with bldtt.Plan(TARGETS, theta=0.5, degree=2, leaf_size=50) as plan:
        plan.set_points(SOURCES)
        assert 1e-6 < error(plan.evaluate(CHARGES)[:200], coulomb(SOURCES, CHARGES, SOURCES[:200]))
        plan.set_targets(TARGETS)
        assert error(plan.evaluate(CHARGES), 1 / R @ CHARGES) < 1e-2
        screened = plan.like("yukawa:1", tolerance=1e-7)
    assert error(screened.evaluate(CHARGES), np.exp(-R) / R @ CHARGES) < 1e-7
    screened.set_targets(None)
    assert screened.evaluate(CHARGES).shape == CHARGES.shape


def test_radial_function():
    values = bldtt.sum(SOURCES, CHARGES, TARGETS, kernel=lambda r: math.hypot(r, 0.3))
    assert error(values, np.hypot(R, 0.3) @ CHARGES) < 1e-6


def test_singular_radial_kernel_with_its_derivative():
    kernel = bldtt.Kernel.radial(math.log, lambda r: 1 / r, singular=True)
    values = bldtt.sum(SOURCES, CHARGES, kernel=kernel, gradient=True)
    d, r = separations(SOURCES, SOURCES[:200])
    assert error(values[:200, 1:], np.einsum("tsa,ts,s->ta", d, r**-2, CHARGES)) < 1e-6


@pytest.mark.parametrize("invariant", [False, True])
def test_batched_kernel(invariant):
    def matrix(x, y):
        d = x - y
        return d[..., None] * [1, 2] + np.linalg.norm(d, axis=1)[:, None, None] * [0, 1]

    kernel = bldtt.Kernel.batched(
        matrix, strength_count=2, result_count=3, translation_invariant=invariant
    )
    strengths = cloud(len(SOURCES), 2)[1]
    exact = np.einsum("tsa,s->ta", D, strengths @ [1, 2]) + (R @ strengths[:, 1])[:, None]
    assert error(bldtt.sum(SOURCES, strengths, TARGETS, kernel=kernel), exact) < 1e-6


def test_kernels_at_a_reused_address_do_not_share_operators():
    points, charges = cloud(1000)[0], np.ones(1000)
    for width in (2, 3):
        kernel = bldtt.Kernel.batched(
            lambda x, y, width=width: 1 / np.hypot(np.linalg.norm(x - y, axis=1), width),
            translation_invariant=True,
        )
        values = bldtt.sum(points, charges, kernel=kernel, tolerance=1e-3, check="skip")
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        assert error(values, 1 / np.hypot(distances, width) @ charges) < 1e-3


def test_options_reach_the_statistics():
    options = {
        "theta": 0.7,
        "degree": 3,
        "leaf_size": 100,
        "method": "bltc",
        "check": "skip",
    }
    with bldtt.Plan(SOURCES, TARGETS + 3, deterministic=True, **options) as plan:
        assert np.array_equal(plan.evaluate(CHARGES), plan.evaluate(CHARGES))
        assert plan.memory_needed(8) > plan.memory_needed() > SOURCES.nbytes
        found = plan.statistics()
    assert (found.sources, found.targets, found.method) == (3000, 200, "bltc")
    assert (found.theta, found.degree, found.leaf_size, found.attempts) == (
        0.7,
        3,
        100,
        1,
    )
    assert math.isnan(found.error_estimate)
    assert found.operations["pc"].work > 0 == found.operations["cc"].work


def test_trace_and_graph(tmp_path):
    with bldtt.Plan(SOURCES, tracing=True) as plan:
        plan.evaluate(CHARGES)
        plan.write_trace(tmp_path / "trace.json")
        plan.write_graph(tmp_path / "tasks.dot")
        with pytest.raises(bldtt.FileError, match="missing"):
            plan.write_trace(tmp_path / "missing" / "trace.svg")
    events = json.loads((tmp_path / "trace.json").read_text())["traceEvents"]
    assert "pp" in {event["name"] for event in events}
    assert "digraph" in (tmp_path / "tasks.dot").read_text()


@pytest.mark.parametrize(
    "kernel", ["coulomb", "helmholtz:2", "biot-savart:0.1", "stokeslet-rotlet:0.1"]
)
def test_linear_operator_has_an_adjoint(kernel):
    pytest.importorskip("scipy")
    operator = bldtt.linear_operator(TARGETS[:10], kernel=kernel, tolerance=1e-10)
    matrix = operator @ np.eye(operator.shape[1])
    vector = cloud(len(matrix), 2)[1] @ [1, 1j]
    assert error(operator @ vector, matrix @ vector) < 1e-9
    assert error(operator.H @ vector, matrix.conj().T @ vector) < 1e-9


def test_linear_operator_between_two_clouds():
    pytest.importorskip("scipy")
    operator = bldtt.linear_operator(SOURCES, TARGETS, kernel="coulomb-dipole")
    columns = cloud(len(SOURCES), 4, 2)[1]
    exact = 1 / R @ columns[:, 0] + np.einsum("tsa,ts,sak->tk", D, R**-3, columns[:, 1:])
    assert error(operator @ columns.reshape(-1, 2), exact) < 1e-6
    assert error(operator @ (columns @ [1, 1j]).ravel(), exact @ [1, 1j]) < 1e-6
    with pytest.raises(bldtt.UnsupportedError, match="adjoint"):
        operator.rmatvec(exact[:, 0])
