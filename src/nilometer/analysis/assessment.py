"""Everything that a report on one record needs, computed once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._random import root_seed
from .._types import Seed
from ..inference.predictive import COLUMNS
from ..models.internal import state_of
from .changes import Changes, screen
from .comparison import Ranking
from .diagnostics import diagnose
from .discrimination import Discrimination
from .preservation import Preservation, preservation


@dataclass(frozen=True, eq=False)
class Assessment:
    """``checks`` and ``ranges`` are those of each family's best model, by model name.

    ``forecast`` has no rows if the coming years' covariates are not known, and its notes say so.
    """

    ranking: Ranking
    checks: dict[str, pd.DataFrame]
    ranges: dict[str, Preservation]
    changes: Changes
    forecast: pd.DataFrame
    level: float
    uncertainty: str
    discrimination: Discrimination | None
    exog: Any = None


def assess(
    ranking: Ranking,
    discrimination: Discrimination | None = None,
    steps: int = 10,
    level: float = 0.9,
    uncertainty: str = "parameters",
    rng: Seed = 1,
    exog: Any = None,
) -> Assessment:
    best, seed = {fit.model.name: fit for fit in ranking.leaders.values()}, root_seed(rng)
    simulations = int(np.clip(20_000_000 // len(ranking.best.record), 199, 10_000))
    try:
        state_of(ranking.best).coming(steps, exog)
    except InputError as error:
        forecast = pd.DataFrame(columns=COLUMNS, dtype=float)
        forecast.attrs["notes"] = [f"there is no forecast, because {error}"]
    else:
        forecast = ranking.best.forecast(steps, level, uncertainty=uncertainty, rng=rng, exog=exog)
    return Assessment(
        ranking,
        {name: diagnose(fit) for name, fit in best.items()},
        {name: preservation(fit, "rar", simulations, seed) for name, fit in best.items()},
        screen(ranking.best, seed),
        forecast,
        level,
        uncertainty,
        discrimination,
        exog,
    )
