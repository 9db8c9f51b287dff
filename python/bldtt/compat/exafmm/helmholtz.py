"""exp(i k r) / (4 pi r)."""

from .._common import with_wavenumber
from ._calls import Fmm, clear_values, evaluate, init_sources, init_targets, setup, update_charges

__all__ = [
    "HelmholtzFmm",
    "clear_values",
    "evaluate",
    "init_sources",
    "init_targets",
    "setup",
    "update_charges",
]


class HelmholtzFmm(Fmm):
    def __init__(self, p: int, ncrit: int, wavek: complex, filename: str = "") -> None:
        super().__init__(with_wavenumber("helmholtz", wavek), p)
