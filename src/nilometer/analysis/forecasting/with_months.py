"""`outlook`: the annual average of models, started from the latest months where the record has them."""

from dataclasses import replace

from ..._errors import FitWarning, ForecastWarning, warn
from ..._repeatable import repeatable
from ..._types import Day, Month, SeasonLike, Steps
from ...inference.first_year.own_flows import RestOfYear
from ...inference.fitted_process import Mixture
from ...inference.mean import Terms
from ...inference.scale.request import Lower, ScaleRequest
from ...inference.today import FromToday, Today
from ...models.outlook import Outlook
from ...models.predictor_effect import PredictorEffect, effect_of
from ...models.year_so_far import YearSoFar
from ...records.covariates import Covariates, with_covariates
from ...records.predictors.given import Given, with_predictors
from ...records.record import PADDING, Record, RecordLike, as_years
from ...records.year_rule import MEAN
from .model_averaging import average_models


@repeatable
def outlook(
    record: RecordLike,
    *,
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    trend: str | None = None,
    step: Steps | None = None,
    exog: Covariates | None = None,
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
    as_of: Day | None = None,
    annual: bool = False,
    predictors: Given = None,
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
        For a record by year, ``season`` says which months its values are of.
    annual
        Forecast from whole years alone.
    predictors
        What else is known today, such as snow and rain: a Series, a DataFrame, a `Predictor`, or a list of
        those. One by date is read up to the day of the forecast, and to the same date in earlier years. A
        table by year has a row for the year to forecast. They inform the first year only.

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
    averaged = outlook_of(checked, ScaleRequest.of(boxcox, shift, lower), Terms.of(trend, step), annual)
    unused = averaged.state.today.warnings
    for message in averaged.warnings:
        warn(message, ForecastWarning if message in unused else FitWarning)
    return averaged


def years_to_forecast(
    record: RecordLike,
    predictors: Given,
    year_start: Month | None,
    season: SeasonLike | None,
    aggregate: str,
    as_of: Day | None,
    padding: float = PADDING,
) -> Record:
    """The record with its predictors. Beside them, an empty last year is the one to forecast, and no gap."""
    rule = {"year_start": year_start, "season": season, "aggregate": aggregate, "as_of": as_of}
    years = as_years(record, padding if predictors is None else 1, **rule)
    return with_predictors(years, predictors, year_start)


def outlook_of(record: Record, request: ScaleRequest, terms: Terms, annual: bool) -> Outlook:
    """`outlook`, once its arguments are checked."""
    today = Today.of(record, annual)
    averaged = average_models(today.record, request, terms)
    state = today.ahead(averaged.state.draws)
    return replace(
        averaged,
        warnings=(*averaged.warnings, *today.warnings),
        state=state,
        so_far=_year_so_far(state),
        why_annual=today.why_annual,
        annual=annual,
        predictors=_effect_of_predictors(state),
    )


def _year_so_far(state: FromToday) -> YearSoFar | None:
    today = state.today
    if not today.counts_passed:
        return None
    assert today.table and today.regression and state.first
    return YearSoFar(today.table, RestOfYear(today.regression.passed, state.first))


def _effect_of_predictors(state: FromToday) -> PredictorEffect | None:
    """Set the first year's law beside the one that it would have without the predictors."""
    today = state.today
    if today.scores is None:
        return None
    assert today.regression and state.first
    without = replace(today, scores=None).ahead(state.draws).first if today.counts_passed else None
    if without is None:
        without = Mixture(state.draws, state.past).future(1, "parameters", 0).marginals
    return effect_of(today, state.first, without)
