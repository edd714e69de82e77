"""The forecast that goes with a ranking."""

from typing import Any, NamedTuple

import pandas as pd

from ..._errors import InputError
from ...inference.conditional import Conditional
from ...inference.predictive import COLUMNS
from ...models.fit import Fit
from ...models.outlook import Outlook
from ..selection.ranking import Ranking, request_of
from .model_averaging import average_models


class ForecastOptions(NamedTuple):
    """The arguments of `assess` that shape its forecasts."""

    steps: int
    level: float
    uncertainty: str
    seed: int
    exog: Any


class Forecast(NamedTuple):
    """A table of the coming years, and the law behind it. With no law, the table's notes say why."""

    source: Fit | Outlook
    table: pd.DataFrame
    law: Conditional | None
    level: float
    uncertainty: str


def outlook_for(ranking: Ranking) -> Outlook:
    """The outlook with the scale that was asked of a ranking, and the floor and mean of its best fit."""
    model = ranking.best.model
    request = model.request._replace(boxcox=request_of(ranking).boxcox)
    return average_models(ranking.best.state.record, request, model.terms)


def forecast_from(source: Fit | Outlook, options: ForecastOptions) -> Forecast:
    steps, level, uncertainty, seed, exog = options
    try:
        law = source.state.future(steps, uncertainty, seed, exog)
        return Forecast(source, law.table(level), law, level, uncertainty)
    except InputError as error:  # as when the coming years' covariates are not known
        table = pd.DataFrame(columns=COLUMNS, dtype=float)
        table.attrs["notes"] = [f"there is no forecast, because {error}"]
        return Forecast(source, table, None, level, uncertainty)
