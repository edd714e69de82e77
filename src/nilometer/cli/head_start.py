"""On a first run, a second process compiles the routines that an assessment needs last."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from .. import _progress


def compile_ahead() -> None:
    """Numba keeps these on disk, where the first process finds them once it has fitted fGn."""
    import numpy as np

    import nilometer as nm

    from ..numerics.arma_algebra import polynomials
    from ..numerics.arma_search import start_point

    zero, lags = np.zeros(1), np.ones(1, dtype=np.int64)
    polynomials(start_point(zero, zero, np.zeros(4), lags, lags), lags, lags)
    fit = nm.ARMA(1, 1).fix(ar=[0.5], ma=[0.2]).apply([1.0, 3.0, 2.0])
    fit.forecast()
    nm.preservation(fit, simulations=2)


@contextmanager
def compiling_side_by_side() -> Iterator[None]:
    with ExitStack() as stack:

        def start() -> None:
            with suppress(OSError):  # the first process can do it all
                quiet = subprocess.DEVNULL
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"import {__name__} as m; m.compile_ahead()"],
                    stdin=quiet,
                    stdout=quiet,
                    stderr=quiet,
                )
                stack.callback(helper.wait)
                stack.callback(helper.terminate)

        if (os.cpu_count() or 1) > 1:
            stack.callback(_progress.on_compiling.reset, _progress.on_compiling.set(start))
        yield
