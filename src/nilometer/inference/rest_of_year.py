"""The rest of a year, from its latest months: a Bayesian regression on the same dates of the earlier years.

The predictors are how wet the last 1, 3 and 6 months were. The errors may hold a slowly shifting level.
docs/methods/forecasts.md gives the priors and their reasons.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from .._errors import InputError
from .._types import Array
from ..records.year_table import YearTable, totals
from .mean import CONSTANT, Terms
from .predictive import Predictive, Students
from .scale import Scale

_WINDOWS = (1, 3, 6)  # months
_PRIOR_SD = np.array([0.15, 0.1, 0.1])  # of their slopes, in standard deviations
_VAGUE_SD = 10.0  # for a trend or a known step
_LEVELS = {0.0: 0.9, 0.15: 0.05, 0.35: 0.05}  # a shifting level's share of the errors' variance: its prior
_STAYING = 0.93  # the chance that the level lasts another year
_EXPONENTS = (0.25, 0.5)
LEAST_YEARS = 10


class _Prior(NamedTuple):
    """Of the slopes."""

    mean: Array
    sd: Array


class RestOfYear(NamedTuple):
    """``passed`` is the year's value so far, and ``law`` is that of its value at its end."""

    passed: float
    law: Predictive


def rest_of_year(by_year: YearTable, terms: Terms = CONSTANT.terms) -> RestOfYear:
    """A part of this year that is missing is forecast along with those to come."""
    parts = by_year.parts
    seen, is_flow = by_year.seen, by_year.is_flow
    rest, wetness = totals(parts[:, by_year.to_come], is_flow)[:-1], _wetness(by_year, is_flow)
    years = np.flatnonzero(~np.isnan(rest) & ~np.isnan(wetness[:-1, 0]))
    if len(years) < LEAST_YEARS:
        raise InputError(f"only {len(years)} earlier years have these months, and {LEAST_YEARS} are needed")
    passed, rest = float(parts[-1, seen].sum()), rest[years]
    calendar = by_year.year - np.arange(len(parts))[::-1]
    known: list[Array] = [calendar >= year for year in terms.steps]
    if terms.trend:
        known.append(calendar)
    predictors = np.column_stack([wetness, _standardised(np.reshape(known, (len(known), len(parts))).T)])
    prior_mean = np.append(
        np.array([0.2 + 0.025 * by_year.months_at(by_year.elapsed), 0.05, 0.05])
        * 0.7**by_year.months_to_wait,
        np.zeros(len(known)),
    )
    prior = _Prior(prior_mean, np.append(_PRIOR_SD, np.full(len(known), _VAGUE_SD)))

    laws, evidence = [], []
    # A dry rest has no density to judge exponents by, and values below zero have no transform.
    for exponent in (1.0,) if not is_flow else _EXPONENTS if rest.min() > 0 else _EXPONENTS[1:]:
        unit = float(np.abs(rest).mean()) or 1.0
        of_rest = Scale(exponent, unit=unit)
        z = of_rest.forward(rest)
        jacobian = of_rest.log_jacobian(rest) * (1 - 1 / len(rest)) if rest.min() > 0 else 0.0
        fits = np.array([_regression(z, predictors, years, prior, share) for share in _LEVELS])
        evidence.append(np.log(list(_LEVELS.values())) + fits[:, 2] + jacobian)
        # The same scale, seen from the year's value: it cannot end below what has passed.
        of_year = Scale(exponent, shift=-passed, floor=passed if is_flow else None, unit=unit)
        laws.append((of_year, fits[:, :1], fits[:, 1:2]))
    weights, df = special.softmax(evidence), np.full(len(_LEVELS), len(years) - 1.0)
    students = (
        Students(scale, own, df, location, width) for (scale, location, width), own in zip(laws, weights)
    )
    return RestOfYear(passed, Predictive(tuple(students)))


def _wetness(by_year: YearTable, is_flow: bool) -> Array:
    """For each year, how wet the last 1, 3 and 6 months were on today's date, in standard deviations.

    Each month counts by the logarithm of its flow, so that one flood does not pass for a wet season.
    """
    months = np.column_stack([totals(month, is_flow) for month in by_year.latest_months(max(_WINDOWS))])
    if is_flow:  # a hundredth of the usual keeps a dry month finite
        usual = np.nan_to_num(months).mean(axis=0)
        months = np.log(months + np.where(usual > 0, usual / 100, 1.0))
    anomalies = _standardised(months)
    # A month that is missing counts as usual. But a past year is of no use without the latest one.
    wetness = np.column_stack([np.nan_to_num(anomalies[:, -window:]).mean(axis=1) for window in _WINDOWS])
    lacking = np.isnan(anomalies) & ~np.isnan(anomalies[-1])
    usable = ~lacking[:, -1] & (lacking.sum(axis=1) <= 2)
    usable[-1] = True
    return _standardised(np.where(usable[:, None], wetness, np.nan))


def _standardised(table: Array) -> Array:
    """By column, keeping NaN. A column that never varies becomes 0."""
    table, known = table.astype(float), ~np.isnan(table)
    count = np.maximum(known.sum(axis=0), 1)
    deviations = table - np.nansum(table, axis=0) / count
    spread = np.sqrt(np.nansum(deviations**2, axis=0) / count)
    return deviations / np.where(spread > 1e-9 * np.nanmax(np.abs(table), initial=0.0), spread, np.inf)


def _regression(
    z: Array, predictors: Array, years: Array, prior: _Prior, share: float
) -> tuple[float, float, float]:
    """The centre and width of this year's Student law, and the log evidence.

    This is the conjugate linear model, with a flat prior on the constant and on ln(sigma). The shifting
    level gives years k apart the correlation ``share`` x staying^k, and the recent errors then carry over.
    """
    centre, spread, n = z.mean(), z.std(), len(z)
    if spread <= 1e-9 * abs(centre):  # as when these months have always been dry
        return centre - 1e-9, 1e-12, 0.0
    y, now = (z - centre) / spread, np.append(1.0, predictors[-1])
    X = np.column_stack([np.ones(n), predictors[years]])
    correlation = share * _STAYING ** np.abs(years[:, None] - years) + (1 - share) * np.eye(n)
    with_now = share * _STAYING ** (len(predictors) - 1 - years)
    triangle = np.linalg.cholesky(correlation)
    whitened = linalg.solve_triangular(
        triangle, np.column_stack([X, y, with_now]), lower=True, check_finite=False
    )
    X, y, with_now = whitened[:, :-2], whitened[:, -2], whitened[:, -1]

    prior_mean, prior_precision = np.append(0.0, prior.mean), np.append(0.0, prior.sd**-2)
    precision = X.T @ X + np.diag(prior_precision)
    slopes = np.linalg.solve(precision, X.T @ y + prior_precision * prior_mean)
    errors = y - X @ slopes
    rss = errors @ errors + prior_precision @ (slopes - prior_mean) ** 2
    unexplained = now - with_now @ X
    variance = 1 - with_now @ with_now + unexplained @ np.linalg.solve(precision, unexplained)
    logdet = np.linalg.slogdet(precision)[1] + 2 * np.log(triangle.diagonal()).sum()
    return (
        centre + spread * (now @ slopes + with_now @ errors),
        spread * math.sqrt(rss / (n - 1) * variance),
        -(logdet + (n - 1) * math.log(rss * spread**2)) / 2,
    )
