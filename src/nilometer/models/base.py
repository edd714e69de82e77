"""What a family supplies, and the fitting that is written once on top of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._errors import InputError, check_number, warn
from .._types import Array
from ..inference.law import Law
from ..inference.mean import CONSTANT
from ..inference.noise import Noise, Posterior
from ..inference.posterior import metropolis
from ..inference.sample import Sample
from ..inference.scale import EXPONENTS, Transform
from ..inference.state import State
from ..numerics import sampling, solvers
from ..numerics.optimise import maximise
from ..numerics.regression import GLS, regress
from ..records.record import Record, as_record
from .fit import Fit
from .process import Process


@dataclass(frozen=True)
class Model(ABC):
    """A stationary Gaussian process on a Box-Cox scale, with unknown parameters.

    Beside its mean and scale a model has a *shape*, the vector of parameters that fixes its
    autocorrelation. Users call `fit` and `fix`. The underscored methods are a family's side of the
    bargain, and only `models/` calls them; docs/architecture.md describes them.

    Parameters
    ----------
    boxcox
        None, an exponent (0 for logarithms), or "mle" to estimate it.
    shift
        Added to the record before the transform.
    """

    boxcox: float | str | None = field(default=None, kw_only=True)
    shift: float = field(default=0.0, kw_only=True)

    family: ClassVar[str]
    label: ClassVar[str]
    _scale_name: ClassVar[str] = "sigma2"

    def __post_init__(self) -> None:
        if self.boxcox is not None and self.boxcox != "mle":
            if isinstance(self.boxcox, str) or abs(check_number(self.boxcox, "boxcox")) > 10:
                raise InputError(
                    f"boxcox must be None, 'mle' or a number from -10 to 10, not {self.boxcox!r}"
                )
            object.__setattr__(self, "boxcox", float(self.boxcox))
        if check_number(self.shift, "shift") and self.boxcox is None:
            raise InputError("a shift is part of a Box-Cox transform; give boxcox too")

    @property
    def name(self) -> str:
        return self.label

    @property
    @abstractmethod
    def _shape_names(self) -> tuple[str, ...]: ...

    @classmethod
    @abstractmethod
    def _candidates(cls, n: int) -> Sequence["Model"]:
        """The members that enter a ranking of n values."""

    @abstractmethod
    def _acvf(self, shape: Array, n: int) -> Array:
        """The autocovariance at unit scale, for lags below n."""

    @abstractmethod
    def _allows(self, shape: Array) -> bool:
        """Whether the shape lies in the parameter space."""

    @abstractmethod
    def _search(self, sample: Sample, near: Array | None = None) -> Array:
        """The shape of highest likelihood; given ``near``, the local peak there."""

    @abstractmethod
    def _flags(self, shape: Array, n: int) -> tuple[str, ...]:
        """What is degenerate about an estimate."""

    def _disqualified(self, flags: tuple[str, ...]) -> bool:
        return bool(flags)

    def _nonstationarity(self, shape: Array) -> list[str]:
        """Signs in the estimate that the record is not stationary."""
        return []

    def _to_statsmodels(self, z: Array, params: pd.Series) -> Any:
        raise InputError(f"statsmodels has no counterpart of {self.name}")

    def _gram(self, shape: Array, rows: Array) -> tuple[Array, float]:
        """The Gram matrix of a constant and these rows, and ln|C|. NaN in the last row is a gap."""
        return solvers.gram(self._acvf(shape, rows.shape[1]), rows)

    def _gls(self, shape: Array, sample: Sample) -> GLS:
        return regress(*self._gram(shape, sample.rows))

    def _profile(self, shape: Array, sample: Sample) -> GLS:
        """`_gls` for an optimiser, which needs only the likelihood and the estimates."""
        return self._gls(shape, sample)

    def _steps(self, shape: Array) -> Array:
        """Steps for numerical derivatives."""
        return np.full(len(shape), 1e-4)

    def _sampler(self, shape: Array, n: int) -> sampling.Sampler:
        fast = (
            sampling.circulant_sampler(lambda m: self._acvf(shape, m), n)
            if n > sampling.EMBEDDING_LENGTH
            else None
        )
        return fast or sampling.cholesky_sampler(self._acvf(shape, n))

    def _posterior(self, estimate: Array, sample: Sample, rng: np.random.Generator) -> Posterior:
        return metropolis(self._noise, estimate, sample, rng)

    @property
    def _noise(self) -> Noise:
        return Noise(
            self._shape_names, self._scale_name, self._allows, self._acvf, self._gram, self._gls,
            self._profile, self._steps, self._sampler, self._posterior,
        )  # fmt: skip

    def fit(self, record: Any) -> Fit:
        """Fit by exact maximum likelihood. The record is a Series, array or list, with NaN for a gap."""
        checked = as_record(record)
        if isinstance(self.boxcox, str):
            sample = Sample.of(checked, Transform(0.5, self.shift))
            self._check_length(sample, True)
            pilot = sample.at(independent_exponent(sample))
            fit = self._fit(sample.at(best_exponent([self], pilot)), exponent_estimated=True)
        else:
            fit = self._fit(Sample.of(checked, Transform(self.boxcox, self.shift)))
        for message in fit.warnings:
            warn(message)
        return fit

    def fix(self, **params: Any) -> Process:
        """The process with these parameters, named as in ``Fit.params``; mean 0 and scale 1 by default.

        With a transform, the mean and scale are those of the transformed values.
        """
        exponent = params.pop("boxcox", self.boxcox)
        if isinstance(exponent, str):
            raise InputError("known parameters include the Box-Cox exponent; give a number in place of 'mle'")
        names = {*self._shape_names, "mean", self._scale_name}
        if wrong := sorted(set(params) - names) + sorted(set(self._shape_names) - set(params)):
            raise InputError(
                f"{self.name} has the parameters {', '.join(sorted(names))}; check {', '.join(wrong)}"
            )
        values = {name: check_number(value, name) for name, value in params.items()}
        shape, scale = (
            np.array([values[name] for name in self._shape_names]),
            values.get(self._scale_name, 1.0),
        )
        if scale <= 0:
            raise InputError(f"{self._scale_name} must be positive, not {scale:g}")
        if not self._allows(shape):
            given = ", ".join(f"{name} = {values[name]:g}" for name in self._shape_names)
            raise InputError(f"{self.name} with {given} is not a stationary, invertible process")
        transform = Transform(None if exponent is None else check_number(exponent, "boxcox"), self.shift)
        sd = scale if self._scale_name == "sigma" else scale**0.5
        return Process(
            self, Law(self._noise, shape, transform, CONSTANT, np.array([values.get("mean", 0.0)]), sd)
        )

    def _check_length(self, sample: Sample, exponent_estimated: bool) -> None:
        count = sample.design.count + len(self._shape_names) + 1 + exponent_estimated
        if sample.n < count + 3:
            raise InputError(
                f"the record is too short for {self.name}: {count} parameters from {sample.n} values"
            )

    def _fit(self, sample: Sample, exponent_estimated: bool = False) -> Fit:
        self._check_length(sample, exponent_estimated)
        shape = self._search(sample)
        gls = self._profile(shape, sample)
        llf = gls.loglike(sample.n) + sample.log_jacobian
        if llf == -np.inf:
            raise InputError(f"{self.name} cannot be fitted: its likelihood is undefined for this record")
        law = Law.fitted(self._noise, shape, sample, gls)
        return Fit(self, llf, State(law, sample.record, sample.fresh(), exponent_estimated))

    def _apply(self, law: Law, record: Record) -> Fit:
        return Fit(self, law.loglike(record), State(law, record))


def best_exponent(models: Sequence[Model], pilot: Sample) -> float:
    """The Box-Cox exponent that maximises the sum of these models' profile likelihoods, from the pilot's."""
    shapes: list[Array] = []

    def loglike(value: float) -> float:
        sample = pilot.at(value)
        fits = (model._profile(model._search(sample, shape), sample) for model, shape in zip(models, shapes))
        return sum(gls.loglike(sample.n) + sample.log_jacobian for gls in fits)

    # Each model follows its own peak as the exponent moves. A long move may uncover a higher one.
    for _ in range(3):
        shapes[:] = [model._search(pilot) for model in models]
        previous = pilot.transform.exponent or 0.0
        exponent = maximise(loglike, previous, 0.1, *EXPONENTS)
        if abs(exponent - previous) < 0.3:
            break
        pilot = pilot.at(exponent)
    return exponent


def independent_exponent(sample: Sample) -> float:
    """The ML exponent if the values were independent."""
    return maximise(lambda value: sample.at(value).log_jacobian, 0.4, 0.3, *EXPONENTS)
