"""Everything that a report on one record needs, computed once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._random import root_seed
from .._types import Seed
from .comparison import Ranking
from .diagnostics import diagnose
from .discrimination import Discrimination
from .preservation import Preservation, preservation


@dataclass(frozen=True, eq=False)
class Assessment:
    """``checks`` and ``ranges`` are those of each family's best model, by model name."""

    ranking: Ranking
    checks: dict[str, pd.DataFrame]
    ranges: dict[str, Preservation]
    forecast: pd.DataFrame
    level: float
    uncertainty: str
    discrimination: Discrimination | None


def assess(
    ranking: Ranking,
    discrimination: Discrimination | None = None,
    steps: int = 10,
    level: float = 0.9,
    uncertainty: str = "parameters",
    rng: Seed = 1,
) -> Assessment:
    best, seed = {fit.model.name: fit for fit in ranking.leaders.values()}, root_seed(rng)
    simulations = int(np.clip(20_000_000 // len(ranking.best.record), 199, 10_000))
    return Assessment(
        ranking,
        {name: diagnose(fit) for name, fit in best.items()},
        {name: preservation(fit, "rar", simulations, seed) for name, fit in best.items()},
        ranking.best.forecast(steps, level, uncertainty=uncertainty, rng=rng),
        level,
        uncertainty,
        discrimination,
    )
