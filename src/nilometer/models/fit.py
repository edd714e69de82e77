"""A model joined to a record."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import InputError, check_count, check_fraction, check_number
from .._types import Array, Seed
from ..inference import information
from ..inference.scale import EXPONENTS
from ..inference.state import State
from ..inference.traces import check_traces, finish_traces
from ..records.record import as_record
from ..statistics.stationarity import nonstationarity
from .process import Process
from .summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `Model.fit` or `Process.apply`.

    ``llf`` is the exact log-likelihood of the observed values in the record's own units. Methods that take
    ``uncertainty`` treat the parameters as known ("none") or average over their posterior ("parameters").
    Their ``rng`` defaults to a fixed seed, so that a forecast is the same twice.
    """

    model: Any  # a Model, whose file imports this one
    llf: float
    _state: State

    @property
    def process(self) -> Process:
        return Process(self.model, self._state.law)

    @property
    def record(self) -> pd.Series:
        return self._state.record.series()

    @property
    def boxcox(self) -> float | None:
        """The exponent, fixed or estimated; None without a transform."""
        return self._state.law.transform.exponent

    @property
    def nobs(self) -> int:
        return len(self._state.record.observed)

    @property
    def df_model(self) -> int:
        """The number of estimated parameters, with the mean, the scale and an estimated exponent."""
        state = self._state
        if state.sample is None:
            return 0
        return state.law.design.count + len(state.law.shape) + 1 + state.exponent_estimated

    @property
    def aic(self) -> float:
        return 2 * self.df_model - 2 * self.llf

    @property
    def aicc(self) -> float:
        k = self.df_model
        return self.aic + 2 * k * (k + 1) / (self.nobs - k - 1) if self.nobs > k + 1 else math.inf

    @property
    def bic(self) -> float:
        return math.log(self.nobs) * self.df_model - 2 * self.llf

    @property
    def params(self) -> pd.Series:
        """With a transform, the mean and scale are those of ((x + shift)^boxcox - 1) / boxcox."""
        params = self.process.params
        if self._state.exponent_estimated:
            params["boxcox"] = self.boxcox
        return params

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for fixed parameters, or where the likelihood has no interior peak."""
        return pd.Series(np.sqrt(self._state.covariance.diagonal()), self.params.index)

    def cov_params(self) -> pd.DataFrame:
        names = self.params.index
        return pd.DataFrame(self._state.covariance, names, names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals from the standard errors. For H, `profile_interval` is better."""
        half = special.ndtri(1 - check_fraction(alpha, "alpha") / 2) * self.bse
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def profile_interval(self, level: float = 0.9, *, adjusted: bool = False) -> tuple[float, float]:
        """The profile-likelihood interval for H, or for another model's only correlation parameter.

        Estimating the mean pulls H down in a short record. ``adjusted`` allows for that by profiling the
        restricted likelihood, and covers better; the command line and `nilometer.hurst` use it.
        """
        state = self._state
        if len(state.law.shape) != 1 or state.sample is None:
            raise InputError(
                "a profile interval needs exactly one estimated correlation parameter, such as H"
            )
        check_fraction(level, "level")
        return information.profile_interval(
            state.law, replace(state.sample, shared={}), level, state.exponent_estimated, adjusted
        )

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """Any of "boundary" and "cancelling roots"."""
        return () if self._state.sample is None else self.model._flags(self._state.law.shape, self.nobs)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know before trusting this fit."""
        state, law = self._state, self._state.law
        own = state.sample is not None and state.sample.record is state.record
        noise = state.sample.y if state.sample and own else law.standardised(state.record)
        signs = nonstationarity(noise) + self.model._nonstationarity(law.shape)
        messages = [f"the record looks non-stationary: {'; '.join(signs)}"] if signs else []
        if "boundary" in self.flags:
            messages.append(
                f"the {self.model.name} estimate is on the boundary, so its standard errors do not apply"
            )
        if "cancelling roots" in self.flags:
            messages.append(f"{self.model.name} has cancelling roots; a lower order describes the record")
        if state.exponent_estimated and self.boxcox in EXPONENTS:
            messages.append(f"the Box-Cox exponent stopped at the boundary of its search, {self.boxcox:g}")
        return tuple(messages)

    @property
    def resid(self) -> pd.Series:
        """M^-1 (z - mean): the one-step errors at unit variance, with NaN at gaps."""
        record = self._state.record
        values = np.full(len(record.values), np.nan)
        values[~np.isnan(record.values)] = self._state.innovations
        return pd.Series(values, record.index, name="resid")

    def acf(self, nlags: int) -> Array:
        """The model's autocorrelation at lags 0 to ``nlags``."""
        return self.process.acf(nlags)

    def forecast(
        self, steps: int = 1, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0
    ) -> pd.DataFrame:
        """``mean``, ``median``, ``sd``, ``lower`` and ``upper`` for each coming year, given the whole record.

        The mean and sd are NaN where a negative Box-Cox exponent leaves them undefined.
        """
        check_fraction(level, "level")
        return self._state.future(steps, uncertainty, rng).table(level)

    def forecast_mean(
        self, years: int, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0
    ) -> pd.Series:
        """The same for the mean of the coming ``years``: exact without a transform, else simulated."""
        check_fraction(level, "level")
        return self._state.future(years, uncertainty, rng).table_of_mean(level)

    def exceedance(
        self, threshold: float, steps: int = 1, *, uncertainty: str = "none", rng: Seed = 0
    ) -> pd.Series:
        """The probability that each coming year's value is above ``threshold``."""
        check_number(threshold, "threshold")
        return self._state.future(steps, uncertainty, rng).exceedance(threshold)

    def impute(self, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0) -> pd.DataFrame:
        """The columns of `forecast` for each gap, given the values on both sides of it."""
        gaps = np.flatnonzero(np.isnan(self._state.record.values))
        if not len(gaps):
            return self.forecast(1, level).iloc[:0]
        check_count(len(gaps), "the number of gaps", 10 * _limits.HORIZON)
        return self._state.gaps(gaps, uncertainty, rng).table(level)

    def simulate(
        self,
        n: int,
        size: int | None = None,
        rng: Seed = None,
        *,
        method: str = "auto",
        conditional: bool = False,
        uncertainty: str = "none",
    ) -> Array:
        """As `Process.simulate`; ``conditional`` gives the n years that follow the record instead.

        With ``uncertainty="parameters"`` each conditional trace has its own draw of the parameters.
        """
        if not conditional:
            if uncertainty != "none":
                raise InputError(
                    "parameter uncertainty applies to traces that follow the record; add conditional=True"
                )
            return self.process.simulate(n, size, rng, method=method)
        count = check_traces(n, size)
        traces = self._state.future(n, uncertainty, rng).traces(count)
        return finish_traces(traces, self._state.law.transform, size)

    def append(self, values: Any) -> "Fit":
        """The same parameters, with new values added to the end of the record."""
        return self._with(self._state.appended(self._state.record.extended(values)))

    def apply(self, record: Any) -> "Fit":
        """The same parameters, with another record."""
        return self._with(self._state.applied(as_record(record, least=1)))

    def to_statsmodels(self) -> Any:
        """For ARMA, statsmodels' ARIMA results at these parameters, on the transformed values."""
        z = self._state.law.transform.textbook(self._state.record.values)
        return self.model._to_statsmodels(z, self.process.params)

    def summary(self) -> str:
        """The estimates and criteria as text."""
        return self._summary().text()

    def __repr__(self) -> str:
        return f"<Fit: {self._heading()}, AIC {self.aic:.2f}>"

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _with(self, state: State) -> "Fit":
        return replace(self, llf=state.law.loglike(state.record), _state=state)

    def _heading(self) -> str:
        gaps = f" and {self._state.record.gaps} gaps" if self._state.record.gaps else ""
        return f"{self.model.name} of {self.nobs:,} values{gaps}, with {self._state.law.setting}"

    def _summary(self) -> Summary:
        criteria = (
            f"log-likelihood {self.llf:.3f}, AIC {self.aic:.2f}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}"
        )
        table = pd.DataFrame({"estimate": self.params, "std err": self.bse})
        return Summary(
            self._heading(), criteria, table.join(self.conf_int().add_suffix(" 95%")), self.warnings
        )
