"""`hurst`, and the table of methods behind it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import InputError, check_choice, check_count, check_fraction
from .._random import root_seed
from .._types import Array, Seed
from ..inference.hurst_density import HurstDensity
from ..inference.sample import Sample
from ..models.fgn import FGN
from ..models.internal import fit_sample, state_of
from ..records.record import Record, as_record
from ..statistics.stationarity import nonstationarity
from . import least_squares, scaling, spectral
from .bayes import HurstPosterior
from .bootstrap import inverted_interval, standardise
from .estimate import Estimates, HurstEstimate


@dataclass(frozen=True)
class Method:
    least: int  # values
    estimator: Callable[..., Estimates] | None = None  # None for the two built on the exact likelihood


METHODS = {
    "ml": Method(10),
    "bayes": Method(10),
    "whittle": Method(20, spectral.whittle),
    "lsv": Method(20, least_squares.lsv),
    "lssd": Method(20, least_squares.lssd),
    "local-whittle": Method(32, spectral.local_whittle),
    "periodogram": Method(32, spectral.log_periodogram),
    "modified-periodogram": Method(50, spectral.modified_periodogram),
    "wavelet": Method(32, spectral.wavelet),
    "dfa": Method(40, scaling.dfa),
    "aggregated-variance": Method(32, scaling.aggregated_variance),
    "differenced-variance": Method(64, scaling.differenced_variance),
    "absolute-values": Method(32, scaling.absolute_values),
    "higuchi": Method(32, scaling.higuchi),
    "rs": Method(32, scaling.rescaled_range),
    "k": Method(10, scaling.hurst_k),
    "gh": Method(30, scaling.hurst_gh),
}
HURST_METHODS = tuple(METHODS)


def hurst(
    record: Any,
    method: str = "ml",
    *,
    level: float = 0.9,
    simulations: int = 400,
    rng: Seed = 0,
    **options: Any,
) -> HurstEstimate:
    """Estimate the Hurst exponent. "ml" is recommended; it and "bayes" alone take gaps.

    Parameters
    ----------
    method
        One of `nilometer.HURST_METHODS`. docs/hurst.md gives their options, least lengths and accuracy.
    level
        The coverage of ``interval``.
    simulations, rng
        For a bootstrap interval: the series simulated at each of eight values of H, and their seed.
    **options
        The method's own, such as ``p``, ``q`` and ``max_scale`` for "lsv".
    """
    method = check_choice(str(method).lower(), "method", METHODS)
    estimator, least = METHODS[method].estimator, METHODS[method].least
    check_fraction(level, "level")
    check_count(simulations, "simulations", _limits.REFITS, least=20)
    accepted = list(inspect.signature(estimator).parameters)[1:] if estimator else []
    if unknown := sorted(set(options) - set(accepted)):
        raise InputError(
            f"{method} has no option {unknown[0]!r}; its options are: {', '.join(accepted) or 'none'}"
        )
    checked = as_record(record, least=2)
    n = len(checked.observed)
    if n < least:
        raise InputError(
            f"the record is too short for {method}: it has {n} values and needs at least {least}"
        )
    if estimator is None:
        return _from_likelihood(checked, method, level)
    if checked.gaps:
        raise InputError(f"{method} cannot take gaps, and the record has {checked.gaps}; ml and bayes can")

    x = standardise(checked.values[None])
    result = estimator(x, **options)
    H, line = float(result.H[0]), None
    if result.line is not None:
        points = {"observed": result.line.y[0], "fitted": result.line.fitted[0]}
        line = pd.DataFrame(points, pd.Index(result.line.x, name=result.line.x_label)).rename_axis(
            columns=result.line.y_label
        )
    if result.se is None:
        kind, interval = (
            "bootstrap",
            partial(inverted_interval, estimator, options, H, n, level, simulations, root_seed(rng)),
        )
    else:
        kind, interval = "asymptotic", partial(_normal_interval, H, result.se, level)
    sigma = None if result.sigma is None else float(result.sigma[0] * checked.values.std(ddof=1))
    return HurstEstimate(method, H, sigma, n, level, kind, _notes(H, x[0]), line, None, interval)


def _normal_interval(H: float, se: float, level: float) -> tuple[float, float]:
    half = float(special.ndtri((1 + level) / 2) * se)
    return H - half, H + half


def _from_likelihood(record: Record, method: str, level: float) -> HurstEstimate:
    sample = Sample.of(record)
    fit, n = fit_sample(FGN(), sample), sample.n
    law = state_of(fit).law
    if method == "ml":
        H, interval = float(law.shape[0]), partial(fit.profile_interval, level, adjusted=True)
        return HurstEstimate(
            method,
            H,
            law.scale,
            n,
            level,
            "adjusted profile",
            _notes(H, sample.y),
            None,
            None,
            interval,
        )
    posterior = HurstPosterior(
        HurstDensity.of(law.noise, sample, law.shape[0]), n, sample.centre[0], sample.spread
    )
    H, interval = posterior.mode("H"), partial(posterior.interval, "H", level)
    return HurstEstimate(
        method,
        H,
        posterior.mode("sigma"),
        n,
        level,
        "credible",
        _notes(H, sample.y),
        None,
        posterior,
        interval,
    )


def _notes(H: float, x: Array) -> tuple[str, ...]:
    """Why an estimate is at or beyond the ends of (0, 1), or otherwise not to be trusted."""
    signs = "; ".join(nonstationarity(x))
    where = "outside (0, 1)" if not 0 < H < 1 else "at the boundary"
    if "unit root" in signs and H > 0.9:
        prefix = f"{where}: " if H >= 0.99 else "near 1: "
        return (
            f"{prefix}this looks like a cumulated series given in place of its "
            "increments; try its differences",
        )
    if H >= 0.99:
        cause = (
            signs or "a trend, a shift, strong short memory or a cumulated series does this, as can chance"
        )
        return (f"{where}: {cause}",)
    if H <= 0.01:
        differenced = np.nanmean(x[1:] * x[:-1]) < -0.3
        cause = (
            "the series looks differenced, or alternates"
            if differenced
            else "a cycle does this, as can chance in a short record"
        )
        return (f"{where}: {cause}",)
    return (f"the record looks non-stationary: {signs}",) if signs else ()
