"""How often something happens, judged from trials that are not independent."""

import numpy as np
from scipy import special

from .._types import Array

_CORRELATIONS = np.linspace(-1, 1, 201)


def count_pairs(gauges: Array, starts: Array, lengths: Array, correlation: Array) -> Array:
    """How many pairs of trials there are at each correlation from -1 to 1, in steps of 0.01.

    Two trials are correlated as their gauges are, times the share of their years that they have in common.
    """
    counts = np.zeros(len(_CORRELATIONS))
    for gauge, start, length in zip(gauges, starts, lengths):
        shared = np.maximum(np.minimum(start + length, starts + lengths) - np.maximum(start, starts), 0)
        alike = correlation[gauge, gauges] * shared / np.sqrt(length * lengths)
        counts += np.bincount(np.rint(100 * (alike + 1)).astype(int), minlength=len(counts))
    return counts


def independent_trials(pairs: Array, chance: float) -> float:
    """How many independent trials would estimate this chance as well, given `count_pairs`.

    A trial is taken to fail when a normal value passes a threshold. Owen's T gives the chance that two do.
    """
    threshold = special.ndtri(chance)
    slope = np.sqrt((1 - _CORRELATIONS) / np.maximum(1 + _CORRELATIONS, 1e-12))
    both = chance - 2 * special.owens_t(threshold, slope)
    correlation = (both - chance**2) / (chance * (1 - chance))
    count = pairs.sum() ** 0.5
    return float(count**2 / max(pairs @ correlation, count))


def wilson_interval(share: float, trials: float, level: float) -> tuple[float, float]:
    """Wilson's (1927) interval for a chance."""
    z = special.ndtri((1 + level) / 2)
    centre = share + z**2 / (2 * trials)
    half = z * np.sqrt(share * (1 - share) / trials + z**2 / (4 * trials**2))
    return max((centre - half) / (1 + z**2 / trials), 0.0), min((centre + half) / (1 + z**2 / trials), 1.0)
