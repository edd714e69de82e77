"""`outlook`: the annual average of models, started from the latest months where the record has them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import InputError, warn
from ..._options import option
from ...inference.first_year.later_years import MixtureFromNow
from ...inference.first_year.own_flows import RestOfYear, from_months, from_years, means_of
from ...inference.first_year.predictor_effect import effect_of
from ...inference.first_year.predictor_scores import likenesses, scores_of
from ...inference.first_year.regression import FirstYear
from ...inference.mean import Terms
from ...inference.scale.request import Lower, ScaleRequest
from ...models.outlook import Outlook
from ...models.year_so_far import YearSoFar
from ...records.covariates import with_covariates, with_predictors
from ...records.record import PADDING, Record, as_record, as_years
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
    predictors: Any = None,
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
    predictors
        What else is known today, such as snow and rain: a Series or a DataFrame. A table by year has a row
        for the year to forecast. One by date is read up to the day of the forecast, and to the same date in
        earlier years. They inform the first year only.

    Returns
    -------
    Outlook
        It can ``forecast`` and ``simulate`` the coming years.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> table = nm.outlook(flow).forecast(10)
    """
    checked = with_covariates(
        years_to_forecast(record, predictors, year_start, season, aggregate, as_of), exog
    )
    terms = Terms.of(trend, step)
    averaged = outlook_of(checked, ScaleRequest.of(boxcox, shift, lower), terms, annual)
    for message in averaged.warnings:
        warn(message)
    return averaged


def years_to_forecast(
    record: Any,
    predictors: Any,
    year_start: Any,
    season: Any,
    aggregate: str,
    as_of: Any,
    padding: float = PADDING,
) -> Record:
    """The record with its predictors. Beside them, an empty last year is the one to forecast, and no gap."""
    rule = {"year_start": year_start, "season": season, "aggregate": aggregate, "as_of": as_of}
    years = as_years(record, padding if predictors is None else 1, **rule)
    return with_predictors(years, predictors, year_start, as_of)


def outlook_of(record: Record, request: ScaleRequest, terms: Terms, annual: bool) -> Outlook:
    """`outlook`, once its arguments are checked."""
    if record.predictors is not None and record.covariates is not None:
        raise InputError(
            f"give {option('exog')} or predictors, not both; a covariate can be one more predictor"
        )
    by_year, why_annual = _months_of(record)
    whole = record if by_year is None else _before(record, by_year.year)
    averaged = replace(average_models(whole, request, terms), annual=annual)
    if annual:
        by_year = None
        why_annual = ""
    first = None
    if by_year is not None:
        try:
            first = first_year_from(record, by_year)
        except InputError as reason:
            by_year = None
            why_annual = str(reason)
    if why_annual:
        note = f"the forecast is from whole years alone, because {why_annual}"
        averaged = replace(averaged, warnings=(*averaged.warnings, note), why_annual=note)
    if first is None and record.predictors is not None:
        first = from_years(whole, int(whole.years[-1]) + 1)
    return averaged if first is None else _starting_with(first, by_year, averaged)


def first_year_from(record: Record, by_year: YearTable) -> FirstYear:
    """An error says why the record's months cannot be used."""
    if record.covariates is not None:
        raise InputError("the forecast from months takes predictors, but no covariates")
    return from_months(by_year)


def _months_of(record: Record) -> tuple[YearTable | None, str]:
    """The record's days or months; or, if it has some that cannot be used, the reason."""
    try:
        return (None if record.calendar is None else year_table(record.calendar)), ""
    except InputError as reason:
        return None, str(reason)


def _before(record: Record, year: int) -> Record:
    """A year that is nearly over may count as complete in the record, but here it is still to be forecast."""
    whole = as_record(record.part(slice(0, int(np.searchsorted(record.years, year)))))
    return replace(whole, calendar=record.calendar, predictors=record.predictors)


def _starting_with(first: FirstYear, by_year: YearTable | None, averaged: Outlook) -> Outlook:
    """Give the outlook a first year from the regression on the latest months, on predictors, or both."""
    record = averaged.state.record
    draws = averaged.state.draws
    year = int(first.years[-1])
    means = means_of(draws, first.years)
    if by_year is None:
        law = averaged.state.future(1, "parameters", 0).marginals
    else:
        law = first.law(means, averaged.lower)

    if record.predictors is not None:
        day = record.predictors.day_of_forecast(year, record.calendar)
        scores = scores_of(record.predictors.known_on(day, first.years, year), first.years)
        notes = _notes_on(scores.left_out) + record.predictors.notes_on(day)
        averaged = replace(averaged, warnings=(*averaged.warnings, *notes))
        if scores.names:
            without = law
            law = first.law(means, averaged.lower, likenesses(scores))
            averaged = replace(averaged, predictors=effect_of(scores, first.rest, law, without))
        elif by_year is None:
            return averaged

    state = MixtureFromNow.of(draws, record, year, law, counts_passed=by_year is not None)
    so_far = None if by_year is None else YearSoFar(by_year, RestOfYear(first.passed, law))
    return replace(averaged, state=state, so_far=so_far)


def _notes_on(left_out: dict[str, str]) -> list[str]:
    notes = []
    for reason in dict.fromkeys(left_out.values()):
        first, *others = (name for name in left_out if left_out[name] == reason)
        note = f"the predictor {first} is left out, because {reason}"
        if others:
            note += f"; so is {others[0]}" if len(others) == 1 else f"; so are {len(others)} more"
        notes.append(note)
    return notes
