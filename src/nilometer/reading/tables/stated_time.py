"""The columns that tell a table's time, where the user has named them or given their format."""

from dataclasses import replace
from functools import partial

from ..._errors import InputError
from ..._options import option
from ..._types import Array
from ...dates.clocks import is_clock
from ...dates.date_format import parsed_or_none
from ...dates.parsing import Times
from ...dates.water_years import WATER_YEAR, redated
from ..options import Options
from .clock import Clock
from .grid import Column, Table
from .time import find_time


def clock_of(table: Table, options: Options) -> Clock | None:
    """Read the times as stated, or else as guessed."""
    if options.time_column:
        parts = [named_column(table.columns, name) for name in options.time_column]
    elif options.date_format is not None:
        parts = _in_the_format(table, options.date_format)
    else:
        return find_time(table, options)
    cells = joined([part.cells for part in parts], options)
    clock = Clock.of_cells(cells, table.lines, options, parts)
    if heading := heading_of_water_years(parts):
        return replace(clock, parse=partial(_in_water_years, clock, heading, table.lines, options))
    return clock


def heading_of_water_years(parts: list[Column]) -> str:
    """Find a water year among the stated parts of a date. The heading is empty if there is none."""
    return next((part.name for part in parts if len(parts) > 1 and WATER_YEAR.search(part.label)), "")


def _in_water_years(clock: Clock, heading: str, lines: Array, options: Options, rows: Array) -> Times:
    return redated(clock.parse(rows), lines[rows], heading, options.year_start)


def named_column(columns: list[Column], name: str) -> Column:
    """Find a column by any row of the header, or by its place in the file: 3, or "column 3"."""
    wanted = " ".join(name.lower().split())
    for matches in (
        [column for column in columns if wanted == column.label],
        [column for column in columns if wanted in map(str.lower, column.aliases)],
        [column for column in columns if wanted.removeprefix("column ") == str(column.place)],
    ):
        if matches:
            return matches[0]
    names = ", ".join(repr(column.name or f"column {column.place}") for column in columns[:30])
    raise InputError(f"no column is called {name!r}; {option('time_column')} takes any of: {names}")


def joined(columns: list[list[str]], options: Options) -> list[str]:
    """Several columns as one of dates.

    Without a format, they are a date or its parts, and then perhaps a clock, or an hour and a minute.
    """
    if len(columns) == 1 or options.date_format is not None:
        return [" ".join(row) for row in zip(*columns)]
    clocks = [cells for cells in columns if is_clock(cells[0])]
    parts = [cells for cells in columns if not is_clock(cells[0])]
    days = ["-".join(row) for row in zip(*parts[:3])]
    if len(parts) > 3:
        clocks = [[f"{row[0]}:{(*row, '0')[1]:0>2}" for row in zip(*parts[3:])]]
    return (
        [" ".join(pair).strip() for pair in zip(days, clocks[0])] if clocks and days else days or columns[0]
    )


def _in_the_format(table: Table, form: str) -> list[Column]:
    """The first column, or the first few side by side, that most of some rows fit."""
    columns = table.columns[:20]
    rows = range(0, len(table.lines), max(len(table.lines) // 20, 1))
    for width in range(1, len(form.split()) + 1):
        for run in (columns[start : start + width] for start in range(len(columns) - width + 1)):
            cells = [" ".join(column.cells[row] for column in run) for row in rows]
            if sum(parsed_or_none(cell, form) is not None for cell in cells) > len(cells) / 2:
                return run
    raise InputError(
        f"no column fits {option('date_format', form)}. Line {table.lines[0]} starts with "
        f"{columns[0].cells[0][:40]!r}; correct the format, or name its columns with {option('time_column')}"
    )
