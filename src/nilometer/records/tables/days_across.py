"""Tables with a row a month and a column a day."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..._types import Array
from ..months import month_number
from ..numbers import is_number
from ..options import Options
from .grid import Column, Grid, Rows, Table, trimmed
from .stated_time import clock_of
from .time import Clock
from .values import names_a_series

_NUMBERED = re.compile(r"(\D*)(\d\d?)(\D*)")


def with_years_in_the_rows(grid: Grid) -> Grid:
    """Where a year stands alone above its twelve rows of days, as "2004年" does, put it before each."""
    if grid.rows.widths.max(initial=0) < 32 or len(grid.rows) > 10_000:
        return grid
    rows, kept, year, headed = grid.rows.between(0, len(grid.rows)), {}, "", False
    for i, row in enumerate(rows):
        if len(trimmed(row)) == 1 and (match := re.fullmatch(r"\D{0,6}((?:1[6-9]|20)\d\d)\D{0,3}", row[0])):
            year = match[1]
        elif year and len(row) > 28 and (month := _month_of(row[0])):
            kept[i] = (year, str(month), *row[1:])
        elif len(row) > 31 and not headed and not kept:
            kept[i], headed = ("year", "month", *row[1:]), True
    if len(kept) - headed < max(0.8 * sum(len(row) > 28 and row[0] != "" for row in rows), 2):
        return grid
    return replace(grid, rows=Rows.of(list(kept.values())), lines=grid.lines[list(kept)])


def _month_of(cell: str) -> int | None:
    """By its name, or by its number and a sign that a wrong encoding may have garbled."""
    match = re.fullmatch(r"(0?[1-9]|1[0-2])\D{0,3}", cell)
    return int(match[1]) if match else month_number(cell)


def with_days_down(table: Table, options: Options) -> Table | None:
    """Unfold it into a row a day; None if it is no such table."""
    days = None if options.layout == "columns" else _named_days(table.columns) or _unnamed_days(table.columns)
    if not days:
        return None
    leading = table.columns[: table.columns.index(days[0])]
    # The first day stands in for the values, beside which the time is looked for.
    clock = clock_of(replace(table, columns=[*leading, days[0]]), options)
    months = None if clock is None else _months_of(clock, table, options)
    if clock is None or months is None or not _is_padded(days[-1], months):
        return None
    dates = months.astype("datetime64[D]")[:, None] + np.arange(31)
    exists = dates.astype("datetime64[M]") == months[:, None]  # the others only pad their month
    rows = np.nonzero(exists)[0]
    labels = [c for c in leading if c not in clock.used and names_a_series(c)]
    values = np.array([day.cells for day in days], dtype=object).T[exists]
    name = re.sub(r"[\d_ .]+", " ", days[0].name).strip()
    columns = [
        *(replace(label, cells=[label.cells[row] for row in rows]) for label in labels),
        Column(dates[exists].astype(str).tolist(), 0, "date"),
        Column(values.tolist(), 0, name if len(name) > 3 else "value", unit=days[0].unit),
    ]
    return replace(table, columns=columns, lines=table.lines[rows], notes=[*table.notes, "a column a day"])


def _months_of(clock: Clock, table: Table, options: Options) -> Array | None:
    """None unless each row is a month. So 01/02/1990 is February, if all the dates start with 01."""
    cells = clock.parts[0].cells
    if options.date_order is None and all(re.match(r"0?1[-/.]\d\d?[-/.]\d{4}", cell) for cell in cells):
        clock = Clock.of_cells(cells, table.lines, replace(options, date_order="dmy"), clock.parts)
    when = clock.parse(np.arange(len(cells))).when
    if when.dtype.kind != "M" or (when.astype("datetime64[D]") != when.astype("datetime64[M]")).any():
        return None
    return when.astype("datetime64[M]")


def _is_padded(last: Column, months: Array) -> bool:
    """Whether the 31st has no values of its own in the shorter months. The 31st of 31 gauges would."""
    is_short = (months + 1).astype("datetime64[D]") - months.astype("datetime64[D]") < np.timedelta64(31, "D")
    padding = {cell for cell, short in zip(last.cells, is_short) if short and is_number(cell)}
    return bool(is_short.any()) and len(padding) <= 2


def _named_days(columns: list[Column]) -> list[Column] | None:
    """Such as 1 to 31, FLOW1 to FLOW31 or Vazao01 to Vazao31. Their flags may be numbered too."""
    runs: dict[tuple[str, str], list[tuple[int, Column]]] = defaultdict(list)
    for column in columns:
        if match := _NUMBERED.fullmatch(column.label):
            runs[match[1], match[3]].append((int(match[2]), column))
    for run in runs.values():
        if [number for number, _ in run] == list(range(1, 32)) and any(map(is_number, run[0][1].sample)):
            return [column for _, column in run]
    return None


def _unnamed_days(columns: list[Column]) -> list[Column] | None:
    """The last 31, after a few that may tell the station and the month."""
    if not 32 <= len(columns) <= 36 or any(column.name for column in columns[-31:]):
        return None
    return columns[-31:]
