"""The posterior of a model's parameters.

Priors are flat on the mean's coefficients, on ln(sigma), and on the shape over its parameter space. Given
the shape, the others integrate out in closed form, and leave Student's law about the GLS estimate.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ...families import Family
from ...numerics.metropolis import metropolis
from ...numerics.regression import GLS
from ..process import Law
from .hurst_density import HurstDensity
from .sample import Sample


class Draw(NamedTuple):
    """One shape of a posterior, and what is still uncertain given it.

    The mean's coefficients are Student on ``df`` degrees of freedom, centred on those of ``law``, with the
    scale matrix ``law.sigma**2 * root @ root.T``.
    """

    weight: float
    law: Law
    root: Array
    df: float

    @classmethod
    def known(cls, law: Law) -> "Draw":
        return cls(1.0, law, np.zeros((len(law.coefficients), 0)), np.inf)

    @classmethod
    def given(cls, weight: float, noise: Family, shape: Array, sample: Sample, gls: GLS) -> "Draw":
        df = sample.n - len(gls.coefficients)
        return cls(weight, Law.fitted(noise, shape, sample, gls, df), sample.basis.matrix @ gls.root(), df)


def draws(law: Law, sample: Sample, rng: np.random.Generator) -> list[Draw]:
    """The posterior of a law that was estimated on this sample."""
    noise = law.noise

    def deviance(shape: Array) -> float:
        return -sample.gls(noise, shape).log_marginal(sample.n) if noise.allows(shape) else math.inf

    if noise.posterior_on_grid:
        nodes = HurstDensity.of(noise, sample, law.shape[0]).gauss()
        shapes = nodes.H[:, None]
        weights = nodes.weights
    else:
        compiled = None if len(sample.dry) else noise.compiled_posterior(sample.series)
        shapes = metropolis(compiled or deviance, law.shape, sample.n, rng)
        weights = np.full(len(shapes), 1 / len(shapes))
    return [
        Draw.given(weight, noise, shape, sample, sample.gls(noise, shape))
        for shape, weight in zip(shapes, weights)
    ]
