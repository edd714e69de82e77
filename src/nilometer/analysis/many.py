"""Compare the models on many records, a row each."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_count
from .._parallel import ordered_map
from .._progress import track
from .._random import root_seed
from .._types import Seed
from ..inference.floors import Lower
from ..models import DEFAULT_FAMILIES
from ..models.internal import state_of
from ..records.collection import tabled
from ..records.labelled import is_labelled
from ..records.record import as_record
from ..statistics.empirical import Fisher, fisher
from .changes import screen
from .comparison import check_options, compare, gather
from .diagnostics import diagnose
from .discrimination import Discrimination, unasked
from .preservation import preservation

DEPENDENCE = (
    "Fisher's test takes the records as independent. Neighbouring gauges share their weather and are not, "
    "so it overstates the evidence from a region."
)
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Batch:
    """``table`` has a row a record. ``fisher`` combines each family's p-values for the preservation of K."""

    table: pd.DataFrame
    fisher: dict[str, Fisher]
    note: str = field(default=DEPENDENCE, init=False)


@dataclass(frozen=True)
class Settings:
    """What is done to each record. Two runs with equal settings give equal rows."""

    families: tuple[str, ...]
    criterion: str
    boxcox: float | str | None
    shift: float
    simulations: int
    seed: int
    lower: Lower
    calibrate: bool

    def __post_init__(self) -> None:
        check_options(self.criterion, self.boxcox, self.shift, self.lower)
        check_count(self.simulations, "simulations", _limits.SIMULATIONS)
        gather(None, self.families, _limits.RECORD_LENGTH)

    @property
    def columns(self) -> list[str]:
        by_family = [
            f"{name}_{family}" for family in self.families for name in ("model", self.criterion, "pvalue_k")
        ]
        about = ["record", "status", "n", "missing", "start", "end"]
        results = ["boxcox", "best", "family", "H", "se_H", "K", *by_family, "pvalue_ljung_box"]
        changes = ["pvalue_trend", "pvalue_step", "step_year"]
        verdict = ["verdict", *(f"pvalue_{family}" for family in self.families)] if self.calibrate else []
        return [*about, *results, "warnings", "error", *changes, "dry", "unit", "station", *verdict]


def compare_many(
    records: Mapping[Any, Any] | pd.DataFrame | Iterable[Any],
    *,
    families: Sequence[str] = DEFAULT_FAMILIES,
    criterion: str = "aic",
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    simulations: int = 1000,
    rng: Seed = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    calibrate: bool = False,
) -> Batch:
    """Run `compare`, and the preservation test of K for each family's best model, on every record.

    ``records`` is a mapping by name, a DataFrame or DataArray with a column a record, or a sequence of
    records. A bad one is a row with its reason. ``workers`` defaults to every core, and ``scheduler`` is the
    address of a Dask cluster to use instead; neither changes a result. ``calibrate`` adds each record's
    verdict, from the sequential form of `discriminate`.
    """
    settings = Settings(
        tuple(families), criterion, boxcox, shift, simulations, root_seed(rng), lower, calibrate
    )
    if isinstance(records, pd.DataFrame) or is_labelled(records):
        named = list(tabled(records).items())
    elif isinstance(records, Mapping):
        named = [(str(name), record) for name, record in records.items()]
    elif isinstance(records, str | pd.Series) or not isinstance(records, Iterable):
        raise InputError("compare_many takes a mapping, a DataFrame or a sequence of records")
    else:
        named = [(str(getattr(record, "name", None) or i), record) for i, record in enumerate(records)]
    rows = list(track(analyse_all(named, settings, workers, scheduler), len(named), "Comparing"))
    return Batch(
        pd.DataFrame(rows, columns=settings.columns).set_index("record"), combine(rows, settings.families)
    )


def analyse_all(
    named: Iterable[tuple[str, Any]], settings: Settings, workers: int | None, scheduler: str | None
) -> Iterator[Row]:
    """Rows in order, as they come. A record that could not be read is given as its error."""
    return ordered_map(partial(_analyse, settings), named, workers, scheduler)


def combine(rows: Iterable[Row], families: Sequence[str]) -> dict[str, Fisher]:
    pvalues: dict[str, list[float]] = {family: [] for family in families}
    for row in rows:
        for family in families:
            if row[f"pvalue_k_{family}"] is not None:
                pvalues[family].append(row[f"pvalue_k_{family}"])
    return {family: fisher(p) for family, p in pvalues.items() if p}


def _analyse(settings: Settings, item: tuple[str, Any]) -> Row:
    name, record = item
    row = dict.fromkeys(settings.columns) | {"record": name, "status": "failed"}
    if isinstance(record, InputError):
        return row | {"error": str(record)}
    try:
        return row | _results(settings, record) | {"status": "ok"}
    except InputError as error:
        return row | {"error": str(error)}
    except Exception as error:  # whatever one record does, the other thousands go on
        return row | {"error": f"unexpected {type(error).__name__}: {error}"}


def _results(settings: Settings, data: Any) -> Row:
    record = as_record(data)
    ranking = compare(
        record,
        families=settings.families,
        criterion=settings.criterion,
        boxcox=settings.boxcox,
        shift=settings.shift,
        lower=settings.lower,
    )
    # The stream depends on the values alone, so a row is the same in any company and under any path.
    digest = int.from_bytes(hashlib.sha256(record.observed.tobytes()).digest()[:8])
    ends = [label if isinstance(label, int) else str(label) for label in record.index[[0, -1]].tolist()]
    row = {
        "n": len(record.observed),
        "missing": record.gaps,
        "start": ends[0],
        "end": ends[1],
        "boxcox": ranking.boxcox,
        "dry": len(state_of(ranking.best).law.transform.dry(record)),
    }
    row |= {key: record.attrs.get(key) for key in ("unit", "station")}
    row |= {"best": ranking.best.model.name, "family": ranking.best.model.family}
    for family, fit in ranking.leaders.items():
        test = preservation(fit, "k", settings.simulations, np.random.default_rng([settings.seed, digest]))
        row |= {
            f"model_{family}": fit.model.name,
            f"{settings.criterion}_{family}": getattr(fit, settings.criterion),
        }
        row |= {f"pvalue_k_{family}": test.pvalue, "K": test.observed}
        if "H" in fit.params:
            row |= {"H": float(fit.params["H"]), "se_H": float(fit.bse["H"])}
    row["pvalue_ljung_box"] = float(diagnose(ranking.best).loc["ljung-box", "pvalue"])
    changes = screen(ranking.best, np.random.default_rng([settings.seed, digest]), simulations=199)
    if changes.trend:
        row["pvalue_trend"] = changes.trend.pvalue
    if changes.step:
        row |= {"pvalue_step": changes.step.pvalue, "step_year": changes.step.year}
    if settings.calibrate:
        row |= _verdict(unasked(ranking, np.random.default_rng([settings.seed, digest])))
    return row | {"warnings": "; ".join(ranking.warnings + ranking.notes + changes.notes) or None}


def _verdict(test: Discrimination | str) -> Row:
    if isinstance(test, str):
        return {"verdict": f"not calibrated: {test}"}
    return {"verdict": test.verdict} | {f"pvalue_{family}": p for family, p in test.pvalues.items()}
