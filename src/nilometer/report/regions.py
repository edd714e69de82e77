"""The page about a batch of gauges."""

from dataclasses import replace

import pandas as pd

from ..analysis.regions.joint_tests import JointTest
from ..models import FAMILIES
from ..studies.result import Figure
from .changes import ALPHA
from .document import Block, Document, Part, Table
from .phrases import p_is

_COLUMNS = {
    "record": "gauge", "station": "station", "n": "years", "dry": "dry", "best": "best model", "H": "H",
    "verdict": "verdict", "qvalue_trend": "q, trend", "qvalue_step": "q, step", "step_year": "step at",
}  # fmt: skip


def page(table: pd.DataFrame, joint: dict[str, JointTest], why_not: str) -> Document:
    """``table`` has a batch's rows, with their calibrated verdicts."""
    done, failed = table[table["status"] == "ok"], table[table["status"] != "ok"]
    verdict = _joint(joint, done) if joint else [f"There are no joint tests: {why_not}."]
    parts = [Part("Verdict", [*verdict])]
    if len(done):
        parts += [Part("Memory, gauge by gauge", _memory(done)), Part("Long or short memory?", _shares(done))]
    key = (
        "Click a heading to sort. A q is the false discovery rate: the share of chance findings among the "
        "gauges with a change as strong. A step's year is given where its q is 0.05 or less."
    )
    parts.append(Part("The gauges", [key, _gauges(table)]))
    subtitle = f"{len(done):,} analysed" + f", and {len(failed):,} failed" * bool(len(failed))
    return Document(f"A region of {len(table):,} gauges", subtitle, parts)


def _joint(joint: dict[str, JointTest], done: pd.DataFrame) -> list[str]:
    changes = [_change(name, joint[name], done[f"qvalue_{name}"]) for name in ("trend", "step")]
    ranges = [
        f"The records' Hurst coefficient K is {'larger' if test.pvalue <= ALPHA else 'no larger'} than their "
        f"{FAMILIES[family].label} models give ({p_is(test.pvalue)})."
        for family, test in joint.items()
        if family in FAMILIES
    ]
    method = (
        "These tests allow for shared weather and for the fitting of the models, by simulating "
        f"{len(joint['trend'].table)} gauges together {joint['trend'].simulations} times."
    )
    return [" ".join(changes), " ".join(ranges), method]


def _change(name: str, test: JointTest, qvalues: pd.Series) -> str:
    count = (qvalues <= ALPHA).sum()
    gauges = f"at {count or 'none'} of its gauges (q of {ALPHA} or less)"
    if test.pvalue <= ALPHA:
        return f"The region shows a {name} ({p_is(test.pvalue)}), which stands out {gauges}."
    but = f", though one does {gauges}" if count else ""
    return f"No {name} stands out in the region ({p_is(test.pvalue)}){but}."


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


def _shares(done: pd.DataFrame) -> list[Block]:
    counts = _verdicts(done).value_counts()
    shares = pd.DataFrame({"gauges": counts, "share": counts / len(done)}).rename_axis("verdict")
    return [Table.of(shares, share=".0%"), "Chance alone rejects a true family at about one gauge in twenty."]


def _verdicts(table: pd.DataFrame) -> pd.Series:
    return table["verdict"].map(lambda text: text.partition(":")[0], na_action="ignore")


def _gauges(table: pd.DataFrame) -> Table:
    numbers = dict.fromkeys(("n", "dry", "H", "qvalue_trend", "qvalue_step", "step_year"), float)
    shown = table.assign(verdict=_verdicts(table)).astype(numbers)
    shown["verdict"] = shown["verdict"].where(
        shown["status"] == "ok", "failed: " + shown["error"].astype(str)
    )
    shown["step_year"] = shown["step_year"].where(shown["qvalue_step"] <= ALPHA)
    shown["dry"] = shown["dry"].where(shown["dry"] > 0)
    shown = shown[[name for name in _COLUMNS if shown[name].notna().any()]].rename(columns=_COLUMNS)
    formats = {"years": ".0f", "dry": ".0f", "H": ".2f", "q, trend": "p", "q, step": "p", "step at": ".0f"}
    return replace(Table.of(shown.set_index("gauge"), **formats), sortable=True)
