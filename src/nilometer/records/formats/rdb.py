"""USGS RDB: tab-separated, with # comments, a row of names and a row of widths such as 5s 15s 20d.

Sites follow each other either under one header or each under its own.
"""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ..._errors import InputError
from ..dates import parse_times
from ..numbers import parse_numbers
from ..options import Options
from ..source import Entry, Observations, Source
from .content import Content

_Rows = list[tuple[int, tuple[str, ...]]]
_RDB_WIDTHS = re.compile(r"\d*[sdn](\t\d*[sdn])+\t*", re.IGNORECASE)
_RDB_VALUES = re.compile(r"\d+_\d{5}(_\d{5})?|.+_va|gage_ht")
_ZONES = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_SITE = re.compile(r"#\s+USGS (\d{8,15}) +(\S.*)")
_PEAK_CODES = {
    "7": "a historic peak, from outside the regular record",
    "4": "only an upper bound, as the peak was less",
    "8": "only a lower bound, as the peak was greater",
}
_UNITS = {"_00060": "ft3/s", "peak_va": "ft3/s", "_00065": "ft", "gage_ht": "ft", "_00010": "deg C"}


def _top(content: Content) -> list[str]:
    """The first two lines that are neither blank nor comments."""
    lines = (match[0].strip() for match in re.finditer(r"^[^#\n].*", content.string, re.MULTILINE))
    return list(islice(filter(None, lines), 2))


def recognises(content: Content) -> bool:
    top = _top(content)
    return len(top) == 2 and bool(_RDB_WIDTHS.fullmatch(top[1])) and "site_no" in top[0].split("\t")


def read(content: Content, options: Options) -> Source:
    text, header = content.text, tuple(_top(content)[0].split("\t"))
    stations = {match[1]: match[2].strip() for line in text[:20_000] if (match := _SITE.match(line))}
    blocks: dict[tuple[tuple[str, ...], str], _Rows] = defaultdict(list)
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
    series: dict[str, Entry] = {}
    others: dict[str, Entry] = {}
    for (header, label), rows in blocks.items():
        columns = [name for name in header if _RDB_VALUES.fullmatch(name)]
        main = ["peak_va"] if "peak_va" in columns else columns
        for column in columns:
            name = f"{label} {column}" if len(blocks) > 1 else column
            site, observe = label.partition(" ")[0], partial(_observe, header, rows, column, options)
            unit = next(
                (unit for mark, unit in _UNITS.items() if mark in f"{label} {column}".replace(" ", "_")), ""
            )
            (series if column in main else others)[name] = Entry(
                observe, (site,), unit, stations.get(site, "")
            )
    return Source("USGS RDB", series, others=others)


def _observe(header: tuple[str, ...], rows: _Rows, column: str, options: Options) -> Observations:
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
        notes = ["peaks by water year"]
        if column == "peak_va" and "peak_cd" in header:
            notes += _doubtful_peaks(years, cells("peak_cd"))
        return Observations(values, np.array(years), lines, notes, sure_of_years=True, by_water_year=True)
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


def _doubtful_peaks(years: list[int], codes: list[str]) -> list[str]:
    notes = []
    for code, meaning in _PEAK_CODES.items():
        if marked := [str(year) for year, cell in zip(years, codes) if code in cell]:
            listed = ", ".join(marked[:8]) + (", ..." if len(marked) > 8 else "")
            notes.append(f"kept, but {meaning} (code {code}): {listed}")
    return notes
