"""The models that users name: FGN, ARMA and ARFIMA, as classes or as text."""

import json
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import _limits
from .._errors import InputError, check_choice, check_count, check_fraction
from ..families import FAMILIES, ArfimaNoise, ArmaNoise, Family, FractionalNoise
from ..families.lags import as_order, up_to
from ..inference.estimation.sample import Sample
from ..numerics.arma_search import Lags
from . import to_statsmodels
from .fit import Fit, Outside
from .model import Model
from .process import Process

ENGINES = ("nilometer", "statsmodels")


@dataclass(frozen=True)
class FGN(Model):
    """Fractional Gaussian noise, with parameters ``mean``, ``H`` and the standard deviation ``sigma``.

    Memory is long for H above 1/2, and H = 1/2 is white noise (Hipel and McLeod 1994, section 10.4).

    Parameters
    ----------
    boxcox, shift
        As in `compare`, but with no transform by default; and what is added to the record first.
    lower
        A floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step
        "linear" for a slope; and the first year at a new level, a list of such years, or "search".

    Examples
    --------
    >>> print(nm.FGN().fit(nm.datasets.load("aswan")).params["H"].round(2))
    0.81
    """

    family = FractionalNoise.key
    label = FractionalNoise.label
    noise = FractionalNoise()

    def fix(self, **params: float) -> Process:
        """The process with known parameters.

        Parameters
        ----------
        **params
            ``H``, ``mean`` (default 0), ``sigma`` (default 1), and any others of ``Fit.params``.

        Returns
        -------
        Process
            It can be simulated, or applied to a record.

        Examples
        --------
        >>> nm.FGN().fix(H=0.7, mean=100, sigma=15)
        <fGn: mean=100, H=0.7, sigma=15>
        """
        check_fraction(params.get("H"), "H")
        return super().fix(**params)


@dataclass(frozen=True)
class LagModel(Model):
    """A model with AR and MA orders, each a number or a list of lags."""

    p: int | Iterable[int] = 0
    q: int | Iterable[int] = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "p", as_order(_lags(self.p, "AR")))
        object.__setattr__(self, "q", as_order(_lags(self.q, "MA")))

    @cached_property
    def noise(self) -> ArmaNoise | ArfimaNoise:
        lags = _lags(self.p, "AR"), _lags(self.q, "MA")
        return FAMILIES[self.family](*lags)  # type: ignore[call-arg, return-value]

    def fix(self, **params: Any) -> Process:
        """The process with known parameters.

        Parameters
        ----------
        **params
            Lists ``ar`` and ``ma``, or names as in ``Fit.params``. ``mean`` defaults to 0, and ``sigma2``,
            the variance of the innovations, to 1.

        Returns
        -------
        Process
            It can be simulated, or applied to a record.

        Examples
        --------
        >>> nm.ARMA(1, 1).fix(ar=[0.8], ma=[-0.4])
        <ARMA(1,1): mean=0, ar.L1=0.8, ma.L1=-0.4, sigma2=1>
        """
        for part, lags in (("ar", self.noise.ar), ("ma", self.noise.ma)):
            if part in params:
                values = np.atleast_1d(params.pop(part))
                if len(values) != len(lags):
                    raise InputError(f"{self.name} has {len(lags)} {part} coefficient(s), not {len(values)}")
                params |= {f"{part}.L{lag}": value for lag, value in zip(lags, values)}
        return super().fix(**params)


