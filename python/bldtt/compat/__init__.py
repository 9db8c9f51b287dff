"""Stand-ins for other libraries, so that their programs run unchanged. See docs/migrating.md."""

import importlib
import sys

from .._errors import ArgumentError

NAMES = ("exafmm", "fmm3dpy", "pytreegrav")

__all__ = ["NAMES", "install"]


def install(name: str) -> None:
    """Makes later imports of `name` get `bldtt.compat.name`, whatever else is installed."""
    if name not in NAMES:
        raise ArgumentError(f"name is {name!r}, not one of {', '.join(NAMES)}")
    importlib.import_module(f"{__name__}.{name}")
    for theirs in [module for module in sys.modules if module.split(".")[0] == name]:
        del sys.modules[theirs]
    for ours in [module for module in sys.modules if module.startswith(f"{__name__}.{name}")]:
        sys.modules[ours.removeprefix(f"{__name__}.")] = sys.modules[ours]
