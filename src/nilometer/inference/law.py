"""The law of a record when every parameter is known: a mean, plus noise, seen through a scale."""

import math
from dataclasses import dataclass

import numpy as np

from .._errors import InputError, check_choice
from .._types import Array
from ..numerics import sampling
from ..numerics.regression import GLS
from ..numerics.solvers import Factor, check_definite, factor
from ..records.record import Record
from .mean import Design
from .noise import Noise
from .sample import Sample
from .scale import Transform


@dataclass(frozen=True, eq=False)
class Law:
    """``coefficients`` are those of ``design``. They and ``scale`` are in the units of ``transform``."""

    noise: Noise
    shape: Array
    transform: Transform
    design: Design
    coefficients: Array
    scale: float

    @classmethod
    def fitted(cls, noise: Noise, shape: Array, sample: Sample, gls: GLS, df: int | None = None) -> "Law":
        """With the mean and scale of a regression. The scale is the ML one, or has ``df`` for its divisor."""
        scale = sample.spread * math.sqrt(gls.rss / (df or sample.n))
        return cls(
            noise, shape, sample.transform, sample.design, sample.coefficients(gls.coefficients), scale
        )

    @property
    def names(self) -> list[str]:
        return [*self.design.names, *self.noise.names, self.noise.scale_name]

    @property
    def setting(self) -> str:
        """The scale and the mean in words, such as "logarithms, and a linear trend"."""
        return str(self.transform) if self.design.constant else f"{self.transform}, and {self.design}"

    def vector(self) -> Array:
        """The parameters of `names`, on the scale on which they are reported."""
        gain = self.transform.gain
        scale = np.float64(gain * self.scale) ** (1 if self.noise.scale_name == "sigma" else 2)
        vector = np.concatenate([gain * self.coefficients, self.shape, [scale]])
        vector[0] += self.transform.offset
        return vector

    def acvf(self, n: int) -> Array:
        """Of the noise at unit scale, for lags below n."""
        return self.noise.acvf(self.shape, n)

    def mean(self, record: Record) -> Array | float:
        """Over the years of a record, in the units of the transform."""
        return self.coefficients[0] if self.design.constant else self.coefficients @ self.design.rows(record)

    def standardised(self, record: Record) -> Array:
        """The noise of a record, at unit scale."""
        self.transform.check(record)
        return (self.transform.forward(record.values) - self.mean(record)) / self.scale

    def innovations(self, record: Record) -> Array:
        """The one-step errors of the observed values, at unit variance."""
        return self._factor(record).white

    def loglike(self, record: Record) -> float:
        factored, n = self._factor(record), len(record.observed)
        deviance = (
            n * math.log(2 * math.pi * self.scale**2) + factored.logdet + factored.white @ factored.white
        )
        return float(self.transform.log_jacobian(record.observed) - deviance / 2)

    def sampler(self, years: Record, method: str = "auto") -> sampling.Sampler:
        """Draws independent series over the years of a record, in its units."""
        n, mean = len(years.values), self.mean(years)
        if check_choice(method, "method", ("auto", "cholesky", "circulant")) == "auto":
            unit = self.noise.sampler(self.shape, n)
        elif method == "cholesky":
            unit = sampling.cholesky_sampler(self.acvf(n))
        elif embedded := sampling.circulant_sampler(self.acvf, n):
            unit = embedded
        else:
            raise InputError(
                "this process has no exact circulant embedding of that length; use method='cholesky'"
            )

        def draw(rng: np.random.Generator, size: int) -> Array:
            z = unit(rng, size)
            z *= self.scale
            z += mean
            return self.transform.inverse(z)

        return draw

    def _factor(self, record: Record) -> Factor:
        return check_definite(factor(self.acvf(len(record.values)), self.standardised(record)))
