"""Calls into C. An exception cannot cross C's frames, so those raised in callbacks and by Ctrl-C
wait here until the library has returned."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_void_p
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

from ._errors import BY_STATUS, ArgumentError, Error, LibraryWarning
from ._library import library, text


@dataclass
class Pending:
    exception: BaseException | None = None
    warnings: list[str] = field(default_factory=list)


class ThreadState(threading.local):
    in_kernel = False  # this thread may be a worker inside a task

    def __init__(self) -> None:
        self.pending = Pending()


state = ThreadState()


def guarded(function: Callable[[float], Any], argument: float, on_failure: Any) -> Any:
    """Runs a callback on the calling thread, unless the call is failing already."""
    pending = state.pending
    if pending.exception is None:
        try:
            return function(argument)
        except BaseException as exception:  # noqa: BLE001 (call() raises it)
            pending.exception = exception
    return on_failure


@contextmanager
def _interrupts_held(pending: Pending) -> Iterator[None]:
    """Python would raise KeyboardInterrupt on entering a callback, and ctypes would drop it."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def hold(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)
        except BaseException as exception:  # noqa: BLE001 (call() raises it)
            pending.exception = exception

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is hold:
            signal.signal(signal.SIGINT, previous)


def _warn(message: str) -> None:
    """Points at the first frame outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, LibraryWarning, stacklevel=level)


def check(status: int) -> None:
    if status:
        raise BY_STATUS.get(status, Error)(text(library.bldtt_error_message()))


def call(function: Callable[..., int], *arguments: Any) -> None:
    """Like check(), for a function that may take long or call back."""
    Handle.close_orphans()
    outer, pending = state.pending, Pending()
    state.pending = pending
    try:
        with _interrupts_held(pending):
            status = function(*arguments)
    finally:
        state.pending = outer
    if pending.exception is not None:
        raise pending.exception
    check(status)
    for message in pending.warnings:
        _warn(message)


def c_string(name: str, value: Any) -> bytes:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise ArgumentError(f"{name} contains a null character")
    return encoded


class Handle:
    """Owns one object of the library."""

    _orphans: "list[Handle]" = []  # noqa: RUF012

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._pointer = c_void_p()
        self._lock = threading.RLock()
        # Held here, since the module's globals may be gone when the interpreter ends.
        self._destroy = getattr(library, f"bldtt_{kind}_destroy")
        self._state = state

    @property
    def destination(self) -> Any:
        """What a constructor takes as its last argument."""
        return byref(self._pointer)

    @contextmanager
    def held(self, required: bool = True) -> Iterator[c_void_p]:
        """The pointer, which no other thread can close meanwhile."""
        with self._lock:
            if required and not self._pointer:
                raise ArgumentError(f"the {self._kind} is closed")
            yield self._pointer

    @property
    def pointer(self) -> c_void_p:
        """For an owner that rules out a close() by another thread."""
        with self.held() as pointer:
            return pointer

    def close(self) -> None:
        with self._lock:
            address, self._pointer.value = self._pointer.value, None
        self._destroy(address)

    def __del__(self) -> None:
        # The collector can run on a worker, where waiting for StarPU would never end.
        if self._state.in_kernel:
            self._orphans.append(self)
        else:
            self.close()

    @classmethod
    def close_orphans(cls) -> None:
        while cls._orphans and not state.in_kernel:
            try:
                cls._orphans.pop().close()
            except IndexError:  # another thread took the last one
                return
