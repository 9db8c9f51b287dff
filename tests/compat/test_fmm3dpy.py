"""bldtt.compat.fmm3dpy against the real package."""

import inspect
import itertools
import os
import pickle
import subprocess
import sys

import fmm3dpy as theirs
import numpy as np
import pytest

import bldtt
from bldtt.compat import fmm3dpy as ours

FIELDS = [name for name in vars(theirs.Output) if not name.startswith("_") and name != "ier"]
PAIRS = {"strslet": "strsvec", "rotlet": "rotvec", "doublet": "doubvec"}
SOURCES, TARGETS, ZK = 150, 70, 1.3 + 0.2j


def problem(random, nd, scalars=(), vectors=(), dtype=float, sources=SOURCES, targets=TARGETS):
    def draw(*shape):
        values = random.normal(size=(nd, *shape, sources, 2)) @ [1, 1j if dtype is complex else 0]
        return values if nd > 1 else values[0]

    points = {"sources": random.random((3, sources)), "targets": random.random((3, targets))}
    return {**points, "nd": nd} | {n: draw() for n in scalars} | {n: draw(3) for n in vectors}


def assert_same(error, out, exact, bound=1e-9):
    assert out.ier == 0 and any(getattr(exact, name) is not None for name in FIELDS)
    for name in FIELDS:
        values, wanted = getattr(out, name), getattr(exact, name)
        assert (values is None) == (wanted is None), name
        if wanted is not None and wanted.any():
            assert error(values, wanted) < bound, name
        elif wanted is not None:
            assert values.shape == wanted.shape and not values.any(), name


def test_it_has_their_names_and_arguments():
    for name, function in inspect.getmembers(theirs, inspect.isfunction):
        real, own = (inspect.signature(f).parameters for f in (function, getattr(ours, name)))
        assert {n: p.default for n, p in own.items()} == {n: p.default for n, p in real.items()}
    assert ours.__version__ == theirs.__version__


@pytest.mark.parametrize("nd", [1, 3])
@pytest.mark.parametrize("given", ["c", "d", "cd"])
@pytest.mark.parametrize("kind", ["l", "h"])
def test_potentials(random, error, kind, given, nd):
    strengths = ["charges"] * ("c" in given), ["dipvec"] * ("d" in given)
    arguments = problem(random, nd, *strengths, dtype=complex if kind == "h" else float)
    arguments |= {"zk": ZK} if kind == "h" else {}
    for flag in range(1, 4 if kind == "l" else 3):
        for flags in ({"pg": flag, "targets": None}, {"pgt": flag}, {"pg": flag, "pgt": flag}):
            out, exact = (
                getattr(m, f"{kind}fmm3d")(eps=1e-12, **arguments | flags) for m in (ours, theirs)
            )
            assert_same(error, out, exact)
        out, exact = (getattr(m, f"{kind}3ddir")(pgt=flag, **arguments) for m in (ours, theirs))
        if flag == 3 and nd == 1:  # the real one forgets to drop that axis
            exact.gradtarg = exact.gradtarg[0]
        assert_same(error, out, exact, 1e-13)


@pytest.mark.parametrize("nd", [1, 3])
@pytest.mark.parametrize("kinds", [["stoklet"], *([k] for k in PAIRS), ["stoklet", *PAIRS]])
def test_stokes(random, error, kinds, nd):
    vectors = kinds + [PAIRS[kind] for kind in kinds if kind in PAIRS]
    # Their direct sum needs as many targets as sources.
    arguments = problem(random, nd, vectors=vectors, targets=SOURCES) | {"eps": 1e-12}
    for name, flags in itertools.product(["stfmm3d", "st3ddir"], [(1, 0), (0, 2), (3, 3)]):
        flagged = arguments | {"ifppreg": flags[0], "ifppregtarg": flags[1]}
        assert_same(error, getattr(ours, name)(**flagged), getattr(theirs, name)(**flagged))


@pytest.mark.parametrize("nd", [1, 2])
@pytest.mark.parametrize("given", [["e_charge"], ["e_current"], ["h_current", "e_current"]])
def test_maxwell(random, error, given, nd):
    scalars = [name for name in given if name == "e_charge"]
    arguments = problem(random, nd, scalars, set(given) - {"e_charge"}, complex)
    arguments |= {"eps": 1e-12, "zk": ZK}
    for flags in ({"ifE": 1}, {"ifdivE": 1}, {"ifE": 1, "ifcurlE": not scalars, "ifdivE": 1}):
        exact = theirs.emfmm3d(**arguments, **flags)  # their em3ddir fails on any call
        assert_same(error, ours.emfmm3d(**arguments, **flags), exact)
        assert_same(error, ours.em3ddir(**arguments, **flags), exact)


