"""The likelihood of a record under many noises at once, from its cosine waves.

A record of n years is a constant plus n - 1 cosine waves. Their amplitudes are nearly independent, and
the noise's spectrum gives their variances. For white noise, a random walk and the sum of the two this is
exact; for the others it errs only near the record's ends. The constant drops out, so the noise need not
have a mean.
"""

import numpy as np
from scipy import fft

from ..._types import Array
from ..estimation.sample import Sample
from .means import MEANS, SIZES, Shapes
from .noises import Cells, Noise

_BLOCK = 30_000  # values that are worked on at once, to stay within the processor's cache


class Waves:
    """The amplitudes of a sample, of the changes that its mean might have, and of what it is known to have.

    A gap is known in the same way as a covariate: it gets a term of its own, which absorbs any value there.
    """

    def __init__(self, sample: Sample, shapes: Shapes) -> None:
        n = len(sample.y)
        gaps = np.arange(n) == np.flatnonzero(np.isnan(sample.y))[:, None]
        self._frequencies = np.pi * np.arange(1, n) / n
        self._known = _amplitudes(np.vstack([sample.basis.rows, gaps]))
        self._tried = _amplitudes(np.vstack([np.nan_to_num(sample.y), shapes.rows]))
        self._chances = shapes.chances
        self._df = n - 1 - len(self._known)

    def log_evidence(self, cells: Cells) -> Array:
        """A row a cell and a column a kind of mean: ln of that mean's prior chance times the likelihood.

        The known terms, the scale and the change's size are integrated out.
        """
        count = max(8, _BLOCK // len(self._frequencies))
        blocks = (cells.take(slice(start, start + count)) for start in range(0, len(cells.low), count))
        return np.vstack([self._log_evidence(block.centres) for block in blocks])

    def _log_evidence(self, noise: Noise) -> Array:
        spectra = noise.spectrum(self._frequencies)
        spectra /= (spectra @ (1 - np.cos(self._frequencies)))[:, None] / len(self._frequencies)
        squares, products, log_precision = self._sums(1 / spectra)
        rss = squares[:, :1]
        level = -(np.log(spectra).sum(axis=1) + log_precision + self._df * np.log(rss[:, 0])) / 2

        gains = []
        for variance, chance in SIZES:
            precision = 1 + variance * squares[:, 1:]
            left = 1 - variance * products[:, 1:] ** 2 / (precision * rss)
            gains.append(np.log(chance) - (np.log(precision) + self._df * np.log(left)) / 2)
        top = np.max(gains, axis=(0, 2))[:, None]
        ratios = np.exp(np.array(gains) - top).sum(axis=0) @ self._chances
        changing = top + np.log(ratios, out=np.full_like(ratios, -np.inf), where=ratios > 0)
        return level[:, None] + np.column_stack([np.full(len(level), np.log(MEANS["level"])), changing])

    def _sums(self, weights: Array) -> tuple[Array, Array, Array]:
        """Each tried row's weighted squares, and its products with the sample, less the known terms' part.

        Last comes ln of the determinant of those terms' precision.
        """
        squares = weights @ (self._tried**2).T
        products = weights @ (self._tried * self._tried[0]).T
        if not len(self._known):
            return squares, products, np.zeros(len(weights))
        weighted = (weights[:, None, :] * self._known).reshape(-1, weights.shape[1])
        among, across = (
            (weighted @ rows.T).reshape(len(weights), -1, len(rows)) for rows in (self._known, self._tried)
        )
        explained = np.linalg.solve(among, across)
        squares -= (explained * across).sum(axis=1)
        products -= (explained * across[:, :, :1]).sum(axis=1)
        return squares, products, np.linalg.slogdet(among)[1]


def _amplitudes(rows: Array) -> Array:
    return fft.dct(rows, norm="ortho")[:, 1:]
