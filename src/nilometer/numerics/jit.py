"""How the recursions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .._progress import announce

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused so that loops vectorise. NaN and infinity keep their meaning:
# they mark gaps and impossible parameters.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "nogil": True}


def compiled(function: F) -> F:
    """Compile on first call, and cache on disk where any folder is writable.

    Numba notices a change only in a function's own file, so compiled functions that call each other
    share a file.
    """
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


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
