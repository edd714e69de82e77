"""Tables with the years along the top. Each row is a series, a month, or a day of the year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...dates.months import MONTHS, month_number
from ...dates.water_years import DAY_OF_WATER_YEAR, WATER_YEAR
from ..numbers import is_number
from ..options import Options
from .grid import Column, Table
from .headings import DAY, DAY_OF_YEAR, MONTH, PART_OF_A_YEAR, STATION
from .whole_years import days_among
from .years import MOST_ROWS_UNDER_YEARS, YEAR_HEADING, are_headings_of_years, looks_like_years

_FEWEST_YEARS = 10  # of a table whose rows are series. Fewer numbers in a row may well be those of gauges.


def with_years_down(table: Table, options: Options) -> Table:
    """Transpose the table if its years run along the top, so that each row becomes a column."""
    transposed = of_months_or_days(table, options) or _of_series(table)
    if transposed is None:
        return table
    return replace(transposed, notes=[*table.notes, "years along the top"], is_transposed=True)


def _of_series(table: Table) -> Table | None:
    """Read "station, 1990, 1991, ...", with a row for each station."""
    names = [column.name for column in table.columns]
    top = [column.cells[0] for column in table.columns]
    if len(names) > _FEWEST_YEARS and not _are_parts_of_years(table) and _are_years(names[1:]):
        rows = [tuple(names), *zip(*(column.cells for column in table.columns))]
    elif len(top) > max(_FEWEST_YEARS, len(table.lines)) and _are_years(top[1:]):
        rows = list(zip(*(column.cells for column in table.columns)))
    else:
        return None
    labelled = not is_number(rows[0][0])
    columns = [Column(list(row[labelled:]), j, row[0] if labelled else "") for j, row in enumerate(rows, 1)]
    columns[0].name = "year"
    return replace(table, columns=columns, lines=np.full(len(top) - labelled, table.lines[0]))


def _are_parts_of_years(table: Table) -> bool:
    """Whether the headings count from 1, or are days beside a column of years."""
    headings = Column([column.name for column in table.columns[1:]], 0)
    are_days = headings.lies_within(1, 366) and table.columns[0].lies_within(1600, 2200)
    return are_days or headings.cells[0].lstrip("0") in ("", "1")


def _are_years(cells: list[str]) -> bool:
    return looks_like_years(Column(cells, 0), alone=True)


def of_months_or_days(table: Table, options: Options) -> Table | None:
    """Read "day, 1990, 1991, ...". Columns after the years, such as their mean, are left out."""
    if not 2 < len(table.lines) <= MOST_ROWS_UNDER_YEARS or (headed := _headed_by_years(table)) is None:
        return None
    years = {column: match[1] for column in headed.columns if (match := YEAR_HEADING.fullmatch(column.name))}
    labels = headed.columns[: headed.columns.index(next(iter(years)))]
    is_one_asked_for = str(options.column) in [column.name for column in years]
    if len(years) < _FEWEST_YEARS and (is_one_asked_for or options.layout == "columns"):
        return None
    rows = zip(zip(*(column.cells for column in years)), headed.lines)
    unnamed = [Column(list(cells), j, line=line) for j, (cells, line) in enumerate(rows, 2)]
    corner = " ".join(text.lower() for label in labels for text in (label.name, *label.aliases))
    year = Column(list(years.values()), 1, "water year" if WATER_YEAR.search(corner) else "year")
    for names in _names_of_rows(labels, len(unnamed)):
        columns = [replace(column, name=name) for column, name in zip(unnamed, names)]
        if _are_months(names) or days_among(columns):
            return replace(table, columns=[year, *columns], lines=np.full(len(years), table.lines[0]))
    for label in labels if options.column is None else ():
        if PART_OF_A_YEAR.fullmatch(label.label) and not any(map(month_number, label.sample)):
            raise InputError(
                f"the years run along the top, but the rows under {label.name!r} are not understood as one "
                "series' months or days of the year; write the table with a row for each date"
            )
    return None


def _headed_by_years(table: Table) -> Table | None:
    """Find the years in the header, or in the first row, where they were taken for values."""
    if are_headings_of_years([column.name for column in table.columns]):
        return table
    if not are_headings_of_years([column.cells[0] for column in table.columns]):
        return None
    columns = [Column(c.cells[1:], c.place, c.cells[0], (c.name, *c.aliases)) for c in table.columns]
    return replace(table, columns=columns, lines=table.lines[1:])


def _names_of_rows(labels: list[Column], count: int) -> list[list[str]]:
    """List the ways in which the columns before the years could name the rows, the surest first."""
    varying = [_without_decimals(label) for label in labels if not label.is_constant]
    if not varying:
        return [[""] * count]
    if any(STATION.fullmatch(label.label) for label in varying):
        return []
    months = [label for label in varying if MONTH.fullmatch(label.label) or month_number(label.cells[0])]
    days = [label for label in varying if DAY.fullmatch(label.label) or label.lies_within(1, 31)]
    if days and not months:
        months = [label for label in varying if label.lies_within(1, 12) and count > 31]
    ways = [
        [f"{name} {cell}" for name, cell in zip(_months_by_name(month), day.cells)]
        for month in months
        for day in days
        if day is not month
    ]
    return [*ways, *map(_months_by_name, months), *map(_with_their_heading, varying[::-1])]


def _without_decimals(label: Column) -> Column:
    """A program that keeps only floats writes day 5 as 5.0."""
    if label.integers is None or label.cells[0].isdecimal():
        return label
    return replace(label, cells=label.integers.astype(str).tolist())


def _months_by_name(month: Column) -> list[str]:
    """Spell out numbered months. An empty cell is of the month above it."""
    names = {str(number): name[:3].title() for number, name in enumerate(MONTHS, 1)}
    filled = pd.Series([cell or None for cell in month.cells]).ffill().fillna("")
    return [names.get(cell.lstrip("0"), cell) for cell in filled]


def _with_their_heading(label: Column) -> list[str]:
    """Name day 5 "day 5", which says more than its number."""
    is_day = any(pattern.fullmatch(label.label) for pattern in (DAY, DAY_OF_YEAR, DAY_OF_WATER_YEAR))
    return [
        f"{label.name} {cell}" if is_day and cell.isdecimal() and len(cell) < 4 else cell
        for cell in label.cells
    ]


def _are_months(names: list[str]) -> bool:
    if names in ([""] * 12, [str(month) for month in range(1, 13)]):
        return True
    return sorted(filter(None, map(month_number, names))) == list(range(1, 13))
