"""A batch's gauges taken together as a region, once they all have their rows."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from ... import _limits
from ..._errors import InputError, check_count
from ..._parallel import ordered_map
from ..._progress import track
from ..._random import root_seed
from ...records.record import RecordLike, as_record
from ..regions.joining import join
from ..regions.joint_tests import JointTest
from ..regions.region import Region
from ..regions.regional_memory import RegionalDiscrimination
from ..selection.candidates import gather
from ..selection.ranking import Ranking, rank
from .settings import Row, Settings

# Gauges times years. Past this the tests run in turn, which halves their memory and shows their progress.
_SIDE_BY_SIDE = 50_000


class Together(NamedTuple):
    """What the gauges say as a region, and why anything is missing."""

    joint: dict[str, JointTest]
    memory: RegionalDiscrimination | None = None
    why_not: str = ""


def jointly(
    records: Sequence[RecordLike | InputError], rows: Iterable[Row], settings: Settings, workers: int | None
) -> Together:
    if len(records) > _limits.GAUGES:
        return Together({}, why_not=f"the joint tests are limited to {_limits.GAUGES:,} records")
    gauges = [(record, row) for record, row in zip(records, rows) if _has_calendar_years(row)]
    if len(gauges) < 2:
        return Together({}, why_not="fewer than two records have calendar years")
    span = len({year for _, row in gauges for year in range(row["start"], row["end"] + 1)})
    try:
        size = check_count(
            span * len(gauges), "the records times the years that they span", _limits.GAUGE_YEARS
        )
        refitted = ordered_map(partial(_refitted, settings), gauges, workers)
        basin = join(dict(track(refitted, len(gauges), "Joining the records")), {})
        jobs = [_tests_of_k, _changes_and_memory]
        at_once = workers if size <= _SIDE_BY_SIDE else 1
        of_k, others = ordered_map(lambda job: job(basin, settings), jobs, at_once)
    except InputError as error:
        return Together({}, why_not=str(error))
    return others._replace(joint=of_k.joint | others.joint)


def _has_calendar_years(row: Row) -> bool:
    """A file without years is counted from 1, and shares no year with another that is."""
    return row["status"] == "ok" and isinstance(row["start"], int) and row["start"] not in (0, 1)


def _refitted(settings: Settings, gauge: tuple[RecordLike, Row]) -> tuple[str, Ranking]:
    """A row holds no fits, so they are made again on its scale."""
    values, row = gauge
    shift = 0.0 if row["boxcox"] is None else settings.request.shift
    request = settings.request._replace(boxcox=row["boxcox"], shift=shift)
    models = gather(None, settings.families, row["n"])
    return row["record"], rank(as_record(values, padding=1), models, request, settings.criterion)


def _tests_of_k(basin: Region, settings: Settings) -> Together:
    sound = {family for ranking in basin.rankings.values() for family in ranking.leaders}
    count = settings.joint_simulations
    seed = root_seed(settings.seed)
    families = [family for family in settings.families if family in sound]
    return Together({family: basin.fisher("k", count, seed, family=family) for family in families})


def _changes_and_memory(basin: Region, settings: Settings) -> Together:
    count = settings.joint_simulations
    seed = root_seed(settings.seed)
    changes = {"trend": basin.trend_test(count, seed), "step": basin.step_test(count, seed)}
    try:
        return Together(changes, basin.discriminate(count, seed))
    except InputError as error:  # it has a limit of its own, which must not cost the batch its other tests
        return Together(changes, why_not=str(error))
