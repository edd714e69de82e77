"""Signs that a record is not stationary, as every model here assumes."""

import math

from .._types import Array
from ..numerics.jit import compiled


def nonstationarity(y: Array) -> list[str]:
    """Warnings about a series of mean near 0, with NaN for a gap."""
    n, trend, pairs, rho = _correlations(y)
    found = []
    if trend**2 > 1 / 3 and n * trend**2 > 8:
        found.append(f"a straight trend explains {trend**2:.0%} of its variance")
    # Dickey and Fuller's t statistic against its 1% point. Alone it would flag any short record.
    if (
        pairs > 4
        and rho > 0.85
        and (rho - 1) * math.sqrt(pairs) > -3.43 * math.sqrt(max(1 - rho**2, 0)) - 1e-6
    ):
        found.append(f"its lag-one correlation of {rho:.2f} may be a unit root")
    return found


@compiled
def _correlations(y: Array) -> tuple[float, float, float, float]:
    """The count and correlation of the values with time, and with the value before."""
    out = [0.0, 0.0, 0.0, 0.0]
    for lagged in range(2):
        n = sa = sb = saa = sbb = sab = 0.0
        for t in range(lagged, len(y)):
            a, b = y[t], y[t - 1] if lagged else t / len(y)
            if a == a and b == b:
                n, sa, sb, saa, sbb, sab = n + 1, sa + a, sb + b, saa + a * a, sbb + b * b, sab + a * b
        out[2 * lagged] = n
        out[2 * lagged + 1] = (n * sab - sa * sb) / ((n * saa - sa * sa) * (n * sbb - sb * sb)) ** 0.5
    return out[0], out[1], out[2], out[3]
