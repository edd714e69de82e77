"""A model joined to a record."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import InputError, check_count, check_fraction, check_number, warn
from .._options import option
from .._types import Array, Seed
from ..inference import information
from ..inference.predictive import COLUMNS
from ..inference.state import State
from ..inference.traces import check_traces, finish_traces, unlike_record
from ..records.record import as_record
from ..statistics.stationarity import nonstationarity
from .process import Process
from .summary import Summary


def criterion_of(name: str, llf: float, k: int, n: int) -> float:
    """Of a likelihood with k parameters and n values."""
    if name == "bic":
        return math.log(n) * k - 2 * llf
    if name == "aic":
        return 2 * k - 2 * llf
    return 2 * k - 2 * llf + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf


class Outside(NamedTuple):
    """What comes with estimates that statsmodels made."""

    covariance: Array
    df_model: int
    results: Any = None  # its own, if they were taken over and the record is still theirs
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `Model.fit` or `Process.apply`.

    ``llf`` is the exact log-likelihood of the observed values in the record's own units.
    """

    model: Any  # a Model, whose file imports this one
    llf: float
    _state: State
    _outside: Outside | None = None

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
    def lower(self) -> float | None:
        """The floor; None without one."""
        return self._state.law.transform.lower

    @property
    def nobs(self) -> int:
        return len(self._state.record.observed)

    @property
    def df_model(self) -> int:
        """The number of estimated parameters, the scale and exponent too. A searched year counts as 3."""
        state = self._state
        if self._outside:
            return self._outside.df_model
        if state.sample is None:
            return 0
        return state.law.design.count + len(state.law.shape) + 1 + state.exponent_estimated

    @property
    def aic(self) -> float:
        return criterion_of("aic", self.llf, self.df_model, self.nobs)

    @property
    def aicc(self) -> float:
        return criterion_of("aicc", self.llf, self.df_model, self.nobs)

    @property
    def bic(self) -> float:
        return criterion_of("bic", self.llf, self.df_model, self.nobs)

    @property
    def params(self) -> pd.Series:
        """With a transform, the mean and scale are those of ((x + shift)^boxcox - 1) / boxcox.

        Where that would leave them no digits, x + shift is first divided by a further entry, ``unit``.
        """
        params = self.process.params
        if self._state.exponent_estimated:
            params["boxcox"] = self.boxcox
        return params

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for fixed parameters, or where the likelihood has no interior peak."""
        covariance = self.cov_params()
        return pd.Series(np.sqrt(covariance.to_numpy().diagonal()), covariance.index)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of `params`, from the observed information.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.cov_params().shape
        (3, 3)
        """
        state = self._state
        names = [*state.law.names, "boxcox"] if state.exponent_estimated else state.law.names
        covariance = pd.DataFrame((self._outside or state).covariance, names, names, copy=True)
        return covariance.reindex(index=self.params.index, columns=self.params.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals from the standard errors. For H, `profile_interval` is better.

        Parameters
        ----------
        alpha
            One less the intervals' probability.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.conf_int(0.1).loc["H"].round(2).tolist()
        [0.71, 0.9]
        """
        half = special.ndtri(1 - check_fraction(alpha, "alpha") / 2) * self.bse
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def profile_interval(self, level: float = 0.9, *, adjusted: bool = False) -> tuple[float, float]:
        """The profile-likelihood interval for H, or for another model's only correlation parameter.

        Parameters
        ----------
        level
            The interval's probability.
        adjusted
            Profile the restricted likelihood, which covers better, since estimating the mean pulls H down
            in a short record. The command line and `nilometer.hurst` do.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> [round(end, 2) for end in fit.profile_interval(adjusted=True)]
        [0.73, 0.94]
        """
        state = self._state
        if len(state.law.shape) != 1 or state.sample is None:
            raise InputError(
                "a profile interval needs exactly one estimated correlation parameter, such as H"
            )
        check_fraction(level, "level")
        state.refuse_constraints("a profile interval")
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
        return (*messages, *self._warnings_of_estimate())

    def _warnings_of_estimate(self) -> list[str]:
        state, law = self._state, self._state.law
        messages = [
            f"{doubt}, so {self.model.name} may not suit the record: strong short memory or a cycle does "
            "this, as does a trend or a step"
            for doubt in self.model._doubts(law.shape)
        ]
        if "boundary" in self.flags:
            messages.append(
                f"the {self.model.name} estimate is on the boundary, so its standard errors do not apply"
            )
        if "cancelling roots" in self.flags:
            messages.append(f"{self.model.name} has cancelling roots; a lower order describes the record")
        if state.exponent_estimated and self.boxcox in law.transform.exponents(state.record):
            messages.append(f"the Box-Cox exponent stopped at the boundary of its search, {self.boxcox:g}")
        if law.design.found is not None and state.sample is not None:
            messages.append(
                "the step's year was searched for, and the standard errors take it as known, so they cannot "
                "test the step; the test for a step can"
            )
        return [*messages, *(self._outside.notes if self._outside else ())]

    @property
    def resid(self) -> pd.Series:
        """M^-1 (z - mean): the one-step errors at unit variance, with NaN at gaps."""
        record = self._state.record
        values = np.full(len(record.values), np.nan)
        values[~np.isnan(record.values)] = self._state.innovations
        return pd.Series(values, record.index, name="resid")

    def acf(self, nlags: int) -> Array:
        """The model's autocorrelation, from lag 0.

        Parameters
        ----------
        nlags
            The last lag.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.acf(2).round(2).tolist()
        [1.0, 0.53, 0.38]
        """
        return self.process.acf(nlags)

    def forecast(
        self,
        steps: int = 1,
        level: float = 0.9,
        *,
        uncertainty: str = "none",
        rng: Seed = 0,
        exog: Any = None,
    ) -> pd.DataFrame:
        """``mean``, ``median``, ``sd``, ``lower`` and ``upper`` for each coming year, given the whole record.

        A column ``dry`` gives the chance of a year at the floor, if the record has one or that is notable.
        The mean and sd are NaN where they do not exist, or the far tail would decide them. ``attrs["notes"]``
        says so.

        Parameters
        ----------
        steps, level
            The years ahead, and the probability of each one's interval.
        uncertainty : {"none", "parameters"}
            Take the parameters as known, or average over their posterior.
        rng
            A seed, or a NumPy Generator. The default is fixed, so that a forecast is the same twice.
        exog
            The coming years' covariates, if the mean has any.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.forecast(2, uncertainty="parameters").index.tolist()
        [1971, 1972]
        """
        check_fraction(level, "level")
        return self._state.future(steps, uncertainty, rng, exog).table(level)

    def forecast_mean(
        self, years: int, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0, exog: Any = None
    ) -> pd.Series:
        """The same for the mean of the coming ``years``: exact without a transform, else simulated.

        Parameters
        ----------
        years, level
            How many are averaged, and the probability of the interval.
        uncertainty, rng, exog
            As in `forecast`.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> lower, upper = fit.forecast_mean(30)[["lower", "upper"]]
        """
        check_fraction(level, "level")
        return self._state.future(years, uncertainty, rng, exog).table_of_mean(level)

    def exceedance(
        self, threshold: float, steps: int = 1, *, uncertainty: str = "none", rng: Seed = 0, exog: Any = None
    ) -> pd.Series:
        """The probability that each coming year's value is above ``threshold``.

        Parameters
        ----------
        threshold, steps
            A value in the record's units, and the years ahead.
        uncertainty, rng, exog
            As in `forecast`.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.exceedance(1000).round(1).tolist()
        [0.1]
        """
        check_number(threshold, "threshold")
        return self._state.future(steps, uncertainty, rng, exog).exceedance(threshold)

    def impute(self, level: float = 0.9, *, uncertainty: str = "none", rng: Seed = 0) -> pd.DataFrame:
        """The columns of `forecast` for each gap, given the values around it; NaN without its covariates.

        Parameters
        ----------
        level, uncertainty, rng
            As in `forecast`.

        Examples
        --------
        >>> nm.FGN().fit(nm.datasets.load("aswan").drop(1914)).impute().index.tolist()
        [1914]
        """
        check_fraction(level, "level")
        record = self._state.record
        gaps = np.flatnonzero(np.isnan(record.values))
        check_count(len(gaps), "the number of gaps", 10 * _limits.HORIZON, least=0)
        covered = gaps[~np.isnan(self._state.law.design.rows(record.part(gaps))).any(axis=0)]
        if not len(covered):
            return pd.DataFrame(np.nan, record.index[gaps], COLUMNS)
        return self._state.gaps(covered, uncertainty, rng).table(level).reindex(record.index[gaps])

    def simulate(
        self,
        n: int,
        size: int | None = None,
        rng: Seed = None,
        *,
        method: str = "auto",
        conditional: bool = False,
        uncertainty: str = "none",
        exog: Any = None,
    ) -> Array:
        """Exact series in the record's units: shape (size, n), or (n,) with no size.

        Parameters
        ----------
        n, size, rng
            The years in a series, the number of series, and a seed or a NumPy Generator.
        method
            As in `Process.simulate`, for series that start afresh.
        conditional
            Give the years that follow the record.
        uncertainty : {"none", "parameters"}
            With "parameters", each conditional trace has its own draw of them.
        exog
            The years' covariates. Series that start afresh take the record's own by default.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.simulate(30, size=100, rng=1, conditional=True).shape
        (100, 30)
        """
        state = self._state
        if conditional:
            count = check_traces(n, size)
            traces = finish_traces(
                state.future(n, uncertainty, rng, exog).traces(count), state.law.transform, size
            )
        elif uncertainty != "none":
            raise InputError(
                "parameter uncertainty applies to traces that follow the record; add "
                f"{option('conditional', True)}"
            )
        else:
            covariates = state.record.covariates if exog is None else exog
            traces = self.process.simulate(n, size, rng, method=method, exog=covariates)
        for note in unlike_record(traces, state.record):
            warn(note)
        return traces

    def append(self, values: Any, exog: Any = None) -> "Fit":
        """The same parameters, with new values added to the end of the record.

        Parameters
        ----------
        values, exog
            Those of the years that follow, and any covariates of those years.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.append([815, 902]).forecast().index.tolist()
        [1973]
        """
        return self._with(self._state.appended(values, exog))

    def apply(self, record: Any, exog: Any = None) -> "Fit":
        """The same parameters, with another record. Their uncertainty stays that of the first.

        Parameters
        ----------
        record, exog
            As in `Model.fit`.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.apply(fit.record.loc[1899:]).nobs
        72
        """
        return self._with(self._state.applied(as_record(record, least=1), exog))

    def to_statsmodels(self) -> Any:
        """For ARMA, statsmodels' ARIMA results at these parameters, on the transformed values.

        A trend is its own. Steps and covariates are columns of its ``exog``, in the order of `params`.

        Examples
        --------
        >>> round(float(nm.ARMA(1, 1).fit(nm.datasets.load("aswan")).to_statsmodels().aic))
        1282
        """
        state, outside = self._state, self._outside
        if outside and outside.results is not None:
            return outside.results
        k = len(state.law.names)
        return self.model._to_statsmodels(state.law, state.record, outside and outside.covariance[:k, :k])

    def summary(self) -> str:
        """The estimates and criteria as text.

        Examples
        --------
        >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
        >>> fit.summary().splitlines()[0]
        'fGn of 100 values in 1e8 m3, with no transform'
        """
        return self._summary().text()

    def __repr__(self) -> str:
        return f"<Fit: {self._heading()}, AIC {self.aic:.2f}>"

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _with(self, state: State) -> "Fit":
        outside = self._outside and self._outside._replace(results=None)
        return Fit(self.model, state.law.loglike(state.record), state, outside)

    def _heading(self) -> str:
        gaps = f" and {self._state.record.gaps} gaps" if self._state.record.gaps else ""
        unit = f" in {unit}" if (unit := self._state.record.attrs.get("unit")) else ""
        return f"{self.model.name} of {self.nobs:,} values{unit}{gaps}, with {self._state.setting}"

    def _summary(self) -> Summary:
        criteria = (
            f"log-likelihood {self.llf:.3f}, AIC {self.aic:.2f}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}"
        )
        table = pd.DataFrame({"estimate": self.params, "std err": self.bse})
        return Summary(
            self._heading(), criteria, table.join(self.conf_int().add_suffix(" 95%")), self.warnings
        )
