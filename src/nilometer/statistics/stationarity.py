"""Signs that a record is not stationary, as every model here assumes."""

import math

from .._types import Array
from ..numerics.jit import compiled


def nonstationarity(y: Array) -> list[str]:
    """Warnings about a series of mean near 0, with NaN for a gap. A trend or a step needs its own test."""
    pairs, rho = _lag_one(y)
    # Dickey and Fuller's t statistic against its 1% point. Alone it would flag any short record.
    if (
        pairs > 4
        and rho > 0.85
        and (rho - 1) * math.sqrt(pairs) > -3.43 * math.sqrt(max(1 - rho**2, 0)) - 1e-6
    ):
        return [f"its lag-one correlation of {rho:.2f} may be a unit root"]
    return []


@compiled
def _lag_one(y: Array) -> tuple[float, float]:
    """The count of consecutive pairs of values, and their correlation."""
    n = sa = sb = saa = sbb = sab = 0.0
    for t in range(1, len(y)):
        a, b = y[t], y[t - 1]
        if not math.isnan(a + b):
            n, sa, sb, saa, sbb, sab = n + 1, sa + a, sb + b, saa + a * a, sbb + b * b, sab + a * b
    return n, (n * sab - sa * sb) / ((n * saa - sa * sa) * (n * sbb - sb * sb)) ** 0.5
