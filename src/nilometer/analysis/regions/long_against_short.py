"""The test of fGn against a short-memory rival, over all the gauges of a region."""

from itertools import combinations_with_replacement

import numpy as np

from ..._types import Array
from ...families import Family
from ...inference.gauges.quick_refits import Lattice
from ...statistics.monte_carlo import Tally
from .network import Network, Site

# Every gauge repeats the shared weather, whose one record would then drown out the many that are the gauges'
# own. So a part of it is taken off. To take all of it would hide memory that lies in the weather.
_DAMPING = 0.5
_ROUNDS = 50  # of expectation-maximisation
_SERIES_A_TERM = 8  # with fewer, a regression would take up much of their spread by chance


def tallies(
    network: Network, rival: Family, simulations: int, rng: np.random.Generator
) -> tuple[Tally, Tally]:
    """How many regions simulated from fGn, and from the rival, are as bad for that model as this one is."""
    long, short = network.fgn, Lattice.of(rival, network.lags)
    return _tally(network, long, short, simulations, rng), _tally(network, short, long, simulations, rng)


def _tally(
    network: Network, tested: Lattice, other: Lattice, simulations: int, rng: np.random.Generator
) -> Tally:
    """The statistic is the other model's lead in log-likelihood, summed over the gauges.

    A gauge whose information is carried by k gauges counts 1/k.
    """
    acvfs = tested.acvfs[_likeliest_shapes(network, tested)]
    correlation = network.correlation(acvfs)
    regions = network.simulated(acvfs, correlation, simulations, rng)
    regions -= _DAMPING * network.shared_part(regions)
    leads = [
        _surplus_leads(site, rows[:, site.observed], tested, other)
        for site, rows in zip(network.sites, regions)
    ]
    statistics = (1 / network.copies) @ np.array(leads)
    return Tally(int((statistics[1:] >= statistics[0]).sum()), simulations)


def _likeliest_shapes(network: Network, lattice: Lattice) -> Array:
    """Each gauge's place in the lattice, judged by its record and by what is usual in the region.

    The gauges' own estimates scatter more than the truth, and regions simulated from them would not be like
    this one. What is usual is the mixing distribution of highest likelihood (Laird 1978).
    """
    heights = np.vstack([site.waves.loglike(site.values[None], lattice.acvfs) for site in network.sites])
    likelihoods = np.exp(heights - heights.max(axis=1, keepdims=True))
    posteriors = likelihoods
    for _ in range(_ROUNDS):
        usual = (posteriors / posteriors.sum(axis=1, keepdims=True)).mean(axis=0)
        posteriors = likelihoods * usual
    return posteriors.argmax(axis=1)


def _surplus_leads(site: Site, series: Array, tested: Lattice, other: Lattice) -> Array:
    """The other model's lead in each series, less what is usual for a series with the same tested fit.

    That makes the test depend little on the shapes from which the series were simulated.
    """
    height, shapes = _averaged(site, series, tested)
    leads = _averaged(site, series, other)[0] - height
    terms = _polynomial(shapes - shapes.mean(axis=0))[:, : max(len(series) // _SERIES_A_TERM, 1)]
    return leads - terms @ np.linalg.lstsq(terms, leads, rcond=None)[0]


def _averaged(site: Site, series: Array, lattice: Lattice) -> tuple[Array, Array]:
    """Give the logarithm of each series' mean likelihood over the lattice, and its mean shape."""
    heights = site.waves.loglike(series, lattice.acvfs)
    top = heights.max(axis=1)
    likelihoods = np.exp(heights - top[:, None])
    total = likelihoods.sum(axis=1)
    return top + np.log(total / len(lattice.shapes)), likelihoods @ lattice.shapes / total[:, None]


def _polynomial(points: Array) -> Array:
    """The terms of a cubic in each row's coordinates, from the constant up."""
    axes = range(points.shape[1])
    products = (list(each) for degree in range(4) for each in combinations_with_replacement(axes, degree))
    return np.array([points[:, each].prod(axis=1) for each in products]).T
