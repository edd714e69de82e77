"""How the recursions are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .._progress import announce

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused so that loops vectorise. NaN and infinity keep their meaning:
# they mark gaps and impossible parameters. Wrappers that nothing calls are a large share of compiling.
_SHARED = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}
OPTIONS = _SHARED | {"no_cpython_wrapper": True}
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def compiled(function: F) -> F:
    """Compile on first call, and cache on disk where any folder is writable.

    Numba notices a change only in a function's own file, but these call each other across the folder. It
    names a cache after its function, so the folder's checksum goes in that name.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_SHARED)(function))
    except RuntimeError:
        return cast(F, numba.njit(nogil=True, **_SHARED)(function))


def inner(function: F) -> F:
    """For a function that only compiled code calls."""
    return cast(F, numba.extending.register_jitable(**OPTIONS)(function))


def inlined(function: F) -> F:
    """For an inner function with one caller. Each link of a chain of calls compiles all below it again."""
    return cast(F, numba.njit(inline="always", **OPTIONS)(function))


class _FirstCompilation(event.Listener):
    """Loading from the cache is not a compilation, so a later run says nothing."""

    seen = False

    def on_start(self, _: Any) -> None:
        if not self.seen:
            self.seen = True
            announce("compiling numerical routines on their first use, which can take half a minute")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
