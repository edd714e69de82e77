"""The noises that the account weighs, and what is believed of them beforehand.

docs/methods/model-choice.md gives the reasons for these beliefs.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...numerics.fractional import spectral_density

LEAST_LONG_D = 0.05  # nearer to 0 than this, d counts as no long memory
LEAST_WANDERING_D = 0.5  # from here on, the noise has no mean to return to


class Noise(NamedTuple):
    """Fractional noise of memory ``d``, filtered by a short-memory part. Each field may be a column."""

    d: Array
    is_fgn: Array  # 1 if the fractional noise is fGn, and 0 if it is ARFIMA's; long records tell them apart
    carry_over: Array  # the first partial autocorrelation of an autoregression
    swing: Array  # its second, which gives a cycle if it is negative
    moving_average: Array
    staying: Array  # how much of a slowly shifting level is kept from year to year
    shifting: Array  # that level's share of the variance
    scatter: Array  # the standard deviation of white noise that is added last

    def spectrum(self, frequencies: Array) -> Array:
        """The variance of a wave of each frequency, in radians a year."""
        cosine = np.cos(frequencies)
        first = self.carry_over * (1 - self.swing)
        second = self.swing
        damping = (1 + second) ** 2 + first**2 - (2 * first * (1 - second) + 4 * second * cosine) * cosine
        averaging = 1 + self.moving_average**2 + 2 * self.moving_average * cosine
        level = self.shifting * (1 - self.staying**2) / (1 + self.staying**2 - 2 * self.staying * cosine)
        short = averaging / damping * (1 - self.shifting + level)
        return self._fractional(frequencies) * short + self.scatter**2

    def _fractional(self, frequencies: Array) -> Array:
        spectra = np.exp(-self.d * np.log(2 - 2 * np.cos(frequencies)))
        for row in np.flatnonzero(self.is_fgn):
            spectra[row] = spectral_density(self.d[row, 0] + 0.5, frequencies / (2 * np.pi))
        return spectra


class Cells(NamedTuple):
    """Boxes of parameters, a row each, with a column for each field of `Noise`. A centre stands for a box."""

    low: Array
    high: Array
    log_prior: Array

    @property
    def centres(self) -> Noise:
        return Noise(*((self.low + self.high) / 2).T[:, :, None])

    @property
    def is_plain(self) -> Array:
        """Whether each has no short-memory part, beyond any added scatter."""
        noise = self.centres
        return ~np.any([noise.carry_over, noise.swing, noise.moving_average, noise.shifting], axis=0)[:, 0]

    @property
    def free_parameters(self) -> Array:
        return (self.high > self.low).sum(axis=1)

    def take(self, which: Array | slice) -> "Cells":
        return Cells(*(part[which] for part in self))

    def halved(self) -> "Cells":
        """Cut each box in two along every parameter that it leaves free."""
        cells = self
        for column in range(len(Noise._fields)):
            is_free = cells.high[:, column] > cells.low[:, column]
            lower = cells.take(is_free)
            upper = cells.take(is_free)
            lower.high[:, column] = upper.low[:, column] = (lower.low[:, column] + lower.high[:, column]) / 2
            lower.log_prior[:] = upper.log_prior[:] = lower.log_prior - math.log(2)
            cells = joined([cells.take(~is_free), lower, upper])
        return cells


def joined(groups: Iterable[Cells]) -> Cells:
    return Cells(*(np.concatenate(parts) for parts in zip(*groups)))


class _Band(NamedTuple):
    low: float
    high: float
    chance: float


def _bands(edges: Sequence[float], odds: Sequence[float] | None = None) -> list[_Band]:
    """The stretches between these edges, which are equally likely unless they are given odds."""
    odds = odds or [1] * (len(edges) - 1)
    return [
        _Band(low, high, each / sum(odds)) for (low, high), each in zip(pairwise(edges), odds, strict=True)
    ]


_SHORT_PARTS: dict[str, dict[str, list[_Band]]] = {
    "none": {},
    "none, as fGn": {"is_fgn": [_Band(1.0, 1.0, 1.0)]},
    "AR(1)": {
        "carry_over": _bands([-0.7, -0.3, 0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.95], [1, 2, 4, 4, 3, 2, 2, 2]),
    },
    "MA(1)": {
        "moving_average": _bands([-0.9, -0.7, -0.5, -0.3, 0, 0.4, 0.8], [2, 2, 2, 2, 2, 1]),
    },
    "cycle": {
        "carry_over": _bands([-0.6, 0, 0.3, 0.55, 0.75, 0.9]),
        "swing": _bands([-0.9, -0.65, -0.45, -0.2]),
    },
    "smooth ARMA(1,1)": {
        "carry_over": _bands([0, 0.4, 0.7, 0.9]),
        "moving_average": _bands([0, 0.4, 0.8]),
    },
    "slow ARMA(1,1)": {
        "staying": _bands([0.7, 0.85, 0.93, 0.98]),
        "shifting": _bands([0.05, 0.25, 0.5, 0.75], [5, 5, 2]),
    },
    "slow ARMA(2,1)": {
        "carry_over": _bands([0, 0.2, 0.35]),
        "staying": _bands([0.88, 0.94, 0.98], [1, 2]),
        "shifting": _bands([0.1, 0.2, 0.3]),
    },
    "scatter": {
        "scatter": _bands([0.5, 1, 1.5, 2.2]),
    },
}

# The chances of those parts. Beside long memory or a wandering level, a slow part would add nothing new.
_WITH_NO_LONG_MEMORY = {
    "none": 0.495,
    "AR(1)": 0.14,
    "MA(1)": 0.08,
    "cycle": 0.19,
    "smooth ARMA(1,1)": 0.03,
    "slow ARMA(1,1)": 0.03,
    "slow ARMA(2,1)": 0.035,
}
_WITH_LONG_MEMORY = {
    "none": 0.5,
    "none, as fGn": 0.05,  # enough for the long records that can tell it from "none"
    "AR(1)": 0.03,
    "MA(1)": 0.17,
    "cycle": 0.1,
    "smooth ARMA(1,1)": 0.01,
    "scatter": 0.14,
}
_WITH_WANDERING = {
    "none": 0.47,
    "AR(1)": 0.12,
    "MA(1)": 0.1,
    "cycle": 0.03,
    "smooth ARMA(1,1)": 0.03,
    "scatter": 0.25,
}

# Each stretch of d: its chance, its bands, and the chances of the short-memory parts beside it.
_MEMORIES = (
    (0.04, _bands([-0.45, -0.25, -LEAST_LONG_D]), _WITH_NO_LONG_MEMORY),
    (0.42, _bands([-LEAST_LONG_D, LEAST_LONG_D]), _WITH_NO_LONG_MEMORY),
    (0.365, _bands([LEAST_LONG_D, 0.15, 0.27, 0.38, LEAST_WANDERING_D], [7, 9, 11, 14]), _WITH_LONG_MEMORY),
    (0.055, _bands([LEAST_WANDERING_D, 0.65, 0.8, 0.95]), _WITH_WANDERING),
    (0.10, _bands([0.95, 1.05]), _WITH_WANDERING),  # a random walk
    (0.02, _bands([1.05, 1.25, 1.45]), _WITH_WANDERING),
)


@cache
def prior_cells() -> Cells:
    """Every noise, in boxes that are fine enough for a record of a century or so."""
    unused = [_Band(0.0, 0.0, 1.0)]
    boxes = []
    chances = []
    for chance, bands_of_d, parts in _MEMORIES:
        for part, chance_of_part in parts.items():
            bands = {"d": bands_of_d} | _SHORT_PARTS[part]
            for box in product(*(bands.get(name, unused) for name in Noise._fields)):
                boxes.append(box)
                chances.append(chance * chance_of_part * math.prod(band.chance for band in box))
    table = np.array(boxes)
    return Cells(table[:, :, 0], table[:, :, 1], np.log(chances))
