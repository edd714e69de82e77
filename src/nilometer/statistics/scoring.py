"""Scores of forecasts against what then happened."""

import numpy as np
from scipy import special

from .._types import Array

# Nodes that are even in the normal score reach the tails.
_SCORES = np.linspace(-3.3, 3.3, 45)
CRPS_LEVELS = special.ndtr(_SCORES)
_MASSES = special.softmax(-(_SCORES**2) / 2)


def crps(quantiles: Array, actual: float) -> float:
    """Twice the mean pinball loss over all quantiles, from a forecast's quantiles at `CRPS_LEVELS`."""
    errors = actual - quantiles
    return float(2 * (errors * (CRPS_LEVELS - (errors < 0))) @ _MASSES)
