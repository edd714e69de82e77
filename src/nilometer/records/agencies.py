"""Formats with rules of their own: USGS RDB, GRDC station files and Tucson chronologies.

Each reader returns None for a file that is not in its format.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._errors import InputError
from .dates import parse_times
from .numbers import parse_numbers, without_codes
from .options import Options
from .source import Observations, Source

_Rows = list[tuple[int, tuple[str, ...]]]
_RDB_WIDTHS = re.compile(r"\d*[sdn](\t\d*[sdn])+\t*", re.IGNORECASE)
_RDB_VALUES = re.compile(r"\d+_\d{5}(_\d{5})?|.+_va|gage_ht")
_ZONES = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_DECADE = re.compile(r"(.{5}[^-]|.{5})([ \d-]{4}|-\d{4})((?:[ \d-]{3}\d[ \d]{2}\d){1,10})(.*)", re.ASCII)


def read_rdb(text: list[str], options: Options) -> Source | None:
    """Tab-separated, with # comments, a row of names and a row of widths such as 5s 15s 20d.

    Sites follow each other either under one header or each under its own.
    """
    content = [(number, line) for number, line in enumerate(text[:20_000]) if line.strip() and line[0] != "#"]
    if len(content) < 2 or not _RDB_WIDTHS.fullmatch(content[1][1].strip()):
        return None
    blocks: dict[tuple[tuple[str, ...], str], _Rows] = defaultdict(list)
    header = tuple(content[0][1].strip().split("\t"))
    if "site_no" not in header:
        return None
    for number, line in enumerate(text, 1):
        if not line.strip() or line[0] == "#" or _RDB_WIDTHS.fullmatch(line.strip()):
            continue
        cells = tuple(map(str.strip, line.split("\t")))
        if "site_no" in cells:
            header = cells
            continue
        cells += ("",) * (len(header) - len(cells))
        label = " ".join(
            cells[header.index(name)] for name in ("site_no", "parameter_cd", "ts_id") if name in header
        )
        blocks[header, label].append((number, cells))
    series: dict[str, Callable[[], Observations]] = {}
    others: dict[str, Callable[[], Observations]] = {}
    for (header, label), rows in blocks.items():
        columns = [name for name in header if _RDB_VALUES.fullmatch(name)]
        main = ["peak_va"] if "peak_va" in columns else columns
        for column in columns:
            name = f"{label} {column}" if len(blocks) > 1 else column
            (series if column in main else others)[name] = partial(_rdb_series, header, rows, column, options)
    return Source("USGS RDB", series, others=others)


def _rdb_series(header: tuple[str, ...], rows: _Rows, column: str, options: Options) -> Observations:
    def cells(name: str) -> list[str]:
        j = header.index(name)
        return [row[j] for _, row in rows]

    lines = np.array([number for number, _ in rows])
    # ZFL (zero flow) and Dry stand for no water, where the other codes stand for no measurement.
    numbers = [
        "0" if cell.lower() in ("zfl", "dry") and "_00060" in column else cell for cell in cells(column)
    ]
    values, _ = parse_numbers(numbers, lines, None, replace(options, decimal="."))
    if "peak_dt" in header:
        dates = [re.fullmatch(r"(\d{4})(?:-(\d\d))?(?:-\d\d)?", cell, re.ASCII) for cell in cells("peak_dt")]
        if None in dates:
            raise InputError(f"line {lines[dates.index(None)]} has no valid peak date")
        start = options.year_start or 10
        # An unknown month is written 00, and the year is then the water year already.
        years = [int(date[1]) + (1 < start <= int(date[2] or 0)) for date in dates if date]
        return Observations(values, np.array(years), lines, ["peaks by water year"])
    if dated := [name for name in ("datetime", "dv_dt") if name in header]:
        times = cells(dated[0])
        if "tz_cd" in header:
            offsets = {
                f"{zone}{s}T": f"{hours + (s == 'D'):+03}:00" for zone, hours in _ZONES.items() for s in "SD"
            }
            times = [time + offsets.get(zone, "") for time, zone in zip(times, cells("tz_cd"))]
    elif "year_nu" in header:
        parts = [cells(name) for name in ("year_nu", "month_nu") if name in header]
        times = ["-".join(row) for row in zip(*parts)]
    else:
        raise InputError("this RDB file has no time series: no datetime, year_nu or peak_dt column")
    return Observations(values, parse_times(times, lines, options).when, lines)


def read_grdc(text: list[str], options: Options) -> Source | None:
    """Date;time;Value, or Date;time;Original;Calculated;Flag. -999 is a gap, and a month's day may be 00."""
    top = next(
        (i for i, line in enumerate(text[:200]) if line.replace(" ", "").startswith("YYYY-MM-DD;hh:mm")), None
    )
    if top is None:
        return None
    header = [name.strip() for name in text[top].split(";")]
    rows = [
        (number, (*map(str.strip, line.split(";")), *[""] * len(header)))
        for number, line in enumerate(text[top + 1 :], top + 2)
        if line.strip() and line[0] != "#"
    ]
    if not rows:
        raise InputError("this GRDC file has a header but no data lines")
    lines = np.array([number for number, _ in rows])
    own = replace(options, decimal=".", missing=(*options.missing, "-999"))
    monthly = any("MONTHLY" in line.upper() for line in text[:top])

    def observe(*names: str) -> Observations:
        values = np.full(len(rows), np.nan)
        for name in names:
            j = header.index(name)
            values = np.where(
                np.isnan(values), parse_numbers([row[j] for _, row in rows], lines, None, own)[0], values
            )
        notes = [f"{names[0]} where given, else {names[1]}"] if len(names) > 1 else []
        if "Flag" in header and not monthly:
            advised_against = np.array([row[header.index("Flag")] == "99" for _, row in rows])
            values[advised_against] = np.nan
            notes += [f"{advised_against.sum()} day(s) flagged 99 taken as gaps"] * bool(
                advised_against.any()
            )
        dates = [row[0].removesuffix("-00") for _, row in rows]
        return Observations(values, parse_times(dates, lines, options).when, lines, notes)

    single = {name: partial(observe, name) for name in header[2:] if name and name != "Flag"}
    if not {"Original", "Calculated"} <= set(single):
        return Source("GRDC station file", dict(single))
    # Calculated is the centre's correction in a daily file, but only its stand-in in a monthly one.
    order = ("Original", "Calculated") if monthly else ("Calculated", "Original")
    return Source("GRDC station file", {"discharge": partial(observe, *order)}, others=dict(single))


