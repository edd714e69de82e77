"""Hipel and McLeod (1994), chapter 10: The Hurst phenomenon and fractional Gaussian noise."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import nilometer as nm

from ... import _limits
from ..._errors import check_count
from ..._figure import Figure
from ..._random import integer_seed
from ..._repeatable import repeatable
from ..._types import Seed
from ..experiments import run_all
from ..judging import Cell, judge, tally
from ..result import Section, Study
from . import beyond_the_book
from .each_record import Findings, from_print, from_record
from .reservoirs import reservoirs
from .theory import BOOK_SIZE, PAPER, theory_sections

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


@repeatable
def hipel_mcleod(
    *,
    from_tables: bool = False,
    simulations: int = BOOK_SIZE,
    calibrate: int = 0,
    theory: bool = True,
    rng: Seed = 1,
    workers: int | None = None,
) -> Study:
    """The 23-record study.

    Parameters
    ----------
    from_tables
        Use no records: redo the preservation test and Fisher's test from the printed N, K and coefficients.
    simulations
        Series for each record, and for each cell of the simulated tables. A reservoir takes 1,000 at most.
    calibrate
        If not 0, also find each record's memory by the full test, from this many series from each model.
    theory
        Include the tables that come from theory and simulation alone.
    rng
        A seed, or a NumPy Generator.
    workers
        Processes to use; every core by default. It changes no result.

    Returns
    -------
    Study
        Its findings, tables and figures. `nilometer.write_report` writes them out.

    Examples
    --------
    >>> study = nm.studies.hipel_mcleod(from_tables=True, simulations=50, theory=False, workers=1)
    >>> table = study.tables["table-10.6.5"]
    """
    seed = integer_seed(rng)
    check_count(simulations, "simulations", _limits.SIMULATIONS // 10, least=20)
    if calibrate:
        check_count(calibrate, "calibrate", _limits.REFITS, least=19)
    if calibrate and from_tables:
        raise nm.InputError("calibration needs the records, so it cannot be done from the tables")
    groups = nm.datasets.catalogue()["group"].loc[lambda group: group.isin(_GROUPS)]
    if from_tables:
        findings, sections, overview = _from_tables(groups, simulations, seed, workers)
    else:
        findings, sections, overview = _from_records(groups, simulations, calibrate, seed, workers)
    if theory:
        sections += theory_sections(simulations, seed, workers)
    findings.append(tally(section.table for section in sections))

    flags = {"--from-tables": from_tables, "--no-theory": not theory, f"--calibrate {calibrate}": calibrate}
    words = [
        f"nilometer study {PAPER} --simulations {simulations}",
        *filter(flags.get, flags),
        f"--seed {seed}",
    ]
    title = "Hipel and McLeod (1994): the Hurst phenomenon and fractional Gaussian noise"
    return Study(PAPER, title, tuple(findings), tuple(sections), seed, " ".join(words), overview)


class _Results(NamedTuple):
    findings: list[str]
    sections: list[Section]
    overview: pd.DataFrame | None = None


def _from_tables(groups: pd.Series, simulations: int, seed: int, workers: int | None) -> _Results:
    jobs = [(name, simulations, seed) for name in groups.index]
    found = dict(zip(groups.index, run_all(from_print, jobs, workers, "Printed models")))
    findings = [
        "No records were read: the tests were redone from the printed N, K and ARMA coefficients.",
        f"{_conclusion(found)} over the 23 records).",
    ]
    return _Results(findings, _printed_tables(found, groups, simulations))


def _from_records(
    groups: pd.Series, simulations: int, calibrate: int, seed: int, workers: int | None
) -> _Results:
    records = [nm.datasets.load(name) for name in groups.index]
    jobs = [
        (record, group == "rivers", simulations, calibrate, seed) for record, group in zip(records, groups)
    ]
    found = dict(zip(groups.index, run_all(from_record, jobs, workers, "Records")))
    rows = {key: _rows(found, key) for key in found[groups.index[0]].rows}
    beyond = beyond_the_book.study(records, rows, groups, simulations, calibrate, seed, workers)
    held, finding_on_reservoirs = reservoirs(records, simulations, seed, workers)
    findings = [
        f"{_conclusion(found)} over the 23 records as the book tests it, and {beyond.joint_pvalue:.1g} "
        "allowing for shared weather).",
        beyond.finding,
        finding_on_reservoirs,
    ]
    printed = _printed_tables(found, groups, simulations)
    glance, *others = beyond.sections
    sections = [glance, held, *others, *printed[:2], _gota(), *printed[2:], _fits(found)]
    return _Results(findings, sections, beyond.overview)


def _conclusion(found: dict[str, Findings]) -> str:
    """The start of a sentence, up to the p-value."""
    pvalue = nm.fisher([result.pvalue for result in found.values()]).pvalue
    if pvalue > 0.05:
        return f"The book's conclusion stands: ARMA models preserve Hurst's K (p = {pvalue:.2f}"
    return f"ARMA models fail to preserve Hurst's K (p = {pvalue:.2f}"


def _printed_tables(found: dict[str, Findings], groups: pd.Series, simulations: int) -> list[Section]:
    pvalues = pd.Series({name: result.pvalue for name, result in found.items()})
    cells = {key: [cell for result in found.values() for cell in result.cells[key]] for key in _TABLES}
    cells["10.6.5"] = [
        cell
        for group, p in beyond_the_book.by_group(pvalues, groups).items()
        for cell in _fisher_cells(group, p, simulations)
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


def _rows(found: dict[str, Findings], key: str) -> pd.DataFrame:
    return pd.DataFrame.from_dict(
        {name: result.rows[key] for name, result in found.items()}, "index"
    ).rename_axis("record")


def _fits(found: dict[str, Findings]) -> Section:
    text = (
        "The book's models in this package's conventions: MA signs as in statsmodels, and the full "
        "log-likelihood with its Jacobian, which whitemtn's two zeros leave undefined."
    )
    return Section("The refitted models", (text,), "fits", _rows(found, "fits"))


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
