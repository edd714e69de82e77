"""Compare the models on many records, a row each."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._parallel import ordered_map
from ..._progress import track
from ..._random import integer_seed, root_seed
from ..._result import Result
from ..._types import Array, Seed
from ...families import DEFAULT_FAMILIES
from ...inference.scale.request import Lower, ScaleRequest
from ...reading.collection import Listed, named_records
from ...records.checks import doubt_about_size
from ...records.record import RecordLike, Records, as_record
from ...statistics.empirical import Fisher, false_discovery_rates, fisher
from ..assessment import assess
from ..level_change.both_tests import Changes
from ..regions.joint_tests import JointTest
from ..regions.regional_memory import RegionalDiscrimination
from ..selection.diagnostics import diagnose
from ..selection.preservation import preservation
from .settings import Row, Settings
from .together import jointly

DEPENDENCE = (
    "Fisher's test takes the records as independent. Neighbouring gauges share their weather and are not, "
    "so it overstates the evidence from a region."
)


@dataclass(frozen=True, eq=False)
class Batch(Result):
    """The result of `compare_many`.

    Attributes
    ----------
    table
        A row for each record. docs/many-records.md lists the columns.
    fisher
        By family, the records' p-values for the preservation of K, combined as if they were independent.
    note
        A reminder that neighbouring gauges are not independent.
    joint
        The tests of a `Region`, which allow for shared weather: by family, and "trend" and "step".
    joint_note
        Why the joint tests or the memory are missing, or else empty.
    memory
        The finding on the region's memory, from `Region.discriminate`.
    """

    table: pd.DataFrame
    fisher: dict[str, Fisher]
    note: str = field(default=DEPENDENCE, init=False)
    joint: dict[str, JointTest] = field(default_factory=dict)
    joint_note: str = ""
    memory: RegionalDiscrimination | None = None


def compare_many(
    records: Records,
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

    Parameters
    ----------
    records
        A mapping by name, a DataFrame or DataArray with a column a record, or a sequence. A bad record is a
        row with its reason.
    families, criterion, boxcox, shift, lower
        As in `compare`.
    simulations
        Series for each test of K, and at most 999 of them for the joint tests.
    rng
        A seed, or a NumPy Generator.
    workers
        Processes to use; every core by default. It changes no result.
    scheduler
        The address of a Dask cluster to use instead.
    calibrate
        Add each record's ``memory`` and the test behind it. They are those of `assess` with the same seed.

    Returns
    -------
    Batch
        Its ``table`` has a row a record. ``memory`` and ``joint`` are about the region that they make up.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> batch = nm.compare_many({"early": flow[:50], "late": flow[50:]}, workers=1)
    >>> batch.table["n"].tolist()
    [50, 50]
    """
    settings = Settings(
        tuple(families),
        criterion,
        ScaleRequest.of(boxcox, shift, lower),
        simulations,
        integer_seed(rng),
        calibrate,
    )
    named = named_records(records)
    rows = list(track(analyse_all(named, settings, workers, scheduler), len(named), "Comparing"))
    rows = list(with_rates(rows, rates_of(rows)))
    together = jointly([record for _, record in named], rows, settings, 1 if scheduler else workers)
    table = pd.DataFrame(rows, columns=settings.columns).set_index("record")
    return Batch(table, combine(rows, settings.families), together.joint, together.why_not, together.memory)


def analyse_all(
    named: Iterable[Listed], settings: Settings, workers: int | None, scheduler: str | None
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


def rates_of(rows: Iterable[Row]) -> dict[str, Array]:
    """Each row's false discovery rates among all the rows, or NaN."""
    pvalues = np.array([[row["pvalue_trend"], row["pvalue_step"]] for row in rows], dtype=float).reshape(
        -1, 2
    )
    for column in pvalues.T:
        column[~np.isnan(column)] = false_discovery_rates(column[~np.isnan(column)])
    return dict(zip(("qvalue_trend", "qvalue_step"), pvalues.T))


def with_rates(rows: Iterable[Row], rates: dict[str, Array]) -> Iterator[Row]:
    for i, row in enumerate(rows):
        yield row | {name: None if np.isnan(each[i]) else float(each[i]) for name, each in rates.items()}


def _analyse(settings: Settings, item: Listed) -> Row:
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


def _results(settings: Settings, data: RecordLike) -> Row:
    record = as_record(data, padding=1)
    found = assess(
        record,
        families=settings.families,
        criterion=settings.criterion,
        **settings.request.arguments,
        calibrate=None if settings.calibrate else False,
        rng=settings.seed,
    )
    ranking = found.ranking
    warnings = found.warnings_of_ranking if settings.calibrate else ranking.warnings
    doubt = "" if record.description.native else doubt_about_size(pd.Series(record.values, record.index))
    start, end = (label if isinstance(label, int) else str(label) for label in record.index[[0, -1]].tolist())
    row = {
        "n": len(record.observed),
        "missing": record.gaps,
        "start": start,
        "end": end,
        "boxcox": ranking.boxcox,
        "dry": len(ranking.best.state.law.scale.dry(record)),
        "unit": record.description.unit or None,
        "station": record.description.station or None,
        "best": ranking.best.model.name,
        "family": ranking.best.model.family,
        "pvalue_ljung_box": float(diagnose(ranking.best).loc["ljung-box", "pvalue"]),
        "warnings": "; ".join(filter(None, [doubt, *warnings, *ranking.notes, *found.changes.warnings]))
        or None,
    }
    # The stream depends on the values alone, so a row is the same in any company and under any path.
    stream = [
        root_seed(settings.seed),
        int.from_bytes(hashlib.sha256(record.observed.tobytes()).digest()[:8]),
    ]
    for family, fit in ranking.leaders.items():
        test = preservation(fit, "k", settings.simulations, np.random.default_rng(stream))
        row[f"model_{family}"] = fit.model.name
        row[f"{settings.criterion}_{family}"] = getattr(fit, settings.criterion)
        row[f"pvalue_k_{family}"] = test.pvalue
        row["K"] = test.observed
    if "fgn" in ranking.leaders:
        row["H"], row["H_lower"], row["H_upper"] = found.hurst
        row["se_H"] = float(ranking.leaders["fgn"].bse["H"])
    row |= _of_change(found.changes)
    if settings.calibrate:
        row |= {"memory": found.memory, "verdict": f"not calibrated: {found.untested}"}
    if found.discrimination:
        row["verdict"] = found.discrimination.verdict
        row |= {f"pvalue_{family}": p for family, p in found.discrimination.pvalues.items()}
    return row


def _of_change(changes: Changes) -> Row:
    row: Row = {}
    if trend := changes.trend:
        row |= {"pvalue_trend": trend.pvalue, "in_percent": trend.percent}
        row |= _with_ends("slope", trend.slope, trend.interval)
    if step := changes.step:
        row |= {"pvalue_step": step.pvalue, "in_percent": step.percent}
        row |= _with_ends("step_size", step.size, step.size_interval)
        row |= _with_ends("step_year", step.year, step.interval)
    return row


def _with_ends(name: str, value: float, interval: tuple[float, float]) -> Row:
    return {name: value, f"{name}_lower": interval[0], f"{name}_upper": interval[1]}
