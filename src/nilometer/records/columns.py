"""Tell a table's columns apart: time, station, flags and values."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from .._errors import InputError
from .dates import Times, is_clock, is_time, month_number, parse_times
from .numbers import is_gap, is_number, parse_numbers
from .options import Options
from .source import Observations, Source
from .table import TIME_NAME, Table

_MONTH = re.compile(r"month(_nu)?|mon|mo|mm|monat|mois|mes")
_DAY = re.compile(r"day(_nu)?|dd|dy|tag|jour|d[ií]a")
_STATION = re.compile(
    r"(.*[ _.-])?((site|station|gauge|gage|stn|river|record|series)[ _.-]?(no|id|nr|number|name|code)?|id)\.?"
)
_NOT_VALUES = re.compile(
    r"(.*[ _.-])?(flags?|codes?|cd|qual|quality|qualifiers?|qc|status|symbol|remarks?|count_nu)"
    r"|(flag|quality|qc)[ _.-].*|lat|lon|latitude|longitude|unnamed: 0"
)
_RATE = re.compile(r"(/|per ) ?(year|yr|a[nñ]o|jahr)")
_INTEGER = re.compile(r"[-\u2212]?\d{1,9}([.,]0+)?")


def interpret(table: Table, description: str, delimiter: str | None, options: Options) -> Source:
    table = _months_down(_years_down(table), options)
    names = [re.sub(r"\s+", " ", name) for name in table.names]
    time_cells, time_columns = _time(table, options)
    rest = [j for j in range(len(names)) if j not in time_columns]
    numeric = [j for j in rest if _is_numeric(table.columns[j], options)]
    labels = [j for j in rest if _STATION.fullmatch(names[j].lower()) and _repeats(table.columns[j])]
    values = [j for j in numeric if j not in labels and not _NOT_VALUES.fullmatch(names[j].lower())]
    values = [j for j in values if not _is_counter(table.columns[j])] or values[: len(names) == 1]
    # Beside one series, a number that never changes is a station's number or area. Among several, a
    # constant or empty column is a faulty series, and a batch should report it.
    varying = [j for j in values if len(set(table.columns[j])) > 1]
    faulty = [j for j in rest if names[j] and (j in values or not any(table.columns[j]))]
    values = sorted({*varying, *faulty}) if len(varying) > 1 else varying or values[-1:]
    if not values:  # an empty or mistyped column: reading it says which line is at fault
        values = [
            j for j in rest if j not in numeric + labels and not _NOT_VALUES.fullmatch(names[j].lower())
        ][-1:]
    stations = _stations(table, labels + [j for j in rest if j not in numeric + values], labels, time_cells)

    @cache
    def times(station: str) -> Times | None:
        rows = stations[station]
        return parse_times([time_cells[i] for i in rows], table.lines[rows], options) if time_cells else None

    def observe(station: str, j: int) -> Observations:
        rows, when = stations[station], times(station)
        numbers, decimal = parse_numbers(
            [table.columns[j][i] for i in rows], table.lines[rows], delimiter, options
        )
        notes = [*table.notes, "decimal commas" * (decimal == ","), when.note if when else ""]
        if when:
            return Observations(numbers, when.when, table.lines[rows], notes)
        for start, end in re.findall(r"(?<!\d)(\d{3,4}) ?- ?(\d{3,4})(?!\d)", table.title):
            if int(end) - int(start) + 1 == len(numbers) and options.first_year is None:
                years = np.arange(int(start), int(end) + 1)
                return Observations(numbers, years, table.lines[rows], [*notes, "years from the title"])
        return Observations(numbers, None, table.lines[rows], notes)

    def named(columns: list[int]) -> dict[str, Callable[[], Observations]]:
        series: dict[str, Callable[[], Observations]] = {}
        for station in stations:
            for j in columns:
                name = names[j] or ("value" if len(columns) == 1 else f"column {j + 1}")
                name = f"{name} (column {j + 1})" if names.count(name) > 1 else name
                name = (
                    name
                    if not station
                    else station
                    if columns == values[:1] == values
                    else f"{station} {name}"
                )
                series[name] = partial(observe, station, j)
        return series

    return Source(description, named(values), others=named([j for j in rest if j not in values and names[j]]))


def _sample(column: Sequence[str]) -> list[str]:
    filled = [cell for cell in column[:: max(1, len(column) // 5000)] if cell]
    return filled[:: max(1, len(filled) // 200)]


def _is_numeric(column: list[str], options: Options) -> bool:
    cells = [cell for cell in _sample(column) if not is_gap(cell, options)] or list(filter(is_number, column))
    return sum(map(is_number, cells)) > 0.5 * len(cells)


def _repeats(column: list[str]) -> bool:
    """Whether this could label stations. A column of flows may be headed 'Station' or 'River' too."""
    return len(set(column)) <= max(1, len(column) / 2) or _is_counter(column)


def _is_counter(column: list[str]) -> bool:
    return column[0] in ("0", "1") and all(cell == str(i) for i, cell in enumerate(column, int(column[0])))


def _looks_like_years(column: list[str], alone: bool) -> bool:
    if len(column) < 3 or not all(_INTEGER.fullmatch(cell) for cell in column):
        return False
    years = np.array([int(re.split("[.,]", cell.replace("\u2212", "-"))[0]) for cell in column])
    steps, distinct = np.diff(years), np.unique(years)
    if max(np.mean(steps == 1), np.mean(steps == -1)) > (0.9 if alone else 0.5):
        return True
    if alone or len(distinct) < 3:
        return False
    if distinct[0] >= 1000 and distinct[-1] <= 2200 and np.median(np.diff(distinct)) == 1:
        return len(distinct) > 0.9 * len(years) or bool(np.isin(steps, (0, 1, -1)).mean() > 0.9)
    return bool(((steps > 0).all() or (steps < 0).all()) and np.abs(years).max() < 10**8)


def _is_dated(column: list[str]) -> bool:
    cells = _sample(column)
    spelt = sum(is_time(cell) and not is_number(cell) for cell in cells)
    packed = all(re.fullmatch(r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?", cell) for cell in cells)
    return spelt > 0.5 * len(cells) or (packed and len(set(cells)) > 2)


def _within(column: list[str], top: int) -> bool:
    distinct = set(column)
    return len(distinct) > 1 and all(cell.isdecimal() and 1 <= int(cell[:9]) <= top for cell in distinct)


def _time(table: Table, options: Options) -> tuple[list[str], list[int]]:
    """Each row's year or date as one cell, and the columns that only tell the time."""
    names, columns = [name.lower().strip() for name in table.names], table.columns
    every = range(len(names))
    dated = [j for j in every if _is_dated(columns[j])]
    clocks = [j for j in every if any(columns[j]) and all(map(is_clock, _sample(columns[j])))]
    titled = [
        j for j in every if TIME_NAME.search(names[j]) and not _RATE.search(names[j]) and j not in clocks
    ]
    # 'Water year mean' names values, so a long name counts only if its cells look like years.
    titled = [
        j for j in titled
        if (TIME_NAME.fullmatch(names[j].removesuffix("_nu")) and len(names) > 1)
        or _looks_like_years(columns[j], len(names) == 1)
    ]  # fmt: skip
    months = [
        j
        for j in every
        if _MONTH.fullmatch(names[j]) and (_within(columns[j], 12) or month_number(columns[j][0]))
    ]
    days = [j for j in every if _DAY.fullmatch(names[j]) and _within(columns[j], 31)]
    used = dated + clocks + titled + months + days
    if titled and dated and len(set(columns[titled[0]])) == len(table.lines):
        return columns[titled[0]], used  # such as annual peaks: the year, and the day on which each fell
    if dated and clocks:
        return [f"{day} {clock}".strip() for day, clock in zip(columns[dated[0]], columns[clocks[0]])], used
    if dated:
        return columns[dated[0]], used
    guessed = [j for j in every if _looks_like_years(columns[j], len(names) == 1)]
    years = titled or sorted(guessed, key=lambda j: _is_counter(columns[j]))
    if not years:
        if (
            len(names) > 1
            and all(re.fullmatch(r"\d{3,4}[.,]\d+", c) for c in columns[0])
            and _rises(columns[0])
        ):
            return columns[0], [0]  # decimal years: parsing them gives the message
        return [], used
    year = years[0]
    if not months and year + 2 < len(names) and not names[year + 1] and _repeats(columns[year]):
        months = [year + 1] * _within(columns[year + 1], 12)
        days = [year + 2] * (bool(months) and year + 3 < len(names) and _within(columns[year + 2], 31))
    if re.search("dat|fecha", names[year]) and all(
        re.fullmatch(r"[1-6]\d{4}", cell) for cell in columns[year]
    ):
        serial = np.array(columns[year], dtype=int)  # a spreadsheet's dates, saved without their format
        return (np.datetime64("1899-12-30") + serial).astype(str).tolist(), used
    if not months:
        return columns[year], [*used, year]
    parts = [[cell.zfill(4) for cell in columns[year]], *(columns[j] for j in months[:1] + days[:1])]
    return ["-".join(row) for row in zip(*parts)], [*used, year, *months, *days]