def read_tucson(text: list[str], options: Options) -> Source | None:
    """A line a decade: site (6 characters), year (4), then ten pairs of index (4) and sample depth (3).

    9990 pads the first and last decades and marks gaps. One file may hold several chronologies.
    """
    head = [match for line in text[:12] if (match := _DECADE.fullmatch(line.rstrip()))]
    if not any(len(match[3]) == 70 and match[2].strip(" -").isdecimal() for match in head):
        return None
    years = [int(match[2]) // 10 for match in head if re.fullmatch(r" *-?\d+", match[2])]
    if len(years) > 1 and years[1] != years[0] + 1 and "9990" not in head[0][3]:
        return None
    chronologies: dict[str, list[tuple[int, float, int]]] = {}
    name, label, previous = "", "", None
    for number, line in enumerate(text, 1):
        match = _DECADE.fullmatch(line.rstrip())
        if not match or not re.fullmatch(r" *-?\d+", match[2]):
            if previous is not None and re.match(rf".{{5,6}} *{previous + 10}(?=[ \d]{{7}})", line):
                raise InputError(f"line {number} is not laid out as a decade of a Tucson chronology")
            continue  # three lines of site details precede each chronology, and one of statistics may follow
        year, fields = int(match[2]), re.findall(r"(.{4}).{3}", match[3])
        if not all(re.fullmatch(r" *-?\d+", field) for field in fields):
            raise InputError(f"line {number} has an index that is not a whole number")
        decade, site = (
            year - year % 10,
            " ".join([*match[1].split(), *re.findall(r"[A-Za-z]+", match[4])[:1]]),
        )
        if previous is None or decade <= previous or site != label:
            name, label = f"{site} ({len(chronologies) + 1})" if site in chronologies else site, site
        first = decade if len(fields) == 10 else year
        entries = [(first + i, int(field), number) for i, field in enumerate(fields)]
        chronologies.setdefault(name, []).extend(entry for entry in entries if entry[0] >= year)
        previous = decade

    def observe(name: str) -> Observations:
        when, index, lines = np.array(chronologies[name], dtype=np.int64).T
        values = without_codes(np.where(index == 9990, np.nan, index), options)
        return Observations(values, when, lines, ["indices as written, where 1000 is 1.0"])

    return Source("Tucson chronology", {name: partial(observe, name) for name in chronologies})
