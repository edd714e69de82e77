"""What a family supplies, and the fitting that is written once on top of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from .._errors import InputError, check_number, warn
from .._types import Array
from ..inference.dry_years import independent_gram
from ..inference.law import Law
from ..inference.mean import CONSTANT, Design, Terms, check_steps
from ..inference.noise import Noise, Posterior
from ..inference.posterior import metropolis, walk
from ..inference.sample import Sample
from ..inference.scale import Transform
from ..inference.scale_request import Lower, check_lower, floor_of
from ..inference.state import State
from ..inference.step_search import likely_years
from ..numerics import sampling, solvers
from ..numerics.kriging import Kriging
from ..numerics.optimise import ascend, maximise
from ..numerics.regression import GLS
from ..records.covariates import with_covariates
from ..records.record import Record, as_record
from .fit import Fit
from .process import Process

ENGINES = ("nilometer", "statsmodels")


@dataclass(frozen=True)
class Model(ABC):
    """A stationary Gaussian process on a Box-Cox scale, with unknown parameters.

    Beside its mean and scale a model has a *shape*, the vector of parameters that fixes its
    autocorrelation. Users call `fit` and `fix`. The underscored methods are a family's side of the
    bargain, and only `models/` calls them; docs/architecture.md describes them.
    """

    boxcox: float | str | None = field(default=None, kw_only=True)
    shift: float = field(default=0.0, kw_only=True)
    lower: Lower = field(default=None, kw_only=True)
    trend: str | None = field(default=None, kw_only=True)
    step: Any = field(default=None, kw_only=True)

    family: ClassVar[str]
    label: ClassVar[str]
    _long_memory: ClassVar[bool] = False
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
        if self.lower is not None:
            check_lower(self.lower)
        if self._terms is not CONSTANT.terms:
            object.__setattr__(self, "step", self._terms.arguments["step"])

    @property
    def _terms(self) -> Terms:
        return CONSTANT.terms if self.trend is None and self.step is None else Terms.of(self.trend, self.step)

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

    def _doubts(self, shape: Array) -> list[str]:
        """Signs in the estimate that the family does not suit the record."""
        return []

    def _nested_peaks(self, sample: Sample) -> list[Array]:
        """The peaks of the models within this one, as its own shapes."""
        return []

    def _with_engine(self, engine: str) -> Self:
        """The same model for another engine to estimate, if that one can."""
        return self

    def _to_statsmodels(self, law: Law, record: Record, covariance: Array | None) -> Any:
        raise InputError(f"statsmodels has no counterpart of {self.name}")

    def _gram(self, shape: Array, rows: Array) -> tuple[Array, float]:
        """The Gram matrix of a constant and these rows, and ln|C|. NaN in the last row is a gap."""
        return solvers.gram(self._acvf(shape, rows.shape[1]), rows)

    def _gls(self, shape: Array, sample: Sample) -> GLS:
        return sample.regress(partial(self._gram, shape))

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
        return metropolis(partial(walk, self._noise, sample), estimate, sample.n, rng)

    def _forecast(self, shape: Array, rows: Array, steps: int) -> tuple[Array, Array]:
        """Each row's next values, and the variances of their errors at unit scale."""
        n = rows.shape[1]
        kriging = Kriging(self._acvf(shape, n + steps), rows, n + np.arange(steps))
        return kriging.predicted, kriging.variance

    @property
    def _noise(self) -> Noise:
        return Noise(
            self._shape_names, self._scale_name, self._allows, self._acvf, self._gram, self._gls,
            self._profile, self._steps, self._sampler, self._posterior, self._forecast,
        )  # fmt: skip

    def fit(self, record: Any, exog: Any = None) -> Fit:
        """Fit by exact maximum likelihood.

        Parameters
        ----------
        record
            A Series, array or list, with NaN for a gap.
        exog
            Covariates of the mean: a Series or DataFrame by year, which covers every observed year.

        Examples
        --------
        >>> nm.FGN(step=1899).fit(nm.datasets.load("aswan")).nobs
        100
        """
        checked = with_covariates(as_record(record), exog)
        floor, notes = floor_of(checked, self.lower)
        if isinstance(self.boxcox, str):
            sample = Sample.of(checked, replace(floor, exponent=0.5, shift=self.shift), self._terms)
            self._check_length(sample, True)
            pilot = sample.at(independent_exponent(sample))
            fit = self._fit(sample.at(best_exponent([self], pilot)), exponent_estimated=True)
        else:
            scale = floor if self.boxcox is None else replace(floor, exponent=self.boxcox, shift=self.shift)
            fit = self._fit(Sample.of(checked, scale, self._terms))
        for message in (*notes, *fit.warnings):
            warn(message)
        return fit

    def fix(self, **params: Any) -> Process:
        """The process with known parameters.

        With a transform, the mean and scale are those of the transformed values. ``mean`` is the level in
        the first year, and the coefficients of any covariates are given by name in a dictionary ``exog``.

        Parameters
        ----------
        **params
            Named as in ``Fit.params``. The mean is 0 and the scale 1 by default.

        Examples
        --------
        >>> nm.FGN(trend="linear").fix(H=0.7, mean=100, trend=0.5).simulate(50, rng=1).shape
        (50,)
        """
        covariates = dict(params.pop("exog", {}))
        found = check_number(params.pop("step_year", None), "step_year") if self._terms.search else None
        design = Design(self._terms, tuple(covariates), found=found)
        unit = check_number(params.pop("unit", 1.0), "unit")
        params = {"mean": 0.0, self._scale_name: 1.0} | params | covariates
        exponent = params.pop("boxcox", self.boxcox)
        if isinstance(exponent, str):
            raise InputError("known parameters include the Box-Cox exponent; give a number in place of 'mle'")
        names = {*design.names, *self._shape_names, self._scale_name}
        if wrong := sorted(set(params) - names) + sorted(names - set(params)):
            raise InputError(
                f"{self.name} has the parameters {', '.join(sorted(names))}; check {', '.join(wrong)}"
            )
        values = {name: check_number(value, name) for name, value in params.items()}
        shape, scale = np.array([values[name] for name in self._shape_names]), values[self._scale_name]
        if scale <= 0:
            raise InputError(f"{self._scale_name} must be positive, not {scale:g}")
        if not self._allows(shape):
            given = ", ".join(f"{name} = {values[name]:g}" for name in self._shape_names)
            raise InputError(f"{self.name} with {given} is not a stationary, invertible process")
        if unit <= 0:
            raise InputError(f"unit must be positive, not {unit:g}")
        exponent = None if exponent is None else check_number(exponent, "boxcox")
        lower = None if isinstance(self.lower, str) else self.lower  # there is no record to judge by
        transform = Transform(exponent, self.shift, lower, unit=unit, keeps_unit=unit != 1)
        sd = scale if self._scale_name == "sigma" else scale**0.5
        coefficients = np.array([values[name] for name in design.names])
        return Process(self, Law(self._noise, shape, transform, design, coefficients, sd))

    def _check_length(self, sample: Sample, exponent_estimated: bool) -> None:
        count = sample.design.count + len(self._shape_names) + 1 + exponent_estimated
        if sample.n < count + 3:
            raise InputError(
                f"the record is too short for {self.name}: {count} parameters from {sample.n} values"
            )

    def _fit(self, sample: Sample, exponent_estimated: bool = False) -> Fit:
        sample = sample.with_terms(self._terms)
        self._check_length(sample, exponent_estimated)
        taken = (*self._shape_names, self._scale_name, "boxcox", "step_year", "unit")
        if clash := [name for name in sample.design.covariates if name in taken]:
            raise InputError(f"the covariate {clash[0]} has the name of a parameter; rename it")
        sample, shape = self._optimum(sample)
        gls = self._profile(shape, sample)
        llf = gls.loglike(sample.n) + sample.log_jacobian
        if llf == -np.inf:
            raise InputError(f"{self.name} cannot be fitted: its likelihood is undefined for this record")
        law = Law.fitted(self._noise, shape, sample, gls)
        return Fit(self, llf, State(law, sample.record, sample.fresh(), exponent_estimated))

    def _peak(self, sample: Sample, near: Array | None = None) -> Array:
        """`_search`, with dry years too: their likelihood is climbed from the peak with them filled in."""
        if not len(sample.dry):
            return self._search(sample, near)
        sites, guess = np.zeros((2, len(sample.dry))), np.eye(len(self._shape_names)) / sample.n

        def loglike(shape: Array) -> float:
            if not self._allows(shape):
                return -np.inf
            return sample.regress(partial(self._gram, shape), sites).loglike(sample.n)

        if near is not None:
            return ascend(loglike, near, guess)
        key = (self.family, self._shape_names)
        if key not in sample.shared:
            start = max([self._search(sample.filled), *self._nested_peaks(sample)], key=loglike)
            sample.shared[key] = ascend(loglike, start, guess)
        return sample.shared[key]

    def _optimum(self, sample: Sample) -> tuple[Sample, Array]:
        """The sample, with any searched step in its place, and the shape of highest likelihood there.

        Memory can stand in for a step, and so hide it. The search therefore starts from the best years
        under white noise too, and goes on while the best shape yet points to years not tried.
        """
        shape, n = self._peak(sample), len(sample.y)
        if not sample.design.terms.search or sample.design.found is not None:
            return sample, shape
        peaks: dict[float, tuple[float, Sample, Array]] = {}
        years = likely_years(np.eye(1, n)[0], sample) + likely_years(self._acvf(shape, n), sample)
        while untried := [year for year in dict.fromkeys(years) if year not in peaks]:
            for year in untried:
                at = sample.with_step(year)
                found = self._peak(at)
                peaks[year] = self._profile(found, at).loglike(at.n) + at.log_jacobian, at, found
            _, best, shape = max(peaks.values(), key=lambda peak: peak[0])
            years = likely_years(self._acvf(shape, n), sample)
        return best, shape

    def _height(self, sample: Sample) -> tuple[Sample, Array, float]:
        """`_optimum`, and the log-likelihood of the standardised series there."""
        sample, shape = self._optimum(sample)
        return sample, shape, self._profile(shape, sample).loglike(sample.n)

    def _apply(self, law: Law, record: Record, exog: Any) -> Fit:
        record = law.design.matched(record, exog)
        law = replace(law, transform=law.transform.admitting(record))
        if law.design.calendar is None and not law.design.constant:
            check_steps(law.design.steps.values(), record.years)
            law = replace(law, design=replace(law.design, calendar=record.index))
        return Fit(self, law.loglike(record), State(law, record))


