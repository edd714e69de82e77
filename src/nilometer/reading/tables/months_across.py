"""Tables with a row a year and a column a month."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._errors import InputError, warn
from ..._options import option
from ..._types import Array
from ...dates.months import MONTHS, month_number
from ...dates.parsing import is_stamp, parse_times
from ...dates.water_years import Naming, calendar_years, doubt_about_start
from ...records.codes import is_spelt_like_a_code
from ..numbers import is_number
from ..options import Options
from .grid import Column, Table
from .headings import SHORTER_STEP, STATION
from .stated_time import named_column
from .years import naming_of_years, year_columns


def with_months_down(table: Table, options: Options) -> Table | None:
    """Unfold it into a row a month; None if it is no such table."""
    if options.layout == "columns" or len(table.columns) < 13 or len(options.time_column) > 1:
        return None
    table = _with_years_unpacked(table)
    years = [named_column(table.columns, name) for name in options.time_column] or year_columns(table.columns)
    if not years or SHORTER_STEP.fullmatch(years[0].label):
        return None
    others = [column for column in table.columns if column not in years]
    if months := _named_months(others):
        return _unfolded(table, years[0], months, others, "a column a month", options)
    if months := _numbered_months(table, years[0]):
        return _unfolded(
            table, years[0], months, others, "twelve columns taken as January to December", options
        )
    return None


def _unfolded(
    table: Table, year: Column, months: dict[int, Column], others: list[Column], note: str, options: Options
) -> Table:
    naming = naming_of_years(year, table.columns)
    first = _first_month(list(months), year, naming is not None, table, options)
    order = [(first - 1 + step) % 12 + 1 for step in range(12)]
    cells = np.array([months[month].cells for month in order], dtype=object).T.ravel().tolist()
    start = min(column.place for column in months.values())
    columns = [
        *(c.repeated(12) for c in others if _says_whose(c, year, c.place < start)),
        Column(_calendar_years(year, naming, order, table.lines, options), year.place, "year"),
        Column([str(month) for month in order] * len(year.cells), 0, "month"),
        Column(cells, 0, "value", unit=months[first].unit),
    ]
    codes = () if options.trusts_values else _code_for_months_to_come(cells)
    lines = table.lines_of([months[month] for month in order]).ravel()
    notes = [*table.notes, note.replace("column", "row") if table.is_transposed else note]
    return replace(table, columns=columns, lines=lines, notes=notes, year_start=first, codes=codes)


def _first_month(
    months: list[int], year: Column, are_water_years: bool, table: Table, options: Options
) -> int:
    """The month in which each row's year starts."""
    of_month, of_year = ("row", "column") if table.is_transposed else ("column", "row")
    if any(following != month % 12 + 1 for month, following in pairwise(months)):  # as in alphabetical order
        if are_water_years and options.year_start is None:
            raise InputError(
                f"the month {of_month}s are out of order, so it is unclear when {year.name!r} starts; give "
                f"{option('year_start')}"
            )
        return (options.year_start or 1) if are_water_years else 1
    if are_water_years and months[0] == 1:
        if options.year_start is None:
            warn(doubt_about_start(year.name))
        return options.year_start or 1
    if months[0] in (1, options.year_start) or are_water_years:
        return months[0]
    name = MONTHS[months[0] - 1]
    raise InputError(
        f"the month {of_month}s start in {name.title()}, so their years are unclear; give "
        f"{option('year_start', name)} if each {of_year} is named for the year in which it ends, or choose "
        f"one month with {option('column')}"
    )


def _calendar_years(
    year: Column, naming: Naming | None, months: list[int], lines: Array, options: Options
) -> list[str]:
    """Give the calendar year of each month of each row."""
    if months[0] == 1:
        return year.repeated(12).cells
    named = parse_times(year.cells, lines, options).when
    if named.dtype.kind == "M":
        raise InputError(f"the months start mid-year, so {year.name!r} must hold years, and not dates")
    return calendar_years(named[:, None], np.array(months), months[0], naming).ravel().astype(str).tolist()


