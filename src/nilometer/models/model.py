"""A model: a family of noise, a mean and a scale, with the parameters unknown."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from .._errors import FitWarning, InputError, check_number, warn
from .._types import Steps
from ..families import Family
from ..inference.estimation.maximum_likelihood import Candidate, best_year_and_shape, check_length
from ..inference.estimation.sample import Sample
from ..inference.fitted_process import State
from ..inference.mean import CONSTANT, Design, Terms, check_steps
from ..inference.process import Law
from ..inference.scale.box_cox import Scale
from ..inference.scale.choice import ChosenScale, choose_scale, usual_candidates
from ..inference.scale.request import BoxCox, Lower, ScaleRequest
from ..records.covariates import Covariates, with_covariates
from ..records.record import Record, RecordLike, as_record
from .fit import Fit
from .process import Process


@dataclass(frozen=True)
class Model(ABC):
    """Users call `fit` and `fix`. Its three parts are `noise`, `terms` and `request`."""

    boxcox: BoxCox = field(default=None, kw_only=True)
    shift: float = field(default=0.0, kw_only=True)
    lower: Lower = field(default=None, kw_only=True)
    trend: str | None = field(default=None, kw_only=True)
    step: Steps | None = field(default=None, kw_only=True)

    family: ClassVar[str]

    def __post_init__(self) -> None:
        """Each argument is checked, and kept in one spelling so that equal models compare equal."""
        object.__setattr__(self, "boxcox", self.request.boxcox)
        if self.terms is not CONSTANT.terms:
            object.__setattr__(self, "step", self.terms.arguments["step"])

    @property
    @abstractmethod
    def noise(self) -> Family: ...

    @property
    def terms(self) -> Terms:
        """What is asked of the mean."""
        return CONSTANT.terms if self.trend is None and self.step is None else Terms.of(self.trend, self.step)

    @cached_property
    def request(self) -> ScaleRequest:
        """What is asked of the scale."""
        return ScaleRequest.of(self.boxcox, self.shift, self.lower)

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.noise, self.terms)

    @property
    def name(self) -> str:
        return self.noise.name

    def fit(self, record: RecordLike, exog: Covariates | None = None) -> Fit:
        """Fit by exact maximum likelihood.

        Parameters
        ----------
        record
            A Series, array or list, with NaN for a gap.
        exog
            Covariates of the mean: a Series or DataFrame by year, which covers every observed year.

        Returns
        -------
        Fit
            The estimates, with the record's forecasts and residuals under them.

        Examples
        --------
        >>> nm.FGN(step=1899).fit(nm.datasets.load("aswan")).nobs
        100
        """
        chosen = self._own_scale(with_covariates(as_record(record), exog))
        model = self.on_scale(chosen) if self.boxcox in ("auto", "traces") else self
        fit = model.fit_sample(chosen.sample, chosen.estimated)
        for message in (*chosen.notes, *fit.warnings):
            warn(message, FitWarning)
        return fit

    def fix(self, **params: Any) -> Process:
        """The process with known parameters.

        With a transform, the mean and sigma are those of the transformed values. ``mean`` is the level in
        the first year, and the coefficients of any covariates are given by name in a dictionary ``exog``.

        Parameters
        ----------
        **params
            Named as in ``Fit.params``. The mean is 0 and sigma 1 by default.

        Returns
        -------
        Process
            It can be simulated, or applied to a record.

        Examples
        --------
        >>> nm.FGN(trend="linear").fix(H=0.7, mean=100, trend=0.5).simulate(50, rng=1).shape
        (50,)
        """
        noise = self.noise
        covariates = dict(params.pop("exog", {}))
        found = check_number(params.pop("step_year", None), "step_year") if self.terms.search else None
        design = Design(self.terms, tuple(covariates), found=found)
        unit = check_number(params.pop("unit", 1.0), "unit")
        params = {"mean": 0.0, noise.spread_name: 1.0} | params | covariates
        exponent = ScaleRequest.of(params.pop("boxcox", self.boxcox), 0.0, None).boxcox
        if isinstance(exponent, str):
            raise InputError(
                f"known parameters include the Box-Cox exponent; give a number in place of {exponent!r}"
            )
        names = {*design.names, *noise.parameters, noise.spread_name}
        if wrong := sorted(set(params) - names) + sorted(names - set(params)):
            raise InputError(
                f"{self.name} has the parameters {', '.join(sorted(names))}; check {', '.join(wrong)}"
            )
        values = {name: check_number(value, name) for name, value in params.items()}
        shape = np.array([values[name] for name in noise.parameters])
        spread = values[noise.spread_name]
        if spread <= 0:
            raise InputError(f"{noise.spread_name} must be positive, not {spread:g}")
        if not noise.allows(shape):
            given = ", ".join(f"{name} = {values[name]:g}" for name in noise.parameters)
            raise InputError(f"{self.name} with {given} is not a stationary, invertible process")
        if unit <= 0:
            raise InputError(f"unit must be positive, not {unit:g}")
        floor = None if isinstance(self.lower, str) else self.lower  # there is no record to judge by
        scale = Scale(exponent, self.shift, floor, unit=unit, keeps_unit=unit != 1)
        sigma = spread if noise.spread_name == "sigma" else spread**0.5
        coefficients = np.array([values[name] for name in design.names])
        return Process(self, Law(noise, shape, scale, design, coefficients, sigma))

    def with_terms(self, terms: Terms) -> Self:
        return replace(self, **terms.arguments)

    def on_scale(self, chosen: ChosenScale) -> Self:
        return replace(self, **chosen.request.arguments)

    def with_engine(self, engine: str) -> Self:
        """The same model for another engine to estimate. One that the engine lacks stays as it is."""
        return self

    def fit_sample(self, sample: Sample, exponent_estimated: bool = False) -> Fit:
        """Fit on the sample's scale, with no warning. Models given one sample share their searches."""
        noise = self.noise
        sample = sample.with_terms(self.terms)
        check_length(noise, sample, exponent_estimated)
        for name in sample.design.covariates:
            if name in (*noise.parameters, noise.spread_name, "boxcox", "step_year", "unit"):
                raise InputError(f"the covariate {name} has the name of a parameter; rename it")
        sample, shape = best_year_and_shape(noise, sample)
        gls = sample.profile(noise, shape)
        llf = gls.loglike(sample.n) + sample.log_jacobian
        if llf == -np.inf:
            raise InputError(f"{self.name} cannot be fitted: its likelihood is undefined for this record")
        law = Law.fitted(noise, shape, sample, gls)
        return Fit(self, llf, State(law, sample.record, sample.fresh(), exponent_estimated))

    def fit_with(self, law: Law, record: Record, exog: Covariates | None) -> Fit:
        """`Process.apply`: a fit in which nothing is estimated."""
        record = law.design.matched(record, exog)
        law = replace(law, scale=law.scale.admitting(record))
        if law.design.calendar is None and not law.design.constant:
            check_steps(law.design.steps.values(), record.years)
            law = replace(law, design=replace(law.design, calendar=record.index))
        return Fit(self, law.loglike(record), State(law, record))

    def _own_scale(self, record: Record) -> ChosenScale:
        """Resolve "auto" as `compare` does. If that gives an estimate, the model makes its own."""
        request = self.request
        terms = self.terms
        if request.boxcox in ("auto", "traces"):
            chosen = choose_scale(record, request, terms, usual_candidates(len(record.observed), terms))
            if request.boxcox == "traces" or not chosen.estimated:
                return chosen._replace(estimated=False)
            request = chosen.request
        return choose_scale(record, request, terms, [self.candidate])
