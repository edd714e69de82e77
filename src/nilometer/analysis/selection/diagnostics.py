"""Checks of a fit's residuals."""

import pandas as pd

from ... import _limits
from ..._errors import InputError, check_count
from ...models.fit import Fit
from ...statistics import whiteness

WHITENESS = ("ljung-box", "cumulative-periodogram", "residual-acf")


def diagnose(fit: Fit, lags: int | None = None) -> pd.DataFrame:
    """``statistic``, ``df`` and ``pvalue`` by test. A small p-value speaks against the model.

    The tests are "ljung-box", "cumulative-periodogram", "residual-acf", "normality" and
    "constant-variance". ``lags`` defaults to a fifth of the record, at most 20, and always leaves
    Ljung-Box a degree of freedom. Gaps do no harm: the residuals of the observed values are independent.

    Parameters
    ----------
    fit
        A fit, as from ``FGN().fit`` or a ranking's ``best``.
    lags
        The number of autocorrelations tested.

    Returns
    -------
    pandas.DataFrame
        A row a test.

    Examples
    --------
    >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
    >>> round(float(nm.diagnose(fit).loc["ljung-box", "pvalue"]), 2)
    0.79
    """
    check_fit(fit, "diagnose")
    if fit.nobs < _limits.SHORTEST_RECORD:
        raise InputError(
            f"the checks need at least {_limits.SHORTEST_RECORD} values, and there are {fit.nobs}"
        )
    state = fit.state
    e = state.innovations
    fitted = len(state.law.shape) if fit.df_model else 0
    if lags is None:
        lags = min(max(min(20, fit.nobs // 5), fitted + 3), fit.nobs - 1)
    check_count(lags, "lags", fit.nobs - 1, least=fitted + 1)
    rows = {
        "ljung-box": whiteness.ljung_box(e, lags, fitted),
        "cumulative-periodogram": whiteness.bartlett(e),
        "residual-acf": whiteness.largest_autocorrelation(e, lags),
        "normality": whiteness.normality(e),
        "constant-variance": whiteness.constant_variance(e),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["statistic", "df", "pvalue"]).rename_axis(
        "test"
    )


def check_fit(fit: object, name: str) -> None:
    if not isinstance(fit, Fit):
        raise InputError(
            f"{name} takes a Fit, such as FGN().fit(record) or ranking.best; not a {type(fit).__name__}"
        )
