"""The forecast that goes with a ranking."""

from typing import NamedTuple

import pandas as pd

from ..._errors import InputError
from ...inference.prediction.distribution import COLUMNS
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...models.year_so_far import YearSoFar
from ...records.attached import add_notes
from ...records.covariates import Covariates
from ..selection.ranking import Ranking, request_of
from .forecast import Forecast, notes_on_months
from .with_months import outlook_of


class ForecastOptions(NamedTuple):
    """The arguments of `assess` that shape its forecasts."""

    steps: int
    level: float
    uncertainty: str
    seed: int
    exog: Covariates | None
    annual: bool = False


def so_far_of(source: Fit | Outlook) -> YearSoFar | None:
    """Only an outlook starts from the latest months."""
    return source.so_far if isinstance(source, Outlook) else None


def outlook_for(ranking: Ranking, annual: bool = False) -> Outlook:
    """The outlook with the scale that was asked of a ranking, and the floor and mean of its best fit."""
    return outlook_of(ranking.best.state.record, request_of(ranking), ranking.best.model.terms, annual)


def forecast_from(source: Fit | Outlook, options: ForecastOptions) -> Forecast:
    steps, level, uncertainty, seed, exog, annual = options
    try:
        law = source.state.future(steps, uncertainty, seed, exog)
        table = add_notes(law.table(level), notes_on_months(source, annual))
        if isinstance(source, Outlook):
            add_notes(table, source.state.today.warnings)
        elif source.state.record.predictors is not None:
            add_notes(table, ["one model takes no predictors; only the outlook does"])
        return Forecast(source, table, law, level, uncertainty)
    except InputError as error:  # as when the coming years' covariates are not known
        table = pd.DataFrame(columns=COLUMNS, dtype=float)
        add_notes(table, [f"there is no forecast, because {error}"])
        return Forecast(source, table, None, level, uncertainty)
