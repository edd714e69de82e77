"""What the 23 records say to questions that the book did not put to them."""

import operator
from functools import partial
from typing import NamedTuple

import pandas as pd

import nilometer as nm

from ..._figure import Figure
from ..experiments import run_all
from ..result import Section


class Beyond(NamedTuple):
    """``finding`` is on the records' memory, and ``joint_pvalue`` is for K under ARMA."""

    sections: list[Section]
    finding: str
    overview: pd.DataFrame
    joint_pvalue: float


def study(
    records: list[pd.Series],
    rows: dict[str, pd.DataFrame],
    groups: pd.Series,
    simulations: int,
    calibrate: int,
    seed: int,
    workers: int | None,
) -> Beyond:
    """``rows`` holds the tables that have a row for each record, by name."""
    jobs = [
        (partial(_jointly, records, simulations, seed),),
        (partial(_typical_hurst, records, groups, simulations, seed),),
    ]
    joint, typical_hurst = run_all(operator.call, jobs, workers, "The records together")
    assert joint.table is not None
    sections = [_at_a_glance(rows["k"]), _ranking(rows["ranking"]), _fisher(rows["ranking"], groups), joint]
    sections.append(typical_hurst)
    sections.append(_changes(rows["changes"]))
    if calibrate:
        memory = rows["discrimination"]["memory"]
        sections.insert(1, _discrimination(rows["discrimination"], calibrate))
        finding = _finding(memory)
        overview = _counts(memory.rename("memory"), groups)
    else:
        lead = rows["ranking"]["gap"]
        winner = (
            pd.Series("a tie", lead.index, name="better AIC").mask(lead >= 2, "ARMA").mask(lead <= -2, "fGn")
        )
        overview = _counts(winner, groups)
        finding = (
            f"ARMA beats fGn by 2 AIC or more on {(lead >= 2).sum()} of them, but that is no verdict, "
            "because a search over 16 orders favours ARMA."
        )
    return Beyond(sections, finding, overview, joint.table.loc["ARMA", "p, jointly"])


def by_group(values: pd.Series, groups: pd.Series) -> dict[str, pd.Series]:
    return {group: values[groups == group] for group in groups.unique()} | {"all": values}


def _counts(findings: pd.Series, groups: pd.Series) -> pd.DataFrame:
    counts = {group: part.value_counts() for group, part in by_group(findings, groups).items()}
    return pd.DataFrame(counts).fillna(0).astype(int).sort_values("all", ascending=False, kind="stable")


def _finding(memory: pd.Series) -> str:
    long, short = (memory == "long").sum(), memory.isin(["short", "short or both"]).sum()
    return (
        f"Long memory is established for {long or 'none'} of the records, {short} need short memory with or "
        f"without long, and the other {len(memory) - long - short} leave the question open."
    )


def _discrimination(table: pd.DataFrame, calibrate: int) -> Section:
    text = (
        f"The whole order search was repeated on {calibrate} series from each of the two fitted models, and "
        "on up to four times as many where a p-value was near 0.05. A family is rejected at 0.05 or less. "
        "Its power is the chance of that if the other family is true.",
        "To reject fGn is not to rule out long memory, since a record may have both kinds. The last "
        "columns give the 90% interval for ARFIMA's d on top of the best ARMA, where 0 is no long memory.",
    )
    return Section("Beyond the book: can the records tell?", text, "discrimination", table, is_new=True)


def _ranking(table: pd.DataFrame) -> Section:
    text = (
        "The gap is fGn's AIC less ARMA's, so a positive one favours ARMA. The first is against the best "
        "of 16 orders, on the scale chosen for both. The second is against the book's model, with the "
        "book's exponent for both. Each p is the chance of a K as large as the record's, in the record's "
        "units."
    )
    return Section(
        "Beyond the book: fGn against ARMA on all 23 records", (text,), "ranking", table, is_new=True
    )


def _fisher(ranking: pd.DataFrame, groups: pd.Series) -> Section:
    tests = {
        (family, group): nm.fisher(pvalues)
        for family in ("fGn", "ARMA")
        for group, pvalues in by_group(ranking[f"p, {family}"], groups).items()
    }
    table = pd.DataFrame(
        [(*key, test.statistic, test.df, test.pvalue, 1 - test.pvalue) for key, test in tests.items()],
        columns=["family", "group", "statistic", "df", "p, K too large", "p, K too small"],
    ).set_index(["family", "group"])
    text = (
        "A small p says that the records' K is larger, or smaller, than that family's models produce. Each "
        "model was fitted to the record that it is tested on, which draws the records' own p-values "
        "towards 0.5."
    )
    return Section("Beyond the book: Fisher's test for both families", (text,), "fisher", table, is_new=True)


