"""The book's own 23 records: the general study of them, and each printed figure beside ours."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import nilometer as nm

from ..._figure import Figure
from ..experiments import run_all
from ..judging import Cell, judge
from ..result import Section
from . import findings, sections
from .each_record import Method
from .printed_models import Findings, as_in_the_book, from_print
from .reservoirs import reservoirs
from .survey import ALL, Survey, survey
from .theory import BOOK_SIZE, PAPER

_GROUPS = ("rivers", "miscellaneous", "tree rings")
_TABLES = {
    "10.4.3": (
        "H, GH(10) and K of six rivers",
        "GH(10) uses subseries of 10, 20, 30, ... values, with 15 evenly spaced starts each.",
    ),
    "10.4.4": (
        "AIC of fGn and ARMA",
        "The book's AIC is the usual one less n(1 + ln 2 pi) + 2. It takes logarithms of neumunas for "
        "ARMA but not for fGn.",
    ),
    "10.6.3": (
        "the ARMA models",
        "The book's orders and exponents, refitted by exact maximum likelihood. Theta has the book's sign, "
        "opposite to this package's. Lambda is recomputed where the book estimated it.",
    ),
    "10.6.4": (
        "preservation of K",
        "As in the book, p is the share of Gaussian ARMA series, not transformed back, whose K passes that "
        "of the untransformed record.",
    ),
    "10.6.5": (
        "Fisher's test",
        "A large statistic would say that the records' K is more than ARMA models can produce.",
    ),
    "10.7.1": ("K, SH and YH", "All three are of the transformed records."),
}


class Results(NamedTuple):
    findings: list[str]
    sections: list[Section]
    overview: pd.DataFrame | None = None


def from_tables(simulations: int, seed: int, workers: int | None) -> Results:
    names = _groups()[ALL]
    jobs = [(name, simulations, seed) for name in names]
    found = dict(zip(names, run_all(from_print, jobs, workers, "Printed models")))
    said = [
        "No records were read: the tests were redone from the printed N, K and ARMA coefficients.",
        f"{_conclusion(found)} over the 23 records).",
    ]
    return Results(said, _printed_tables(found, simulations))


def from_records(method: Method, workers: int | None) -> Results:
    groups = _groups()
    records = {name: nm.datasets.load(name) for name in groups[ALL]}
    jobs = [(records[name], name in groups["rivers"], method.simulations, method.seed) for name in records]
    found = dict(zip(records, run_all(as_in_the_book, jobs, workers, "The book's models")))
    surveyed = survey(records, method, workers, groups, pooled=("rivers", "tree rings"))
    held, on_reservoirs = reservoirs(list(records.values()), method.simulations, method.seed, workers)
    assert not isinstance(surveyed.joint, str)
    said = [
        f"{_conclusion(found)} over the 23 records as the book tests it, and "
        f"{surveyed.joint['ARMA'].pvalue:.1g} allowing for shared weather).",
        findings.memory_of_each(surveyed) if method.calibrate else findings.by_aic(surveyed),
        on_reservoirs,
    ]
    printed = _printed_tables(found, method.simulations)
    beyond = _beyond_the_book(surveyed, found)
    parts = [sections.at_a_glance(surveyed), held, *beyond, *printed[:2], _gota(), *printed[2:], _fits(found)]
    return Results(said, parts, _overview(surveyed))


def _groups() -> dict[str, list[str]]:
    """List the records of each of the book's groups, and then all of them."""
    group_of = nm.datasets.catalogue()["group"].loc[lambda group: group.isin(_GROUPS)]
    groups = {group: group_of.index[group_of == group].tolist() for group in group_of.unique()}
    return groups | {ALL: group_of.index.tolist()}


def _beyond_the_book(surveyed: Survey, found: dict[str, Findings]) -> list[Section]:
    ranking = sections.ranking(surveyed)
    table = surveyed.table("ranking").assign(**{"gap, book's model": [own.aic_gap for own in found.values()]})
    text = "The last gap is against the book's model, with the book's exponent for both."
    summarised = [
        sections.discrimination(surveyed) if surveyed.method.calibrate else sections.memory(surveyed),
        replace(ranking, text=(*ranking.text, text), table=table),
        *sections.of_them_all(surveyed),
        sections.changes(surveyed),
    ]
    return [
        replace(section, title=f"Beyond the book. {section.title}", is_new=section in summarised)
        for section in (*summarised, *sections.of_each_record(surveyed))
    ]


