"""Hipel and McLeod's method on one record: estimate H, fit both families, check them, and simulate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import nilometer as nm

from ..._errors import collecting
from ..._types import Array
from ..experiments import stream

FAMILIES = {"fgn": "fGn", "arma": "ARMA"}
_KEPT_QUANTILES = np.linspace(0.001, 0.999, 400)  # enough to draw a distribution

Row = dict[str, float | str | None]


@dataclass(frozen=True)
class Method:
    """What is done to each record. The first three are as in `compare`, and the next as in the study."""

    boxcox: float | str | None
    shift: float
    lower: float | str | None
    simulations: int
    calibrate: int
    seed: int
    floors_the_verdict: bool = False  # memory and change are judged with a floor, though no fit has one


class Examined(NamedTuple):
    """A record's row in each table; and by family, its best fit and that fit's test of K."""

    rows: dict[str, Row]
    coefficients: pd.DataFrame
    fits: dict[str, nm.Fit]
    tests: dict[str, nm.Preservation]
    warnings: tuple[str, ...]

    @property
    def is_censored(self) -> bool:
        fit = self.fits["fGn"]
        return fit.lower is not None and bool((fit.record <= fit.lower).any())


def examine(name: str, record: pd.Series | nm.InputError, method: Method) -> Examined | str:
    """Give the record's results, or the reason why it cannot be used."""
    if isinstance(record, nm.InputError):
        return str(record)
    try:
        return _examined(name, record, method)
    except nm.InputError as error:
        return str(error)
    except Exception as error:  # whatever one record does, the others go on
        return f"unexpected {type(error).__name__}: {error}"


def _examined(name: str, record: pd.Series, method: Method) -> Examined:
    with collecting() as raised:
        if record.index.dtype.kind == "i":
            nm.read(record)  # for its doubts, such as of years in another unit, which belong with this record
        assessed = nm.assess(
            record,
            boxcox=method.boxcox,
            shift=method.shift,
            lower=method.lower,
            calibrate=method.calibrate > 0,
            simulations=method.calibrate,
            rng=stream(method.seed, name, "assessment"),
            workers=1,
        )
        judged = nm.assess(record, workers=1) if method.floors_the_verdict and record.min() == 0 else assessed
    ranking = assessed.ranking
    doubts = [message for message in dict.fromkeys(raised) if message not in ranking.warnings]
    fits = {}
    tests = {}
    for family, label in FAMILIES.items():
        if family not in ranking.leaders:
            raise nm.InputError(f"no {label} model can be fitted to it")
        fits[label] = ranking.leaders[family]
        tests[label] = nm.preservation(
            fits[label], "k", method.simulations, stream(method.seed, name, family)
        )
    rows = {
        "estimates": _estimates(fits, tests["fGn"].observed),
        "ranking": _ranking(fits, tests),
        "whiteness": _whiteness(fits),
        "k": _of_k(tests, _k_of_independent_values(fits["fGn"].nobs, method.seed)),
        "rescaled-range": _of_the_range(tests, fits["fGn"].nobs),
        "changes": _changes(assessed) | {"change": _claimed(judged)},
        "memory": _memory(judged),
    }
    if method.calibrate:
        rows["discrimination"] = _discrimination(assessed) | rows["memory"]
    thinned = {
        label: replace(test, ecdf=nm.statistics.ECDF(np.quantile(test.ecdf.values, _KEPT_QUANTILES)))
        for label, test in tests.items()
    }
    warnings = (*doubts, *assessed.warnings_of_ranking, *ranking.notes, *assessed.changes.warnings)
    return Examined(rows, _coefficients(fits), fits, thinned, warnings)


def _estimates(fits: dict[str, nm.Fit], k: float) -> Row:
    """As in the book, K and GH are of the record, and SH and YH of the record on its models' scale."""
    fgn = fits["fGn"]
    arma = fits["ARMA"]
    record = fgn.record
    transformed = record if fgn.boxcox is None else special.boxcox(record + fgn.model.shift, fgn.boxcox)
    return {
        "n": fgn.nobs,
        "missing": len(record) - fgn.nobs,
        "period": f"{record.index[0]} to {record.index[-1]}",
        "K": k,
        "GH(10)": _where_defined(nm.statistics.hurst_gh, record),
        "SH": _where_defined(nm.statistics.siddiqui_sh, transformed, *by_lag(arma)),
        "YH": _where_defined(nm.statistics.gomide_yh, transformed),
        "H": fgn.params["H"],
        "se(H)": fgn.bse["H"],
    }