def _at_a_glance(table: pd.DataFrame) -> Section:
    ranges = {f"{label}, 90% range": table[[f"{label}, 5%", f"{label}, 95%"]] for label in ("fGn", "ARMA")}
    inside = [table["K"].between(*(ends[end] for end in ends)).sum() for ends in ranges.values()]
    caption = (
        "Each record's K, beside the range in series simulated from its fitted fGn and its best ARMA. It "
        f"lies within fGn's range for {inside[0]} of the {len(table)} records, and within ARMA's for "
        f"{inside[1]}."
    )
    figure = Figure("Hurst's K", caption, "intervals", (table["K"], ranges), wide=True)
    return Section("Do the models give the records' K?", figures=(figure,))


def _jointly(records: list[pd.Series], simulations: int, seed: int) -> Section:
    basin = nm.region(records, lower=None)
    fgn, arma = (basin.fisher("k", min(simulations, 999), seed, family=name) for name in ("fgn", "arma"))
    rows = {
        label: (test.statistic, test.pvalue_independent, test.pvalue)
        for label, test in (("fGn", fgn), ("ARMA", arma))
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p, independent", "p, jointly"])
    text = (
        "Many of the tree rings share a climate, and the rivers their years. Here all the records were "
        f"simulated together {arma.simulations} times, with their innovations correlated within each year. "
        "The joint p-value allows for the fitting of the models too. Espanola has no calendar years, and so "
        "shares none."
    )
    title = "Beyond the book: Fisher's test for records that share their weather"
    return Section(title, (text,), "fisher-jointly", table.rename_axis("family"), is_new=True)


def _typical_hurst(records: list[pd.Series], groups: pd.Series, simulations: int, seed: int) -> Section:
    rows = {}
    sentences = []
    for group in ("rivers", "tree rings"):
        members = [record for record, own in zip(records, groups) if own == group]
        test = nm.region(members, "fgn", lower=None).discriminate(min(simulations, 199), seed)
        hurst = test.hurst
        lower, upper = hurst.interval
        sentences.append(
            f"The {group}' typical H is {hurst.H:.2f} (90% interval {lower:.2f} to {upper:.2f})."
        )
        rows[group] = {
            "records": len(members),
            "H": hurst.H,
            "lower": lower,
            "upper": upper,
            "spread": hurst.spread,
            "p, one H": hurst.pvalue_spread,
            "p, fGn": test.pvalue_fgn,
            "p, AR(1)": test.pvalue_arma,
            "memory": test.memory,
        }
    method = (
        "Each record is taken as fGn, and the estimates are pooled, allowing for shared weather and for the "
        "bias of a short record. The spread is the standard deviation of the records' true H. The last "
        "columns test fGn and AR(1) against each other over the whole group. AR(1) is a weaker rival than "
        "the book's own models."
    )
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("group")
    title = "Beyond the book: the typical H of the rivers and of the tree rings"
    return Section(title, (" ".join(sentences), method), "typical-h", table, is_new=True)


def _changes(table: pd.DataFrame) -> Section:
    changed = table[table["change"] != ""]
    listed = [
        f"{name} ({'a trend' if row['change'] == 'trend' else 'a step at ' + str(row['step'])}; H goes from "
        f"{row['H']:.2f} to {row['H with ' + row['change']]:.2f})"
        for name, row in changed.iterrows()
    ]
    conclusion = (
        f"Allowing for long memory, {len(changed)} of the {len(table)} records show a trend or a step at the "
        f"5% level{': ' if listed else ''}{', '.join(listed)}. With two tests of each, chance alone would "
        "give one or two."
    )
    text = (
        "Section 10.3.3 names shifting levels as a rival explanation of the Hurst phenomenon. Both tests "
        "take the noise as fGn, on the scale chosen for the ranking. The step's year is its first at the new "
        "level, in the record's own count. Where both tests reject, the change named has the lower AIC."
    )
    return Section("Beyond the book: trends and steps", (conclusion, text), "changes", table, is_new=True)
