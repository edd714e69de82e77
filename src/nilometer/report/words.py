"""Results in plain sentences."""

import pandas as pd

from ..analysis.assessment import Assessment
from ..analysis.selection.diagnostics import WHITENESS
from ..analysis.selection.discrimination import Discrimination
from ..analysis.selection.ranking import CRITERIA, Ranking
from ..models import FAMILIES
from ..models.fit import Fit
from ..models.internal import state_of
from .changes import findings
from .document import number
from .phrases import described, p_is, percent

_FAULTS = dict.fromkeys(WHITENESS, "are still correlated") | {
    "normality": "are not normal",
    "constant-variance": "change in variance",
}


def verdict(assessment: Assessment) -> list[str]:
    ranking, test = assessment.ranking, assessment.discrimination
    lines = findings(assessment.changes, ranking.best)
    design = state_of(ranking.best).law.design
    allowed = (
        f"Allowing for {design}, " if not design.constant else "Taking the mean as constant, " * bool(lines)
    )
    account = _calibrated(ranking, test) if test else _uncalibrated(ranking, assessment.uncalibrated)
    as_it_is = allowed or account.startswith("fGn")
    lines.append(allowed + account if as_it_is else account[0].upper() + account[1:])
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
            f"For {year}, {source} gives a median of {number(first['median'], 3)}, and a "
            f"{percent(forecast.level)} interval of {number(first['lower'], 3)} to "
            f"{number(first['upper'], 3)}.{dry}"
        )
    return lines + [f"Warning: {message}." for message in ranking.warnings]


def uncertainty_note(level: float, uncertainty: str) -> str:
    included = (
        "include parameter uncertainty" if uncertainty == "parameters" else "take the parameters as known"
    )
    return f"The {percent(level)} intervals {included}."


def _calibrated(ranking: Ranking, test: Discrimination) -> str:
    """The test's conclusion, and then the gap in the criterion as its evidence."""
    fits = [fit for family, fit in ranking.leaders.items() if family in test.pvalues]
    worse, better = sorted(test.pvalues, key=test.pvalues.__getitem__)
    p = {family: p_is(value) for family, value in test.pvalues.items()}
    if test.pvalues[worse] <= test.alpha < test.pvalues[better]:
        conclusion = f"{test.verdict} ({p[worse]}) and {FAMILIES[better].label} is not ({p[better]})."
    else:
        both = " and ".join(f"{text} for {FAMILIES[family].label}" for family, text in p.items())
        conclusion = f"{test.verdict} ({both})."
    label = CRITERIA[ranking.criterion]
    gap = getattr(fits[1], ranking.criterion) - getattr(fits[0], ranking.criterion)
    lead, other = fits if gap >= 0 else fits[::-1]
    evidence = (
        f" {described(lead)} leads {described(other)} by {abs(gap):.1f} {label}, and each p is how often "
        "simulated records of that family do as badly."
    )
    if ranking.best not in fits:
        evidence += f" {described(ranking.best)} has the lowest {label} of all."
    if not test.sequential:
        powers = " and ".join(f"a false {FAMILIES[name].label} {p:.0%}" for name, p in test.powers.items())
        evidence += f" With {test.simulations} series from each, the test would reject {powers} of the time."
    return conclusion + evidence


def _uncalibrated(ranking: Ranking, reason: str) -> str:
    best, *rivals = ranking.leaders.values()
    label = CRITERIA[ranking.criterion]
    if not ranking.stationary:
        return f"no stationary model is sound for this record; what follows is from {described(best)}."
    if not rivals:
        return f"the lowest {label} is that of {described(best)}. No other family was ranked."
    if rivals[0].flags:
        return (
            f"the best fit is {described(best)}. {rivals[0].model.name} is on its boundary, and cannot win."
        )
    gap = getattr(rivals[0], ranking.criterion) - getattr(best, ranking.criterion)
    return (
        f"the ranking puts {described(best)} ahead of {described(rivals[0])} by {gap:.1f} {label}. That is "
        f"no verdict, since a search over many orders favours ARMA. It was not calibrated: {reason}."
    )


def _checked(name: str, checks: pd.DataFrame) -> str:
    faults = dict.fromkeys(_FAULTS[test] for test in checks.index[checks["pvalue"] < 0.05])
    return (
        f"{name} fails a check at the 5% level: its residuals {' and '.join(faults)}."
        if faults
        else f"{name} passes its checks."
    )
