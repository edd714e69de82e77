"""Trends and steps, in sentences and as a document."""

import pandas as pd

from ..analysis.level_change.both_tests import Changes, StepTest, TrendTest
from ..analysis.level_change.mann_kendall import MannKendall
from ..inference.mean import year_text
from ..models.fit import Fit
from ..models.internal import state_of, terms_of
from ..studies.result import Figure
from .document import Block, Document, Part, Table, number, sentences, titled
from .phrases import described, p_is, percent

ALPHA = 0.05


def findings(changes: Changes, ranked: Fit | None = None) -> list[str]:
    """What the tests found and what to do about it; nothing if neither rejects.

    ``ranked`` is a fit whose mean may allow for the change already.
    """
    allowed = terms_of(ranked.model) if ranked else None
    lines, found = [], []
    for test in changes.tests:
        is_step = isinstance(test, StepTest)
        if allowed and (allowed.search if is_step else allowed.trend):
            doubt = (
                "" if test.pvalue <= ALPHA else " That is no evidence of one, so the mean may do without it."
            )
            lines.append(f"The mean has a {'searched step' if is_step else 'trend'}. {_stated(test)}{doubt}")
        elif test.pvalue <= ALPHA:
            found.append(test)
    if not found:
        return lines
    best, *other = sorted(found, key=lambda test: test.fit.aic)
    lines.append(f"{_stated(best)} With that allowed for, what is left is {described(best.fit)}.")
    if other:
        gap = other[0].fit.aic - best.fit.aic
        kinds = ("step", "trend") if isinstance(best, StepTest) else ("trend", "step")
        margin = "only slightly better" if gap < 2 else "better"
        lines[-1] += (
            f" A {kinds[1]} is significant too ({p_is(other[0].pvalue)}), but the {kinds[0]} fits {margin}, "
            f"by {gap:.1f} AIC, with the search for the year counted."
        )
    if isinstance(best, StepTest):
        lines[-1] += f" Use --step search, or --step {year_text(best.year)} if you know its cause."
    else:
        lines[-1] += " Use --trend."
    return lines


def _stated(test: TrendTest | StepTest) -> str:
    if isinstance(test, StepTest):
        first, last = map(year_text, test.interval)
        when = "" if first == last else f"{percent(test.level)} interval {first} to {last}; "
        return (
            f"The level {'rose' if test.size > 0 else 'fell'} by {_amount(abs(test.size), test)} in a step "
            f"at {year_text(test.year)} ({when}{p_is(test.pvalue)}, allowing for memory and for the search)."
        )
    low, high = sorted(end if test.slope > 0 else -end for end in test.interval)
    return (
        f"The level {'rises' if test.slope > 0 else 'falls'} by {_amount(abs(test.slope), test)} a year "
        f"({percent(test.level)} interval {_amount(low, test)} to {_amount(high, test)}; "
        f"{p_is(test.pvalue)}, allowing for memory)."
    )


def _amount(value: float, test: TrendTest | StepTest) -> str:
    text = f"{value:.3g}" if 1e-4 < abs(value) < 1 else number(value, 3)
    return f"{text}%" if test.percent else text


def figure(changes: Changes) -> Figure:
    caption = (
        "The dashed line is the record's mean. A change is drawn solid if its test rejects at the 5% level, "
        "and dotted if not. The shade is the interval for the step's year."
    )
    return Figure("Trend or step?", caption, "change", (changes.tests,))


def document(trend: TrendTest, step: StepTest, ranks: MannKendall | None, notes: list[str]) -> Document:
    changes, law = Changes(trend, step), state_of(trend.fit).law
    verdict: list[Block] = [
        *(findings(changes) or ["Neither a trend nor a step stands out from what the record's memory gives."])
    ]
    if ranks and ranks.pvalue <= ALPHA < min(trend.pvalue, step.pvalue):
        verdict.append("The plain Mann-Kendall test finds a trend only by taking the years as independent.")
    rows = {
        "trend": (
            f"{_amount(trend.slope, trend)} a year",
            " to ".join(_amount(end, trend) for end in trend.interval),
            trend.pvalue,
        ),
        "step": (
            f"{_amount(step.size, step)} at {year_text(step.year)}",
            " to ".join(map(year_text, step.interval)),
            step.pvalue,
        ),
    }
    if ranks:
        slope = f"{ranks.slope:.3g} a year"
        rows["Mann-Kendall, long memory"] = (slope, "", ranks.pvalue_ltp)
        rows["Mann-Kendall, plain"] = (slope, "", ranks.pvalue)
    columns = ["estimate", f"{percent(trend.level)} interval", "p"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("test")
    key = (
        f"The first two take the noise as {trend.fit.model.name}, with {law.transform}. The step's p-value "
        f"is from {step.simulations} searches of simulated series. Mann-Kendall's slope is Sen's, in the "
        "record's units; its plain p-value takes the years as independent, and finds too many trends if they "
        "are not."
    )
    tests: list[Block] = [Table.of(table, p="p"), key, *sentences(notes), figure(changes)]
    return titled(trend.fit.record, [Part("Verdict", verdict), Part("Tests", tests)])
