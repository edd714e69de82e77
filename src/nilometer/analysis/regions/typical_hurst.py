"""The typical H of a region's gauges: a random-effects mean, allowing for shared weather."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from ..._result import Result
from ..._types import Array
from ...inference.gauges.quick_refits import Lattice
from ...statistics.empirical import ECDF
from ..memory import LEVEL
from .network import Network, Site

_TAILS = (0.5 + LEVEL / 2, 0.5 - LEVEL / 2)  # of an estimate's error, for the lower and the upper end


@dataclass(frozen=True, eq=False)
class RegionalHurst(Result):
    """The result of `Region.hurst`. Every H here is free of the bias of a short record.

    Attributes
    ----------
    H, interval
        The gauges' typical H, and its 90% interval.
    spread
        The standard deviation of their true H.
    pvalue_spread
        The chance of estimates so far apart, if the gauges all had one H.
    independent_gauges
        How many independent gauges they are worth, given their shared weather.
    simulations
        The number of times that the region was simulated.
    table
        Each gauge's own ``H`` with its ``lower`` and ``upper`` ends, that H ``drawn_in`` towards the
        region's, and its ``weight``.
    change
        "trend" or "step" if the region's level has changed, and otherwise None.
    step_year
        After a step, the first year at the new level.
    with_change
        This result again, with that change allowed for.
    """

    H: float
    interval: tuple[float, float]
    spread: float
    pvalue_spread: float
    independent_gauges: float
    simulations: int
    table: pd.DataFrame = field(repr=False)
    change: str | None = None
    step_year: int | None = None
    with_change: "RegionalHurst | None" = None


def typical_hurst(network: Network, simulations: int, rng: np.random.Generator) -> RegionalHurst:
    """Regions simulated at one H show each estimate's bias, its scatter, and how the errors go together."""
    lattice = network.fgn
    rough = np.mean([_estimates(site, site.values[None], lattice) for site in network.sites])
    nearest = np.abs(lattice.shapes[:, 0] - rough).argmin()
    acvfs = np.tile(lattice.acvfs[nearest], (len(network.sites), 1))
    correlation = network.correlation(acvfs)
    regions = zip(network.sites, network.simulated(acvfs, correlation, simulations, rng))
    estimates = np.array([_estimates(site, rows[:, site.observed], lattice) for site, rows in regions]).T

    average = estimates[1:].mean(axis=0)
    bias = average - lattice.shapes[nearest, 0]
    own, errors = estimates[0] - bias, estimates[1:] - average  # the errors are by region and gauge
    variances = np.maximum(errors.var(axis=0), 1e-6)
    spread, pvalue = _spread(own, errors, variances, _weights(variances * network.copies))
    weights = _weights(variances * network.copies + spread**2)
    typical = float(own @ weights)
    typical_errors = errors @ weights

    # It is the slow swings that settle H. Where memory lies in the weather, the gauges share those the most.
    copies, slow_copies = map(network.copies_under, (correlation, network.slow_correlation(correlation)))
    by_weather = np.quantile(typical_errors, _TAILS) * np.sqrt((weights @ slow_copies) / (weights @ copies))
    # The gauges are a sample of the region's rivers, so their spread adds to the doubt, by Student's t.
    by_sampling = special.stdtrit(len(own) - 1, _TAILS[0]) * spread * np.linalg.norm(weights)
    below, above = np.hypot(by_weather, by_sampling)
    H, least, most = np.clip([typical, typical - below, typical + above], 0, 1).tolist()

    lower, upper = own - np.quantile(errors, _TAILS, axis=0)
    unshared = (errors - typical_errors[:, None]).var(axis=0)
    drawn_in = typical + (own - typical) * spread**2 / (spread**2 + unshared + 1e-12)
    columns = {"H": own, "lower": lower, "upper": upper, "drawn_in": drawn_in, "weight": weights}
    return RegionalHurst(
        H=H,
        interval=(least, most),
        spread=spread,
        pvalue_spread=pvalue,
        independent_gauges=float((1 / slow_copies).sum()),
        simulations=simulations,
        table=pd.DataFrame(columns, pd.Index(network.names, name="gauge")).clip(0, 1),
    )


def _estimates(site: Site, series: Array, lattice: Lattice) -> Array:
    """Each row's H of highest restricted likelihood, by a parabola through the lattice's best three."""
    heights = site.waves.loglike(series, lattice.acvfs)
    grid = lattice.shapes[:, 0]
    best = heights.argmax(axis=1).clip(1, len(grid) - 2)
    rows = np.arange(len(series))
    before, middle, after = (heights[rows, best + offset] for offset in (-1, 0, 1))
    steps = (after - before) / (2 * np.maximum(2 * middle - before - after, 1e-12))
    return grid[best] + (grid[1] - grid[0]) * steps.clip(-2, 2)


def _weights(variances: Array) -> Array:
    return (1 / variances) / (1 / variances).sum()


def _spread(own: Array, errors: Array, variances: Array, weights: Array) -> tuple[float, float]:
    """The standard deviation of the true H (DerSimonian and Laird 1986), and the p-value of its being 0.

    Shared weather moves the estimates together, so Cochran's Q is compared with its simulated values.
    """
    rows = np.vstack([own, errors])
    observed, *by_chance = ((rows - rows @ weights[:, None]) ** 2 / variances).sum(axis=1)
    per_variance = ((1 - 2 * weights + weights @ weights) / variances).sum()
    spread = np.sqrt(max(observed - np.mean(by_chance), 0.0) / per_variance)
    return float(spread), ECDF(np.array(by_chance)).upper_pvalue(observed)
