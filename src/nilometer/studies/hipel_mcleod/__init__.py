"""Hipel and McLeod (1994), chapter 10: The Hurst phenomenon and fractional Gaussian noise."""

import numpy as np
import pandas as pd

import nilometer as nm

from ... import _limits
from ..._errors import check_count
from ..._types import Seed
from ..judging import Cell, judge, tally
from ..result import Figure, Section, Study
from ..running import run_all, study_seed
from .records import Findings, calibrated, from_print, from_record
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
        "The book's orders and exponents, refitted by exact maximum likelihood. Theta has the "
        "book's sign, opposite to "
        "this package's. Lambda is recomputed where the book estimated it.",
    ),
    "10.6.4": (
        "preservation of K",
        "As in the book, p is the share of Gaussian ARMA series, not transformed back, "
        "whose K passes that of the "
        "untransformed record.",
    ),
    "10.6.5": (
        "Fisher's test",
        "A large statistic would say that the records' K is more than ARMA models can produce.",
    ),
    "10.7.1": ("K, SH and YH", "All three are of the transformed records."),
}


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
        Series for each record, and for each cell of the simulated tables.
    calibrate
        If not 0, also run `nilometer.discriminate` on each record with this many series from each model.
    theory
        Include the tables that come from theory and simulation alone.
    rng
        A seed, or a NumPy Generator.
    workers
        Processes to use; every core by default. It changes no result.

    Examples
    --------
    >>> study = nm.studies.hipel_mcleod(from_tables=True, simulations=50, theory=False, workers=1)
    >>> table = study.tables["table-10.6.5"]
    """
    seed = study_seed(rng)
    check_count(simulations, "simulations", _limits.SIMULATIONS // 10, least=20)
    if calibrate:
        check_count(calibrate, "calibrate", _limits.REFITS, least=19)
    if calibrate and from_tables:
        raise nm.InputError("calibration needs the records, so it cannot be done from the tables")
    groups = nm.datasets.catalogue()["group"].loc[lambda group: group.isin(_GROUPS)]
    if from_tables:
        results = run_all(
            from_print, [(name, simulations, seed) for name in groups.index], workers, "Printed models"
        )
    else:
        records = [nm.datasets.load(name) for name in groups.index]
        jobs = [(record, group == "rivers", simulations, seed) for record, group in zip(records, groups)]
        results = run_all(from_record, jobs, workers, "Records")
    found = dict(zip(groups.index, results))

    pvalues = pd.Series({name: result.pvalue for name, result in found.items()})
    cells = {key: [cell for result in results for cell in result.cells[key]] for key in _TABLES}
    cells["10.6.5"] = [
        cell
        for group, p in _by_group(pvalues, groups).items()
        for cell in _fisher_cells(group, p, simulations)
    ]
    sections = [
        Section(f"Table {key}: {title}", (text,), f"table-{key}", judge(PAPER, key, cells[key]))
        for key, (title, text) in _TABLES.items()
        if cells[key]
    ]
    overall = nm.fisher(pvalues)
    findings = [
        f"ARMA models {'preserve' if overall.pvalue > 0.05 else 'fail to preserve'} K: over the 23 records "
        f"Fisher's statistic is {overall.statistic:.1f} on {overall.df} degrees of freedom (p = "
        f"{overall.pvalue:.2f})."
    ]
    if from_tables:
        findings.insert(
            0, "No records were read. The tests were redone from the printed N, K and ARMA coefficients."
        )
    else:
        beyond, conclusions = _beyond(found, groups)
        for section, conclusion in (_jointly(records, simulations, seed), _changes(_rows(found, "changes"))):
            beyond.append(section)
            conclusions.append(conclusion)
        if calibrate:
            rows = run_all(
                calibrated, [(record, calibrate, seed) for record in records], workers, "Calibrating"
            )
            table = pd.DataFrame(rows, groups.index.rename("record"))
            counts = "; ".join(
                f"{verdict} on {count}" for verdict, count in table["conclusion"].value_counts().items()
            )
            conclusions.append(f"With the AIC gap calibrated by simulation, {counts}.")
            text = (
                f"The whole order search was repeated on {calibrate} series from each of the two "
                "fitted models. A family is "
                "rejected where its p-value is at most 0.05. Its power is the chance of that if "
                "the other family is true."
            )
            beyond.append(Section("Beyond the book: can the records tell?", (text,), "discrimination", table))
        sections = [
            _at_a_glance(_rows(found, "k")),
            *beyond,
            *sections[:2],
            _gota(),
            *sections[2:],
            _fits(found),
        ]
        findings += conclusions
    if theory:
        sections += theory_sections(simulations, seed, workers)
    findings.append(tally(section.table for section in sections))
    options = (
        " --from-tables" * from_tables
        + " --no-theory" * (not theory)
        + f" --calibrate {calibrate}" * bool(calibrate)
    )
    command = f"nilometer study {PAPER} --simulations {simulations}{options} --seed {seed}"
    title = "Hipel and McLeod (1994): the Hurst phenomenon and fractional Gaussian noise"
    return Study(PAPER, title, tuple(findings), tuple(sections), seed, command)


def _by_group(pvalues: pd.Series, groups: pd.Series) -> dict[str, pd.Series]:
    return {group: pvalues[groups == group] for group in _GROUPS} | {"all": pvalues}


def _fisher_cells(group: str, p: pd.Series, simulations: int) -> list[Cell]:
    test, se = nm.fisher(p), 2 * np.sqrt(((1 - p) / (p * simulations)).sum())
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
        "The book's models in this package's conventions: MA signs as in statsmodels, and the "
        "full log-likelihood with "
        "its Jacobian, which whitemtn's two zeros leave undefined."
    )
    return Section("The refitted models", (text,), "fits", _rows(found, "fits"))


def _beyond(found: dict[str, Findings], groups: pd.Series) -> tuple[list[Section], list[str]]:
    ranking = _rows(found, "ranking")
    tests = {
        (family, group): nm.fisher(p)
        for family in ("fGn", "ARMA")
        for group, p in _by_group(ranking[f"p, {family}"], groups).items()
    }
    combined = pd.DataFrame(
        [(*key, test.statistic, test.df, test.pvalue, 1 - test.pvalue) for key, test in tests.items()],
        columns=["family", "group", "statistic", "df", "p, K too large", "p, K too small"],
    ).set_index(["family", "group"])
    gap = ranking["gap"]
    conclusions = [
        f"On a common Box-Cox scale, the best ARMA beats fGn by 2 AIC or more on {(gap >= 2).sum()} "
        "records, fGn wins by as "
        f"much on {(gap <= -2).sum()}, and {(gap.abs() < 2).sum()} are ties. A search over "
        "16 orders favours ARMA."
    ]
    for family in ("fGn", "ARMA"):
        test = tests[family, "all"]
        reading = (
            "the records' K is larger than the models produce" if test.pvalue < 0.025
            else "the records' K is smaller than the models produce" if test.pvalue > 0.975
            else "K is preserved"
        )  # fmt: skip
        conclusions.append(
            f"Tested like with like, {family} gives a Fisher statistic of {test.statistic:.1f} "
            f"on {test.df} degrees of "
            f"freedom (upper-tail p = {test.pvalue:.4f}): on a two-sided 5% test, {reading}."
        )
    text = (
        "The gap is fGn's AIC less ARMA's, so a positive one favours ARMA. The first is against the "
        "best of 16 orders on the "
        "scale chosen for both; the second is against the book's model, with the book's exponent "
        "for both. Each p is the "
        "chance of a K as large as the record's, with series transformed back to the record's units."
    )
    caution = "Each model was fitted to the record that it is tested on, which draws p-values towards 0.5."
    return [
        Section("Beyond the book: fGn against ARMA on all 23 records", (text,), "ranking", ranking),
        Section("Beyond the book: Fisher's test for both families", (caution,), "fisher", combined),
    ], conclusions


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


def _jointly(records: list[pd.Series], simulations: int, seed: int) -> tuple[Section, str]:
    basin = nm.region(records, lower=None)
    fgn, arma = (basin.fisher("k", min(simulations, 1999), seed, family=name) for name in ("fgn", "arma"))
    rows = {
        label: (test.statistic, test.pvalue_independent, test.pvalue)
        for label, test in (("fGn", fgn), ("ARMA", arma))
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["statistic", "p, independent", "p, jointly"])
    conclusion = (
        f"The book's conclusion {'stands' if arma.pvalue > 0.05 else 'does not stand'} once the records' "
        f"dependence is allowed for: simulated together, the best ARMA models give p = {arma.pvalue:.2f}, "
        f"against {arma.pvalue_independent:.2f} were they independent. For fGn it is {fgn.pvalue:.2f}."
    )
    text = (
        "Many of the tree rings share a climate, and the rivers their years. Here all the records were "
        f"simulated together {arma.simulations} times, with their innovations correlated within each year. "
        "The joint p-value allows for the fitting of the models too. Espanola has no calendar years, and so "
        "shares none."
    )
    title = "Beyond the book: Fisher's test for records that share their weather"
    return Section(title, (text,), "fisher-jointly", table.rename_axis("family")), conclusion


def _changes(table: pd.DataFrame) -> tuple[Section, str]:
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
    return Section("Beyond the book: trends and steps", (text,), "changes", table), conclusion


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
