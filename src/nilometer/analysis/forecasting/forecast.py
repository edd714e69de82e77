"""`forecast`: the coming years, by the outlook or by the model that is asked for."""

from dataclasses import dataclass
from typing import TypedDict

import pandas as pd
from numpy.typing import ArrayLike

from ... import _limits
from ..._errors import InputError, check_choice, check_count, check_fraction, check_number
from ..._options import AUTO, option
from ..._repeatable import repeatable
from ..._result import Result
from ..._types import Seed
from ...inference.fitted_process import UNCERTAINTIES
from ...inference.scale.request import BoxCox, Lower
from ...inference.today import Future
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...records.attached import add_notes, notes_of
from ...records.predictors.given import Given
from ...records.record import Record
from ...records.year_rule import MEAN
from ..selection.one_model import Steps, fit, is_called
from ..selection.ranking import compare
from .water_supply import Normal, WaterSupply, supply_of
from .with_months import outlook, years_to_forecast


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The result of `forecast`.

    Attributes
    ----------
    source
        The outlook or the fit that made it. For an average of fits, the best of them.
    table
        By year, as from `Fit.forecast`. If a value to exceed was given, ``exceedance`` is the chance of that.
    level, uncertainty, exceed
        As they were asked for.
    mean_of_years
        The same for the mean of some years; None unless it was asked for.
    is_average
        Whether it is the average of a ranking's fits.
    supply
        The first year as volumes and against normal, for a season, with predictors or with a ``normal``.
    """

    source: Fit | Outlook
    table: pd.DataFrame
    law: Future | None  # None for an average, or if there is no forecast. The table's notes then say why.
    level: float
    uncertainty: str
    mean_of_years: pd.Series | None = None
    is_average: bool = False
    supply: WaterSupply | None = None
    exceed: float | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the forecast."""
        return (*self.source.warnings, *notes_of(self.table))


class ScaleAndMean(TypedDict):
    """The arguments that `fit`, `compare` and `outlook` share."""

    boxcox: BoxCox
    shift: float
    lower: Lower
    trend: str | None
    step: Steps
    exog: object


@repeatable
def forecast(
    record: Record | pd.Series | ArrayLike,
    steps: int = 10,
    level: float = 0.9,
    *,
    model: str | None = None,
    average: bool = False,
    mean_of: int | None = None,
    exceed: float | None = None,
    uncertainty: str = "parameters",
    boxcox: BoxCox = AUTO,
    shift: float = 0.0,
    lower: Lower = "auto",
    trend: str | None = None,
    step: Steps = None,
    exog: object = None,
    engine: str = "nilometer",
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
    as_of: str | None = None,
    annual: bool = False,
    predictors: Given = None,
    normal: Normal = None,
    rng: Seed = 1,
) -> Forecast:
    """Forecast the coming years. This is `nilometer forecast`, with the same options and defaults.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    steps, level
        The years ahead, and the probability of each one's interval.
    model
        "outlook", or as in `fit`. The default is the outlook; or "best", with known parameters or an engine.
    average
        Average the usual models by their Akaike weights instead.
    mean_of, exceed
        Also forecast the mean of so many years, and give each year's chance of passing this value.
    uncertainty : {"parameters", "none"}
        With "none", the model's parameters are taken as known.
    boxcox, shift, lower, trend, step, exog, engine
        As in `fit`. Any covariates must cover the coming years too.
    year_start, season, aggregate, as_of, annual, predictors
        As in `outlook`.
    normal
        The years whose median is normal, such as "1991-2020". By default it is that of the whole record.
    rng
        A seed, or a NumPy Generator.

    Returns
    -------
    Forecast
        Its ``table`` has a row a year.

    Examples
    --------
    >>> nm.forecast(nm.datasets.load("aswan"), 2, exceed=1000).table.index.tolist()
    [1971, 1972]
    """
    check_count(steps, "steps", _limits.HORIZON)
    check_fraction(level, "level")
    check_choice(uncertainty, "uncertainty", UNCERTAINTIES)
    if average and (model or any(each is not None for each in (mean_of, exceed, normal))):
        raise InputError(
            f"{option('average', True)} cannot be combined with {option('model')}, {option('mean_of')}, "
            f"{option('exceed')} or {option('normal')}, which need one model"
        )
    if model is None:
        model = "outlook" if uncertainty == "parameters" and engine == "nilometer" and not average else "best"
    years = years_to_forecast(record, predictors, year_start, season, aggregate, as_of)
    if years.predictors is not None and not is_called(model, "outlook"):
        raise InputError(
            f"only the outlook takes predictors, so give no {option('model')}, {option('average', True)} or "
            f"{option('uncertainty', 'none')}"
        )
    shared = ScaleAndMean(boxcox=boxcox, shift=shift, lower=lower, trend=trend, step=step, exog=exog)

    if average:
        ranking = compare(years, **shared, engine=engine)
        table = ranking.forecast(steps, level, uncertainty=uncertainty, rng=rng, exog=exog)
        made = Forecast(ranking.best, table, None, level, uncertainty, is_average=True)
    else:
        source = fit_or_outlook(years, model, shared, engine, uncertainty, annual)
        law = source.state.future(steps, uncertainty, rng, exog)
        table = law.table(level)
        if exceed is not None:
            table["exceedance"] = law.exceedance(check_number(exceed, "exceed"))
        overall = None
        if mean_of is not None:
            overall = source.state.future(mean_of, uncertainty, rng, exog).table_of_mean(level)
        supply = supply_of(source, law, table.index, normal)
        made = Forecast(source, table, law, level, uncertainty, overall, supply=supply, exceed=exceed)
    add_notes(table, notes_on_months(made.source, annual))
    return made


def forecast_of(outlook: Outlook, steps: int) -> Forecast:
    """An outlook's own forecast, for showing it."""
    law = outlook.state.future(steps, "parameters", 0)
    table = law.table(0.9)
    return Forecast(outlook, table, law, 0.9, "parameters", supply=supply_of(outlook, law, table.index, None))


def notes_on_months(source: Fit | Outlook, annual: bool) -> list[str]:
    """A user with days or months may expect a single model to forecast from them."""
    if isinstance(source, Outlook) or source.state.record.calendar is None or annual:
        return []
    return ["one model forecasts from whole years; only the outlook uses the latest months"]


def fit_or_outlook(
    record: Record, model: str, shared: ScaleAndMean, engine: str, uncertainty: str, annual: bool
) -> Fit | Outlook:
    """Make what a model's name stands for."""
    if not is_called(model, "outlook"):
        return fit(record, model, **shared, engine=engine)
    if uncertainty != "parameters" or engine != "nilometer":
        raise InputError(
            f"the outlook averages over parameters, so {option('uncertainty', 'none')} and "
            f"{option('engine')} need another {option('model')}"
        )
    return outlook(record, **shared, annual=annual)
