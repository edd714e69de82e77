"""The changes of the mean that the account weighs, and what is believed of them beforehand."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._types import Array
from ...families import ArmaNoise
from ..estimation.sample import Sample
from ..estimation.step_search import YearProfile

MEANS = {"level": 0.62, "sloping": 0.13, "curved": 0.07, "stepped": 0.18}
CHANGING = ("sloping", "curved", "stepped")
# A change is normal about 0: moderate, large, or vast like a new datum. Each is a variance and its chance.
# The unit is half the variance of the noise's change from one year to the next, which every noise has.
SIZES = ((2.0, 0.7), (60.0, 0.299), (1e6, 0.001))
_STEP_YEARS = 24


class Shapes(NamedTuple):
    """Changes of size 1, a row each over the record's years. Each has a chance in the column of its kind."""

    rows: Array
    chances: Array


def shapes_for(sample: Sample) -> Shapes:
    """The changes that could be added to the sample's mean. A trend that it has may still bend."""
    time = np.linspace(0, 1, len(sample.y))
    curves = [time**2, time**3, time**5, (1 - time) ** 2, (1 - time) ** 4]  # quickening, and slowing
    years, shares = _step_years(sample)
    shapes = [("stepped", sample.record.years >= year, share) for year, share in zip(years, shares)]
    shapes += [("curved", curve, 1 / len(curves)) for curve in curves]
    if not sample.design.terms.trend:
        shapes.append(("sloping", time, 1.0))
    rows = [row for _, row, _ in shapes]
    chances = [[share * MEANS[mean] * (mean == own) for mean in CHANGING] for own, _, share in shapes]
    return Shapes(np.array(rows, dtype=float), np.array(chances))


def _step_years(sample: Sample) -> tuple[Array, Array]:
    """A few years that stand for all, and the share of all years that each stands for.

    Half are spread evenly, and half go where a step fits best, so that a sharp one is not missed.
    """
    profile = YearProfile.over(ArmaNoise((1,), ()), np.array([[0.0], [0.9]]), sample)
    density = (special.softmax(profile.loglike) + 1 / len(profile.years)) / 2
    picks = np.searchsorted(density.cumsum(), (np.arange(_STEP_YEARS) + 0.5) / _STEP_YEARS)
    places, counts = np.unique(picks, return_counts=True)
    shares = counts / density[places]
    return profile.years[places], shares / shares.sum()
