"""Everything that a report on one record needs, computed once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError, collecting
from .._random import root_seed
from .._types import Seed
from ..inference.conditional import Conditional
from ..inference.predictive import COLUMNS
from ..models.fit import Fit
from ..models.internal import future_of, state_of
from ..models.outlook import Outlook
from .forecasting.model_averaging import outlook
from .level_change.both_tests import Changes, screen
from .selection.diagnostics import diagnose
from .selection.discrimination import Discrimination
from .selection.preservation import Preservation, preservation
from .selection.ranking import Ranking


class Forecast(NamedTuple):
    """A table of the coming years, and the law behind it. With no law, the table's notes say why."""

    source: Fit | Outlook
    table: pd.DataFrame
    law: Conditional | None
    level: float
    uncertainty: str


@dataclass(frozen=True, eq=False)
class Assessment:
    """``checks`` and ``ranges`` are those of each family's best model, by model name."""

    ranking: Ranking
    checks: dict[str, pd.DataFrame]
    ranges: dict[str, Preservation]
    changes: Changes
    forecast: Forecast
    discrimination: Discrimination | None
    uncalibrated: str  # why there is none


def outlook_beside(ranking: Ranking, boxcox: float | str | None = "auto") -> Outlook:
    """The outlook with the floor and mean of a ranking's best fit."""
    model, state = ranking.best.model, state_of(ranking.best)
    with collecting():  # the ranking has said the same
        return outlook(
            state.record,
            boxcox=boxcox,
            shift=model.shift,
            lower=model.lower,
            trend=model.trend,
            step=model.step,
        )


def forecast_from(
    source: Fit | Outlook,
    steps: int = 10,
    level: float = 0.9,
    uncertainty: str = "parameters",
    rng: Seed = 1,
    exog: Any = None,
) -> Forecast:
    try:
        law = future_of(source, steps, uncertainty, rng, exog)
        return Forecast(source, law.table(level), law, level, uncertainty)
    except InputError as error:  # as when the coming years' covariates are not known
        table = pd.DataFrame(columns=COLUMNS, dtype=float)
        table.attrs["notes"] = [f"there is no forecast, because {error}"]
        return Forecast(source, table, None, level, uncertainty)


def assess(
    ranking: Ranking, forecast: Forecast, discrimination: Discrimination | str, rng: Seed
) -> Assessment:
    """``discrimination`` is the calibrated test, or the reason for having none."""
    best, seed = {fit.model.name: fit for fit in ranking.leaders.values()}, root_seed(rng)
    simulations = int(np.clip(20_000_000 // len(ranking.best.record), 199, 10_000))
    return Assessment(
        ranking,
        {name: diagnose(fit) for name, fit in best.items()},
        {name: preservation(fit, "rar", simulations, seed) for name, fit in best.items()},
        screen(ranking.best, seed),
        forecast,
        None if isinstance(discrimination, str) else discrimination,
        discrimination if isinstance(discrimination, str) else "",
    )
