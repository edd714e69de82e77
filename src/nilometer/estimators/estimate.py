"""What an estimator returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import FitWarning, InputError, warn
from .._result import Result
from .._types import Array
from .bayes import HurstPosterior

_EMPTY = "the interval is empty: fGn seldom gives such an estimate, whatever its H"
ROUNDED_ZERO = 1e-20  # a statistic of a standardised series is this small only by rounding


class Line(NamedTuple):
    """Points on logarithmic axes and the curve fitted to them, a row for each series."""

    x: Array
    y: Array
    fitted: Array
    x_label: str
    y_label: str


class Estimates(NamedTuple):
    """From several standardised series at once, a row each, so that a bootstrap is one call."""

    H: Array
    sigma: Array | None = None
    line: Line | None = None
    se: float | None = None  # where theory gives one


@dataclass(frozen=True, eq=False)
class HurstEstimate(Result):
    """The result of `hurst`.

    Attributes
    ----------
    method, level
        As they were asked for.
    H
        The estimate of the Hurst exponent.
    sigma
        The estimate of the standard deviation, on the transformed scale; None if the method has none.
    nobs
        The number of observed values.
    interval_method
        How the interval is found: "adjusted profile", "credible", "asymptotic" or "bootstrap".
    boxcox
        The exponent of the transform; None without one.
    line
        For a method that fits a line, its points and their fitted values.
    posterior
        For "bayes", the whole posterior, on the transformed scale.
    """

    method: str
    H: float
    sigma: float | None
    nobs: int
    level: float
    interval_method: str
    boxcox: float | None
    _notes: tuple[str, ...] = field(repr=False)
    line: pd.DataFrame | None = field(repr=False)
    posterior: HurstPosterior | None = field(repr=False)
    _interval: Callable[[], tuple[float, float]] = field(repr=False)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The lower and upper ends of H's interval. It is computed when it is first asked for."""
        low, high = self._interval()
        if not low < high:
            warn(_EMPTY, FitWarning)
            return np.nan, np.nan
        return low, high

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the estimate, and its interval once that has been computed."""
        empty = "interval" in vars(self) and np.isnan(self.interval[0])
        return (*self._notes, _EMPTY) if empty else self._notes


def fit_line(x: Array, y: Array, labels: tuple[str, str], weights: Array | None = None) -> tuple[Array, Line]:
    """The least-squares slope of ln y on ln x in each row, over the points where y is positive."""
    usable = y > ROUNDED_ZERO
    w = usable * (np.ones(len(x)) if weights is None else weights)
    if (usable.sum(axis=-1) < 2).any():
        raise InputError(f"fewer than two values of the {labels[1]} are positive, so no line can be fitted")
    log_y = np.log(np.where(usable, y, 1.0))
    dx = np.log(x) - np.average(np.broadcast_to(np.log(x), w.shape), -1, w, keepdims=True)
    slope = (w * dx * log_y).sum(axis=-1) / (w * dx**2).sum(axis=-1)
    fitted = np.exp(np.average(log_y, -1, w, keepdims=True) + slope[:, None] * dx)
    return slope, Line(x, np.where(usable, y, np.nan), fitted, *labels)
