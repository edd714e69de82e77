"""Intervals for an estimator that has no theory of its own, by inverting a parametric bootstrap.

Most of these estimators are biased, by an amount that depends on H, so quantiles simulated at the estimate
would miss. Instead fGn is simulated over a grid of H. The interval holds each H for which the observed
estimate lies between the simulated quantiles.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._progress import track
from .._types import Array
from ..models import FGN
from ..numerics.sampling import blocks
from .estimate import Estimates

_GRID = np.array([0.01, 0.15, 0.3, 0.5, 0.65, 0.8, 0.9, 0.99])


def standardise(rows: Array) -> Array:
    return (rows - rows.mean(axis=-1, keepdims=True)) / rows.std(axis=-1, ddof=1, keepdims=True)


def inverted_interval(
    estimator: Callable[..., Estimates],
    options: dict[str, Any],
    H: float,
    n: int,
    level: float,
    simulations: int,
    seed: int,
) -> tuple[float, float]:
    frozen = tuple(
        (name, tuple(value) if np.ndim(value) else value) for name, value in sorted(options.items())
    )
    simulated = _simulated(estimator, frozen, n, simulations, seed)
    curves = np.quantile(simulated, [(1 + level) / 2, (1 - level) / 2], axis=1, method="weibull")
    lower, upper = (
        float(np.interp(H, np.maximum.accumulate(curve), _GRID, left=0, right=1)) for curve in curves
    )
    return lower, upper


@lru_cache(maxsize=64)
def _simulated(
    estimator: Callable[..., Estimates],
    options: tuple[tuple[str, object], ...],
    n: int,
    simulations: int,
    seed: int,
) -> Array:
    """Estimates by grid point. They do not depend on the record, so records of one length share them."""
    rows = []
    for H in track(_GRID, len(_GRID), "Bootstrapping") if n > 500 else _GRID:
        # The same noise at every H keeps the quantile curves smooth.
        draw = FGN().noise.sampler(np.array([H]), n)
        random = np.random.default_rng(seed)
        rows.append(
            np.concatenate(
                [
                    estimator(standardise(draw(random, size)), **dict(options)).H
                    for size in blocks(simulations, n)
                ]
            )
        )
    return np.array(rows)
