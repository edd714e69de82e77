"""The posterior of a model's parameters.

Priors are flat on the mean's coefficients, on ln(scale), and on the shape over its parameter space. Given
the shape, the others integrate out in closed form, and leave Student's law about the GLS estimate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics.regression import GLS
from .law import Law
from .noise import Noise, Posterior
from .sample import Sample

_DRAWS, _THINNING, _WARM_UP = 150, 16, (150, 250, 400)


class Draw(NamedTuple):
    """One shape of a posterior, and what is still uncertain given it.

    The mean's coefficients are Student on ``df`` degrees of freedom, centred on those of ``law``, with the
    scale matrix ``law.scale**2 * root @ root.T``.
    """

    weight: float
    law: Law
    root: Array
    df: float

    @classmethod
    def known(cls, law: Law) -> "Draw":
        return cls(1.0, law, np.zeros((len(law.coefficients), 0)), np.inf)

    @classmethod
    def given(cls, weight: float, noise: Noise, shape: Array, sample: Sample, gls: GLS) -> "Draw":
        df = sample.n - len(gls.coefficients)
        return cls(weight, Law.fitted(noise, shape, sample, gls, df), sample.basis.matrix @ gls.root(), df)


def draws(law: Law, sample: Sample, rng: np.random.Generator) -> list[Draw]:
    """The posterior of a law that was estimated on this sample."""
    noise = law.noise
    return [
        Draw.given(weight, noise, shape, sample, noise.gls(shape, sample))
        for shape, weight in zip(*noise.posterior(law.shape, sample, rng))
    ]


def metropolis(chain_of: Callable[..., Array], shape: Array, n: int, rng: np.random.Generator) -> Posterior:
    """Random-walk Metropolis from the estimate, with the proposal tuned during a warm-up.

    Unlike a normal approximation it respects stationarity, and needs no Hessian, which a fit with nearly
    cancelling roots does not have. ``chain_of`` is `walk` with its first two arguments given.
    """
    k = len(shape)
    if not k:
        return Posterior(shape[None], np.ones(1))
    covariance = np.eye(k) / (4 * n)
    for length in (*_WARM_UP, _DRAWS * _THINNING):
        moves = rng.standard_normal((length, k)) @ np.linalg.cholesky(covariance).T * 2.38 / math.sqrt(k)
        chain = chain_of(shape, moves, -rng.standard_exponential(length))
        shape, covariance = chain[-1], 0.05 * covariance + 0.95 * np.atleast_2d(np.cov(chain.T))
    return Posterior(chain[::_THINNING], np.full(_DRAWS, 1 / _DRAWS))


def walk(noise: Noise, sample: Sample, shape: Array, moves: Array, bars: Array) -> Array:
    """The shape after each move. A move is taken if the log-density changes by more than its bar."""

    def density(point: Array) -> float:
        return noise.gls(point, sample).log_marginal(sample.n) if noise.allows(point) else -math.inf

    chain, value = np.empty(moves.shape), density(shape)
    for i, bar in enumerate(bars):
        proposed = density(shape + moves[i])
        if proposed - value > bar:
            shape, value = shape + moves[i], proposed
        chain[i] = shape
    return chain
