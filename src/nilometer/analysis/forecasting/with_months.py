"""`outlook`: the annual average of models, started from the latest months where the record has them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import InputError, warn
from ...inference.from_now import MixtureFromNow
from ...inference.mean import Terms
from ...inference.posterior import Draw
from ...inference.rest_of_year import rest_of_year
from ...inference.scale_request import Lower, ScaleRequest
from ...models.outlook import Outlook
from ...models.year_so_far import YearSoFar
from ...records.covariates import with_covariates
from ...records.record import Record, as_record, as_years
from ...records.year_rule import MEAN
from ...records.year_table import YearTable, year_table
from .model_averaging import average_models


def outlook(
    record: Any,
    *,
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    trend: str | None = None,
    step: Any = None,
    exog: Any = None,
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
    as_of: Any = None,
    annual: bool = False,
) -> Outlook:
    """Forecast by averaging over the scale, the family and the parameters, instead of choosing one of each.

    The priors suit annual records (docs/methods/forecasts.md). Nothing in the average is random.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap. Given days or months by date, the forecast starts with
        the year in progress, and counts the flow that has passed; see docs/year-in-progress.md.
    boxcox, shift
        "auto" averages over exponents from 0 to 1, where the values allow it. Otherwise as in `compare`.
    lower
        The floor: a number, None, or "auto" for 0 if the record has no negative value.
    trend, step, exog
        The mean, as in `compare`. A searched step is averaged over its likely years.
    year_start, season, aggregate, as_of
        As in `read`: the month in which a year starts, the months that count, how their values become one,
        and the last day to use. A record from ``read(dated=True)`` remembers those that it was read with.
    annual
        Forecast from whole years alone.

    Returns
    -------
    Outlook
        It can ``forecast`` and ``simulate`` the coming years.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> table = nm.outlook(flow).forecast(10)
    """
    years = as_years(record, year_start=year_start, season=season, aggregate=aggregate, as_of=as_of)
    checked = with_covariates(years, exog)
    terms = Terms.of(trend, step)
    averaged = outlook_of(checked, ScaleRequest.of(boxcox, shift, lower), terms, annual)
    for message in averaged.warnings:
        warn(message)
    return averaged


def outlook_of(record: Record, request: ScaleRequest, terms: Terms, annual: bool) -> Outlook:
    """`outlook`, once its arguments are checked."""
    if record.calendar is None:
        return average_models(record, request, terms)
    try:
        by_year = year_table(record.calendar)
    except InputError as reason:
        return _from_whole_years(average_models(record, request, terms), "" if annual else str(reason))

    # A year that is nearly over may count as complete in the record, but here it is still to be forecast.
    whole = as_record(record.part(slice(0, int(np.searchsorted(record.years, by_year.year)))))
    whole = replace(whole, calendar=record.calendar)
    averaged = average_models(whole, request, terms)
    if annual:
        return replace(averaged, annual=True)
    try:
        so_far = year_so_far(record, by_year, averaged.state.draws)
    except InputError as reason:
        return _from_whole_years(averaged, str(reason))
    state = MixtureFromNow.of(averaged.state.draws, whole, so_far.year, so_far.rest.law)
    return replace(averaged, state=state, so_far=so_far)


def year_so_far(record: Record, by_year: YearTable, draws: Sequence[Draw]) -> YearSoFar:
    """The year in progress, with the mean of an annual model's ``draws``."""
    if record.covariates is not None:
        raise InputError("the forecast from months takes no covariates")
    return YearSoFar(by_year, rest_of_year(by_year, draws[0].law.design.terms))


def _from_whole_years(averaged: Outlook, reason: str) -> Outlook:
    if not reason:
        return averaged
    note = f"the forecast is from whole years alone, because {reason}"
    return replace(averaged, warnings=(*averaged.warnings, note), why_annual=note)