def test_a_sum_large_enough_for_a_tree_and_comperr(random, error):
    arguments = problem(random, 2, ["charges"], sources=20000, targets=20000)
    out = ours.lfmm3d(eps=1e-4, pg=2, pgt=2, **arguments)
    exact = theirs.l3ddir(pgt=2, **arguments | {"targets": arguments["targets"][:, :300]})
    own = theirs.l3ddir(pgt=2, **arguments | {"targets": arguments["sources"][:, :300]})
    exact.pot, exact.grad = own.pottarg, own.gradtarg
    assert 1e-9 < error(out.pottarg[:, :300], exact.pottarg) < 1e-4
    compared = {"ntest": 200, "out": out, "outex": exact, "pg": 2, "pgt": 1, "nd": 2}
    assert ours.comperr(**compared) == pytest.approx(theirs.comperr(**compared))


def test_single_points_need_no_axis(error):
    arguments = {"sources": np.ones(3), "charges": np.ones(1), "targets": np.zeros(3), "pgt": 2}
    assert_same(error, ours.lfmm3d(eps=1e-6, **arguments), theirs.lfmm3d(eps=1e-6, **arguments))


def test_the_first_edition(random, error):
    """It needs an older NumPy, so it has an interpreter of its own."""
    calls = {
        "lfmm3d": problem(random, 3, ["charges"], ["dipvec"]) | {"pgt": 2},
        "hfmm3d": problem(random, 1, ["charges"], dtype=complex) | {"pgt": 2, "zk": ZK},
        "stfmm3d": problem(random, 1, vectors=["stoklet", "strslet", "strsvec"])
        | {"ifppregtarg": 3},
        "emfmm3d": problem(random, 1, vectors=["h_current"], dtype=complex) | {"ifE": 1, "zk": ZK},
    }
    program = """if True:
        import fmm3dpy, numpy, pickle, sys
        name, given = pickle.load(sys.stdin.buffer)
        given = {n: numpy.array(v) if isinstance(v, list) else v for n, v in given.items()}
        out = vars(getattr(fmm3dpy, name)(eps=1e-12, **given))
        sys.stderr.buffer.write(pickle.dumps({n: numpy.array(v).tolist() for n, v in out.items()}))"""
    try:
        ours.set_edition("1.0.0")
        for name, arguments in calls.items():
            given = pickle.dumps((name, {n: np.array(v).tolist() for n, v in arguments.items()}))
            command = [os.environ["FIRST_EDITION_PYTHON"], "-I", "-c", program]
            done = subprocess.run(command, input=given, capture_output=True, check=True)
            exact = theirs.Output()
            vars(exact).update({n: v and np.array(v) for n, v in pickle.loads(done.stderr).items()})
            assert_same(error, getattr(ours, name)(eps=1e-12, **arguments), exact)
    finally:
        ours.set_edition("2.1.0")


def test_what_cannot_be_honoured_is_an_error(random):
    arguments = problem(random, 1, ["charges"]) | {"pgt": 1}
    for change, words in [
        ({"eps": 1e-14}, "the least is 1e-12"),
        ({"pgt": 4}, "pgt is 4"),
        ({"nd": 2}, r"charges has shape \(150,\), not \(2, 150\)"),
        ({"dipvec": np.ones((SOURCES, 3))}, r"not \(3, 150\)"),
        ({"sources": np.ones((SOURCES, 3))}, "sources has shape"),
    ]:
        with pytest.raises(bldtt.Error, match=words):
            ours.lfmm3d(**{"eps": 1e-6} | arguments | change)
    with pytest.raises(bldtt.Error, match="DAMPING"):
        ours.hfmm3d(eps=1e-6, zk=1 - 1j, **arguments)
    with pytest.raises(bldtt.Error, match="both strslet and strsvec"):
        ours.stfmm3d(eps=1e-6, sources=np.eye(3), strslet=np.eye(3), ifppreg=1)
    with pytest.raises(bldtt.Error, match="not one of"):
        ours.set_edition("3")


def test_thresh_is_refused_only_if_it_would_drop_a_pair(random, error):
    arguments = problem(random, 1, ["charges"]) | {"pgt": 1, "thresh": 1e-6}
    arguments["targets"][:, 0] = arguments["sources"][:, 0]
    assert_same(error, ours.l3ddir(**arguments), theirs.l3ddir(**arguments))
    arguments["targets"][0, 0] += 9e-7
    with pytest.raises(bldtt.UnsupportedError, match="within thresh"):
        ours.l3ddir(**arguments)


def test_only_install_shadows_a_package():
    program = """if True:
        import bldtt.compat.fmm3dpy, fmm3dpy
        assert fmm3dpy is not bldtt.compat.fmm3dpy
        bldtt.compat.install("fmm3dpy")
        from fmm3dpy import lfmm3d
        assert lfmm3d is bldtt.compat.fmm3dpy.lfmm3d"""
    subprocess.run([sys.executable, "-c", program], check=True)
    with pytest.raises(bldtt.ArgumentError, match="exafmm, fmm3dpy, pytreegrav"):
        bldtt.compat.install("numpy")
