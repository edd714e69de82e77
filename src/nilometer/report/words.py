"""Results in plain sentences."""

import pandas as pd

from ..analysis.assessment import Assessment
from ..analysis.comparison import CRITERIA, Ranking
from ..analysis.diagnostics import WHITENESS
from ..analysis.discrimination import Discrimination
from ..models.fit import Fit
from ..models.internal import state_of
from ..models.ranking import UNSOUND
from ..models.scales import TIE
from .changes import findings
from .document import number, pvalue
from .phrases import described, percent

_FAULTS = dict.fromkeys(WHITENESS, "are still correlated") | {
    "normality": "are not normal",
    "constant-variance": "change in variance",
}


def verdict(assessment: Assessment) -> list[str]:
    ranking, test = assessment.ranking, assessment.discrimination
    lines = findings(assessment.changes, ranking.best)
    design = state_of(ranking.best).law.design
    if not design.constant:
        lines.append(f"What follows allows for {design}.")
    elif lines:
        lines.append("What follows takes the mean as constant.")
    lines.append(_contest(ranking))
    if test is not None:
        lines.append(calibration(test))
    elif "fgn" in ranking.leaders and sum(fit.model.family == "arma" for fit in ranking.fits.values()) > 1:
        lines.append(
            "A search over many orders favours ARMA, even when fGn is true; --calibrate allows for that."
        )
    lines.append(" ".join(_checked(name, checks) for name, checks in assessment.checks.items()))
    forecast = assessment.forecast
    for year, first in forecast.table.iloc[:1].iterrows():
        source = forecast.source.model.name if isinstance(forecast.source, Fit) else "the outlook"
        dry = (
            f" The chance of a dry year is {first['dry']:.0%}."
            if state_of(ranking.best).touches_floor
            else ""
        )
        lines.append(
            f"For {year}, {source} gives a median of {number(first['median'])}, and a "
            f"{percent(forecast.level)} interval of {number(first['lower'])} to "
            f"{number(first['upper'])}.{dry}"
        )
    return lines + [f"Warning: {message}." for message in ranking.warnings]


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


def _contest(ranking: Ranking) -> str:
    best, *rivals = ranking.leaders.values()
    label = CRITERIA[ranking.criterion]
    if any(message.startswith(UNSOUND) for message in ranking.warnings):
        return f"No stationary model is sound for this record; what follows is from {described(best)}."
    if rivals and rivals[0].flags:
        rival = rivals[0].model.name
        return f"{described(best)} suits the record best. {rival} is on its boundary, and cannot win."
    if not rivals:
        return f"{described(best)} has the lowest {label}. No other family was ranked."
    gap = getattr(rivals[0], ranking.criterion) - getattr(best, ranking.criterion)
    if gap < TIE:
        return (
            f"It is a tie: {described(best)} leads {described(rivals[0])} by {gap:.2f} {label}, "
            f"and a gap under {TIE:g} is no evidence."
        )
    return f"{described(best)} suits the record best, {gap:.1f} {label} ahead of {described(rivals[0])}."


def _checked(name: str, checks: pd.DataFrame) -> str:
    faults = dict.fromkeys(_FAULTS[test] for test in checks.index[checks["pvalue"] < 0.05])
    return (
        f"{name} fails a check at the 5% level: its residuals {' and '.join(faults)}."
        if faults
        else f"{name} passes its checks."
    )
