"""Fractional Gaussian noise."""

import math
from dataclasses import dataclass

import numpy as np

from .._errors import check_fraction
from .._types import Array
from ..inference.hurst_density import HurstDensity
from ..inference.noise import Posterior
from ..inference.sample import Sample
from ..numerics import fractional
from ..numerics.conjugate import SumOfSquares
from ..numerics.optimise import maximise
from ..numerics.regression import GLS
from .model import Model
from .process import Process

_LOGIT = 13.8  # H is searched from 1e-6 to 1 - 1e-6
_WHITTLE_LENGTH = 250  # from here a close start saves more than it costs
_ITERATIVE_LENGTH = 1500  # from here conjugate gradients beat the recursion


def _from_logit(logit: float) -> Array:
    return np.array([1 / (1 + math.exp(-logit))])


@dataclass(frozen=True)
class FGN(Model):
    """Fractional Gaussian noise, with parameters ``mean``, ``H`` and the standard deviation ``sigma``.

    Memory is long for H above 1/2, and H = 1/2 is white noise (Hipel and McLeod 1994, section 10.4).

    Parameters
    ----------
    boxcox, shift
        None, an exponent (0 for logarithms) or "mle"; and what is added to the record first.
    lower
        A floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step
        "linear" for a slope; and the first year at a new level, a list of such years, or "search".

    Examples
    --------
    >>> print(nm.FGN().fit(nm.datasets.load("aswan")).params["H"].round(2))
    0.81
    """

    family = "fgn"
    label = "fGn"
    _long_memory = True
    _scale_name = "sigma"

    def fix(self, **params: float) -> Process:
        """The process with known parameters.

        Parameters
        ----------
        **params
            ``H``, ``mean`` (default 0), ``sigma`` (default 1), and any others of ``Fit.params``.

        Examples
        --------
        >>> nm.FGN().fix(H=0.7, mean=100, sigma=15)
        <fGn: mean=100, H=0.7, sigma=15>
        """
        check_fraction(params.get("H"), "H")
        return super().fix(**params)

    @property
    def _shape_names(self) -> tuple[str, ...]:
        return ("H",)

    @classmethod
    def _candidates(cls, n: int) -> list["FGN"]:
        return [cls()]

    def _acvf(self, shape: Array, n: int) -> Array:
        return fractional.autocorrelation(shape[0], n)

    def _allows(self, shape: Array) -> bool:
        return bool(0 < shape[0] < 1)

    def _flags(self, shape: Array, n: int) -> tuple[str, ...]:
        return () if 0.01 < shape[0] < 0.99 else ("boundary",)

    def _disqualified(self, flags: tuple[str, ...]) -> bool:
        return False  # there is no smaller fGn to fall back on

    def _doubts(self, shape: Array) -> list[str]:
        return [f"H is near 1 ({shape[0]:.3f})"] if shape[0] > 0.97 else []

    def _steps(self, shape: Array) -> Array:
        return np.minimum(1e-3, np.minimum(shape / 2, (1 - shape) / 50))

    def _profile(self, shape: Array, sample: Sample) -> GLS:
        H, n = shape[0], sample.n
        if n == len(sample.y) >= _ITERATIVE_LENGTH and H >= fractional.LEAST_EXTRAPOLATED_H:
            if SumOfSquares not in sample.shared:
                sample.shared[SumOfSquares] = SumOfSquares(sample.rows, fractional.autocorrelation)
            if solved := sample.shared[SumOfSquares](H):
                coefficients, rss = solved
                return GLS(coefficients, rss, fractional.log_determinant(H, n))
        return self._gls(shape, sample)

    def _search(self, sample: Sample, near: Array | None = None) -> Array:
        y, n = sample.y, sample.n
        if near is not None:
            start, step = math.log(near[0] / (1 - near[0])), 0.02
        elif n >= _WHITTLE_LENGTH and n == len(y):
            start, step = fractional.whittle_logit(y), 4 / n
        else:
            start, step = 0.8, 0.6
        return _from_logit(
            maximise(lambda x: self._profile(_from_logit(x), sample).loglike(n), start, step, -_LOGIT, _LOGIT)
        )

    def _posterior(self, estimate: Array, sample: Sample, rng: np.random.Generator) -> Posterior:
        nodes = HurstDensity.of(self._noise, sample, estimate[0]).gauss()
        return Posterior(nodes.H[:, None], nodes.weights)
