"""The page about a batch of gauges."""

from dataclasses import replace

import pandas as pd

from ..analysis.regions.joint_tests import JointTest
from ..families import FAMILIES
from ..statistics.monte_carlo import ALPHA, Tally
from ..studies.result import Figure
from .document import Answers, Block, Document, Part, Table
from .phrases import p_of

_COLUMNS = {
    "record": "gauge", "station": "station", "n": "years", "dry": "dry", "best": "best model", "H": "H",
    "memory": "memory", "qvalue_trend": "q, trend", "qvalue_step": "q, step", "step_year": "step at",
}  # fmt: skip
_FINDINGS = {
    "cannot tell": "the record cannot tell long memory from short",
    "long": "the memory is long",
    "short": "the memory is short",
    "short or both": "the memory is short, or of both kinds",
    "confounded": "a trend or step may be what looks like memory",
    "borderline": "the test is too close to call",
    "neither": "neither kind of memory fits",
    "untested": "the test was not run",
}


def page(table: pd.DataFrame, joint: dict[str, JointTest], why_not: str) -> Document:
    """``table`` has a batch's rows, with their calibrated verdicts."""
    done, failed = table[table["status"] == "ok"], table[table["status"] != "ok"]
    answers = {"Memory": _findings(done)}
    if joint:
        answers["Change"] = " ".join(
            _change(name, joint[name], done[f"qvalue_{name}"]) for name in ("trend", "step")
        )
        answers["Model"] = _ranges({family: joint[family] for family in joint if family in FAMILIES})
    else:
        answers["Change"] = f"The gauges were not tested together: {why_not}."
    parts = [Part("Verdict", [Answers(answers)])]
    if len(done):
        parts.append(Part("Memory, gauge by gauge", _memory(done)))
    key = (
        "Click a heading to sort. Chance alone rejects a true kind of memory at about one gauge in twenty. "
        "A q is the share of chance findings to expect among the gauges with a change as strong. "
        "A step's year is given where its q is 0.05 or less."
    )
    parts.append(Part("The gauges", [key, _gauges(table)]))
    if joint:
        method = (
            f"The {len(joint['trend'].table)} gauges were simulated together {joint['trend'].simulations} "
            "times, so the region's p-values allow for shared weather and for the fitting of the models."
        )
        parts.append(Part("How the region was tested", [method], folded=True))
    subtitle = (
        f"{len(done):,} analysed, and {len(failed):,} failed" if len(failed) else f"{len(done):,} analysed"
    )
    return Document(f"A region of {len(table):,} gauges", subtitle, parts)


def _findings(done: pd.DataFrame) -> str:
    if done.empty:
        return "No gauge could be analysed."
    counts = done["memory"].value_counts().items()
    return " ".join(f"At {_gauge_count(count)}, {_FINDINGS[str(finding)]}." for finding, count in counts)


def _gauge_count(count: int) -> str:
    return "one gauge" if count == 1 else f"{count:,} gauges"


def _change(name: str, test: JointTest, qvalues: pd.Series) -> str:
    count, p = int((qvalues <= ALPHA).sum()), p_of(test.pvalue, test.simulations)
    gauges = _gauge_count(count) if count else "no single gauge"
    if Tally.behind(test.pvalue, test.simulations).is_borderline():
        return f"A {name} in the region is borderline ({p}), and is clear at {gauges}."
    if test.pvalue <= ALPHA:
        return f"The region shows a {name} ({p}), which is clear at {gauges}."
    if count:
        return f"The region as a whole shows no clear {name} ({p}), but there is one at {gauges}."
    return f"The region shows no clear {name} ({p})."


def _ranges(tests: dict[str, JointTest]) -> str:
    answers = [
        f"{FAMILIES[family].label} {'does not' if test.pvalue <= ALPHA else 'does'} "
        f"({p_of(test.pvalue, test.simulations)})."
        for family, test in tests.items()
    ]
    return " ".join(["Does each model reproduce the records' long swings (Hurst's K)?", *answers])


def _memory(done: pd.DataFrame) -> list[Block]:
    gauges = done.set_index("record")[["H", "H_lower", "H_upper"]].astype(float).dropna().sort_values("H")
    caption = (
        f"H = 0.5 (dashed) is no memory, and {(gauges['H_lower'] > 0.5).sum()} of the {len(gauges)} "
        "intervals lie wholly above it. A trend or a step raises H too."
    )
    ranges = {"fGn's 90% interval": gauges[["H_lower", "H_upper"]]}
    return [
        Figure(
            "The Hurst coefficient",
            caption,
            "intervals",
            (gauges["H"], ranges),
            {"reference": 0.5},
            wide=True,
        )
    ]


def _gauges(table: pd.DataFrame) -> Table:
    numbers = dict.fromkeys(("n", "dry", "H", "qvalue_trend", "qvalue_step", "step_year"), float)
    shown = table.astype(numbers)
    shown["memory"] = shown["memory"].where(shown["status"] == "ok", "failed: " + shown["error"].astype(str))
    shown["step_year"] = shown["step_year"].where(shown["qvalue_step"] <= ALPHA)
    shown["dry"] = shown["dry"].where(shown["dry"] > 0)
    shown = shown[[name for name in _COLUMNS if shown[name].notna().any()]].rename(columns=_COLUMNS)
    formats = {"years": ".0f", "dry": ".0f", "H": ".2f", "q, trend": "p", "q, step": "p", "step at": ".0f"}
    return replace(Table.of(shown.set_index("gauge"), **formats), sortable=True)
