"""1 / (4 pi r)."""

from ._calls import Fmm, clear_values, evaluate, init_sources, init_targets, setup, update_charges

__all__ = [
    "LaplaceFmm",
    "clear_values",
    "evaluate",
    "init_sources",
    "init_targets",
    "setup",
    "update_charges",
]


class LaplaceFmm(Fmm):
    def __init__(self, p: int, ncrit: int, filename: str = "") -> None:
        super().__init__("coulomb", p)
