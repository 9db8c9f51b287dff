"""Finds the C library while installing, so that importing needs no search paths."""

import runpy
from pathlib import Path

from setuptools import setup  # type: ignore[import-untyped]
from setuptools.command.build_py import build_py  # type: ignore[import-untyped]

locate = runpy.run_path(str(Path(__file__).parent / "bldtt" / "_locate.py"))


class BuildWithLocation(build_py):  # type: ignore[misc]
    def run(self) -> None:
        try:
            library = locate["load"]()
        except ImportError as error:
            raise SystemExit(f"error: {error}") from None
        super().run()
        record = Path(self.build_lib, "bldtt", locate["RECORD"].name)
        if record.parent.is_dir():  # it is not in an editable install
            record.write_text(library._name, encoding="utf-8")


setup(cmdclass={"build_py": BuildWithLocation})
