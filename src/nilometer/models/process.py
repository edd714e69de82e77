"""A model with known parameters."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_choice, check_count, warn
from .._random import generator
from .._types import Array, Seed
from ..numerics import sampling
from ..numerics.solvers import Factor, check_definite, factor
from ..records.record import Record, as_record
from .boxcox import Transform

if TYPE_CHECKING:
    from .base import Model
    from .fit import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Process:
    """What `Model.fix` returns: it can be simulated, or applied to a record."""

    model: "Model"
    _shape: Array
    _transform: Transform
    _mean: float  # this and the scale are in the units of `_transform`
    _scale: float

    @property
    def params(self) -> pd.Series:
        names = ["mean", *self.model._shape_names, self.model._scale_name]
        return pd.Series(self._vector(), names)

    def _vector(self) -> Array:
        gain = self._transform.gain
        scale = np.float64(gain * self._scale) ** (1 if self.model._scale_name == "sigma" else 2)
        return np.array([gain * self._mean + self._transform.offset, *self._shape, scale])

    def __repr__(self) -> str:
        return (
            f"<{self.model.name}: {', '.join(f'{name}={value:.4g}' for name, value in self.params.items())}>"
        )

    def acf(self, nlags: int) -> Array:
        """The autocorrelation on the transformed scale, at lags 0 to ``nlags``."""
        acvf = self.model._acvf(self._shape, check_count(nlags, "nlags", _limits.RECORD_LENGTH, least=0) + 1)
        return acvf / acvf[0]

    def simulate(self, n: int, size: int | None = None, rng: Seed = None, *, method: str = "auto") -> Array:
        """Independent exact series in the record's units: shape (size, n), or (n,) with no size.

        ``method`` is "cholesky", "circulant", or "auto" for the fastest. All are exact from the first value.
        """
        count, random = check_traces(n, size), generator(rng)
        draw, out, done = self._sampler(n, method), np.empty((count, n)), 0
        for block in sampling.blocks(count, n):
            out[done : done + block] = draw(random, block)
            done += block
        return finish_traces(out, self._transform, size)

    def simulate_correlated(
        self, n: int, correlation: Any, size: int | None = None, rng: Seed = None
    ) -> Array:
        """Several sites that share this process and are correlated in the same year: (size, sites, n).

        ``correlation`` is a matrix, or one number for two sites, and holds on the transformed scale. Mixing
        independent series keeps their autocorrelation, so the result is exact at every time scale.
        """
        matrix = np.asarray(correlation, dtype=float)
        matrix = np.array([[1, matrix], [matrix, 1]]) if matrix.ndim == 0 else matrix
        square = matrix.ndim == 2 and 0 < len(matrix) == len(matrix.T) and np.isfinite(matrix).all()
        if not (square and np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)):
            raise InputError("correlation must be a symmetric matrix with ones on its diagonal")
        if np.linalg.eigvalsh(matrix)[0] < -1e-10:
            raise InputError("no series can have these correlations: the matrix has a negative eigenvalue")
        count = check_traces(n, size)
        check_traces(n, count * len(matrix))
        independent = self.model._sampler(self._shape, n)(generator(rng), count * len(matrix))
        mixed = sampling.square_root(matrix) @ independent.reshape(count, len(matrix), n)
        return finish_traces(self._transform.inverse(self._mean + self._scale * mixed), self._transform, size)

    def apply(self, record: Any) -> "Fit":
        """Likelihood, residuals and forecasts of a record under these parameters."""
        from .fit import Fit

        checked = as_record(record, least=1)
        return Fit(self, checked, self._loglike(checked))

    def _sampler(self, n: int, method: str = "auto") -> sampling.Sampler:
        """Draws in the record's units."""
        if check_choice(method, "method", ("auto", "cholesky", "circulant")) == "auto":
            unit = self.model._sampler(self._shape, n)
        elif method == "cholesky":
            unit = sampling.cholesky_sampler(self.model._acvf(self._shape, n))
        elif embedded := sampling.circulant_sampler(lambda m: self.model._acvf(self._shape, m), n):
            unit = embedded
        else:
            raise InputError(
                "this process has no exact circulant embedding of that length; use method='cholesky'"
            )

        def draw(rng: np.random.Generator, size: int) -> Array:
            z = unit(rng, size)
            z *= self._scale
            z += self._mean
            return self._transform.inverse(z)

        return draw

    def _standardised(self, record: Record) -> Array:
        self._transform.check(record)
        return (self._transform.forward(record.values) - self._mean) / self._scale

    def _factor(self, record: Record) -> Factor:
        acvf = self.model._acvf(self._shape, len(record.values))
        return check_definite(factor(acvf, self._standardised(record)))

    def _loglike(self, record: Record) -> float:
        factored, n = self._factor(record), len(record.observed)
        deviance = (
            n * math.log(2 * math.pi * self._scale**2) + factored.logdet + factored.white @ factored.white
        )
        return float(self._transform.log_jacobian(record.observed) - deviance / 2)


def check_traces(n: int, size: int | None) -> int:
    count = 1 if size is None else check_count(size, "the number of series", _limits.SIMULATIONS)
    check_count(
        count * check_count(n, "the length", _limits.RECORD_LENGTH),
        "the number of values",
        _limits.SIMULATED_VALUES,
    )
    return count


def finish_traces(traces: Array, transform: Transform, size: int | None) -> Array:
    if not transform.linear and transform.exponent:
        limit = np.inf if transform.exponent < 0 else 0 - transform.shift
        if count := np.count_nonzero(traces == limit):
            warn(
                f"{count:,} of {traces.size:,} simulated values have no inverse with "
                f"{transform}, and are {limit:g}"
            )
    return traces[0] if size is None else traces
