"""Future or missing values given the record, with the parameters known or drawn from their posterior."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError, check_choice
from .._random import generator
from .._types import Array, Seed
from ..numerics.kriging import Kriging
from ..numerics.sampling import square_root
from .predictive import Predictive

if TYPE_CHECKING:
    from .fit import Fit

UNCERTAINTIES = ("none", "parameters")


@dataclass(frozen=True)
class _Component:
    """Given one shape, the targets are jointly normal or Student, in the units of the fit's transform."""

    kriging: Kriging
    location: Array
    scale: float
    mean_variance: float  # of the process mean, at unit scale; 0 when it is known
    df: float

    def sd(self) -> Array:
        return self.scale * np.sqrt(
            self.kriging.variance + self.mean_variance * self.kriging.pull**2 + 1e-300
        )

    def covariance(self) -> Array:
        pull = self.kriging.pull
        return self.scale**2 * (self.kriging.covariance() + self.mean_variance * np.outer(pull, pull))


class Conditional:
    """The values at positions ``targets`` of a fit's record, which may lie beyond its end.

    With a flat prior on the mean and on ln(scale), both integrate out in closed form for each shape, and
    leave Student's law on n - 1 degrees of freedom about the GLS mean's forecast.
    """

    def __init__(self, fit: "Fit", targets: Array, uncertainty: str, rng: Seed) -> None:
        self._fit, self._targets, self._random = fit, targets, generator(rng)
        self._known = check_choice(uncertainty, "uncertainty", UNCERTAINTIES) == "none"
        if self._known:
            self._shapes, self._weights = fit.process._shape[None], np.ones(1)
        elif fit._estimated_on is None:
            raise InputError("these parameters were fixed, not estimated, so they have no uncertainty")
        else:
            self._shapes, self._weights = fit.model._posterior(fit, self._random)

    def marginals(self) -> Predictive:
        return self._mix([(c.df, c.location, c.sd()) for c in self._components()])

    def average(self) -> Predictive:
        """The mean of the targets; only for a linear transform."""
        return self._mix(
            [(c.df, [c.location.mean()], [np.sqrt(c.covariance().mean())]) for c in self._components()]
        )

    def traces(self, size: int) -> Array:
        """Joint draws of the targets, in the record's units."""
        out = np.empty((size, len(self._targets)))
        drawn = self._random.choice(len(self._weights), size, p=self._weights)
        for i in np.unique(drawn):
            component, rows = self._component(self._shapes[i]), np.flatnonzero(drawn == i)
            z = (
                self._random.standard_normal((len(rows), out.shape[1]))
                @ square_root(component.covariance()).T
            )
            if not self._known:
                z *= np.sqrt(component.df / self._random.chisquare(component.df, (len(rows), 1)))
            out[rows] = self._fit.process._transform.inverse(component.location + z)
        return out

    def _mix(self, parts: list[tuple]) -> Predictive:
        return Predictive(self._fit.process._transform, self._weights, *map(np.array, zip(*parts)))

    def _components(self) -> Iterator[_Component]:
        return map(self._component, self._shapes)

    def _component(self, shape: Array) -> _Component:
        process, y, n = self._fit.process, self._fit._y, self._fit.nobs
        kriging = Kriging(process.model._acvf(shape, max(len(y), self._targets.max() + 1)), y, self._targets)
        if self._known:
            return _Component(
                kriging, process._mean + process._scale * kriging.level, process._scale, 0.0, np.inf
            )
        gls = kriging.factor.gls()
        location = process._mean + process._scale * (kriging.level + gls.mean * kriging.pull)
        return _Component(
            kriging, location, process._scale * np.sqrt(gls.rss / (n - 1)), 1 / gls.precision, n - 1
        )
