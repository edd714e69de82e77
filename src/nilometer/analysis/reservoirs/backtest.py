"""`backtest_storage`: would reservoirs sized from the past have held in the years that came next?"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ... import _limits
from ..._errors import InputError, check_count, check_fraction, collecting
from ..._options import option
from ..._parallel import ordered_map
from ..._progress import track
from ..._random import root_seed
from ..._repeatable import repeatable
from ..._result import Result
from ..._types import Array, Seed
from ...inference.gauges.shared_weather import pairwise, without_noise
from ...reading.collection import named_records
from ...records.record import Record, Records, as_years
from ...records.volumes import why_no_volume
from ...records.year_rule import MEAN, YearRule, stated
from ...statistics.dependent_trials import count_pairs, independent_trials, wilson_interval
from .brief import check_draft
from .trials import METHODS, Judge, trials_of

ENOUGH_TRIALS = 20  # independent ones. With fewer, a method that fails 20% of the time may well never fail.
_TRIALS_IN_ALL = 100  # to aim for, though a record that is long enough always gives a few
_TRIALS_A_RECORD = 4
_LEVEL = 0.9
_PROMISES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True, eq=False)
class StorageBacktest(Result):
    """The result of `backtest_storage`.

    Attributes
    ----------
    scores
        By method: the share of reservoirs that ``failed``, with the ``lower`` and ``upper`` ends of its 90%
        interval; their median ``size``, in years of mean flow; and the pinball ``loss``, in standard
        deviations of the annual flow, which also punishes a reservoir that is too large.
    delivered
        The share of reservoirs that held, by the reliability that was promised (rows) and by method.
    trials
        A row for each trial and method: the first ``year`` of its life, and the storage ``built`` and
        ``needed``, in the record's units times years.
    independent_trials
        How many independent trials they are worth, given their overlap and their shared weather.
    reliability, draft
        As they were asked for.
    notes
        Any records or trials that were left out, and why.
    """

    scores: pd.DataFrame
    delivered: pd.DataFrame
    trials: pd.DataFrame = field(repr=False)
    independent_trials: float
    reliability: float
    draft: float | None
    notes: tuple[str, ...]

    @property
    def verdict(self) -> list[str]:
        """The lines that `nilometer backtest --storage` prints first."""
        from ...report.documents.storage_backtest import verdict_on_trials

        return verdict_on_trials(self).lines


@repeatable
def backtest_storage(
    records: Records,
    draft: float | None = None,
    years: int | None = None,
    *,
    reliability: float = 0.95,
    initial: int | None = None,
    simulations: int = 1000,
    year_start: int | str | None = None,
    aggregate: str = MEAN,
    rng: Seed = 1,
    workers: int | None = None,
) -> StorageBacktest:
    """Size reservoirs from part of each record, and count how often they fail in the years that followed.

    The methods are the "outlook"; "fgn" and the best "arma", with parameter uncertainty; the "best" model by
    AIC, with its parameters taken as known; and what the "record" itself had needed.

    Parameters
    ----------
    records
        One record, or several as in `region`. Days or months are run month by month.
    draft
        The demand, as a share of the earlier years' mean. By default it is that mean less half a standard
        deviation, which makes storage from year to year matter on any river.
    years, initial
        The reservoir's life, and the years that it is sized from. They are 30 and 40 by default, or 20 and
        30 in a record that is too short for that.
    reliability
        The chance of no shortfall in the life, that each reservoir is sized for.
    simulations
        Series from each model, in each trial.
    year_start, aggregate
        For records of days or months, as in `read`.
    rng
        A seed, or a NumPy Generator.
    workers
        Processes to use; every core by default. It changes no result.

    Returns
    -------
    StorageBacktest
        Its ``scores`` say how often each method failed.

    Examples
    --------
    >>> tried = nm.backtest_storage(nm.datasets.load("aswan"), workers=1)
    >>> tried.scores.index.tolist()
    ['outlook', 'fgn', 'arma', 'best', 'record']
    """
    if draft is not None:
        check_draft(draft)
    if years is not None:
        check_count(years, "years", _limits.HORIZON, least=2)
    if initial is not None:
        check_count(initial, "initial", _limits.RECORD_LENGTH, least=_limits.SHORTEST_RECORD + 2)
    check_count(simulations, "simulations", _limits.REFITS, least=20)
    if workers is not None:
        check_count(workers, "workers", _limits.WORKERS)
    judge = Judge(draft, check_fraction(reliability, "reliability"), simulations, root_seed(rng))
    checked, notes = _checked(records, {"year_start": year_start, "aggregate": aggregate})

    most = max(_TRIALS_A_RECORD, _TRIALS_IN_ALL // max(len(checked), 1))
    by_record = {
        name: list(trials_of(name, record, initial, years, most)) for name, record in checked.items()
    }
    jobs = [trial for own in by_record.values() for trial in own]
    if too_short := [name for name, own in by_record.items() if not own]:
        notes.append(
            f"{_some_of(too_short)} too few years in a row for a trial; "
            f"see {option('years')} and {option('initial')}"
        )
    results = list(
        track(ordered_map(judge, jobs, workers if len(jobs) > 1 else 1), len(jobs), "Trying reservoirs")
    )
    if failures := [result for result in results if isinstance(result, str)]:
        notes.append(f"{len(failures)} trial(s) could not be sized and are left out: {failures[-1]}")
    trials = pd.DataFrame([row for result in results if not isinstance(result, str) for row in result])
    if trials.empty:
        raise InputError(f"there is no trial: {'; '.join(notes[-3:]) or 'no record was given'}")

    pairs = _pairs(trials[trials["method"] == METHODS[0]], checked)
    worth = independent_trials(pairs, 1 - reliability)
    return StorageBacktest(
        _scores(trials, pairs, reliability),
        _delivered(trials, reliability),
        trials,
        worth,
        reliability,
        draft,
        tuple(notes),
    )


def _checked(records: Records, rule: dict[str, Any]) -> tuple[dict[str, Record], list[str]]:
    """The records by name, and notes on any that cannot be used."""
    YearRule(**stated(rule))  # a fault in these is named once, and not at every record
    if isinstance(records, np.ndarray):
        records = list(records.T) if records.ndim == 2 else [records]
    named = named_records([records] if isinstance(records, pd.Series) else records)
    check_count(len(named), "the number of records", _limits.GAUGES)
    if len(dict(named)) < len(named):
        raise InputError("two of the records have the same name")
    checked = {}
    notes = []
    doubts = []
    for name, record in named:
        try:
            if isinstance(record, InputError):
                raise record
            with collecting() as own:
                checked[name] = as_years(record, padding=1, **rule)
            doubts += own
            if checked[name].native:
                del checked[name]
                raise InputError("it keeps its own step, and is not made into years")
            if checked[name].description.is_extreme:
                doubts.append(f"{why_no_volume(checked[name].description)}, so these are no real reservoirs")
        except InputError as error:
            notes.append(f"{name} is left out: {error}")
    return checked, [*dict.fromkeys(doubts), *notes]


def _some_of(names: list[str]) -> str:
    return f"{names[0]} has" if len(names) == 1 else f"{names[0]} and {len(names) - 1} more have"


def _pairs(trials: pd.DataFrame, records: dict[str, Record]) -> Array:
    gauges, names = pd.factorize(trials["record"])
    flows = pd.concat([records[name].series() for name in names], axis=1).to_numpy()
    seen = (~np.isnan(flows)).astype(float)
    correlation = without_noise(pairwise(flows), seen.T @ seen + 1) if len(names) > 1 else np.ones((1, 1))
    return count_pairs(gauges, trials["year"].to_numpy(), trials["life"].to_numpy(), correlation)


def _scores(trials: pd.DataFrame, pairs: Array, reliability: float) -> pd.DataFrame:
    rows = {}
    for method, own in trials.groupby("method", sort=False):
        failed = own["failed"].mean()
        worth = independent_trials(pairs, float(np.clip(failed, min(1 - reliability, 0.5), 0.5)))
        lower, upper = wilson_interval(failed, worth, _LEVEL)
        rows[method] = [failed, lower, upper, own["size"].median(), own["loss"].mean()]
    columns = ["failed", "lower", "upper", "size", "loss"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("method")


def _delivered(trials: pd.DataFrame, reliability: float) -> pd.DataFrame:
    """A reservoir holds if the share of its traces that needed less than the river is under its promise."""
    promises = pd.Index(sorted({*_PROMISES, reliability}), name="promised")
    held = [(trials["share_needing_less"] < p).groupby(trials["method"], sort=False).mean() for p in promises]
    return pd.DataFrame(held, promises)
