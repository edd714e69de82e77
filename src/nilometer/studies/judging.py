"""Set recomputed figures beside printed ones, and say by a fixed rule whether they agree."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

import nilometer as nm

RULES = (
    "A figure that involves no simulation agrees if it is within one unit of the last printed digit "
    "(rounding). A simulated figure agrees if it is within half that unit plus three standard errors of "
    "the difference between the two simulations (Monte Carlo error); about one sound cell in 370 fails "
    "that by chance."
)


class Cell(NamedTuple):
    """A recomputed figure. If simulated, it has its standard error and its sample size over the paper's."""

    row: object
    column: str
    computed: float
    se: float | None = None
    size_ratio: float = 1.0


def mean_cell(row: object, column: str, values: np.ndarray, printed_size: int) -> Cell:
    return Cell(
        row, column, values.mean(), values.std(ddof=1) / np.sqrt(len(values)), len(values) / printed_size
    )


def quantile_cell(row: object, column: str, values: np.ndarray, q: float, printed_size: int) -> Cell:
    """The standard error comes from the quantiles two binomial standard errors to either side."""
    reach = 2 * np.sqrt(q * (1 - q) / len(values))
    low, centre, high = np.quantile(values, np.clip([q - reach, q, q + reach], 0, 1))
    return Cell(row, column, centre, (high - low) / 4, len(values) / printed_size)


def judge(paper: str, table: str, cells: Iterable[Cell]) -> pd.DataFrame:
    printed = (
        nm.datasets.published(paper).query("table == @table").set_index(["row", "column"]).to_dict("index")
    )
    rows = []
    for cell in cells:
        row = {
            "table": table,
            "row": str(cell.row),
            "column": cell.column,
            "printed": "",
            "computed": cell.computed,
        }
        row |= {"tolerance": np.nan, "rule": "", "verdict": "not printed", "reason": ""}
        if entry := printed.get((str(cell.row), cell.column)):
            unit = 10.0 ** -len(entry["printed"].partition(".")[2])
            tolerance = unit if cell.se is None else unit / 2 + 3 * cell.se * np.sqrt(1 + cell.size_ratio)
            agrees = abs(cell.computed - float(entry["printed"])) <= tolerance * (1 + 1e-9)
            row |= {
                "printed": entry["printed"],
                "tolerance": tolerance,
                "verdict": "agrees" if agrees else "differs",
            }
            row["rule"] = "rounding" if cell.se is None else "Monte Carlo error"
            row["reason"] = (
                "" if agrees else entry["reason"] or _reason(cell, entry["printed"], entry["se"], tolerance)
            )
        rows.append(row)
    return pd.DataFrame(rows)


def _reason(cell: Cell, printed: str, printed_se: float, tolerance: float) -> str:
    """What can be said of a difference from the numbers alone."""
    difference = abs(cell.computed - float(printed))
    if cell.se is None and difference < 0.5 * printed_se:
        return "The estimates are under half the printed standard error apart."
    if cell.column.startswith("se(") and difference < 0.15 * float(printed):
        return "Within 15%; this one is from the observed information of the exact likelihood."
    if cell.se is not None and difference < 1.5 * tolerance:
        return "Just outside the rule; chance may explain it."
    leading = [i for i, digit in enumerate(printed[:-1]) if digit.isdigit()]
    repairs = (float(f"{printed[:i]}{digit}{printed[i + 1 :]}") for i in leading for digit in range(10))
    if cell.column[0].isdigit() and any(abs(cell.computed - value) <= tolerance for value in repairs):
        return "One stray digit in the scan could explain it."
    return "Unexplained."


def tally(tables: Iterable[pd.DataFrame | None]) -> str:
    verdicts = pd.concat(table["verdict"] for table in tables if table is not None and "verdict" in table)
    agree = (verdicts == "agrees").sum()
    differ = (verdicts == "differs").sum()
    return f"Of {agree + differ:,} printed figures, {agree:,} agree and {differ:,} differ."
