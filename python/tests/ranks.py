"""What each rank of test_ranks() runs."""

import pytest
from mpi4py import MPI
from support import cloud, coulomb, error

import bldtt

world = MPI.COMM_WORLD
points, charges = cloud(20000)
mine = slice(0, 5000) if world.rank == 0 else slice(5000, None)

with (
    bldtt.Context(communicator=world) as context,
    bldtt.Plan(points[mine], context=context, distribution="bisection") as plan,
):
    assert (context.info()["rank"], context.info()["ranks"]) == (world.rank, 2)

    # Only rank 1 is at fault, and Python finds it out before the library is called.
    with pytest.raises(bldtt.ArgumentError):
        plan.evaluate(charges[mine][world.rank :])
    with pytest.raises(bldtt.ArgumentError):
        plan.set_points(points[mine, world.rank :])
    with pytest.raises(bldtt.ArgumentError):
        plan.set_targets(points[mine, world.rank :])
    with pytest.raises(bldtt.ArgumentError):
        plan.like(["coulomb", "nonesuch"][world.rank])
    with pytest.raises(bldtt.ArgumentError):
        bldtt.sum(points[mine, world.rank :], charges[mine], context=context)

    values = plan.evaluate(charges[mine])
    assert error(values[::20], coulomb(points, charges, points[mine][::20])) < 1e-6
    statistics = plan.statistics()
    assert statistics.sources == world.allreduce(statistics.rank.sources) == 20000
print("agreed")
