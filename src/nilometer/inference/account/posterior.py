"""The chances of each noise and each kind of mean, given a record."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from ... import _limits
from ..._errors import InputError
from ..._types import Array
from ..estimation.sample import Sample
from .means import MEANS, shapes_for
from .noises import LEAST_LONG_D, LEAST_WANDERING_D, Cells, joined, prior_cells
from .waves import Waves

NOISES = ("short", "long", "wandering")
EDGES_OF_D = np.arange(-45, 146) / 100
_RESOLVED = (
    120  # values that the prior's boxes are fine enough for; four times as many need boxes half as wide
)
_NEW_CELLS = 4_000  # in one round of halving
_NEGLECTED = 0.01  # of the chance, in the boxes that a round leaves whole


@dataclass(frozen=True, eq=False)
class Account:
    """``log_odds`` has a row for each of the ``cells``, and a column for each kind of mean."""

    cells: Cells
    log_odds: Array

    @classmethod
    def of(cls, sample: Sample) -> "Account":
        """Weigh a sample. Its dry years stand at their expected depth below the floor."""
        _check_size(sample)
        filled = sample.filled
        waves = Waves(filled, shapes_for(filled))
        cells = prior_cells()
        evidence = waves.log_evidence(cells)
        resolved = _RESOLVED
        while resolved < filled.n:
            is_likely = _likely(cells, evidence, resolved / filled.n)
            finer = cells.take(is_likely).halved()
            cells = joined([cells.take(~is_likely), finer])
            evidence = np.vstack([evidence[~is_likely], waves.log_evidence(finer)])
            resolved *= 4
        return cls(cells, evidence + cells.log_prior[:, None])

    def given(self, *means: str) -> "Account":
        """The account if the mean is known to be of one of these kinds."""
        return Account(self.cells, np.where(np.isin(list(MEANS), means), self.log_odds, -np.inf))

    @cached_property
    def _joint(self) -> Array:
        return special.softmax(self.log_odds)

    @cached_property
    def chances(self) -> pd.DataFrame:
        """The chance of each kind of noise, a row each, with each kind of mean."""
        kinds = np.digitize(self.cells.centres.d[:, 0], [LEAST_LONG_D, LEAST_WANDERING_D])
        table = (kinds == np.arange(len(NOISES))[:, None]) @ self._joint
        return pd.DataFrame(table, pd.Index(NOISES, name="noise"), pd.Index(list(MEANS), name="mean"))

    @property
    def chance_of_plain_noise(self) -> float:
        """The chance that d alone describes the noise, with no short-memory part."""
        return float(self._joint[self.cells.is_plain].sum())

    @cached_property
    def spread_of_d(self) -> Array:
        """The chance that d lies between each two of `EDGES_OF_D`. Within a cell it is spread evenly."""
        ends = np.column_stack([self.cells.low[:, 0], self.cells.high[:, 0]])
        bands, band_of_cell = np.unique(ends, axis=0, return_inverse=True)
        low, high = bands.T
        below = np.clip((EDGES_OF_D[:, None] - low) / (high - low), 0, 1)
        return np.diff(below @ np.bincount(band_of_cell.ravel(), self._joint.sum(axis=1)))

    def quantile_of_d(self, chance: float) -> float:
        return float(np.interp(chance, np.append(0, self.spread_of_d.cumsum()), EDGES_OF_D))


def _check_size(sample: Sample) -> None:
    length = len(sample.y)
    gaps = sample.record.gaps
    if length - gaps < _limits.SHORTEST_ACCOUNT:
        raise InputError(f"the record has fewer than {_limits.SHORTEST_ACCOUNT} values")
    if length > _limits.LONGEST_ACCOUNT:
        raise InputError(f"the record has over {_limits.LONGEST_ACCOUNT:,} values")
    if gaps > (most := math.isqrt(_limits.ACCOUNT_GAPS_SQUARED_TIMES_LENGTH // length)):
        raise InputError(f"the record has {gaps:,} gaps, past the limit of {most:,} at its length")


def _likely(cells: Cells, evidence: Array, share: float) -> Array:
    """Which cells are worth halving, for a level mean or a changing one, as if by this share of the record.

    The whole record would be too sharp a judge, and pass over a box whose centre just misses the peak.
    """
    either = np.array([evidence[:, 0], special.logsumexp(evidence[:, 1:], axis=1)])
    chances = special.softmax(cells.log_prior + share * either, axis=1).mean(axis=0)
    order = np.argsort(-chances, kind="stable")
    is_needed = chances[order].cumsum() - chances[order] < 1 - _NEGLECTED
    is_affordable = (2 ** cells.free_parameters[order]).cumsum() <= _NEW_CELLS
    return np.isin(np.arange(len(chances)), order[is_needed & is_affordable])
