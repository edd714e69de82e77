"""A model joined to a record."""

import html
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import InputError, check_count, check_fraction, check_number
from .._types import Array, Seed
from ..records.record import Record, as_record
from . import information
from .boxcox import EXPONENTS, Sample
from .conditional import Conditional
from .process import Process, check_traces, finish_traces
from .stationarity import nonstationarity

if TYPE_CHECKING:
    from .base import Model

_MEAN_TRACES = 20_000


class Text(str):
    """A string that shows itself without quotes at the prompt."""

    __repr__ = str.__str__


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `Model.fit` or `Process.apply`.

    ``llf`` is the exact log-likelihood of the observed values in the record's own units. Methods that take
    ``uncertainty`` treat the parameters as known ("none") or average over their posterior ("parameters").
    Their ``rng`` defaults to a fixed seed, so that a forecast is the same twice.
    """

    process: Process
    _record: Record
    llf: float
    _estimated_on: Sample | None = None
    _exponent_estimated: bool = False

    @property
    def model(self) -> "Model":
        return self.process.model

    @property
    def record(self) -> pd.Series:
        return self._record.series()

    @property
    def boxcox(self) -> float | None:
        """The exponent, fixed or estimated; None without a transform."""
        return self.process._transform.exponent

    @property
    def nobs(self) -> int:
        return len(self._record.observed)

    @property
    def df_model(self) -> int:
        """The number of estimated parameters, with the mean, the scale and an estimated exponent."""
        return 0 if self._estimated_on is None else len(self.process._shape) + 2 + self._exponent_estimated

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
        if self._exponent_estimated:
            params["boxcox"] = self.boxcox
        return params

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for fixed parameters, or where the likelihood has no interior peak."""
        return pd.Series(np.sqrt(self._covariance.diagonal()), self.params.index)

    def cov_params(self) -> pd.DataFrame:
        names = self.params.index
        return pd.DataFrame(self._covariance, names, names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals from the standard errors. For H, `profile_interval` is better."""
        half = special.ndtri(1 - check_fraction(alpha, "alpha") / 2) * self.bse
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def profile_interval(self, level: float = 0.9, *, adjusted: bool = False) -> tuple[float, float]:
        """The profile-likelihood interval for H, or for another model's only correlation parameter.

        Estimating the mean pulls H down in a short record. ``adjusted`` allows for that by profiling the
        restricted likelihood, and covers better; the command line and `nilometer.hurst` use it.
        """
        shape = self.process._shape
        if len(shape) != 1 or self._estimated_on is None:
            raise InputError(
                "a profile interval needs exactly one estimated correlation parameter, such as H"
            )
        check_fraction(level, "level")
        return information.profile_interval(
            self.model, shape[0], self._estimated_on.fresh(), level, self._exponent_estimated, adjusted
        )

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """Any of "boundary" and "cancelling roots"."""
        return () if self._estimated_on is None else self.model._flags(self.process._shape, self.nobs)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know before trusting this fit."""
        signs = nonstationarity(self._y) + self.model._nonstationarity(self.process._shape)
        messages = [f"the record looks non-stationary: {'; '.join(signs)}"] if signs else []
        if "boundary" in self.flags:
            messages.append(
                f"the {self.model.name} estimate is on the boundary, so its standard errors do not apply"
            )
        if "cancelling roots" in self.flags:
            messages.append(f"{self.model.name} has cancelling roots; a lower order describes the record")
        if self._exponent_estimated and self.boxcox in EXPONENTS:
            messages.append(f"the Box-Cox exponent stopped at the boundary of its search, {self.boxcox:g}")
        return tuple(messages)

    @property
    def resid(self) -> pd.Series:
        """M^-1 (z - mean): the one-step errors at unit variance, with NaN at gaps."""
        values = np.full(len(self._y), np.nan)
        values[~np.isnan(self._y)] = self._innovations
        return pd.Series(values, self._record.index, name="resid")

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
        return self._future(steps, uncertainty, rng).marginals().table(level, self._record.future(steps))

    def forecast_mean(
        self, years: int, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0
    ) -> pd.Series:
        """The same for the mean of the coming ``years``: exact without a transform, else simulated."""
        tail = (1 - check_fraction(level, "level")) / 2
        future = self._future(years, uncertainty, rng)
        if self.process._transform.linear:
            return future.average().table(level, pd.Index([years])).iloc[0]
        means = future.traces(min(_MEAN_TRACES, 20_000_000 // years)).mean(axis=1)
        median, lower, upper = np.quantile(means, [0.5, tail, 1 - tail], method="inverted_cdf")
        mean, sd = (means.mean(), means.std(ddof=1)) if means.max() < 1e150 else (np.nan, np.nan)
        return pd.Series(
            {"mean": mean, "median": median, "sd": sd, "lower": lower, "upper": upper}, name=years
        )

    def exceedance(
        self, threshold: float, steps: int = 1, *, uncertainty: str = "none", rng: Seed = 0
    ) -> pd.Series:
        """The probability that each coming year's value is above ``threshold``."""
        check_number(threshold, "threshold")
        probability = self._future(steps, uncertainty, rng).marginals().exceedance(threshold)
        return pd.Series(probability, self._record.future(steps), name="exceedance")

    def impute(self, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0) -> pd.DataFrame:
        """The columns of `forecast` for each gap, given the values on both sides of it."""
        gaps = np.flatnonzero(np.isnan(self._y))
        if not len(gaps):
            return self.forecast(1, level).iloc[:0]
        check_count(len(gaps), "the number of gaps", 10 * _limits.HORIZON)
        return Conditional(self, gaps, uncertainty, rng).marginals().table(level, self._record.index[gaps])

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
        return finish_traces(self._future(n, uncertainty, rng).traces(count), self.process._transform, size)

    def append(self, values: Any) -> "Fit":
        """The same parameters, with new values added to the end of the record."""
        return self.apply(self._record.extended(values))

    def apply(self, record: Any) -> "Fit":
        """The same parameters, with another record."""
        checked = as_record(record, least=1)
        return replace(self, _record=checked, llf=self.process._loglike(checked))

    def to_statsmodels(self) -> Any:
        """For ARMA, statsmodels' ARIMA results at these parameters, on the transformed values."""
        z = self.process._transform.textbook(self._record.values)
        return self.model._to_statsmodels(z, self.process.params)

    def summary(self) -> str:
        """The estimates and criteria as text."""
        table = self._table().to_string(float_format="{:.5g}".format)
        return Text(
            "\n".join(
                [self._heading(), self._criteria(), "", table, *(f"Warning: {w}" for w in self.warnings)]
            )
        )

    def __repr__(self) -> str:
        return f"<Fit: {self._heading()}, AIC {self.aic:.2f}>"

    def _repr_html_(self) -> str:
        lines = "".join(
            f"<p>{html.escape(line)}</p>" for line in (self._heading(), self._criteria(), *self.warnings)
        )
        return lines + self._table().to_html(float_format="{:.5g}".format)

    def _heading(self) -> str:
        gaps = f" and {self._record.gaps} gaps" if self._record.gaps else ""
        return f"{self.model.name} of {self.nobs:,} values{gaps}, with {self.process._transform}"

    def _criteria(self) -> str:
        return f"log-likelihood {self.llf:.3f}, AIC {self.aic:.2f}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}"

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.params, "std err": self.bse}).join(
            self.conf_int().add_suffix(" 95%")
        )

    def _future(self, steps: int, uncertainty: str, rng: Seed) -> Conditional:
        targets = len(self._y) + np.arange(check_count(steps, "the horizon", _limits.HORIZON))
        return Conditional(self, targets, uncertainty, rng)

    @cached_property
    def _y(self) -> Array:
        return self.process._standardised(self._record)

    @cached_property
    def _innovations(self) -> Array:
        return self.process._factor(self._record).white

    @cached_property
    def _covariance(self) -> Array:
        if self._estimated_on is None:
            return np.full((len(self.params), len(self.params)), np.nan)
        return information.covariance(self.process, self._estimated_on.fresh(), self._exponent_estimated)
