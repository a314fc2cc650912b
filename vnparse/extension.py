"""The C++ extension, which an install with no compiler lacks. Only this module imports it.

Code that has another way asks `has_kernels()`. Code that has none calls `require_kernels`.
"""

import warnings
from functools import cache
from types import ModuleType
from typing import Any

from vnparse.errors import InputError

_REMEDY = "install a C++17 compiler, then install vnparse again"


def _imported() -> ModuleType | None:
    """An extension that is there but broken is a fault, and its error is not hidden."""
    try:
        import _vnparse_kernels
    except ModuleNotFoundError:
        return None
    return _vnparse_kernels


_module = _imported()


def is_built() -> bool:
    return _module is not None


@cache
def _warn_once() -> None:
    warnings.warn(
        "vnparse has no C++ extension, so it parses more slowly, and a grammar's soft constraints "
        f"apply to arcs but not to frames; {_REMEDY}",
        stacklevel=1,
    )


def has_kernels() -> bool:
    """As `is_built`, with a warning the first time that the answer is no."""
    if not is_built():
        _warn_once()
    return is_built()


def require_kernels(purpose: str) -> None:
    if not is_built():
        raise InputError(f"{purpose} needs the C++ extension, which was not built; {_REMEDY}")


class _Kernels:
    """The extension's functions and classes, by name."""

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):  # such names are probed by doctest and pickle
            require_kernels(name)
        return getattr(_module, name)


kernels = _Kernels()
