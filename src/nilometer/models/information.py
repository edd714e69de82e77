"""How well the likelihood pins the estimates down: their covariance, and profile intervals."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._types import Array
from ..numerics.optimise import derivatives, maximise
from .boxcox import EXPONENTS, Sample
from .posterior import log_marginal
from .process import Process

if TYPE_CHECKING:
    from .base import Model

_ADJUSTED_LENGTH = 20_000  # beyond this the adjustment moves an interval by a few ten-thousandths


def covariance(process: Process, sample: Sample, exponent_estimated: bool) -> Array:
    """The inverse observed information, in the order of ``Fit.params``; NaN where there is no interior peak.

    Only the profile likelihood is differenced (Hipel and McLeod 1994, eq. 10.4.15). Given the shape and
    exponent, the mean and scale have closed-form variances, and the chain rule adds what they inherit.
    """
    model, k, n, transform = process.model, len(process._shape), sample.n, sample.transform

    def profile(x: Array) -> Array:
        if not model._allows(x[:k]):
            return np.full(3, np.nan)
        at = Sample.of(sample.record, x[k], transform.shift) if exponent_estimated else sample
        gls = model._profile(x[:k], at)
        best = Process(model, x[:k], at.transform, *at.mean_and_scale(gls))
        return np.array([gls.loglike(n) + at.log_jacobian, *best._vector()[[0, -1]]])

    x, steps = process._shape, model._steps(process._shape)
    if exponent_estimated:
        x, steps = np.append(x, transform.exponent or 0.0), np.append(steps, 1e-3)
    with np.errstate(invalid="ignore", over="ignore"):
        hessian, slopes = derivatives(profile, x, steps)
        if not np.isfinite(hessian).all() or (len(x) and np.linalg.eigvalsh(hessian)[-1] >= 0):
            return np.full((len(x) + 2, len(x) + 2), np.nan)
        identity = np.eye(len(x))
        chain = np.vstack([slopes[0], identity[:k], slopes[1], identity[k:]])
        total = chain @ np.linalg.inv(-hessian) @ chain.T
        total[0, 0] += (
            np.square(transform.gain * process._scale) / model._gls(process._shape, sample.y).precision
        )
        total[k + 1, k + 1] += process._vector()[-1] ** 2 * (0.5 if model._scale_name == "sigma" else 2) / n
    return total


def profile_interval(
    model: "Model", estimate: float, sample: Sample, level: float, exponent_estimated: bool, adjusted: bool
) -> tuple[float, float]:
    """The values of a lone shape parameter that a likelihood-ratio test accepts; an end may be its limit."""
    from scipy.optimize import brentq

    adjusted = adjusted and sample.n <= _ADJUSTED_LENGTH

    def given(value: float, at: Sample) -> float:
        if not adjusted:
            return model._profile(np.array([value]), at).loglike(at.n) + at.log_jacobian
        # The restricted likelihood has n - 1 contrasts, and so that share of the Jacobian.
        return log_marginal(model._gls(np.array([value]), at.y), at.n) + at.log_jacobian * (at.n - 1) / at.n

    def loglike(value: float) -> float:
        def at_exponent(exponent: float) -> float:
            return given(value, Sample.of(sample.record, exponent, sample.transform.shift))

        if not exponent_estimated:
            return given(value, sample)
        return at_exponent(maximise(at_exponent, sample.transform.exponent or 0.0, 0.1, *EXPONENTS))

    low, high = (_limit(model, estimate, direction) for direction in (-1, 1))
    if adjusted:
        estimate = maximise(loglike, estimate, 1 / sample.n, low, high)
    floor = loglike(estimate) - special.chdtri(1, 1 - level) / 2

    def end(limit: float) -> float:
        inside, step = estimate, 2 / np.sqrt(sample.n)
        while inside != limit:
            trial = min(inside + step, limit) if limit > inside else max(inside - step, limit)
            if loglike(trial) < floor:
                return brentq(lambda value: max(loglike(value) - floor, -1e6), inside, trial, xtol=1e-8)
            inside = trial
        return float(limit)

    return end(low), end(high)


def _limit(model: "Model", value: float, direction: int) -> float:
    """The end of a lone parameter's range, kept about a millionth inside it."""
    for step in direction * 0.5 ** np.arange(-1, 21):
        if model._allows(np.array([value + step + direction * 5e-7])):
            value += step
    return value
