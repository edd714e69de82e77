"""One series whose values are wrapped over lines."""

import re
from collections import Counter

import numpy as np

from ..numbers import is_gap, is_number
from ..options import Options
from .body import Body
from .grid import Column, Grid, Row, trimmed


def is_wrapped(grid: Grid, body: Body, named: bool, options: Options) -> bool:
    """Whether this is one series wrapped over lines, as in Hipel and McLeod's archive."""
    if options.layout:
        return options.layout == "rows"
    rows = grid.rows.between(body.first, min(body.last + 1, body.first + 2000))
    if body.width == 1 or not _are_all_values(rows, options):
        return False
    if len(rows) == 1:
        return True
    if grid.delimiter != " " or body.width <= 2 or _has_a_column_in_order(rows, body.width):
        return False
    return _is_under_prose(grid, body, named) or (not named and _ends_short(grid, body, rows[-1]))


def _are_all_values(rows: list[Row], options: Options) -> bool:
    return all(is_number(cell) or is_gap(cell, options) for row in rows for cell in trimmed(row))


def _has_a_column_in_order(rows: list[Row], width: int) -> bool:
    return any(_is_in_order([row[j] for row in rows if j < len(row)]) for j in range(min(width, 4)))


def _is_under_prose(grid: Grid, body: Body, named: bool) -> bool:
    """A title may happen to have as many words as there are columns, but it is prose and names are not."""
    return body.first > 0 and (not named or any(cell.endswith(",") for cell in grid.rows[body.first - 1]))


def _ends_short(grid: Grid, body: Body, last: Row) -> bool:
    """Whether the last line has fewer values than the others."""
    after = grid.rows[body.last + 1] if body.last + 1 < len(grid.rows) else ("",)
    return len(last) < body.width or all(map(is_number, after))


def _is_in_order(cells: list[str]) -> bool:
    """Say whether the cells are in order, as years, dates' stamps and stations' numbers are."""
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
    rows = grid.rows
    last = body.last
    last += last + 1 < len(rows) and all(map(is_number, rows[last + 1]))
    cells = [(cell, grid.lines[i]) for i in range(body.first, last + 1) for cell in trimmed(rows[i])]
    return Column([cell for cell, _ in cells], 1), [line for _, line in cells]
