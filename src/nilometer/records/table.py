"""Find the table among rows of cells: its header, its body, and what stands around it."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .. import _limits
from .._errors import InputError
from .._types import Array
from .dates import is_clock, is_time
from .delimited import Grid, Row, is_datum
from .numbers import is_gap, is_number
from .options import Options

# A bad value, rather than a title or a footer.
_SPOILT = re.compile(r"[-+<>~]? ?\d\S*|#\S+|[a-z]+\.? \d+[.,]\d+")
TIME_NAME = re.compile(
    r"(?<![a-z])(water.?year|hydro.?year|year|yr|wy|date|datetime|timestamp|time|dt|period"
    r"|datum|jahr|ann[eé]e"
    r"|a[nñ]o|anno|jaar|år|rok|fecha|год)s?(?![a-z])"
)


@dataclass
class Table:
    names: list[str]  # empty strings where there is no header
    columns: list[list[str]]
    lines: Array
    notes: list[str]
    title: str = ""


def find_table(grid: Grid, options: Options) -> Table:
    rows = grid.rows
    width, data_columns = _shape(rows)
    key = data_columns[0]

    def keyed(row: Row) -> bool:
        return len(row) > key and is_datum(row[key])

    def clean(row: Row) -> bool:
        cells = [row[j] for j in data_columns if j < len(row)]
        if len(data_columns) == 1:
            return bool(cells) and (is_number(cells[0]) or (is_gap(cells[0], options) and len(row) == width))
        return keyed(row) and len(cells) > 1 and all(is_datum(c) or is_gap(c, options) for c in cells)

    found = [
        next((i for i in order if clean(rows[i])), None)
        for order in (range(len(rows)), range(len(rows))[::-1])
    ]
    if found[0] is None or found[1] is None:
        raise InputError(f"no row holds only a year or date and values, from line {grid.lines[0]} on")
    first, last = found[0], found[1]
    # A row at either end that is dated like its neighbour is data, even if its value is absent or wrong.
    while first and _continues(rows[first - 1], rows[first], key, width):
        first -= 1
    while last + 1 < len(rows) and _continues(rows[last + 1], rows[last], key, width):
        last += 1

    # Empty rows under a title are not gaps if the header has yet to come.
    top = next((i for i in range(first, last + 1) if any(rows[i])), first)
    if top > first and not clean(rows[top]) and len(data_columns) == 1:
        first = next((i for i in range(top, last + 1) if clean(rows[i])), first)

    # pandas heads an unnamed column with 0, and would have written a value of zero as 0.0.
    notes = []
    if rows[0] == ("0",) and last > 2 and all("." in row[0] or not row[0] for row in rows[1:]):
        first = 1
        notes.append("the 0 on the first line taken as a header, not a value")

    above = rows[:first]
    names = _header(grid, first, width, key)
    title = " ".join(cell for row in above for cell in row)
    if _along_rows(grid, first, last, width, bool(any(names)), options):
        last += last + 1 < len(rows) and all(map(is_number, rows[last + 1]))
        cells = [(cell, grid.lines[i]) for i in range(first, last + 1) for cell in _trimmed(rows[i])]
        column, lines = zip(*cells)
        return Table([""], [list(column)], np.array(lines), ["values along the rows"], title)

    repeated = {row for row in above if any(row)}  # a header may recur, but an empty row is a gap
    body = [i for i in range(first, last + 1) if rows[i] not in repeated]
    for i in body:
        if len(rows[i]) != width:
            _check_width(rows[i], grid.lines[i], width, grid.delimiter)
    columns = [[rows[i][j] if j < len(rows[i]) else "" for i in body] for j in range(width)]
    notes += [f"{len(rows) - last - 1} footer line(s) left out"] if last + 1 < len(rows) else []
    table = Table(names, columns, np.array([grid.lines[i] for i in body]), notes, title)
    if len(data_columns) == 1:
        _settle_blank_rows(table, grid, options)
    return table


def _trimmed(row: Row) -> Row:
    while row and not row[-1]:
        row = row[:-1]
    return row


def _shape(rows: list[Row]) -> tuple[int, list[int]]:
    """The table's width, and the columns that hold numbers or dates, from rows spread through it."""
    if max(map(len, rows), default=0) > _limits.COLUMNS:
        raise InputError(f"a row has more than {_limits.COLUMNS:,} cells, which is the limit")
    sample = [row for row in rows[:: max(1, len(rows) // 300)] if any(map(is_datum, row))]
    sample = [row for row in sample if 2 * sum(map(is_datum, row)) >= len(_trimmed(row)) - 6] or sample
    if not sample:
        raise InputError("no numbers were found")
    widths = Counter(map(len, sample))
    width = max(w for w, count in widths.items() if count >= 0.25 * max(widths.values()))
    data_columns = []
    for j in range(width):
        cells = [row[j] for row in sample if j < len(row) and re.search(r"[^\W_]{3}|\d", row[j])]
        if cells and sum(map(is_datum, cells)) >= max(1, 0.2 * len(cells)):
            data_columns.append(j)
    if not data_columns:
        raise InputError("no column of numbers was found")
    return width, data_columns


def _continues(row: Row, neighbour: Row, key: int, width: int) -> bool:
    if len(row) <= key or len(neighbour) <= key:
        return False
    cell, beside = row[key], neighbour[key]
    if width == 1:
        return len(row) == 1 and bool(_SPOILT.fullmatch(cell)) and not is_time(cell)
    if re.fullmatch(r"-?\d{1,9}", cell) and re.fullmatch(r"-?\d{1,9}", beside):
        return abs(int(cell) - int(beside)) <= 1 or (
            len(row) == width and all(map(re.compile(r"\d").search, row))
        )
    return (
        len(row) <= width + 1 and is_time(cell) and re.sub(r"\d+", "0", cell) == re.sub(r"\d+", "0", beside)
    )


def _header(grid: Grid, first: int, width: int, key: int) -> list[str]:
    """The column names: the top of the run of full rows above the body, of which the rest give units."""
    candidates = [grid.rows[i] for i in range(max(0, first - 3), first)]
    if grid.delimiter == " ":
        candidates = [_words(grid, i, width) for i in range(max(0, first - 3), first)]
    comment = grid.comments.get(grid.lines[first] - 1)
    if not candidates and comment and len(comment) == width > 1:
        candidates = [comment]
    used = len(_trimmed(max(grid.rows[first : first + 50], key=lambda row: len(_trimmed(row)))))
    run: list[Row] = []
    for row in reversed(candidates):
        if all(re.fullmatch(r"[-=_:+ ]*", cell) for cell in row):
            continue
        if len(row) == width - 1 > 0 and grid.rows[first][0] == "1":
            row = ("", *row)  # R's write.table gives its row numbers no name
        if used <= len(_trimmed(row)) <= width and sum(map(bool, row)) >= used - 1 - key:
            run.append(row)
        elif run:
            break
    if not run or (width == 1 and len(run[0][0].split()) > 5):  # a sentence is a title, not a name
        return [""] * width
    named = [
        row for row in run if len(row) > key and TIME_NAME.search(row[key].lower()) and not _is_units(row)
    ]
    header = named[-1] if named else next((row for row in run if not _is_units(row)), run[-1])
    return [*header, *[""] * width][:width]


def _is_units(row: Row) -> bool:
    unit = re.compile(r"[(\[].*[)\]]|\S*[/³^°]\S*|mm|cm|m|in|ft|cfs|cms|cumecs|m3|km3|-|units?|yyyy\S*", re.I)
    return any(unit.fullmatch(cell) for cell in row[len(row) > 1 :])


def _words(grid: Grid, index: int, width: int) -> Row:
    """A header among spaces, where a name may itself be several words."""
    row, line = grid.rows[index], grid.text[grid.lines[index] - 1].strip()
    for pattern in (r"\s{2,}", r"\s+(?![(\[])"):
        if len(row) != width and len(cells := re.split(pattern, line)) == width:
            return tuple(cells)
    return row


def _along_rows(grid: Grid, first: int, last: int, width: int, named: bool, options: Options) -> bool:
    """Whether this is one series wrapped over lines, as in Hipel and McLeod's archive."""
    if options.layout:
        return options.layout == "rows"
    rows = grid.rows[first : last + 1][:2000]
    if width == 1 or not all(
        is_number(cell) or is_gap(cell, options) for row in rows for cell in _trimmed(row)
    ):
        return False
    if len(rows) == 1:
        return True
    leading = [row[0] for row in rows]
    if all(re.fullmatch(r"-?\d{1,9}", cell) for cell in leading):
        steps = Counter(np.diff([int(cell) for cell in leading]).tolist())
        if len(rows) > 2 and sum(steps[step] for step in (0, 1, -1, 10)) > 0.7 * (len(rows) - 1):
            return False
    after = grid.rows[last + 1] if last + 1 < len(grid.rows) else ("",)
    ragged = len(rows[-1]) < width or all(map(is_number, after))
    # A title may happen to have as many words as there are columns, but it is prose and names are not.
    prose = first > 0 and (not named or any(cell.endswith(",") for cell in grid.rows[first - 1]))
    return grid.delimiter == " " and width > 2 and (prose or (ragged and not named))


def _check_width(row: Row, line: int, width: int, delimiter: str | None) -> None:
    if len(_trimmed(row)) > width:
        raise InputError(
            f"line {line} has {len(_trimmed(row))} cells where the table has {width}; "
            "a number or name that holds the separator must be in quotes"
        )
    if delimiter == " " and width > 2 and 1 < len(row) < width and not is_clock(row[-1]):
        raise InputError(
            f"line {line} has {len(row)} of {width} cells, and spaces do not show which is absent"
        )


def _settle_blank_rows(table: Table, grid: Grid, options: Options) -> None:
    """With no years to go by, an empty row may be a missing value or mere spacing."""
    present = set(grid.lines) | set(grid.comments)
    blank = [line for line in range(table.lines[0], table.lines[-1]) if line not in present]
    spaced = len(table.lines) > 2 and len(set(np.diff(table.lines))) == 1
    if not blank or options.blank_rows == "skip" or (spaced and not options.blank_rows):
        return
    if options.blank_rows is None:
        raise InputError(
            f"line {blank[0]} is empty and there is no year column to show whether a value is missing; "
            "give --blank-rows gap or --blank-rows skip"
        )
    order = np.argsort(np.append(table.lines, blank))
    table.lines = np.append(table.lines, blank)[order]
    padded = [column + [""] * len(blank) for column in table.columns]
    table.columns = [[column[i] for i in order] for column in padded]