def _says_whose(column: Column, year: Column, is_before_months: bool) -> bool:
    """Whether it names each row's station. After the months, a number is more likely a total or a count."""
    if is_before_months:
        return column.is_constant or _is_label(column)
    is_words = "" not in column.distinct and not any(map(is_number, column.sample))
    in_runs = column.changes < len(column.distinct)
    tells_apart = len(year.distinct) < len(year.cells) and not column.is_constant
    return _is_label(column) and (
        bool(STATION.fullmatch(column.label)) or (in_runs and (is_words or tells_apart))
    )


def _code_for_months_to_come(cells: list[str]) -> tuple[float, ...]:
    """The -99.99 that fills the rest of the last row."""
    last = cells[-1]
    return (
        (float(last),)
        if re.fullmatch(r"-9[0-9]*\.?[0-9]+", last) and is_spelt_like_a_code(float(last))
        else ()
    )


def _with_years_unpacked(table: Table) -> Table:
    """Split an identifier that holds the year, as nClimDiv's 0010051895 does, into a station and a year."""
    first, *rest = table.columns
    size = len(first.cells[0])
    if size < 7 or {len(cell) for cell in first.cells} != {size} or all(map(is_stamp, first.sample)):
        return table
    for start in reversed(range(size - 3)):
        years = Column([cell[start : start + 4] for cell in first.cells], first.place, "year")
        if years.lies_within(1600, 2200) and np.mean(np.diff(np.asarray(years.integers)) == 1) > 0.7:
            stations = [cell[:start] + cell[start + 4 :] for cell in first.cells]
            if not re.search(r"[-/.]", stations[0]):  # the rest of a date
                return replace(table, columns=[Column(stations, first.place, "station"), years, *rest])
    return table


def _is_label(column: Column) -> bool:
    return len(column.distinct) <= len(column.cells) / 2 and not any(
        "." in cell and is_number(cell) for cell in column.sample
    )


def _named_months(columns: list[Column]) -> dict[int, Column]:
    """Find the months by their names, their initials J F M ..., or such as M01."""
    months = [(month_number(column.name), column) for column in columns if month_number(column.name)]
    if sorted(number or 0 for number, _ in months) == list(range(1, 13)):
        return {number or 0: column for number, column in months}
    for start in range(len(columns) - 11):
        run = columns[start : start + 12]
        numbers = [
            re.sub(r"^(m|mon|month|mes)[ _]?0?", "", column.label)
            for column in run
            if column.label[:1] == "m"
        ]
        if "".join(column.label for column in run) == "jfmamjjasond" or numbers == [
            str(m) for m in range(1, 13)
        ]:
            return dict(enumerate(run, 1))
    return {}


def _numbered_months(table: Table, year: Column) -> dict[int, Column]:
    """Twelve columns after the year, unnamed or headed 1 to 12, and perhaps their mean or sum after them."""
    after = table.columns[table.columns.index(year) + 1 :]
    headings = [column.name.lstrip("0") for column in after[:12]]
    stations = [column for column in table.columns[:1] if column.name == "station"]
    is_daily = len(year.distinct) < len(year.cells) / 12 and not stations
    if headings not in ([""] * 12, [str(month) for month in range(1, 13)]) or is_daily:
        return {}
    if after[12:] and after[12].name == "13":  # they count weeks or gauges
        return {}
    if len(after) == 12 or headings[0] or (len(after) == 13 and _is_their_total(after[12], after[:12])):
        return dict(enumerate(after[:12], 1))
    return {}


def _is_their_total(total: Column, months: list[Column]) -> bool:
    rows = zip(total.cells[:200], *(column.cells for column in months))
    values = np.array(
        [row for row in rows if all(re.fullmatch(r"-?[0-9]*\.?[0-9]+", cell) for cell in row)], dtype=float
    )
    if len(values) < 3:
        return False
    last = values[:, 0]
    mean = values[:, 1:].mean(axis=1)
    spread = values[:, 1:].std(axis=1)
    return any(np.mean(np.abs(last / count - mean) <= 0.05 * spread) > 0.8 for count in (1, 12))