def _overview(surveyed: Survey) -> pd.DataFrame:
    """Count each finding on memory, or each winner by AIC, in each group."""
    each = surveyed.table("memory")["memory"] if surveyed.method.calibrate else surveyed.better_aic
    counts = {group: each[names].value_counts() for group, names in surveyed.groups.items()}
    return pd.DataFrame(counts).fillna(0).astype(int).sort_values(ALL, ascending=False, kind="stable")


def _conclusion(found: dict[str, Findings]) -> str:
    """The start of a sentence, up to the p-value."""
    pvalue = nm.fisher([result.pvalue for result in found.values()]).pvalue
    if pvalue > 0.05:
        return f"The book's conclusion stands: ARMA models preserve Hurst's K (p = {pvalue:.2f}"
    return f"ARMA models fail to preserve Hurst's K (p = {pvalue:.2f}"


def _printed_tables(found: dict[str, Findings], simulations: int) -> list[Section]:
    pvalues = pd.Series({name: result.pvalue for name, result in found.items()})
    cells = {key: [cell for result in found.values() for cell in result.cells[key]] for key in _TABLES}
    cells["10.6.5"] = [
        cell
        for group, names in _groups().items()
        for cell in _fisher_cells(group, pvalues[names], simulations)
    ]
    return [
        Section(f"Table {key}: {title}", (text,), f"table-{key}", judge(PAPER, key, cells[key]))
        for key, (title, text) in _TABLES.items()
        if cells[key]
    ]


def _fisher_cells(group: str, p: pd.Series, simulations: int) -> list[Cell]:
    test = nm.fisher(p)
    se = 2 * np.sqrt(((1 - p) / (p * simulations)).sum())
    return [
        Cell(group, "df", test.df),
        Cell(group, "statistic", test.statistic, se, simulations / BOOK_SIZE),
        Cell(group, "p", test.pvalue),
    ]


def _fits(found: dict[str, Findings]) -> Section:
    text = (
        "The book's models in this package's conventions: MA signs as in statsmodels, and the full "
        "log-likelihood with its Jacobian, which whitemtn's two zeros leave undefined."
    )
    table = pd.DataFrame.from_dict({name: own.refitted for name, own in found.items()}, "index")
    return Section("The book's models, refitted", (text,), "fits", table.rename_axis("record"))


def _gota() -> Section:
    flow = nm.datasets.load("gota")
    best = nm.FGN().fit(flow)
    values = {
        "the ML estimate": best.params["H"],
        "GH(10)": nm.statistics.hurst_gh(flow),
        "K": nm.statistics.hurst_k(flow),
    }
    fits = {
        label: nm.FGN().fix(H=H, mean=flow.mean(), sigma=flow.std()).apply(flow)
        for label, H in values.items()
    }
    fits["the ML estimate"] = best
    figures = [
        Figure(
            f"Figure 10.4.{number}: residuals of fGn with H from {label} ({values[label]:.3f})",
            "White residuals would stay inside the bands. The test's p-value is "
            f"{nm.diagnose(fit).loc['cumulative-periodogram', 'pvalue']:.2g}; the book finds it under 0.01.",
            "cumulative_periodogram",
            (fit,),
            {"alphas": (0.01, 0.05, 0.1, 0.25)},
        )
        for number, (label, fit) in enumerate(fits.items(), 1)
    ]
    figures.append(
        Figure(
            "Figure 10.4.4: sample ACF",
            "Bars outside the band are unlikely for independent years.",
            "acf",
            (flow,),
        )
    )
    models = {"fGn with the ML estimate": best, "fGn with K": fits["K"], "ARMA(2,0)": nm.ARMA(2, 0).fit(flow)}
    figures += [
        Figure(
            f"Figure 10.4.{number}: ACF of {label}",
            "A model that suits the record follows its bars at short lags.",
            "acf",
            (fit,),
        )
        for number, (label, fit) in enumerate(models.items(), 5)
    ]
    return Section("Figures 10.4.1 to 10.4.7: the Gota River", figures=tuple(figures))
