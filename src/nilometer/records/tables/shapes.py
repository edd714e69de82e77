"""Tables that are not a row a time: values wrapped over lines, years along the top, and months across."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._options import option
from ..codes import is_spelt_like_a_code
from ..dates import is_stamp, parse_times
from ..months import MONTHS, month_number
from ..numbers import is_gap, is_number
from ..options import Options
from .body import Body
from .grid import Column, Grid, Table, trimmed
from .headings import SHORTER_STEP
from .stated_time import named_column
from .time import is_year_before, looks_like_years, year_columns

_WATER_YEAR = re.compile(r"wy|(water|hydro\w*).?year|hyd\w*.?jahr|wasserjahr|abflussjahr")
_START_YEAR = re.compile(r"start|begin|\bfrom\b")


def is_wrapped(grid: Grid, body: Body, named: bool, options: Options) -> bool:
    """Whether this is one series wrapped over lines, as in Hipel and McLeod's archive."""
    if options.layout:
        return options.layout == "rows"
    rows = grid.rows.between(body.first, min(body.last + 1, body.first + 2000))
    if body.width == 1 or not all(is_number(c) or is_gap(c, options) for row in rows for c in trimmed(row)):
        return False
    if len(rows) == 1:
        return True
    if any(_is_in_order([row[j] for row in rows if j < len(row)]) for j in range(min(body.width, 4))):
        return False
    after = grid.rows[body.last + 1] if body.last + 1 < len(grid.rows) else ("",)
    ragged = len(rows[-1]) < body.width or all(map(is_number, after))
    # A title may happen to have as many words as there are columns, but it is prose and names are not.
    prose = body.first > 0 and (not named or any(cell.endswith(",") for cell in grid.rows[body.first - 1]))
    return grid.delimiter == " " and body.width > 2 and (prose or (ragged and not named))


def _is_in_order(cells: list[str]) -> bool:
    """As years, decades, decimal years or dates' stamps are, and a station's number."""
    if len(cells) < 3 or not all(re.fullmatch(r"-?[0-9]{1,14}(\.[0-9]*)?", cell) for cell in cells):
        return False
    steps = np.diff(np.array(cells, dtype=float))
    if all(cell.lstrip("-").isdecimal() for cell in cells):
        counts = Counter(steps.tolist())
        if sum(counts[step] for step in (0, 1, -1, 10)) > 0.7 * len(steps):
            return True
    return len(steps) >= 9 and bool((steps > 0).all()) and float(cells[0]) >= 1000


def unwrapped(grid: Grid, body: Body) -> tuple[Column, list[int]]:
    """The values in reading order, and the line of each."""
    rows, last = grid.rows, body.last
    last += last + 1 < len(rows) and all(map(is_number, rows[last + 1]))
    cells = [(cell, grid.lines[i]) for i in range(body.first, last + 1) for cell in trimmed(rows[i])]
    return Column([cell for cell, _ in cells], 1), [line for _, line in cells]


def with_years_down(table: Table) -> Table:
    """Transpose a table whose years run along the top."""
    names, top = [column.name for column in table.columns], [column.cells[0] for column in table.columns]
    if len(names) > 10 and names[1] not in ("0", "1") and looks_like_years(Column(names[1:], 0), alone=True):
        rows = [tuple(names), *zip(*(column.cells for column in table.columns))]
    elif len(top) > max(10, len(table.lines)) and looks_like_years(Column(top[1:], 0), alone=True):
        rows = list(zip(*(column.cells for column in table.columns)))
    else:
        return table
    labelled = not is_number(rows[0][0])
    columns = [Column(list(row[labelled:]), j, row[0] if labelled else "") for j, row in enumerate(rows, 1)]
    columns[0].name = "year"
    lines = np.full(len(top) - labelled, table.lines[0])
    return replace(table, columns=columns, lines=lines, notes=[*table.notes, "years along the top"])


def with_months_down(table: Table, options: Options) -> Table | None:
    """Unfold a row a year, with twelve month columns, into a row a month; None if it has none."""
    if options.layout == "columns" or len(table.columns) < 13 or len(options.time_column) > 1:
        return None
    table = _with_years_unpacked(table)
    years = [named_column(table.columns, name) for name in options.time_column] or year_columns(table.columns)
    if not years or SHORTER_STEP.fullmatch(years[0].label):
        return None
    year, others = years[0], [column for column in table.columns if column not in years]
    months, note = _named_months(others), "a column a month"
    if not months:
        months, note = _numbered_months(table, year), "twelve columns taken as January to December"
    if not months:
        return None
    first = next(iter(months))
    if first != 1 and options.year_start != first and not _names_water_years(year, table.columns):
        raise InputError(
            f"the month columns start in {MONTHS[first - 1].title()}, so their years are unclear; give "
            f"{option('year_start', MONTHS[first - 1])} if each row is named for the year in which it ends, "
            f"or choose one month with {option('column')}"
        )
    cells = np.array([column.cells for column in months.values()], dtype=object).T.ravel().tolist()
    named = np.repeat(np.array(year.cells, dtype=object), 12).tolist()
    if first != 1:
        ends = parse_times(year.cells, table.lines, options).when
        if ends.dtype.kind == "M":
            raise InputError(f"the months start mid-year, so {year.name!r} must hold years, and not dates")
        ends = ends + bool(_START_YEAR.search(year.label))
        named = (ends[:, None] - (np.array(list(months)) >= first)).ravel().astype(str).tolist()
    start = min(column.place for column in months.values())
    labels = [
        replace(c, cells=np.repeat(np.array(c.cells, dtype=object), 12).tolist())
        for c in others
        if c.place < start and (c.is_constant or _is_label(c))
    ]
    columns = [
        *labels,
        Column(named, year.place, "year"),
        Column([str(month) for month in months] * len(year.cells), 0, "month"),
        Column(cells, 0, "value", unit=next(iter(months.values())).unit),
    ]
    notes = [*table.notes, note]
    codes = () if options.trusts_values else _code_for_months_to_come(cells)
    return replace(
        table, columns=columns, lines=table.lines.repeat(12), notes=notes, year_start=first, codes=codes
    )


def _names_water_years(year: Column, columns: list[Column]) -> bool:
    """By its heading, as 1965/66, or as the second of a start year and an end year."""
    is_split = all(re.fullmatch(r"\d{4} ?[-/\u2013] ?\d\d(\d\d)?", cell) for cell in year.sample)
    is_titled = bool(_WATER_YEAR.search(year.label) or _START_YEAR.search(year.label))
    return is_titled or is_split or any(is_year_before(c, year) for c in columns)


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
    """By their names, their initials J F M ..., or such as M01."""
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
    last, mean, spread = values[:, 0], values[:, 1:].mean(axis=1), values[:, 1:].std(axis=1)
    return any(np.mean(np.abs(last / count - mean) <= 0.05 * spread) > 0.8 for count in (1, 12))
