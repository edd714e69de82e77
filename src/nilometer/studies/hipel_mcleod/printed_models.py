"""The model that the book chose for each of its records, refitted, and its cells in the book's tables."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

import nilometer as nm

from ..experiments import portions, stream
from ..judging import Cell, mean_cell
from .each_record import Row, by_lag
from .theory import BOOK_SIZE, PAPER


@dataclass(frozen=True)
class PrintedModel:
    """A row of Tables 10.6.3 and 10.6.4. ``params`` has this package's names and MA signs."""

    n: int
    k: float
    exponent: float
    estimated: bool
    ar: list[int]
    ma: list[int]
    params: dict[str, float]

    @classmethod
    def of(cls, name: str) -> "PrintedModel":
        cells = nm.datasets.published(PAPER).query("row == @name and table in ('10.6.3', '10.6.4')")
        value = dict(zip(cells["column"], cells["printed"].astype(float)))
        ar, ma = (
            [int(key.removeprefix(letter)) for key in value if key.startswith(letter)]
            for letter in ("phi", "theta")
        )
        params = {f"ar.L{lag}": value[f"phi{lag}"] for lag in ar} | {
            f"ma.L{lag}": -value[f"theta{lag}"] for lag in ma
        }
        return cls(int(value["N"]), value["K"], value["lambda"], "se(lambda)" in value, ar, ma, params)


@dataclass
class Findings:
    """Cells by the book's table, and a row on the model in this package's conventions."""

    pvalue: float = np.nan
    aic_gap: float = np.nan  # of fGn behind the book's model
    cells: dict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    refitted: Row = field(default_factory=dict)


def from_print(name: str, simulations: int, seed: int) -> Findings:
    printed = PrintedModel.of(name)
    found = Findings()
    process = nm.ARMA(printed.ar, printed.ma).fix(**printed.params)
    _preservation_cells(found, name, process, printed.n, printed.k, simulations, seed)
    return found


def as_in_the_book(record: pd.Series, river: bool, simulations: int, seed: int) -> Findings:
    """Fit the model that the book chose, and give the cells of its tables."""
    name = str(record.name)
    n = len(record)
    found = Findings()
    printed = PrintedModel.of(name)
    # The coefficients need no Jacobian, which whitemtn's zeros would not allow.
    z = special.boxcox(record, printed.exponent)
    fit = nm.ARMA(printed.ar, printed.ma).fit(z)
    exponent = None if printed.exponent == 1 else printed.exponent
    has_jacobian = exponent is None or record.min() > 0
    arma = nm.ARMA(printed.ar, printed.ma, boxcox=exponent).fit(record) if has_jacobian else None

    for letter, part, lags, sign in (("phi", "ar", printed.ar, 1), ("theta", "ma", printed.ma, -1)):
        for lag in lags:
            found.cells["10.6.3"].append(Cell(name, f"{letter}{lag}", sign * fit.params[f"{part}.L{lag}"]))
            found.cells["10.6.3"].append(Cell(name, f"se({letter}{lag})", fit.bse[f"{part}.L{lag}"]))
    if printed.estimated:
        free = nm.ARMA(printed.ar, printed.ma, boxcox="mle", shift=0 if has_jacobian else 1).fit(record)
        found.cells["10.6.3"] += [
            Cell(name, "lambda", free.params["boxcox"]),
            Cell(name, "se(lambda)", free.bse["boxcox"]),
        ]

    k = float(nm.statistics.hurst_k(record))
    k_transformed = float(nm.statistics.hurst_k(z))
    found.cells["10.6.4"] += [Cell(name, "N", n), Cell(name, "K", k)]
    expected_k = _preservation_cells(found, name, fit.process, n, k, simulations, seed)
    ar, ma = by_lag(fit)
    sh = float(nm.statistics.siddiqui_sh(z, ar, ma))
    yh = float(nm.statistics.gomide_yh(z))
    found.cells["10.7.1"] = [Cell(name, "K", k_transformed), Cell(name, "SH", sh), Cell(name, "YH", yh)]
    found.refitted = {
        "n": n, "model": fit.model.name, "boxcox": printed.exponent, "ar": _listed(ar), "ma": _listed(ma),
        "llf": arma.llf if arma else np.nan, "K": k, "K_transformed": k_transformed, "expected_K": expected_k,
        "p": found.pvalue, "SH": sh, "YH": yh,
    }  # fmt: skip
    found.aic_gap = nm.FGN().fit(z).aic - fit.aic

    if river and arma:
        fgn = nm.FGN().fit(record)
        statistics = {
            "H": fgn.params["H"],
            "se(H)": fgn.bse["H"],
            "GH(10)": nm.statistics.hurst_gh(record),
            "K": k,
        }
        found.cells["10.4.3"] = [Cell(name, column, value) for column, value in statistics.items()]
        constant = n * (1 + np.log(2 * np.pi)) + 2
        found.cells["10.4.4"] = [
            Cell(name, "fGn", fgn.aic - constant),
            Cell(name, "ARMA", arma.aic - constant),
        ]
    return found


def _preservation_cells(
    found: Findings, name: str, process: nm.Process, n: int, k: float, simulations: int, seed: int
) -> float:
    """Add E(K) and p, and return E(K). As in the book, the series stay on the Gaussian scale."""
    rng = stream(seed, name, "preservation")
    sizes = portions(simulations, 500).values()
    simulated = np.hstack([nm.statistics.hurst_k(process.simulate(n, size, rng)) for size in sizes])
    p = found.pvalue = nm.statistics.ECDF(simulated).upper_pvalue(k)
    found.cells["10.6.4"].append(mean_cell(name, "E(K)", simulated, BOOK_SIZE))
    found.cells["10.6.4"].append(
        Cell(name, "p", p, np.sqrt(p * (1 - p) / simulations), simulations / BOOK_SIZE)
    )
    return float(simulated.mean())


def _listed(coefficients: list[float]) -> str:
    return " ".join(f"{value:.4f}" for value in coefficients)
