"""What a family supplies, and the fitting that is written once on top of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._errors import InputError, check_number, warn
from .._types import Array
from ..numerics import sampling
from ..numerics.optimise import maximise
from ..numerics.solvers import GLS, factor
from ..records.record import Record, as_record
from .boxcox import EXPONENTS, Sample, Transform
from .fit import Fit
from .posterior import Posterior, sample_posterior
from .process import Process


@dataclass(frozen=True)
class Model(ABC):
    """A stationary Gaussian process on a Box-Cox scale, with unknown parameters.

    Beside its mean and scale a model has a *shape*, the vector of parameters that fixes its
    autocorrelation. Users call `fit` and `fix`. The underscored methods are a family's side of the
    bargain, for use within the package; docs/architecture.md describes them.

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

    def _gls(self, shape: Array, y: Array) -> GLS:
        return factor(self._acvf(shape, len(y)), y).gls()

    def _profile(self, shape: Array, sample: Sample) -> GLS:
        """`_gls` for an optimiser, which does not need its ``precision``."""
        return self._gls(shape, sample.y)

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

    def _posterior(self, fit: Fit, rng: np.random.Generator) -> Posterior:
        return sample_posterior(fit, rng)

    def fit(self, record: Any) -> Fit:
        """Fit by exact maximum likelihood. The record is a Series, array or list, with NaN for a gap."""
        checked = as_record(record)
        self._check_length(len(checked.observed), self.boxcox == "mle")
        if isinstance(self.boxcox, str):
            exponent = best_exponent([self], checked, self.shift)
            fit = self._fit(Sample.of(checked, exponent, self.shift), exponent_estimated=True)
        else:
            fit = self._fit(Sample.of(checked, self.boxcox, self.shift))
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
        return Process(self, shape, transform, values.get("mean", 0.0), sd)

    def _check_length(self, n: int, exponent_estimated: bool) -> None:
        count = len(self._shape_names) + 2 + exponent_estimated
        if n < count + 3:
            raise InputError(f"the record is too short for {self.name}: {count} parameters from {n} values")

    def _fit(self, sample: Sample, exponent_estimated: bool = False) -> Fit:
        self._check_length(sample.n, exponent_estimated)
        shape = self._search(sample)
        gls = self._profile(shape, sample)
        llf = gls.loglike(sample.n) + sample.log_jacobian
        if llf == -np.inf:
            raise InputError(f"{self.name} cannot be fitted: its likelihood is undefined for this record")
        process = Process(self, shape, sample.transform, *sample.mean_and_scale(gls))
        return Fit(process, sample.record, llf, sample.fresh(), exponent_estimated)


def best_exponent(models: Sequence[Model], record: Record, shift: float) -> float:
    """The Box-Cox exponent that maximises the sum of these models' profile likelihoods."""
    exponent = independent_exponent(record, shift)
    shapes: list[Array] = []

    def loglike(value: float) -> float:
        sample = Sample.of(record, value, shift)
        fits = (model._profile(model._search(sample, shape), sample) for model, shape in zip(models, shapes))
        return sum(gls.loglike(sample.n) + sample.log_jacobian for gls in fits)

    # Each model follows its own peak as the exponent moves. A long move may uncover a higher one.
    for _ in range(3):
        start = Sample.of(record, exponent, shift)
        shapes[:] = [model._search(start) for model in models]
        previous, exponent = exponent, maximise(loglike, exponent, 0.1, *EXPONENTS)
        if abs(exponent - previous) < 0.3:
            break
    return exponent


def independent_exponent(record: Record, shift: float) -> float:
    """The ML exponent if the values were independent."""
    return maximise(lambda value: Sample.of(record, value, shift).log_jacobian, 0.4, 0.3, *EXPONENTS)
