"""Predictors as comparable scores, in the years that have enough of them."""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...records.predictors.known import Known

LEAST_YEARS = 10
_LEAST_SHARE = 0.25  # of the predictors, that an earlier year must have more than
_AMPLE_YEARS = 20  # short of which a year counts with fewer
_FAR = 1.5  # standard deviations beyond the earlier years' highest or lowest


class Scores(NamedTuple):
    """The predictors that can be used, and why any others cannot.

    ``values`` and ``raw`` are by year, predictor and window. Their years are the regression's ``rows``.
    This year's values of the ``outlying`` ones are far beyond those of every earlier year.
    """

    names: list[str]
    rows: Array
    values: Array
    raw: Array
    has_windows: Array
    may_be_states: bool
    left_out: dict[str, str]
    outlying: list[str]


def scores_of(known: Known, year: int) -> Scores:
    """Score the predictors in this ``year``, which is their last, and in the earlier ones that have flows."""
    rows = _years_with_enough(_usable(known.values))
    raw = _usable(known.values[rows])
    left_out = {}
    for j, name in enumerate(known.names):
        when = " on this date" if name in known.latest else ""
        if np.isnan(known.values[-1, j]).all():
            left_out[name] = known.left_out.get(name, f"it has no value for {year}")
        elif np.count_nonzero(~np.isnan(known.values[rows[:-1], j]), axis=0).max() < LEAST_YEARS:
            left_out[name] = f"it shares fewer than {LEAST_YEARS} years with the record{when}"
        elif np.isnan(raw[-1, j]).all():
            left_out[name] = f"it has been the same{when} in every year"
    used = np.array([name not in left_out for name in known.names], bool)
    names = [name for name in known.names if name not in left_out]
    raw = raw[:, used]
    scores = _standard_roots(raw)
    within = scores.clip(np.fmin.reduce(scores[:-1]), np.fmax.reduce(scores[:-1]))
    values = within + _tamed(scores - within)
    outlying = [name for name, excess in zip(names, (scores - within)[-1, :, -1]) if abs(excess) > _FAR]
    return Scores(names, rows, values, raw, known.has_windows[used], known.may_be_states, left_out, outlying)


def _usable(values: Array) -> Array:
    """Blank each window that lacks this year, has too few earlier ones, or never varied in them."""
    low, high = np.fmin.reduce(values[:-1]), np.fmax.reduce(values[:-1])
    varies = high - low > 1e-9 * np.abs(high)
    has_years = np.count_nonzero(~np.isnan(values[:-1]), axis=0) >= LEAST_YEARS
    return np.where(varies & has_years & ~np.isnan(values[-1]), values, np.nan)


def _years_with_enough(values: Array) -> Array:
    """A river's record often starts decades before its snow's, and those years may have been wetter."""
    counts = np.count_nonzero(~np.isnan(values).all(axis=2), axis=1)
    in_ample_years = np.sort(counts)[-_AMPLE_YEARS - 1 :][0]
    needed = min(int(_LEAST_SHARE * counts[-1]) + 1, max(in_ample_years, 1), counts[-1])
    return np.flatnonzero(counts >= needed)


def _standard_roots(raw: Array) -> Array:
    """Standardise each window by its earlier years. Water counts by its square root, as the flow does."""
    is_signed = np.fmin.reduce(raw[:-1]) < 0
    roots = np.where(is_signed, raw, np.sqrt(np.maximum(raw, 0)))
    count = np.maximum(np.count_nonzero(~np.isnan(roots[:-1]), axis=0), 1)
    deviations = roots - np.nansum(roots[:-1], axis=0) / count
    return deviations / np.sqrt(np.nansum(deviations[:-1] ** 2, axis=0) / count)


def _tamed(excess: Array) -> Array:
    """No year shows what lies beyond the record, so a score passes it by at most 2.

    The flow's scale is curved and would soar, so a new high counts only half as much.
    """
    return np.where(excess > 0, 1, 2) * np.tanh(excess / 2)
