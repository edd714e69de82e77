"""Signs that a record is not stationary, as every model here assumes."""

import math

import numpy as np

from .._types import Array


def nonstationarity(y: Array) -> list[str]:
    """Warnings about a series of mean near 0, with NaN for a gap. A trend or a step needs its own test."""
    later = y[1:]
    earlier = y[:-1]
    if math.isnan(y.dot(y)):
        both = ~np.isnan(later + earlier)
        later = later[both]
        earlier = earlier[both]
    pairs = len(later)
    if pairs < 5 or later.dot(earlier) < 0.75 * min(later.dot(later), earlier.dot(earlier)):
        return []  # as for nearly every river
    with np.errstate(invalid="ignore", divide="ignore"):
        rho = np.corrcoef(later, earlier)[0, 1]
    # Dickey and Fuller's t statistic against its 1% point. Alone it would flag any short record.
    if rho > 0.85 and (rho - 1) * math.sqrt(pairs) > -3.43 * math.sqrt(max(1 - rho**2, 0)) - 1e-6:
        return [f"its lag-one correlation of {rho:.2f} may be a unit root"]
    return []
