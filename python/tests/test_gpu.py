"""Arrays on a GPU. They are NumPy's views of the GPU's memory, which play CuPy's and PyTorch's."""

import sys
import types
from ctypes import byref, c_char, c_size_t, c_void_p

import numpy as np
import pytest

import bldtt
from bldtt._library import library

TO_GPU, TO_HOST = 1, 2


def copy(to, source, size, direction):
    assert library.cudaMemcpy(c_void_p(to), c_void_p(source), c_size_t(size), direction) == 0


class Exporter:
    def __init__(self, view):
        self.view = view

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self):
        return self.view.__dlpack__()

    @classmethod
    def upload(cls, values):
        memory = c_void_p()
        assert library.cudaMalloc(byref(memory), c_size_t(values.nbytes)) == 0
        copy(memory.value, values.ctypes.data, values.nbytes, TO_GPU)
        buffer = (c_char * values.nbytes).from_address(memory.value)
        return cls(np.frombuffer(buffer, values.dtype).reshape(values.shape))

    def download(self):
        values = np.empty(self.view.shape, self.view.dtype)
        copy(values.ctypes.data, self.view.ctypes.data, values.nbytes, TO_HOST)
        return values


class LikeCupy(Exporter):
    def __array_function__(self, function, kinds, arguments, keywords):
        assert function is np.empty_like
        return self.upload(np.full(keywords["shape"], np.nan, arguments[1]))


class LikeTorch(Exporter):
    def new_empty(self, shape, dtype):
        return self.upload(np.full(shape, np.nan, dtype))


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setitem(
        sys.modules, "torch", types.SimpleNamespace(float64=float, complex128=complex)
    )
    with bldtt.Context() as context:
        if not context.info()["cuda_workers"]:
            pytest.skip("there is no CUDA worker")
        assert context.devices()[0].startswith("CUDA")
        yield context


def scene():
    random = np.random.default_rng(0)
    points = random.random((60, 3))
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag([np.inf] * 60)
    return points, random.standard_normal((60, 4)), 1 / distances


@pytest.mark.parametrize("kind", [LikeCupy, LikeTorch])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.complex128])
def test_strengths_on_a_gpu_give_results_there(gpu, kind, dtype):
    points, values, matrix = scene()
    values = (values * (1 + 2j if dtype is np.complex128 else 1)).astype(dtype)
    strengths = kind(kind.upload(values).view[::-1, 1::2])
    results = bldtt.sum(kind.upload(points), strengths, context=gpu, tolerance=1e-10)
    assert type(results) is kind
    np.testing.assert_allclose(results.download(), matrix @ values[::-1, 1::2], atol=1e-7)


def test_out_on_a_gpu_is_filled_or_refused(gpu):
    points, values, matrix = scene()
    out = Exporter.upload(np.zeros((60, 4)))
    with bldtt.Plan(points, context=gpu, tolerance=1e-10) as plan:
        assert plan.evaluate(values, out=out) is out
        np.testing.assert_allclose(out.download(), matrix @ values, atol=1e-7)
        np.testing.assert_allclose(
            plan.evaluate(Exporter.upload(values)), matrix @ values, atol=1e-7
        )
        for wrong in (out.view[:, :2], out.view[::-1], out.view.view(np.int64)):
            with pytest.raises(bldtt.ArgumentError, match="out must be a C-contiguous float64"):
                plan.evaluate(values, out=Exporter(wrong))


def test_an_array_that_cuda_cannot_reach_is_an_error():
    points, values, _ = scene()
    with pytest.raises((bldtt.UnsupportedError, bldtt.ArgumentError), match="CUDA"):
        bldtt.sum(points, Exporter(values))
