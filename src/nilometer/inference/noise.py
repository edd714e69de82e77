"""All that inference needs to know of a family."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array
from ..numerics.regression import GLS
from ..numerics.sampling import Sampler
from .sample import Sample


class Posterior(NamedTuple):
    shapes: Array  # one a row
    weights: Array


class Noise(NamedTuple):
    """Stationary Gaussian noise at unit scale. Its *shape* is the vector of parameters that fixes its ACF."""

    names: tuple[str, ...]  # of the shape's parameters
    scale_name: str  # "sigma", or "sigma2" for its square
    allows: Callable[[Array], bool]  # whether a shape lies in the parameter space
    acvf: Callable[[Array, int], Array]
    gram: Callable[[Array, Array], tuple[Array, float]]  # the Gram matrix of some rows, and ln|C|
    gls: Callable[[Array, Sample], GLS]
    profile: Callable[[Array, Sample], GLS]  # the same, by any route that gives the likelihood
    steps: Callable[[Array], Array]  # for numerical derivatives
    sampler: Callable[[Array, int], Sampler]
    posterior: Callable[[Array, Sample, np.random.Generator], Posterior]  # given the estimate
    forecast: Callable[[Array, Array, int], tuple[Array, Array]]  # of some rows; and its variances

    def limit(self, value: float, direction: int) -> float:
        """The end of a lone parameter's range, kept about a millionth inside it."""
        for step in direction * 0.5 ** np.arange(-1, 21):
            if self.allows(np.array([value + step + direction * 5e-7])):
                value += step
        return value