def _rises(column: list[str]) -> bool:
    steps = np.diff([float(cell.replace(",", ".")) for cell in column])
    return len(steps) > 2 and bool(((steps > 0) & (steps <= 1)).mean() > 0.9)


def _stations(
    table: Table, candidates: list[int], titled: list[int], times: list[str]
) -> dict[str, list[int]]:
    """The rows of each station in a long table; one unnamed station otherwise."""
    for j in candidates:
        column = table.columns[j]
        if len(set(column)) == 1 or _is_counter(column) or _NOT_VALUES.fullmatch(table.names[j].lower()):
            continue
        separates = (
            times and len(set(times)) < len(times) == len(set(zip(column, times))) and _repeats(column)
        )
        if j in titled or separates:
            rows = defaultdict(list)
            for row, label in enumerate(column):
                rows[" ".join(label.split()) or "(no station)"].append(row)
            if len(rows) > 1:
                return dict(rows)
    return {"": list(range(len(table.lines)))}


def _years_down(table: Table) -> Table:
    """Transpose a table whose years run along the top."""
    top = [column[0] for column in table.columns]
    if (
        _looks_like_years(table.names[1:], True)
        and len(table.names) > 10
        and table.names[1] not in ("0", "1")
    ):
        rows = [table.names, *zip(*table.columns)]
    elif len(top) > max(10, len(table.lines)) and _looks_like_years(top[1:], True):
        rows = list(zip(*table.columns))
    else:
        return table
    labelled = not is_number(rows[0][0])
    names = ["year", *(row[0] if labelled else "" for row in rows[1:])]
    lines = np.full(len(top) - labelled, table.lines[0])
    return Table(names, [list(row[labelled:]) for row in rows], lines, [*table.notes, "years along the top"])


def _months_down(table: Table, options: Options) -> Table:
    """Unfold a row a year, with twelve month columns, into a row a month."""
    months = {j: number for j, name in enumerate(table.names) if (number := month_number(name))}
    if sorted(months.values()) != list(range(1, 13)) or 0 in months or options.column is not None:
        return table
    first = next(iter(months.values()))
    if first != 1:
        raise InputError(
            "the month columns do not start in January, so their years are unclear; give --column"
        )
    dates = [f"{year}-{number:02}" for year in table.columns[0] for number in months.values()]
    values = [table.columns[j][i] for i in range(len(table.lines)) for j in months]
    return Table(
        ["date", "value"], [dates, values], table.lines.repeat(12), [*table.notes, "a column a month"]
    )
