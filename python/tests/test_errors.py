"""Bad input, and exceptions on their way through C."""

import math

import numpy as np
import pytest
from support import cloud, coulomb, error

import bldtt

POINTS, CHARGES = cloud(50)
WITH_NAN = np.where(np.arange(50)[:, None] == 37, np.nan, POINTS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sources": POINTS.T}, r"sources has shape \(3, 50\)"),
        ({"sources": None}, "sources holds object"),
        ({"targets": WITH_NAN}, "37"),
        ({"strengths": CHARGES[1:]}, r"shape \(49,\), not \(50,\) or \(50, k\)"),
        ({"strengths": 1.0}, r"shape \(\)"),
        ({"strengths": np.ones((50, 0))}, "right_hand_sides is 0"),
        ({"strengths": CHARGES * 1j, "out": np.empty(len(CHARGES))}, "complex128"),
        ({"strengths": np.ma.masked_less(CHARGES, 0)}, "masked"),
        ({"kernel": "stokeslet:0"}, r"not \(50, 3\)"),
        ({"kernel": "yukawa"}, "yukawa:KAPPA"),
        ({"kernel": "coulomb\0"}, "null character"),
        ({"kernel": 3}, "must be a function"),
        ({"kernel": lambda r: np.exp(1j * r)}, "complex"),
        ({"kernel": bldtt.Kernel.batched(lambda x, y: x)}, "value has shape"),
        ({"tolerance": 0}, "tolerance"),
        ({"theta": 0.5}, "all of theta"),
        ({"theta": 0.5, "degree": 2**32 + 3, "leaf_size": 9}, "degree is 4294967299"),
        ({"method": "fmm"}, "cp-bltc"),
        ({"out": np.empty(49)}, r"shape \(50,\)"),
        ({"out": np.empty(50, np.float32)}, "float64"),
        ({"out": np.empty(100)[::2]}, "contiguous"),
        ({"out": CHARGES}, "overlaps"),
    ],
)
def test_bad_argument(change, message):
    with pytest.raises(bldtt.ArgumentError, match=message):
        bldtt.sum(**{"sources": POINTS, "strengths": CHARGES} | change)


def test_misspelt_option():
    with pytest.raises(TypeError, match="no option 'tol'"):
        bldtt.sum(POINTS, CHARGES, tol=1e-3)


def test_statuses_have_their_own_exceptions():
    with pytest.raises(bldtt.LimitError, match="strength_count is 17"):
        bldtt.Kernel.batched(np.hypot, strength_count=17)
    with pytest.raises(bldtt.KernelError):
        bldtt.sum(POINTS, CHARGES, kernel=lambda r: math.nan)


def test_failed_call_leaves_the_plan_and_its_output():
    out = np.zeros(50)
    with bldtt.Plan(POINTS) as plan:
        with pytest.raises(bldtt.ArgumentError):
            plan.set_points(WITH_NAN[:40])
        with pytest.raises(bldtt.ArgumentError, match="37"):
            plan.evaluate(WITH_NAN[:, 0], out=out)
        assert not out.any()
        assert error(plan.evaluate(CHARGES), coulomb(POINTS, CHARGES, POINTS)) < 1e-6


@pytest.mark.parametrize("make", [bldtt.Kernel.radial, bldtt.Kernel.batched])
def test_exception_in_a_kernel_reaches_the_caller(make):
    def broken(*_):
        raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        bldtt.sum(POINTS, CHARGES, kernel=make(broken))


def test_closed_objects_say_so():
    with bldtt.Context() as context:
        plan = bldtt.Plan(POINTS, context=context)
    assert plan.evaluate(CHARGES).any()
    plan.close()
    plan.close()
    plan.cancel()
    with pytest.raises(bldtt.ArgumentError, match="plan is closed"):
        plan.evaluate(CHARGES)
    with pytest.raises(bldtt.ArgumentError, match="context is closed"):
        bldtt.Plan(POINTS, context=context)
