"""Cells to years or dates."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import InputError
from .._types import Array
from .options import MONTHS, Options

_YEAR = re.compile(r"(?:(?:wy|cy|ad) ?)?([-+\u2212]?\d{1,9}(?:[.,]0+|[.,]50*)?)(?: ?(?:ad|ce))?", re.I | re.A)
_SPLIT_YEAR = re.compile(r"(?:wy ?)?(\d{3,4}) ?[-/\u2013] ?(\d{2}|\d{3,4})", re.I | re.A)
_PART = r"(\d{1,4}|[^\W\d_]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(rf"{_PART}[-/., ]{{1,2}}{_PART}(?:[-/., ]{{1,2}}{_PART})?\.?")
_NUMERIC_DATE = re.compile(r"\d+([-/.] ?| )\d+\1\d+\.?|\d{4}[-/]\d\d?|\d\d?[-/.]\d{4}")
_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_PACKED = (
    re.compile(r"([12]\d{3})([01]\d)([0-3]\d)?"),
    re.compile(r"(\d\d?)([A-Za-z]{3})(\d{4})"),
    re.compile(r"(\d{4})[Mm](\d\d?)()"),
)
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?", re.I
)
_CLOCK_START = re.compile(r"(?:,? +|T)(?=\d\d?:\d\d)")
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(MONTHS, 1) for size in (3, 4, 9)} | {
    "mär": 3,
    "mrz": 3,
    "mai": 5,
    "okt": 10,
    "dez": 12,  # German
    "ene": 1,
    "abr": 4,
    "ago": 8,
    "dic": 12,  # Spanish
    "janv": 1,
    "févr": 2,
    "mars": 3,
    "avr": 4,
    "juin": 6,
    "juil": 7,
    "août": 8,
    "déc": 12,  # French
}


@dataclass(frozen=True)
class Times:
    """When each row was observed: whole years (int64), or instants (datetime64[s])."""

    when: Array
    note: str = ""


def month_number(cell: str) -> int | None:
    return _MONTH_NUMBERS.get(cell.lower().rstrip("."))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def is_time(cell: str) -> bool:
    """Whether this is spelt as a year or a date, rightly or not."""
    if len(cell) > 50:
        return False
    return bool(_YEAR.fullmatch(cell) or _SPLIT_YEAR.fullmatch(cell) or _parts(_CLOCK_START.split(cell)[0]))


def parse_times(cells: Sequence[str], lines: Array, options: Options) -> Times:
    for cell in cells[:1000]:
        if not is_time(cell):
            raise InputError(f"{cell[:40]!r} on line {lines[cells.index(cell)]} is not a year or a date")
    middle = cells[len(cells) // 2]
    if _YEAR.fullmatch(middle) and not _PACKED[0].fullmatch(middle):
        for cell, line in zip(cells, lines):
            if not _YEAR.fullmatch(cell):
                raise InputError(f"{cell[:40]!r} on line {line} is not a year like the others in its column")
        years = [re.sub(r"[^-+\d.]", "", c.replace("\u2212", "-").replace(",", ".")) for c in cells]
        return Times(np.floor(np.array(years, dtype=float)).astype(np.int64))
    if all(_ends_next_year(cell) for cell in cells):
        years_ended = np.array([int(re.findall(r"\d+", cell)[0]) + 1 for cell in cells])
        return Times(years_ended, "split years named for the year they end in")

    # Days and clock times repeat, so each distinct one is parsed once.
    clocks, day_cells = [""] * len(cells), list(cells)
    for row, cell in enumerate(cells):
        if ":" in cell and (start := _CLOCK_START.search(cell)):
            day_cells[row], clocks[row] = cell[: start.start()], cell[start.end() :]
    day_of, days = pd.factorize(np.array(day_cells, dtype=object))
    clock_of, distinct = pd.factorize(np.array(clocks, dtype=object))
    dates, note = _parse_days(list(days), lines[np.unique(day_of, return_index=True)[1]], options)
    seconds = [_seconds(clock) for clock in distinct]
    if None in seconds:
        clock = distinct[seconds.index(None)]
        raise InputError(f"{clock[:40]!r} on line {lines[clocks.index(clock)]} is not a time of day")
    local, zone = np.array(seconds).T
    # Times stay local. Within a day, summer time is undone, since it would repeat and skip hours.
    since_midnight = (local - (zone - zone.min()) * (np.ptp(local) > 0)).astype("timedelta64[s]")
    return Times(dates.astype("datetime64[s]")[day_of] + since_midnight[clock_of], note)


def _ends_next_year(cell: str) -> bool:
    match = _SPLIT_YEAR.fullmatch(cell)
    return match is not None and int(match[2]) == (int(match[1]) + 1) % 10 ** len(match[2])


def _seconds(clock: str) -> tuple[int, int] | None:
    match = _CLOCK.fullmatch(clock or "00:00")
    if not match or int(match[1]) > 24 or int(match[2]) > 59:
        return None
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "pm") if match[4] else int(match[1])
    zone = (
        (3600 * int(match[6]) + 60 * int(match[7] or 0)) * (-1 if match[5] == "-" else 1) if match[5] else 0
    )
    return 3600 * hour + 60 * int(match[2]) + int(match[3] or 0), zone


def _parts(day: str) -> list[str] | None:
    for pattern in (_DATE, *_PACKED):
        if match := pattern.fullmatch(day):
            parts = [part for part in match.groups() if part]
            words = [part for part in parts if not part.isdecimal()]
            if len(words) > 1 or not all(map(month_number, words)):
                return None
            # Bare numbers may also be a decimal, a range or several cells.
            return parts if words or pattern is not _DATE or _NUMERIC_DATE.fullmatch(day) else None
    return None


def _parse_days(days: list[str], lines: Array, options: Options) -> tuple[Array, str]:
    if all(map(_ISO.fullmatch, days)):
        with contextlib.suppress(ValueError):  # the slow way below finds the line at fault
            return np.array(days, dtype="datetime64[D]"), ""
    split = []
    for day, line in zip(days, lines):
        if (parts := _parts(day)) is None:
            raise InputError(f"{day[:40]!r} on line {line} is not a date like the others in its column")
        split.append(parts)
    short = next((row for row, parts in enumerate(split) if not any(map(_is_full_year, parts))), None)
    if short is not None and options.first_year is None:
        raise InputError(
            f"{days[short]!r} on line {lines[short]} does not give its century; "
            "give the year of the first row with --first-year"
        )
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    readings = {order: _dates(split, order, options.first_year) for order in orders}
    valid = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
    if not valid:
        bad = int(np.isnat(min(readings.values(), key=lambda dates: np.isnat(dates).sum())).argmax())
        raise InputError(f"{days[bad]!r} on line {lines[bad]} is not a valid date in the order of the others")
    order, dates = next(iter(valid.items()))
    if len(valid) == 1:
        return dates, {"dmy": "day first", "mdy": "month first", "ymd": "year first"}[order]
    differ = np.flatnonzero(valid["dmy"] != valid["mdy"])
    annual = len(np.unique(dates.astype("datetime64[Y]"))) == len(dates) and options.year_start in (None, 1)
    if len(differ) and not annual:
        raise InputError(
            f"day and month could be in either order, as in {days[differ[0]]!r} on line {lines[differ[0]]}; "
            "give --date-order dmy or --date-order mdy"
        )
    return dates, ""


def _is_full_year(part: str) -> bool:
    return part.isdecimal() and len(part) > 2


def _dates(split: list[list[str]], order: str, first_year: int | None) -> Array:
    year, month, day = np.array([_year_month_day(parts, order) for parts in split]).T
    if first_year is not None and year.max() < 100:
        year = first_year + np.append(0, np.cumsum((np.diff(year) + 50) % 100 - 50))
        if (first_year - _year_month_day(split[0], order)[0]) % 100:
            raise InputError(f"--first-year {first_year} does not match the year of the first row")
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    dates[(month < 1) | (month > 12) | (dates.astype("datetime64[M]") != months)] = np.datetime64("NaT")
    return dates


def _year_month_day(parts: list[str], order: str) -> tuple[int, int, int]:
    year_first = _is_full_year(parts[0]) or (order == "ymd" and not _is_full_year(parts[-1]))
    year, rest = (parts[0], parts[1:]) if year_first else (parts[-1], parts[:-1])
    if not year.isdecimal():
        return 0, 0, 0
    if len(rest) == 1:
        rest = [*rest, "1"]
    elif rest[0].isdecimal() and (not rest[1].isdecimal() or (order == "dmy" and not year_first)):
        rest = rest[::-1]
    return int(year), month_number(rest[0]) or int(rest[0]), int(rest[1])
