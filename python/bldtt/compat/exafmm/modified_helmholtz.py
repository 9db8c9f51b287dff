"""exp(-k r) / (4 pi r)."""

from ._calls import Fmm, clear_values, evaluate, init_sources, init_targets, setup, update_charges

__all__ = [
    "ModifiedHelmholtzFmm",
    "clear_values",
    "evaluate",
    "init_sources",
    "init_targets",
    "setup",
    "update_charges",
]


class ModifiedHelmholtzFmm(Fmm):
    def __init__(self, p: int, ncrit: int, wavek: float, filename: str = "") -> None:
        super().__init__(f"yukawa:{float(wavek)!r}", p)