@dataclass(frozen=True)
class ARMA(LagModel):
    """ARMA(p, q), with the parameter names and MA signs of statsmodels.

    Parameters
    ----------
    p, q
        The AR and MA orders: each a number, or a list of lags such as ``[1, 2, 9]``.
    engine : {"nilometer", "statsmodels"}
        The latter estimates from the optimum found here, and gives its likelihood and standard errors.
    boxcox, shift
        As in `compare`, but with no transform by default; and what is added to the record first.
    lower
        A floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step
        "linear" for a slope; and the first year at a new level, a list of such years, or "search".

    Examples
    --------
    >>> nm.ARMA(1, 1).fit(nm.datasets.load("aswan")).params.index.tolist()
    ['mean', 'ar.L1', 'ma.L1', 'sigma2']
    """

    engine: str = field(default=ENGINES[0], kw_only=True)

    family = ArmaNoise.key
    label = ArmaNoise.label

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(self.engine, "engine", ENGINES)

    def with_engine(self, engine: str) -> Self:
        return replace(self, engine=engine)

    def fit_sample(self, sample: Sample, exponent_estimated: bool = False) -> Fit:
        fit = super().fit_sample(sample, exponent_estimated)
        if self.engine != "statsmodels":
            return fit
        law, llf, covariance, searched = to_statsmodels.estimate(fit.state.law, fit.state.record)
        if exponent_estimated:  # statsmodels takes the exponent as known
            covariance = np.pad(covariance, (0, 1), constant_values=np.nan)
            covariance[-1, -1] = fit.state.covariance[-1, -1]
        note = f"statsmodels' search could not start from the optimum of {self.name}, which is kept"
        outside = Outside(covariance, fit.df_model, notes=() if searched else (note,))
        return Fit(self, llf, replace(fit.state, law=law), outside)


@dataclass(frozen=True)
class ARFIMA(LagModel):
    """ARFIMA(p, d, q) with -1/2 < d < 1/2 estimated. At long lags it is like fGn with H = d + 1/2.

    Parameters
    ----------
    p, q
        The AR and MA orders: each a number, or a list of lags such as ``[1, 2, 9]``.
    boxcox, shift
        As in `compare`, but with no transform by default; and what is added to the record first.
    lower
        A floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step
        "linear" for a slope; and the first year at a new level, a list of such years, or "search".

    Examples
    --------
    >>> print(nm.ARFIMA(0, 0).fit(nm.datasets.load("aswan")).params["d"].round(2))
    0.36
    """

    family = ArfimaNoise.key
    label = ArfimaNoise.label


@dataclass(frozen=True)
class OtherModel(Model):
    """The model of a family that has no class of its own."""

    member: Family

    @property
    def noise(self) -> Family:
        return self.member

    @property
    def family(self) -> str:  # type: ignore[override]
        return self.member.key


def model_of(noise: Family) -> Model:
    """Make the model of this noise, with a constant mean and no transform."""
    if isinstance(noise, ArmaNoise):
        return ARMA(noise.ar, noise.ma)
    if isinstance(noise, ArfimaNoise):
        return ARFIMA(noise.ar, noise.ma)
    return FGN() if isinstance(noise, FractionalNoise) else OtherModel(noise)


def as_model(model: Model | Family | str) -> Model:
    if isinstance(model, str):
        return _parsed(model)
    if isinstance(model, Family):
        return model_of(model)
    if not isinstance(model, Model):
        raise InputError(f"a model is such as FGN(), ARMA(1, 1) or 'ar(1)'; not a {type(model).__name__}")
    return model


def _parsed(text: str) -> Model:
    """A model from its name in a ranking, such as fgn, ARMA(2,1), arma([1,2,9],0), ar(1) or ARFIMA(1,d,0)."""
    compact = text.lower().replace(" ", "").replace(",d,", ",")
    match = re.fullmatch(r"([a-z]+)[(:]?([\d,\[\]]{0,200})\)?", compact)
    try:
        if match:
            key = match[1]
            orders = json.loads(f"[{match[2]}]")
            if key in ("ar", "ma"):
                key, orders = "arma", [*orders, 0] if key == "ar" else [0, *orders]
            return model_of(FAMILIES[key](*(_lags(order, "AR or MA") for order in orders)))
    except (KeyError, TypeError, json.JSONDecodeError):
        pass
    raise InputError(
        f"{text!r} is not a model; write fgn, arma(2,1), arma([1,3],0) or arfima(1,0), for example"
    )


def _lags(order: object, name: str) -> Lags:
    if isinstance(order, numbers.Number | str) or not isinstance(order, Iterable):
        return up_to(check_count(order, f"the {name} order", _limits.LAG, least=0))
    lags = [check_count(lag, f"an {name} lag", _limits.LAG) for lag in order]
    if len(set(lags)) < len(lags):
        raise InputError(f"the {name} lags {lags} repeat a lag")
    return tuple(sorted(lags))
