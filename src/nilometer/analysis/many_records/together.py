"""A batch's gauges taken together as a region, once they all have their rows."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ... import _limits
from ..._errors import InputError, check_count
from ..._parallel import ordered_map
from ..._random import generator, root_seed
from ...inference.fitted_process import State
from ...records.record import as_record
from ...statistics.monte_carlo import Tally
from ..regions.common_change import with_any_change
from ..regions.joint_tests import JointTest
from ..regions.long_against_short import tallies
from ..regions.network import Network
from ..regions.region import Region, join
from ..regions.regional_memory import DEFAULT_RIVAL, RegionalDiscrimination, judged, rival_named
from ..regions.typical_hurst import RegionalHurst, typical_hurst
from ..selection.candidates import gather
from ..selection.ranking import rank
from .settings import Row, Settings

Gauges = list[tuple[Any, Row]]  # each record with its row


class Together(NamedTuple):
    """What the gauges say as a region, and why anything is missing."""

    joint: dict[str, JointTest]
    memory: RegionalDiscrimination | None = None
    why_not: str = ""


class _Memory(NamedTuple):
    """All that can be known of the memory before the tests of change are in."""

    states: dict[str, State]
    hurst: RegionalHurst
    long: Tally
    short: Tally


def jointly(records: Sequence[Any], rows: Iterable[Row], settings: Settings, workers: int | None) -> Together:
    if len(records) > _limits.GAUGES:
        return Together({}, why_not=f"the joint tests are limited to {_limits.GAUGES} records")
    gauges = [(record, row) for record, row in zip(records, rows) if _has_calendar_years(row)]
    if len(gauges) < 2:
        return Together({}, why_not="fewer than two records have calendar years")
    span = len({year for _, row in gauges for year in range(row["start"], row["end"] + 1)})
    jobs: list[Any] = [_tests_of_change, _tests_of_k, _memory]
    try:
        check_count(span * len(gauges), "the records times the years that they span", _limits.GAUGE_YEARS)
        changes, of_k, memory = ordered_map(lambda job: job(gauges, settings), jobs, workers)
    except InputError as error:
        return Together({}, why_not=str(error))
    if isinstance(memory, InputError):
        return Together(of_k | changes, why_not=str(memory))
    # As a task, so that it too has one BLAS thread and gives the same digits whatever the cores.
    allow = partial(with_any_change, memory.hurst, memory.states, changes)
    (hurst,) = ordered_map(allow, [root_seed(settings.seed)], workers=1)
    return Together(of_k | changes, judged(memory.long, memory.short, rival_named(DEFAULT_RIVAL), hurst))


def _has_calendar_years(row: Row) -> bool:
    """A file without years is counted from 1, and shares no year with another that is."""
    return row["status"] == "ok" and isinstance(row["start"], int) and row["start"] not in (0, 1)


def _tests_of_k(gauges: Gauges, settings: Settings) -> dict[str, JointTest]:
    basin = _refitted(gauges, settings, settings.families)
    return {
        family: basin.fisher("k", settings.joint_simulations, root_seed(settings.seed), family=family)
        for family in settings.families
        if any(row[f"model_{family}"] for _, row in gauges)
    }


def _tests_of_change(gauges: Gauges, settings: Settings) -> dict[str, JointTest]:
    basin = _refitted(gauges, settings, ["fgn"])
    count = settings.joint_simulations
    seed = root_seed(settings.seed)
    return {"trend": basin.trend_test(count, seed), "step": basin.step_test(count, seed)}


def _memory(gauges: Gauges, settings: Settings) -> _Memory | InputError:
    """It has a limit of its own, which must not cost the batch its other tests."""
    states = {name: fit.state for name, fit in _refitted(gauges, settings, ["fgn"]).fits.items()}
    count = settings.joint_simulations
    seed = root_seed(settings.seed)
    try:
        network = Network(states)
    except InputError as error:
        return error
    long, short = tallies(network, rival_named(DEFAULT_RIVAL), count, generator(seed))
    return _Memory(states, typical_hurst(network, count, generator(seed)), long, short)


def _refitted(gauges: Gauges, settings: Settings, families: Sequence[str]) -> Region:
    """A row holds no fits, so they are made again on its scale."""
    rankings = {}
    for values, row in gauges:
        record = as_record(values, padding=1)
        shift = 0.0 if row["boxcox"] is None else settings.request.shift
        request = settings.request._replace(boxcox=row["boxcox"], shift=shift)
        rankings[row["record"]] = rank(record, gather(None, families, row["n"]), request, settings.criterion)
    return join(rankings, {})
