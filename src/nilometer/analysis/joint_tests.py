"""Fisher's combination of gauges' tests, with its p-value from simulating the gauges together."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import check_count
from .._progress import track
from .._types import Array
from ..inference.joining import calendar, innovation_correlation, shared_normals
from ..inference.sample import Sample
from ..inference.state import State
from ..inference.steps import Scan, greatest_ratios, shape_grid, trend_ratios
from ..numerics.sampling import coloured
from ..statistics.empirical import ECDF, false_discovery_rates
from ..statistics.ranges import cumulative_range

# Of a gauge, and of rows whose first is its record and the others simulated: a row of each statistic.
Statistics = Callable[[State, Array], list[Array]]


@dataclass(frozen=True, eq=False)
class JointTest:
    """``statistic`` is -2 sum ln p over the gauges, and ``pvalue`` its upper tail in the joint simulation.

    ``pvalue_independent`` is what the chi-squared law would give. ``table`` has each gauge's ``pvalue``, and
    its ``qvalue``: the false discovery rate of all rejections as strong.
    """

    statistic: float
    pvalue: float
    pvalue_independent: float
    simulations: int
    table: pd.DataFrame = field(repr=False)


def joint_tests(
    states: dict[str, State], statistics: Statistics, simulations: int, rng: np.random.Generator
) -> list[JointTest]:
    """A test for each statistic, whose large values speak against these fits."""
    gauges = list(states.values())
    years, places = calendar(gauges)
    check_count(simulations, "simulations", _limits.JOINT_VALUES // (len(gauges) * len(years)), least=19)
    normals = shared_normals(innovation_correlation(gauges), simulations, len(years), rng)
    pvalues = []
    for j, state in enumerate(track(gauges, len(gauges), "Testing the region")):
        law, record = state.law, state.record
        noise = coloured(law.acvf(len(record.values)), normals[j][:, places[j]].astype(float))
        series = np.vstack([record.values, law.transform.inverse(law.mean(record) + law.scale * noise)])
        with np.errstate(invalid="ignore", over="ignore"):
            rows = statistics(state, np.ascontiguousarray(series[:, ~np.isnan(record.values)]))
        # The record is ranked as one more series, so that all are exchangeable. NaN, as of a series that
        # is all dry, is no evidence.
        filled = np.nan_to_num(rows, nan=-np.inf, neginf=-np.inf)
        pvalues.append([1 - np.searchsorted(np.sort(row), row) / len(row) for row in filled])
    return [_combined(np.array(each), list(states)) for each in zip(*pvalues)]


def _combined(pvalues: Array, names: list[str]) -> JointTest:
    (observed, *simulated), own = -2 * np.log(pvalues).sum(axis=0), pvalues[:, 0]
    return JointTest(
        float(observed),
        ECDF(np.array(simulated)).upper_pvalue(observed),
        float(special.chdtrc(2 * len(names), observed)),
        len(simulated),
        pd.DataFrame({"pvalue": own, "qvalue": false_discovery_rates(own)}, pd.Index(names, name="gauge")),
    )


def rescaled_range(state: State, series: Array) -> list[Array]:
    """It ranks series of one length as Hurst's K does."""
    return [cumulative_range(series)]


def trend_and_step(state: State, series: Array) -> list[Array]:
    """Likelihood ratios, with H refitted. Dry years are taken at face value."""
    law, record = state.law, state.record
    z = np.ascontiguousarray((law.transform.forward(series) - law.coefficients[0]) / law.scale)
    grid, sample = shape_grid(law.noise, [law.shape[0]], len(record.observed)), Sample.of(record)
    scans = [Scan(law.noise.acvf(shape, len(record.values)), sample) for shape in grid]
    varies = np.where(np.ptp(z, axis=1) > 0, 1.0, np.nan)
    return [varies * trend_ratios(scans, z), varies * greatest_ratios(scans, z)]
