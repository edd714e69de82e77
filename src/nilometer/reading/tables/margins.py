"""What stands among a table's cells but is no part of it: notes to the right, and units after the values."""

import re
from dataclasses import replace

import numpy as np

from ..._types import Array
from ...dates.parsing import is_time
from ..numbers import is_gap, is_number, unit_of_cell, without_unit
from ..options import Options
from .grid import Column, Grid, is_datum, spread_through
from .years import looks_like_years

_WIDEST_NOTES = 20  # columns


def without_side_notes(grid: Grid, options: Options) -> Grid:
    """Drop any notes or second table to the right of the data. Naming its column reads that table."""
    count = len(grid.rows)
    width = int(grid.rows.widths.max(initial=0))
    if grid.delimiter == " " or not 2 < width <= 200:
        return grid
    # Notes stand at the top. Rows from all over show whether a column there is a gauge that starts late.
    looked_at = np.union1d(np.arange(min(count, 100)), spread_through(np.arange(count), 500))
    sample = np.array([grid.rows.column(j, looked_at) for j in range(width)]).T
    is_data = np.array([any(map(is_datum, row[:2])) for row in sample])
    for edge in range(max(2, width - _WIDEST_NOTES), width) if is_data.sum() > 4 else ():
        left, right = sample[is_data, :edge], sample[is_data, edge:]
        if not _holds_a_series(left):
            continue
        is_table = _has_its_own_times(right, left)
        is_headed = bool((sample[~is_data, edge:] != "").any())
        if _is_asked_for(sample[:20, edge:], options):
            if is_table:
                return replace(grid, rows=grid.rows.narrowed(edge + 1, width))
        elif is_table or _is_aside(right, not any(sample[:, edge]), is_headed, options):
            notes = (*grid.notes, f"what stands to the right of column {edge} left out")
            return replace(grid, rows=grid.rows.narrowed(0, edge), notes=notes)
    return grid


def _is_asked_for(cells: Array, options: Options) -> bool:
    wanted = {str(name).lower() for name in (options.column, *options.time_column) if name is not None}
    return any(cell.lower() in wanted for cell in cells.ravel() if not is_datum(cell))


def _holds_a_series(cells: Array) -> bool:
    """Say whether these cells hold at least a time and a value."""
    return sum(any(map(is_datum, column[-50:])) for column in cells.T) > 1


def _is_aside(cells: Array, is_set_apart: bool, is_headed: bool, options: Options) -> bool:
    """A gauge with a short record also fills few rows. But it has no words."""
    filled = cells != ""
    if not 0 < filled.any(axis=1).mean() < (0.9 if is_set_apart else 0.5):
        return False
    used = cells[filled.any(axis=1)][:, filled.any(axis=0)]
    words = np.vectorize(lambda cell: _is_words(cell, options), otypes=[bool])(used)
    numbers = np.vectorize(is_number, otypes=[bool])(used)
    if is_set_apart:
        return bool(words.any() or len(used) < 5)
    if not is_headed and words[0].any() and not any(map(is_datum, used[0])):  # a table with its own header
        return True
    # With no empty column between, each row must start with words, as "mean, 4.9" does.
    return bool(words[:, 0].mean() > 0.8 or (words.any() and not numbers.any()))


def _is_words(cell: str, options: Options) -> bool:
    return bool(re.search(r"[^\W\d_]{3}", cell)) and not is_gap(cell, options) and not is_time(cell)


def _has_its_own_times(right: Array, left: Array) -> bool:
    """Recognise a second table: an empty column, then other times than the first's, and values."""
    if right.shape[1] < 3 or (right[:, 0] != "").any():
        return False
    filled = right[:, 1] != ""
    times = right[filled, 1].tolist()
    if len(set(times)) < max(3, len(times) / 2) or any(column[filled].tolist() == times for column in left.T):
        return False
    dates = all(is_time(cell) and not is_number(cell) for cell in times)
    return dates or looks_like_years(Column(times, 0), alone=False)


def without_units(grid: Grid) -> Grid:
    """Read "11.5 mm" as 11.5, in each column where most values have one and the same unit."""
    rows = np.arange(len(grid.rows))
    units = {}
    sample = np.array(spread_through(rows, 100), dtype=np.int64)
    for j in range(min(int(grid.rows.widths[sample].max(initial=0)), 500)):
        cells = [cell for cell in grid.rows.column(j, sample) if re.search(r"\d", cell)]
        found = [unit for cell in cells if (unit := unit_of_cell(cell))]
        if len(found) > len(cells) / 2:
            units[j] = unit = max(found, key=found.count)
            whole = grid.rows.column(j, rows)
            bare = [without_unit(cell) if unit_of_cell(cell) == unit else cell for cell in whole]
            grid.rows.set_column(j, bare)
    return replace(grid, units=units)
