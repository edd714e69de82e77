"""Results in plain sentences."""

import pandas as pd

from ..analysis.assessment import Assessment
from ..analysis.comparison import CRITERIA, Ranking
from ..analysis.diagnostics import WHITENESS
from ..analysis.discrimination import Discrimination
from ..models.fit import Fit
from ..models.internal import state_of
from ..models.scales import TIE
from .document import number, pvalue

_FAULTS = dict.fromkeys(WHITENESS, "are still correlated") | {
    "normality": "are not normal",
    "constant-variance": "change in variance",
}


def verdict(assessment: Assessment) -> list[str]:
    ranking, test = assessment.ranking, assessment.discrimination
    lines = [_contest(ranking)]
    if test is not None:
        lines.append(calibration(test))
    elif "fgn" in ranking.leaders and sum(fit.model.family == "arma" for fit in ranking.fits.values()) > 1:
        lines.append(
            "A search over many orders favours ARMA, even when fGn is true; --calibrate allows for that."
        )
    lines.append(" ".join(_checked(name, checks) for name, checks in assessment.checks.items()))
    year, first = assessment.forecast.index[0], assessment.forecast.iloc[0]
    lines.append(
        f"For {year}, {ranking.best.model.name} gives a median of {number(first['median'])}, and a "
        f"{percent(assessment.level)} "
        f"interval of {number(first['lower'])} to {number(first['upper'])}."
    )
    return lines + [f"Warning: {message}." for message in ranking.warnings]


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def uncertainty_note(level: float, uncertainty: str) -> str:
    included = (
        "include parameter uncertainty" if uncertainty == "parameters" else "take the parameters as known"
    )
    return f"The {percent(level)} intervals {included}."


def calibration(test: Discrimination) -> str:
    return (
        f"Calibrated by {test.simulations} series from each model, {test.verdict} at the "
        f"{percent(test.alpha)} level: "
        f"p is {pvalue(test.pvalue_fgn)} for fGn and {pvalue(test.pvalue_arma)} for {test.arma}. At this "
        "length the test would "
        f"reject a false fGn {test.power_fgn:.0%} of the time, and a false ARMA {test.power_arma:.0%}."
    )


def _described(fit: Fit) -> str:
    name, params = fit.model.name, fit.params
    if "H" in params:
        low, high = fit.profile_interval(0.9, adjusted=True)
        memory = (
            "long memory" if low > 0.5 else "anti-persistent" if high < 0.5 else "not clearly long memory"
        )
        return f"{name} ({memory}: H = {params['H']:.2f}, 90% interval {low:.2f} to {high:.2f})"
    if "d" in params:
        return f"{name} (d = {params['d']:.2f})"
    return f"{name} ({'short memory' if len(state_of(fit).law.shape) else 'independent years'})"


def _contest(ranking: Ranking) -> str:
    best, *rivals = ranking.leaders.values()
    label = CRITERIA[ranking.criterion]
    if not rivals:
        return f"{_described(best)} has the lowest {label}. No other family was ranked."
    gap = getattr(rivals[0], ranking.criterion) - getattr(best, ranking.criterion)
    if gap < TIE:
        return (
            f"It is a tie: {_described(best)} leads {_described(rivals[0])} by {gap:.2f} {label}, "
            f"and a gap under {TIE:g} is no evidence."
        )
    return f"{_described(best)} suits the record best, {gap:.1f} {label} ahead of {_described(rivals[0])}."


def _checked(name: str, checks: pd.DataFrame) -> str:
    faults = dict.fromkeys(_FAULTS[test] for test in checks.index[checks["pvalue"] < 0.05])
    return (
        f"{name} fails a check at the 5% level: its residuals {' and '.join(faults)}."
        if faults
        else f"{name} passes its checks."
    )
