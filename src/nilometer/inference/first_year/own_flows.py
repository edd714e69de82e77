"""What a record's latest months, or its years, say of the year to forecast, set out for `FirstYear`."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._types import Array
from ...records.record import Record
from ...records.year_table import YearTable, totals
from ..estimation.posterior import Draw
from ..prediction.distribution import Predictive
from .predictor_scores import LEAST_YEARS
from .regression import FirstYear, Mean, Slopes

_WINDOWS = (1, 3, 6)  # months
_PRIOR_SD = np.array([0.15, 0.1, 0.1])  # of their slopes, in standard deviations
_FADING = 0.7  # of what the latest months say, that is left after each month's wait for a season
_MOST_YEARS = 200  # the latest, since the work grows as their cube
_LIKELY_STEPS = 4  # years, for a step that was searched for


class RestOfYear(NamedTuple):
    """``passed`` is the year's value so far, and ``law`` is that of its value at its end."""

    passed: float
    law: Predictive


def from_months(by_year: YearTable) -> FirstYear:
    """A part of this year that is missing is forecast along with those to come."""
    is_flow = by_year.is_flow
    rest = totals(by_year.parts[:, by_year.to_come], is_flow)[:-1]
    wetness = _wetness(by_year, is_flow)
    earlier = _enough(np.flatnonzero(~np.isnan(rest) & ~np.isnan(wetness[:-1, 0])), "have these months")
    rows = np.append(earlier, len(rest))
    slopes = np.array([0.2 + 0.025 * by_year.months_at(by_year.elapsed), 0.05, 0.05])
    own = Slopes(wetness[rows], slopes * _FADING**by_year.months_to_wait, _PRIOR_SD)
    passed = float(by_year.parts[-1, by_year.seen].sum())
    rest = np.maximum(rest, 0) if is_flow else rest
    return FirstYear(by_year.year - len(rest) + rows, rest[earlier], own, passed, is_flow)


def from_years(record: Record, year: int) -> FirstYear:
    """Set out the regression for a year of which no flow is known."""
    earlier = _enough(np.flatnonzero(~np.isnan(record.values) & (record.years < year)), "have a value")
    values = record.values[earlier]
    own = Slopes(np.zeros((len(earlier) + 1, 0)), np.zeros(0), np.zeros(0))
    return FirstYear(np.append(record.years[earlier], year), values, own, 0.0, bool(values.min() >= 0))


def means_of(draws: Sequence[Draw], years: Array) -> list[Mean]:
    """The trend and steps of an annual model. A searched step is averaged over its likeliest years."""
    terms = draws[0].law.design.terms
    chances: Counter[float | None] = Counter()
    for draw in draws:
        chances[draw.law.design.found] += draw.weight  # type: ignore[assignment]
    likely = dict(chances.most_common(_LIKELY_STEPS))
    means = []
    for found, chance in likely.items():
        columns = [years >= step for step in (*terms.steps, found) if step is not None]
        if terms.trend:
            columns.append(years)
        means.append(
            Mean(chance / sum(likely.values()), _standardised(np.reshape(columns, (-1, len(years))).T))
        )
    return means


def constant_mean(years: Array) -> list[Mean]:
    return [Mean(1.0, np.zeros((len(years), 0)))]


def _enough(rows: Array, what: str) -> Array:
    if len(rows) < LEAST_YEARS:
        raise InputError(f"only {len(rows)} earlier years {what}, and {LEAST_YEARS} are needed")
    return rows[-_MOST_YEARS:]


def _wetness(by_year: YearTable, is_flow: bool) -> Array:
    """Say how wet the last 1, 3 and 6 months were on today's date in each year, in standard deviations.

    Each month counts by the logarithm of its flow, so that one flood does not pass for a wet season.
    """
    months = np.column_stack([totals(month, is_flow) for month in by_year.latest_months(max(_WINDOWS))])
    if is_flow:  # a hundredth of the usual keeps a dry month finite
        usual = np.nan_to_num(months).mean(axis=0)
        months = np.log(np.maximum(months, 0) + np.where(usual > 0, usual / 100, 1.0))
    anomalies = _standardised(months)
    # A month that is missing counts as usual. But a past year is of no use without the latest one.
    wetness = np.column_stack([np.nan_to_num(anomalies[:, -window:]).mean(axis=1) for window in _WINDOWS])
    lacking = np.isnan(anomalies) & ~np.isnan(anomalies[-1])
    usable = ~lacking[:, -1] & (lacking.sum(axis=1) <= 2)
    usable[-1] = True
    return _standardised(np.where(usable[:, None], wetness, np.nan))


def _standardised(table: Array) -> Array:
    """Standardise each column, keeping NaN. A column that never varies becomes 0."""
    table, known = table.astype(float), ~np.isnan(table)
    count = np.maximum(known.sum(axis=0), 1)
    deviations = table - np.nansum(table, axis=0) / count
    spread = np.sqrt(np.nansum(deviations**2, axis=0) / count)
    return deviations / np.where(spread > 1e-9 * np.nanmax(np.abs(table), initial=0.0), spread, np.inf)
