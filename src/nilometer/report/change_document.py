"""The document about trends and steps."""

import math

import pandas as pd

from ..analysis.level_change.both_tests import Changes
from ..analysis.level_change.step import StepTest
from ..analysis.level_change.trend import TrendTest
from ..inference.mean import year_text
from ..studies.result import Figure
from .document import Block, Document, Part, Table, number, sentences, titled
from .phrases import exact_p, percent
from .verdict import p_of_change, verdict_on_change


def _amount(value: float, test: TrendTest | StepTest) -> str:
    if math.isnan(value):
        return "none"
    text = f"{value:.3g}" if 1e-4 < abs(value) < 1 else number(value, 3)
    return f"{text}%" if test.percent else text


def figure(changes: Changes) -> Figure:
    caption = (
        "The dashed line is the record's mean. A change is drawn solid if its test rejects at the 5% level, "
        "and dotted if not. The shade is the interval for the step's year."
    )
    return Figure("Trend or step?", caption, "change", ([changes.step, changes.trend],))


def document(changes: Changes) -> Document:
    trend, step, ranks = changes.trend, changes.step, changes.mann_kendall
    assert trend is not None and step is not None
    rows = {
        "trend": (
            f"{_amount(trend.slope, trend)} a year",
            " to ".join(_amount(end, trend) for end in trend.interval),
            p_of_change(trend),
        ),
        "step": (
            f"{_amount(step.size, step)} at {year_text(step.year)}",
            " to ".join(map(year_text, step.interval)),
            p_of_change(step),
        ),
    }
    if ranks:
        slope = f"{ranks.slope:.3g} a year"
        rows["Mann-Kendall, long memory"] = (
            slope,
            "",
            "" if math.isnan(ranks.pvalue_ltp) else exact_p(ranks.pvalue_ltp),
        )
        rows["Mann-Kendall, plain"] = (slope, "", exact_p(ranks.pvalue))
    columns = ["estimate", f"{percent(trend.level)} interval", "evidence"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("test")
    key = (
        f"The first two tests take the noise as {trend.fit.model.name}, with {trend.fit.state.law.scale}. "
        f"The step's p-value comes from {step.simulations:,} simulated series. Mann-Kendall's slope is "
        "Sen's, in the record's units. Its plain test takes the years as independent, and finds too many "
        "trends if they are not."
    )
    tests: list[Block] = [Table.of(table), key, *sentences(changes.warnings), figure(changes)]
    return titled(trend.fit.record, [Part("Verdict", [verdict_on_change(changes)]), Part("Tests", tests)])
