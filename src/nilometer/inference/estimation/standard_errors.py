"""How well the likelihood pins the estimates down: their covariance, and profile intervals."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..._types import Array
from ...numerics.optimise import crossing, derivatives, maximise
from ..process import Law
from .sample import Sample

_ADJUSTED_LENGTH = 20_000  # beyond this the adjustment moves an interval by a few ten-thousandths
_HOPELESS = 6.0  # a fall in the log-likelihood past which a profile is followed no further


def covariance(law: Law, sample: Sample, exponent_estimated: bool) -> Array:
    """The inverse observed information, in the order of ``Fit.params``; NaN where there is no interior peak.

    Only the profile likelihood is differenced (Hipel and McLeod 1994, eq. 10.4.15). Given the shape and
    exponent, the mean and scale have closed-form variances, and the chain rule adds what they inherit.

    A change of exponent also rescales every coefficient, by a factor that depends on the record's units.
    That is no doubt about a trend, a step or a covariate, so it is left out of their errors.
    """
    noise = law.noise
    k = len(law.shape)
    m = len(law.coefficients)
    n = sample.n
    closed = [*range(m), m + k]  # the places of the mean's coefficients and the scale

    def profile(x: Array) -> Array:
        if not noise.allows(x[:k]):
            return np.full(m + 2, np.nan)
        at = sample.at(x[k]) if exponent_estimated else sample
        at = replace(at, scale=replace(at.scale, keeps_unit=law.scale.keeps_unit))
        gls = at.profile(noise, x[:k])
        estimates = Law.fitted(noise, x[:k], at, gls).vector()[closed]
        estimates[1:m] *= law.scale.gain / at.scale.gain
        return np.append(gls.loglike(n) + at.log_jacobian, estimates)

    x = law.shape
    steps = noise.differences(law.shape)
    if exponent_estimated:
        x = np.append(x, law.scale.exponent or 0.0)
        steps = np.append(steps, 1e-3)
    with np.errstate(invalid="ignore", over="ignore"):
        hessian, slopes = derivatives(profile, x, steps)
        if not np.isfinite(hessian).all() or (len(x) and np.linalg.eigvalsh(hessian)[-1] >= 0):
            return np.full((len(x) + m + 1,) * 2, np.nan)
        identity = np.eye(len(x))
        chain = np.vstack([slopes[:m], identity[:k], slopes[m], identity[k:]])
        total = chain @ np.linalg.inv(-hessian) @ chain.T
        total[np.ix_(closed, closed)] += _given_shape(law, sample)
    return total


def _given_shape(law: Law, sample: Sample) -> Array:
    """The covariance of the mean's coefficients and the scale, as reported, were the shape known."""
    gls = sample.gls(law.noise, law.shape)
    m = len(law.coefficients)
    # In h = 1 / scale and a = -h x coefficients, the log-likelihood is n ln h less half the Gram form.
    sigma = np.sqrt(gls.rss / sample.n)
    information = gls.gram.copy()
    information[m, m] += gls.rss
    slopes = np.zeros((m + 1, m + 1))
    slopes[:m] = np.column_stack([np.eye(m), gls.coefficients])
    slopes[:m] = law.scale.gain * sample.spread * sample.basis.matrix @ slopes[:m]
    slopes[m, m] = law.vector()[-1] * (1 if law.noise.spread_name == "sigma" else 2)
    return sigma**2 * slopes @ np.linalg.solve(information, slopes.T)


def profile_interval(
    law: Law, sample: Sample, level: float, exponent_estimated: bool, adjusted: bool
) -> tuple[float, float]:
    """The values of a lone shape parameter that a likelihood-ratio test accepts; an end may be its limit."""
    noise = law.noise
    estimate = law.shape[0]
    adjusted = adjusted and sample.n <= _ADJUSTED_LENGTH

    def given(value: float, at: Sample) -> float:
        if not adjusted:
            return at.profile(noise, np.array([value])).loglike(at.n) + at.log_jacobian
        # The restricted likelihood has a contrast fewer for each coefficient, and that share of the Jacobian.
        share = 1 - len(law.coefficients) / at.n
        return at.gls(noise, np.array([value])).log_marginal(at.n) + share * at.log_jacobian

    def loglike(value: float) -> float:
        def at_exponent(exponent: float) -> float:
            return given(value, sample.at(exponent))

        if not exponent_estimated:
            return given(value, sample)
        return at_exponent(
            maximise(at_exponent, sample.scale.exponent or 0.0, 0.1, *sample.scale.exponents(sample.record))
        )

    low, high = (noise.limit(estimate, direction) for direction in (-1, 1))
    if adjusted:
        estimate = maximise(loglike, estimate, 1 / sample.n, low, high)
    least = loglike(estimate) - special.chdtri(1, 1 - level) / 2

    def end(limit: float) -> float:
        inside = estimate
        step = 2 / np.sqrt(sample.n)
        while inside != limit:
            trial = min(inside + step, limit) if limit > inside else max(inside - step, limit)
            if loglike(trial) < least:
                return crossing(lambda value: max(loglike(value) - least, -10.0), inside, trial)
            inside = trial
        return limit

    return float(end(low)), float(end(high))
