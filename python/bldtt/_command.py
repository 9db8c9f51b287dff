"""Starts the command that a wheel carries."""

import os
import signal
import sys

from ._locate import NATIVE


def main() -> None:
    # Python ignores these, and the command would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    program = str(NATIVE / "bldtt")
    os.execv(program, [program, *sys.argv[1:]])
