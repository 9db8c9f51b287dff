import numpy as np
import pytest


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def error():
    def relative(values, exact):
        assert values.shape == exact.shape and values.dtype == exact.dtype
        return np.linalg.norm(values - exact) / np.linalg.norm(exact)

    return relative
