"""Times of day, before or after a date."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._types import Array
from .errors import TimeError

_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(?:([ap])\.? ?m\.?)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?", re.I
)
_CLOCK_AFTER = re.compile(r"(?:,? +|T)(?=\d\d?:\d\d)")
_CLOCK_FIRST = re.compile(rf"(?P<clock>{_CLOCK.pattern}),? +(?P<day>\w.*)", re.I)


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def day_and_clock(cell: str) -> tuple[str, str]:
    """The clock is empty if there is none."""
    if ":" in cell[:3] and (match := _CLOCK_FIRST.fullmatch(cell)):
        return match["day"], match["clock"]
    start = _CLOCK_AFTER.search(cell) if ":" in cell else None
    return (cell[: start.start()], cell[start.end() :]) if start else (cell, "")


def days_and_clocks(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    start = _CLOCK_AFTER.search(cells[0])
    cut, resume = start.span() if start else (0, 0)
    # Where every clock starts at the same place, as in ISO's spelling, no search is needed.
    if start and {cell[cut:resume] + cell[resume + 2 : resume + 3] for cell in cells} == {start[0] + ":"}:
        return [cell[:cut] for cell in cells], [cell[resume:] for cell in cells]
    days, clocks = zip(*map(day_and_clock, cells))
    return list(days), list(clocks)


def since_midnight(clocks: list[str], lines: Array) -> tuple[Array, Array]:
    """The seconds since local midnight, and those by which each clock is ahead of UTC."""
    clock_of, distinct = pd.factorize(np.array(clocks, dtype=object))
    seconds = [_seconds(clock) for clock in distinct]
    if None in seconds:
        clock = distinct[seconds.index(None)]
        raise TimeError(f"{clock[:40]!r} on line {lines[clocks.index(clock)]} is not a time of day")
    local, ahead = np.array(seconds).T
    return local[clock_of], ahead[clock_of]


def _seconds(clock: str) -> tuple[int, int] | None:
    """Since local midnight, and the zone's lead over UTC."""
    match = _CLOCK.fullmatch(clock or "00:00")
    if not match or int(match[1]) > 24 or int(match[2]) > 59:
        return None
    hour, minute, second, half, sign, zone_hours, zone_minutes = match.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    zone = 3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)
    return 3600 * hours + 60 * int(minute) + int(second or 0), -zone if sign == "-" else zone
