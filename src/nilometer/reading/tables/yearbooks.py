"""Yearbooks' tables, where each year stands alone above its block of days and months."""

import re
from dataclasses import replace

from ...dates.months import month_number
from .grid import Grid, Row, Rows, trimmed

_YEAR_ALONE = re.compile(r"\D{0,40}((?:1[6-9]|20)\d\d)\D{0,20}")
_NUMBER_AND_SIGN = re.compile(r"(\d\d?)\D{0,3}")  # a wrong encoding may have garbled the sign


def with_years_in_the_rows(grid: Grid) -> Grid:
    """Put the year before each row of its block. A row is a month of days, or a day of each month."""
    if grid.rows.widths.max(initial=0) < 13 or len(grid.rows) > 10_000:
        return grid
    rows = grid.rows.between(0, len(grid.rows))
    top = next((i for i, row in enumerate(rows[:50]) if _unit_of_rows(row)), None)
    if top is None:
        return grid
    unit = _unit_of_rows(rows[top])
    year = ""
    kept = {top: ("year", unit, *rows[top][1:])}
    for i, row in enumerate(rows):
        if len(trimmed(row)) <= 3 and (match := _YEAR_ALONE.fullmatch(" ".join(row))):
            year = match[1]
        elif year and i > top and len(row) > 7 and (number := _number_of(row[0], unit)):
            kept[i] = (year, str(number), *row[1:])
    is_yearbook = len(kept) > max(0.7 * sum(len(trimmed(row)) > 7 for row in rows), 2)
    if not is_yearbook or (grid.delimiter == " " and len({len(row) for row in kept.values()}) > 1):
        return grid
    return replace(grid, rows=Rows.of(list(kept.values())), lines=grid.lines[list(kept)])


def _unit_of_rows(header: Row) -> str:
    """Under a header of months the rows are days, and under one of days they are months."""
    if sorted(filter(None, map(month_number, header[1:]))) == list(range(1, 13)):
        return "day" if re.fullmatch(r"|day|d[ií]a|tag|jour|giorno|date", header[0].lower()) else ""
    numbers = [int(match[1]) for cell in header[1:] if (match := _NUMBER_AND_SIGN.fullmatch(cell))]
    return "month" if numbers == list(range(1, 32)) else ""


def _number_of(cell: str, unit: str) -> int | None:
    if match := _NUMBER_AND_SIGN.fullmatch(cell):
        return int(match[1]) if int(match[1]) <= (12 if unit == "month" else 31) else None
    return month_number(cell) if unit == "month" else None
