"""Threads, signals, forks, warnings and ranks."""

import gc
import os
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import cloud, coulomb, error, python

import bldtt

POINTS, CHARGES = cloud(300_000)


def long_plan(progress):
    """Takes many seconds unless it is stopped."""
    return bldtt.Plan(POINTS, method="direct", tolerance=1e-12, progress=progress)


def once_running(action):
    """A progress function that has another thread act, which needs the GIL to be free."""
    running = threading.Event()
    threading.Thread(target=lambda: running.wait() and action(), daemon=True).start()
    return lambda _: running.set()


def test_ctrl_c_stops_an_evaluation():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    out = np.zeros_like(CHARGES)
    with long_plan(once_running(lambda: os.kill(os.getpid(), signal.SIGINT))) as plan:
        with pytest.raises(KeyboardInterrupt):
            plan.evaluate(CHARGES, out=out)
        assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
        assert not out.any()
        plan.set_targets(POINTS[:3])
        assert error(plan.evaluate(CHARGES), coulomb(POINTS, CHARGES, POINTS[:3])) < 1e-12


def test_another_thread_cancels():
    plan = long_plan(once_running(lambda: plan.cancel()))
    with plan, pytest.raises(bldtt.CancelledError):
        plan.evaluate(CHARGES)


@pytest.mark.parametrize(
    ("progress", "raised"),
    [
        (lambda plan: plan.cancel(), bldtt.CancelledError),
        (lambda plan: 1 / 0, ZeroDivisionError),
        (lambda plan: plan.close(), bldtt.ArgumentError),
    ],
)
def test_progress_function_stops_an_evaluation(progress, raised):
    plan = long_plan(lambda _: progress(plan))
    with plan, pytest.raises(raised):
        plan.evaluate(CHARGES)


def test_what_a_progress_function_returns_is_ignored():
    shares = []
    results = bldtt.sum(POINTS[:500], CHARGES[:500], progress=lambda done: shares.append(done) or 1)
    assert shares[-1] == 1
    assert results.shape == (500,)


def test_threads_with_shared_and_own_plans():
    points = POINTS[:1000]
    shared = bldtt.Plan(points)

    def work(seed):
        charges = cloud(1000, seed=seed)[1]
        values = shared.evaluate(charges) if seed % 2 else bldtt.sum(points, charges)
        return error(values, coulomb(points, charges, points))

    with shared, ThreadPoolExecutor(4) as pool:
        assert max(pool.map(work, range(12))) < 1e-6


def test_plan_dropped_on_a_worker():
    plans = [bldtt.Plan(POINTS[:10])]
    plans[0].evaluate(CHARGES[:10])

    def dropping(x, _):
        if threading.current_thread() is not threading.main_thread():
            plans.clear()
        return np.ones(len(x))

    values = bldtt.sum(POINTS[:10], CHARGES[:10], kernel=bldtt.Kernel.batched(dropping))
    assert not plans
    assert values == pytest.approx(CHARGES[:10].sum())


def test_release_allows_another_scheduler():
    bldtt.sum(POINTS[:10], CHARGES[:10])
    with pytest.raises(bldtt.UnsupportedError, match="already running"):
        bldtt.Context(scheduler="random")
    gc.collect()
    bldtt.release()
    with bldtt.Context(scheduler="random") as context:
        assert context.info()["scheduler"] == "random"
        assert context.info()["ranks"] == 1


ONE_SUM = (
    "import bldtt; two = lambda: print(*bldtt.sum([[0, 0, 0], [2, 0, 0]], [1, 4]), flush=True)"
)


def test_child_of_a_fork_can_sum():
    done = python("-c", f"{ONE_SUM}; import os; two(); os.fork() and os.wait(); two()")
    assert [float(word) for word in done.stdout.split()] == pytest.approx([2, 0.5] * 3)
    assert done.returncode == 0, done.stderr


def test_warning_points_at_the_caller():
    with bldtt.Context() as context:
        if context.info()["cores"] < 2:
            pytest.skip("needs two cores")
    done = python("-c", f"{ONE_SUM}; two()", STARPU_NCPU="1", STARPU_NOPENCL="0", STARPU_NCUDA="0")
    assert "<string>:1: LibraryWarning: using 1 of" in done.stderr


MPIRUN = """mpirun -np 2 --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1
    --mca btl self,vader --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1"""


def test_ranks():
    pytest.importorskip("mpi4py")
    if not bldtt._library.HAVE_MPI or not shutil.which("mpirun"):
        pytest.skip("needs a library built with MPI, and mpirun")
    done = python(
        *("-m", "mpi4py", Path(__file__).with_name("ranks.py")),
        before=MPIRUN.split(),
        STARPU_NCPU="1",
        STARPU_WORKERS_NOBIND="1",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("agreed") == 2
