"""The inflows that a reservoir is tried on: each model's traces, and the record itself."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._types import Array
from ...inference.estimation.posterior import Draw
from ...inference.first_year.later_years import MixtureFromNow
from ...inference.first_year.own_flows import means_of
from ...inference.fitted_process import Mixture, State, coming
from ...inference.months.monthly_traces import Months, Start, month_index
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...numerics.sampling import blocks
from ..forecasting.with_months import first_year_from
from ..selection.ranking import Ranking

Source = Ranking | Fit | Outlook
_BLOCK = 4_000_000  # values; each block that follows the record pays for every draw of the parameters
_MONTHS_AT_ONCE = 2_400_000


class Inflows(NamedTuple):
    """Some traces, a row each: their years, and the volume in each step that the reservoir is run in."""

    years: Array
    steps: Array


@dataclass(frozen=True)
class Traces:
    """One model's traces of so many years, and the sizes to ``draw`` them in."""

    draw: Callable[[int], Array]
    sizes: list[int]
    years: int
    assumptions: list[str]
    random: np.random.Generator
    months: Months | None
    start: Start | None = None
    gone: float = 0.0  # the months of the first year that have gone by, and so are left out
    coming_years: pd.Index | None = None

    def inflows(self, size: int) -> Iterator[Inflows]:
        """Months take twelve times the memory, so they come a few traces at a time."""
        traces = self.draw(size)
        if self.months is None:
            yield Inflows(traces, traces)
            return
        for some in np.array_split(traces, -(-12 * traces.size // _MONTHS_AT_ONCE)):
            parts = self.months.parts_of(some[..., None], self.start, self.random).reshape(len(some), -1)
            now = int(self.gone)
            if self.start is not None and self.gone > now:  # only the rest of this month is to come
                parts[:, now] -= self.start.passed[0, now]
            yield Inflows(some[:, : self.years], parts[:, now : now + 12 * self.years])

    @property
    def step_names(self) -> pd.Index | None:
        """The months or years of the steps, if the traces follow the record."""
        if self.coming_years is None or self.months is None:
            return self.coming_years
        return month_index(self.months.calendars[0], self.coming_years[0], self.years + 1)[int(self.gone) :]


@dataclass(frozen=True)
class Simulator:
    """How every model is simulated. ``today`` is the outlook's state, whose first year the others share."""

    years: int
    simulations: int
    months: Months | None
    today: Mixture | None
    uncertainty: str
    starts_today: bool
    seed: int
    exog: Any

    def traces_of(self, source: Fit | Outlook) -> Traces:
        """A fit's traces start afresh, unless they have parameter uncertainty or must start today."""
        random = np.random.default_rng(self.seed)
        if isinstance(source, Fit) and self.uncertainty == "none" and not self.starts_today:
            return self._afresh(source, random)
        state = self._state_today(source, random)
        start = None
        gone = 0.0
        if self.months is not None:
            year = state.year if isinstance(state, MixtureFromNow) else int(state.record.years[-1]) + 1
            start = self.months.start_of(
                year, is_counted=isinstance(state, MixtureFromNow) and state.counts_passed
            )
            # Covariates may not reach the further year that a late start needs.
            gone = self.months.months_gone(year) if self.exog is None else 0.0
        future = state.future(self.years + (gone >= 1), self.uncertainty, random, self.exog)
        sizes = list(blocks(self.simulations, self.years, _BLOCK))
        return Traces(
            future.traces,
            sizes,
            self.years,
            future.assumptions,
            random,
            self.months,
            start,
            gone,
            future.unseen.index,
        )

    def _afresh(self, fit: Fit, random: np.random.Generator) -> Traces:
        law = fit.state.law
        draw = law.sampler(coming(law.design, fit.state.record, self.years, self.exog))
        sizes = list(blocks(self.simulations, self.years))
        return Traces(partial(draw, random), sizes, self.years, law.design.assumptions, random, self.months)

    def _state_today(self, source: Fit | Outlook, random: np.random.Generator) -> State | Mixture:
        """A fit knows only whole years, so it is told of the year in progress."""
        if isinstance(source, Outlook):
            return source.state
        record = source.state.record
        law = source.state.law
        today = self.today
        if isinstance(today, MixtureFromNow):
            draws = source.state.draws(self.uncertainty, random)
            return MixtureFromNow.of(draws, record, today.year, today.first, today.counts_passed)
        if self.months is None:
            return source.state
        try:
            first = first_year_from(record, self.months.tables[0])
        except InputError:
            return source.state
        first_law = first.law(means_of([Draw.known(law)], first.years), law.scale.floor)
        draws = source.state.draws(self.uncertainty, random)
        return MixtureFromNow.of(draws, record, int(first.years[-1]), first_law, counts_passed=True)


def named_sources(given: Any) -> dict[str, Fit | Outlook]:
    sources: dict[str, Fit | Outlook] = {}
    for item in given if isinstance(given, list | tuple) and given else [given]:
        if not isinstance(item, Ranking | Fit | Outlook):
            raise InputError(
                f"storage takes a record, a Fit, a ranking, an outlook or an assessment; "
                f"not a {type(item).__name__}"
            )
        for source in item.leaders.values() if isinstance(item, Ranking) else [item]:
            name = source.model.name if isinstance(source, Fit) else "outlook"
            if name in sources:
                raise InputError(f"two of the models are called {name}; size their reservoirs separately")
            if sources and not _same_record(source, next(iter(sources.values()))):
                raise InputError("the models are of different records")
            sources[name] = source
    return sources


def months_of(sources: Sequence[Fit | Outlook], annual: bool) -> tuple[Months | None, str]:
    """The months of their record. If it has some that cannot be used, the reason."""
    dated = [source.state.record for source in sources if source.state.record.calendar is not None]
    if annual or not dated or any(isinstance(source, Outlook) and source.annual for source in sources):
        return None, ""
    try:
        return Months.of(dated[:1]), ""
    except InputError as reason:
        return None, str(reason)


def _same_record(one: Fit | Outlook, other: Fit | Outlook) -> bool:
    """An outlook may lack the last year of a fit's record, if that is still in progress."""
    shorter, longer = sorted((one.record, other.record), key=len)
    slack = 1 if isinstance(one, Outlook) or isinstance(other, Outlook) else 0
    return len(longer) - len(shorter) <= slack and longer.iloc[: len(shorter)].equals(shorter)
