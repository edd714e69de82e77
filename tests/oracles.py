"""Slow, obvious implementations to check against, and the figures of independent software."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, signal, special, stats
from statsmodels.tsa.arima_process import arma_acovf

ROOT = Path(__file__).parents[1]


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv", index_col=0)


def fgn_acf(H, n):
    k = np.arange(n)
    return ((k + 1) ** (2 * H) - 2 * k ** (2 * H) + np.abs(k - 1) ** (2 * H)) / 2


def polynomial(params, part):
    lags = {int(name[4:]): value for name, value in params.items() if name.startswith(part + ".L")}
    return np.array([lags.get(lag, 0.0) for lag in range(1, max(lags, default=0) + 1)])


def acvf(params, n):
    """Of any family, from its public parameters."""
    if "H" in params:
        return params["sigma"] ** 2 * fgn_acf(params["H"], n)
    ar, ma = np.r_[1, -polynomial(params, "ar")], np.r_[1, polynomial(params, "ma")]
    if "d" not in params:
        return arma_acovf(ar, ma, max(n, 20), params["sigma2"])[:n]
    d, lags = params["d"], np.abs(np.arange(-2999, n + 2999))
    ratio = np.exp(special.gammaln(lags + d) - special.gammaln(lags + 1 - d)) * special.gammasgn(lags + d)
    noise = special.gamma(1 - 2 * d) / (special.gamma(d) * special.gamma(1 - d)) * ratio
    short = arma_acovf(ar, ma, 3000, params["sigma2"])
    return signal.convolve(noise, np.r_[short[:0:-1], short], "valid")


def loglike(params, z):
    z = np.asarray(z, dtype=float)
    seen = ~np.isnan(z)
    lower = np.linalg.cholesky(linalg.toeplitz(acvf(params, len(z)))[np.ix_(seen, seen)])
    white = linalg.solve_triangular(lower, z[seen] - params["mean"], lower=True)
    return stats.norm.logpdf(white).sum() - np.log(lower.diagonal()).sum()


def conditional(params, z, targets):
    """The mean and covariance of the values at ``targets``."""
    z = np.asarray(z, dtype=float)
    seen = np.flatnonzero(~np.isnan(z))
    full = linalg.toeplitz(acvf(params, max(len(z), max(targets) + 1)))
    weights = np.linalg.solve(full[np.ix_(seen, seen)], full[np.ix_(seen, targets)]).T
    covariance = full[np.ix_(targets, targets)] - weights @ full[np.ix_(seen, targets)]
    return params["mean"] + weights @ (z[seen] - params["mean"]), covariance


def with_gaps(values, share, seed=0):
    out = np.array(values, dtype=float)
    out[np.random.default_rng(seed).choice(len(out), round(share * len(out)), replace=False)] = np.nan
    return out
