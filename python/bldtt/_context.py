"""The workers, and the cache of operators that plans share."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_int64, c_void_p
from typing import TYPE_CHECKING, Protocol

from ._calls import Handle, c_string, call, check, state
from ._errors import UnsupportedError
from ._library import HAVE_MPI, WarningCallback, library, names, text

if TYPE_CHECKING:
    from typing_extensions import Self

# In the order of bldtt_property.
PROPERTIES = (
    *("cpu_workers", "cuda_workers", "opencl_workers", "max_cpu_workers"),
    *("cores", "packages", "numa_nodes", "l1_bytes", "l2_bytes", "ranks", "rank"),
)


class Communicator(Protocol):
    """An mpi4py communicator."""

    def py2f(self) -> int: ...


@WarningCallback
def _keep_warning(message: bytes, _: int) -> None:
    state.pending.warnings.append(text(message))


class Context:
    """Starts StarPU, or joins it. Plans keep their context alive, even once it is closed.

    With a `communicator`, each rank passes its own points and gets its own targets' results.
    Making the context or a plan, giving it points and evaluating it are then collective.
    """

    def __init__(
        self, *, scheduler: str | None = None, communicator: Communicator | None = None
    ) -> None:
        self._handle = Handle("context")
        self._collective = communicator is not None
        name = None if scheduler is None else c_string("scheduler", scheduler)
        if communicator is None:
            call(
                library.bldtt_context_create_with_scheduler,
                name,
                self._handle.destination,
            )
        elif HAVE_MPI:
            create = library.bldtt_mpi_context_create_fortran
            call(create, communicator.py2f(), name, 0, self._handle.destination)
        else:
            raise UnsupportedError("this libbldtt-starpu was built without MPI")
        self._users = 0
        self._unused = threading.Condition()
        call(
            library.bldtt_context_set_warning_callback,
            self._handle.pointer,
            _keep_warning,
            None,
        )

    def info(self) -> dict[str, int | str]:
        """The scheduler, instruction set, StarPU version, workers, topology and ranks."""
        info: dict[str, int | str] = {}
        with self._handle.held() as context:
            info["scheduler"] = text(library.bldtt_context_scheduler(context))
            info["isa"] = text(library.bldtt_context_isa(context))
            info["starpu_version"] = text(library.bldtt_context_starpu_version(context))
            for index, name in enumerate(PROPERTIES):
                value = c_int64()
                check(library.bldtt_context_property(context, index, byref(value)))
                info[name] = value.value
        return info

    def devices(self) -> tuple[str, ...]:
        """A line for people on each CUDA or OpenCL device in use, and its driver."""
        with self._handle.held() as context:
            return names(lambda index: library.bldtt_context_device_description(context, index))

    @contextmanager
    def _shared(self) -> Iterator[c_void_p]:
        """The pointer, for any number of threads at once; close() waits for them."""
        with self._unused:
            pointer = self._handle.pointer
            self._users += 1
        try:
            yield pointer
        finally:
            with self._unused:
                self._users -= 1
                self._unused.notify_all()

    def close(self) -> None:
        with self._unused:
            self._unused.wait_for(lambda: self._users == 0)
            self._handle.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


_default: Context | None = None


def default_context() -> Context:
    """The context of plans that name none. It keeps StarPU and the operators between calls."""
    global _default
    # Two threads may each make one here, which is harmless.
    context = _default = _default or Context()
    return context


def release() -> None:
    """Lets go of the default context, so that StarPU stops with the last plan or Context."""
    global _default
    _default = None


# Workers do not survive a fork. If they stop before it, the child can start its own.
os.register_at_fork(before=release)
