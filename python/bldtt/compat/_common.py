"""What the stand-ins share."""

from .._errors import UnsupportedError

FINEST, COARSEST = 1e-12, 1e-2


def tolerance_for(error: float, asked_by: str) -> float:
    """A looser request is met by our loosest tolerance. A finer one cannot be met."""
    if not error >= FINEST:
        raise UnsupportedError(
            f"{asked_by} asks for an error of {error:.2g}; the least is {FINEST}"
        )
    return min(error, COARSEST)


def with_wavenumber(kernel: str, wavenumber: complex) -> str:
    k = complex(wavenumber)
    return f"{kernel}:{k.real!r},{k.imag + 0.0!r}"