def by_lag(fit: nm.Fit) -> tuple[list[float], list[float]]:
    """Give an ARMA fit's AR and MA coefficients from lag 1, with 0 for a lag that it leaves out."""

    def of(prefix: str) -> list[float]:
        known = {
            int(name.removeprefix(prefix)): x for name, x in fit.params.items() if name.startswith(prefix)
        }
        return [known.get(lag, 0.0) for lag in range(1, max(known, default=0) + 1)]

    return of("ar.L"), of("ma.L")


def _where_defined(statistic: Callable[..., float | Array], *arguments: object) -> float:
    """Give NaN for a record that has gaps, or is too short for the statistic."""
    try:
        return float(statistic(*arguments))
    except nm.InputError:
        return np.nan


def _ranking(fits: dict[str, nm.Fit], tests: dict[str, nm.Preservation]) -> Row:
    fgn = fits["fGn"]
    arma = fits["ARMA"]
    return {
        "boxcox": 1.0 if fgn.boxcox is None else fgn.boxcox,
        "H": fgn.params["H"],
        "best ARMA": arma.model.name,
        "AIC, fGn": fgn.aic,
        "AIC, ARMA": arma.aic,
        "gap": fgn.aic - arma.aic,
        **{f"p, {label}": test.pvalue for label, test in tests.items()},
    }


def _coefficients(fits: dict[str, nm.Fit]) -> pd.DataFrame:
    tables = {
        fit.model.name: pd.DataFrame({"estimate": fit.params, "standard error": fit.bse})
        for fit in fits.values()
    }
    return pd.concat(tables, names=["model", "parameter"])


def _whiteness(fits: dict[str, nm.Fit]) -> Row:
    row: Row = {}
    for label, fit in fits.items():
        pvalues = nm.diagnose(fit)["pvalue"]
        row[f"p, Ljung-Box, {label}"] = pvalues["ljung-box"]
        row[f"p, Bartlett, {label}"] = pvalues["cumulative-periodogram"]
    return row


def _k_of_independent_values(n: int, seed: int) -> float:
    """Give its mean. It is well above 0.5, unless the record is very long."""
    count = int(np.clip(200_000 // n, 10, 2000))
    return float(np.mean(nm.statistics.hurst_k(stream(seed, "independent").standard_normal((count, n)))))


def _of_k(tests: dict[str, nm.Preservation], if_independent: float) -> Row:
    row: Row = {"K": tests["fGn"].observed, "independent, mean": if_independent}
    for label, test in tests.items():
        row |= _distribution(label, test.ecdf.values) | {f"p, {label}": test.pvalue}
    return row


def _of_the_range(tests: dict[str, nm.Preservation], n: int) -> Row:
    """The RAR is (n / 2) ** K, so the series that were simulated for K serve for it too."""
    row: Row = {"RAR": (n / 2) ** tests["fGn"].observed}
    for label, test in tests.items():
        row |= _distribution(label, (n / 2) ** test.ecdf.values)
    return row


def _distribution(label: str, values: Array) -> Row:
    lower, upper = np.quantile(values, [0.05, 0.95], method="inverted_cdf")
    return {f"{label}, mean": values.mean(), f"{label}, 5%": lower, f"{label}, 95%": upper}


def _changes(assessed: nm.Assessment) -> Row:
    """Give both tests, and H with each change allowed for. A record may be too short for them."""
    trend = assessed.trend
    step = assessed.step
    return {
        "H": assessed.ranking.leaders["fgn"].params["H"],
        "p, trend": trend.pvalue if trend else np.nan,
        "H with trend": trend.fit.params["H"] if trend else np.nan,
        "step": step.year if step else "",
        "p, step": step.pvalue if step else np.nan,
        "H with step": step.fit.params["H"] if step else np.nan,
    }


def _claimed(assessed: nm.Assessment) -> str:
    return "" if assessed.change is None else "step" if assessed.change is assessed.step else "trend"


def _memory(assessed: nm.Assessment) -> Row:
    d = assessed.d
    return {
        "memory": assessed.memory,
        "d, lower": np.nan if d is None else d.lower,
        "d, upper": np.nan if d is None else d.upper,
    }


def _discrimination(assessed: nm.Assessment) -> Row:
    test = assessed.discrimination
    assert test is not None
    return {
        "gap": test.observed,
        "p, fGn": test.pvalue_fgn,
        "p, ARMA": test.pvalue_arma,
        "power, fGn": test.power_fgn,
        "power, ARMA": test.power_arma,
        "conclusion": test.verdict,
    }