def best_exponent(models: Sequence[Model], pilot: Sample) -> float:
    """The Box-Cox exponent that maximises the sum of these models' profile likelihoods, from the pilot's."""
    peaks: list[tuple[Sample, Array]] = []

    def loglike(value: float) -> float:
        moved, total = {start: start.at(value) for start in dict(peaks)}, 0.0
        for model, (start, shape) in zip(models, peaks):
            sample = moved[start]
            total += (
                model._profile(model._peak(sample, shape), sample).loglike(sample.n) + sample.log_jacobian
            )
        return total

    # Each model follows its own peak as the exponent moves. A long move may uncover a higher one.
    for _ in range(3):
        peaks[:] = [model._optimum(pilot.with_terms(model._terms)) for model in models]
        previous = pilot.transform.exponent or 0.0
        exponent = maximise(loglike, previous, 0.1, *pilot.transform.exponents(pilot.record))
        if abs(exponent - previous) < 0.3:
            break
        pilot = pilot.at(exponent)
    return exponent


def independent_exponent(sample: Sample) -> float:
    """The ML exponent if the values were independent."""

    def loglike(value: float) -> float:
        at = sample.at(value)
        return at.log_jacobian + (at.regress(independent_gram).loglike(at.n) if len(at.dry) else 0.0)

    return maximise(loglike, 0.4, 0.3, *sample.transform.exponents(sample.record))
