"""One trial of a reservoir: sized from some years of a record, and run through those that came next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._types import Array
from ...inference.months.monthly_traces import Months
from ...records.record import Record, as_record
from ...statistics.empirical import ECDF
from ...statistics.reservoir import sequent_peaks
from ..forecasting.beside_ranking import outlook_for
from ..selection.ranking import compare
from .inflows import Simulator

METHODS = ("outlook", "fgn", "arma", "best", "record")
_USUAL_PERIODS = (40, 30)  # years to size from, and years of life
_SHORT_PERIODS = (30, 20)  # for a record that has too few for those
_MOST_GAPS = 0.1  # of the years that a reservoir is sized from
_LEAST_APART = 12  # years between splits: closer trials would nearly repeat each other
_LEAST_DRAFT = 0.1


class Trial(NamedTuple):
    """``past`` is all that the sizing may see. ``future`` has the volume in each step of the life."""

    name: str
    past: Record
    future: Array
    years: int
    pattern: Array  # the share of a year's demand in each of its steps
    own_steps: Array  # as ``future``, for the past, with its gaps closed up

    @property
    def first_year(self) -> int:
        return int(self.past.years[-1]) + 1


def trials_of(
    name: str, record: Record, initial: int | None, years: int | None, most: int
) -> Iterator[Trial]:
    """Yield at most so many trials, evenly spaced through the record."""
    initial, years = _periods(len(record.values), initial, years)
    steps, pattern = _steps_of(record)
    whole = ~np.isnan(steps.sum(axis=1))
    splits = [
        split
        for split in range(initial, len(steps) - years + 1)
        if whole[split - 1 : split + years].all() and whole[split - initial : split].mean() >= 1 - _MOST_GAPS
    ]
    apart = max(_LEAST_APART, -(-len(splits) // most))
    for split in splits[(len(splits) - 1) % apart // 2 :: apart]:
        known = slice(split - initial, split)
        past = _with_its_months(record, known, monthly=len(pattern) > 1)
        yield Trial(
            name,
            past,
            steps[split : split + years].ravel(),
            years,
            pattern,
            steps[known][whole[known]].ravel(),
        )


def _periods(length: int, initial: int | None, years: int | None) -> tuple[int, int]:
    usual = (initial or _USUAL_PERIODS[0], years or _USUAL_PERIODS[1])
    return usual if length >= sum(usual) else (initial or _SHORT_PERIODS[0], years or _SHORT_PERIODS[1])


def _steps_of(record: Record) -> tuple[Array, Array]:
    """The volumes that a reservoir receives, a row a year; and each column's share of the demand."""
    try:
        months = Months.of([record])
    except InputError:
        return record.values[:, None], np.ones(1)
    over = record.index[record.index < months.tables[0].year]
    return months.recorded[0].reindex(over).to_numpy(), months.shares


def _with_its_months(record: Record, years: slice, monthly: bool) -> Record:
    past = record.part(years)
    calendar = record.calendar
    if calendar is None or not monthly:
        return past
    ends = calendar.rule.start_of([past.index[0], past.index[-1] + 1]).astype("datetime64[s]")
    return replace(past, calendar=calendar.at(np.arange(*np.searchsorted(calendar.when, ends))))


@dataclass(frozen=True)
class Judge:
    """Sizes a trial's reservoir by every method."""

    draft: float | None
    reliability: float
    simulations: int
    seed: int

    def __call__(self, trial: Trial) -> list[dict[str, Any]] | str:
        """A row for each method, or why there are none."""
        flows = trial.past.observed
        mean = flows.mean()
        spread = flows.std(ddof=1)
        demand = self.draft * mean if self.draft else max(mean - spread / 2, _LEAST_DRAFT * mean)
        try:
            if mean <= 0:
                raise InputError("the mean inflow is not positive")
            needs, best_family = self._needs(trial, demand)
        except InputError as error:
            return str(error)
        needed = _need(trial.future[None], demand, trial.pattern)[0]
        rows = []
        for method in METHODS:
            built = ECDF(needs[method]).quantile(self.reliability)
            short = needed - built
            rows.append(
                {
                    "record": trial.name,
                    "year": trial.first_year,
                    "life": trial.years,
                    "method": method,
                    "best_family": best_family,
                    "demand": demand,
                    "built": built,
                    "needed": needed,
                    "failed": short > 0,
                    "size": built / mean,
                    "loss": short * (self.reliability - (short < 0)) / spread,
                    "share_needing_less": np.mean(needs[method] < needed),
                }
            )
        return rows

    def _needs(self, trial: Trial, demand: float) -> tuple[dict[str, Array], str]:
        """Each method's storages over its traces, from the past alone; and the family with the best AIC."""
        ranking = compare(as_record(trial.past))
        if absent := {"fgn", "arma"} - set(ranking.leaders):
            raise InputError(f"no {absent.pop()} model is sound")
        outlook = outlook_for(ranking)
        today = outlook.state.today
        months = Months.of([trial.past]) if len(trial.pattern) > 1 else None
        seed = int(np.random.SeedSequence([self.seed, trial.first_year % 2**32]).generate_state(1)[0])
        uncertain = Simulator(trial.years, self.simulations, months, today, "parameters", seed)
        traces = {
            "outlook": uncertain.traces_of(outlook),
            "fgn": uncertain.traces_of(ranking.leaders["fgn"]),
            "arma": uncertain.traces_of(ranking.leaders["arma"]),
            "best": replace(uncertain, uncertainty="none", afresh=True).traces_of(ranking.best),
        }
        needs = {"record": _need(trial.own_steps[None], demand, trial.pattern)}
        for method, own in traces.items():
            batches = (inflows.steps for size in own.sizes for inflows in own.inflows(size))
            needs[method] = np.concatenate([_need(steps, demand, trial.pattern) for steps in batches])
        return needs, ranking.best.model.family


def _need(steps: Array, demand: float, pattern: Array) -> Array:
    return sequent_peaks(steps, np.array([demand]), np.resize(pattern, steps.shape[1]))[:, 0]
