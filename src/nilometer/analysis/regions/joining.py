"""From records to a region: each gauge is fitted, and then their years are lined up."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from ... import _limits
from ..._errors import InputError, check_count, collecting, warn
from ..._options import option
from ..._progress import track
from ...inference.gauges.shared_weather import calendar
from ...inference.scale.request import Lower, ScaleRequest
from ...models import Model
from ...reading.collection import named_records
from ...records.record import Record, RecordLike, Records, as_years, has_years
from ...records.year_rule import MEAN, YearRule, stated
from ..selection.ranking import Ranking
from .gauge_models import Recipe
from .region import Region

SHARED_YEARS = 10


def region(
    records: Records,
    model: Model | str | Iterable[Model | str] | None = None,
    *,
    criterion: str = "aic",
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    year_start: int | str | None = None,
    season: str | None = None,
    aggregate: str = MEAN,
) -> Region:
    """Fit each gauge with its own model and scale, and join them by the correlation of their innovations.

    Parameters
    ----------
    records
        A table or array with a column a gauge, a mapping by name, or a list. Annual records may differ in
        period and have gaps and dry years. One that cannot be fitted is left out, with a warning.
    model
        One for every gauge, such as "ar(1)" or ``FGN(boxcox=0.5)``; a family, such as "arma", for each
        gauge's best of it; or a list of either. By default, each one's best of fGn and ARMA.
    criterion, boxcox, shift, lower
        As in `compare`, for each gauge, except that "auto" means "traces". The means are constant.
    year_start, season, aggregate
        For records of days or months, as in `read`.

    Returns
    -------
    Region
        It can simulate the gauges together, test them together, and find their memory.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> basin = nm.region({"upper": flow, "lower": flow + flow.shift()}, "ar(1)")
    >>> basin.gauges
    ['upper', 'lower']
    """
    recipe = Recipe.of(model, criterion, ScaleRequest.of(boxcox, shift, lower))
    if isinstance(records, np.ndarray) and records.ndim == 2:
        records = records.T
    named = named_records(records)
    check_count(len(named), "the number of gauges", _limits.GAUGES, least=2)
    if len(dict(named)) < len(named):
        raise InputError("two of the gauges have the same name")
    rule = {"year_start": year_start, "season": season, "aggregate": aggregate}
    YearRule(**stated(rule))  # a fault in these is named once, and not at every gauge
    rankings = {}
    failures = {}
    doubts = {}
    for name, record in track(named, len(named), "Fitting"):
        try:
            if isinstance(record, InputError):
                raise record
            with collecting() as doubts[name]:
                checked = _annual(record, rule)
            with collecting():  # each ranking keeps its own warnings
                rankings[name] = recipe.rank(checked)
        except InputError as error:
            failures[name] = str(error)
    joined = join(rankings, failures)
    for doubt in dict.fromkeys(chain.from_iterable(doubts.values())):
        names = [name for name in doubts if doubt in doubts[name]]
        warn(f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {doubt}")
    for name, reason in failures.items():
        warn(f"{name} is left out of the region: {reason}")
    return joined


def _annual(record: RecordLike, rule: dict[str, Any]) -> Record:
    checked = as_years(record, padding=1, **rule)
    if checked.index.dtype.kind not in "iu" or (np.diff(checked.years) != 1).any():
        raise InputError("a region's records must be annual")
    return checked


def join(rankings: dict[str, Ranking], failures: dict[str, str]) -> Region:
    if len(rankings) < 2:
        reasons = "".join(f"; {name}: {reason}" for name, reason in list(failures.items())[:3])
        raise InputError(f"a region needs two gauges that can be fitted{reasons}")
    states = [ranking.best.state for ranking in rankings.values()]
    if len({has_years(state.record.index) for state in states}) > 1:
        raise InputError("some of the records have years and some have none, so they cannot be lined up")
    rules = {(c.rule.first_month, c.rule.months) for state in states if (c := state.record.calendar)}
    if len(rules) > 1:
        raise InputError(
            f"the records' years are of different months; give one {option('year_start')} for all"
        )
    years, places = calendar(states)
    check_count(len(years) * len(states), "the gauges times the years that they span", _limits.GAUGE_YEARS)
    seen = np.zeros((len(states), len(years)))
    for row, state, own in zip(seen, states, places):
        row[own] = ~np.isnan(state.record.values)
    if np.triu(seen @ seen.T, 1).max() < SHARED_YEARS:
        raise InputError(f"no two of the records share {SHARED_YEARS} years")
    return Region(rankings, failures)
