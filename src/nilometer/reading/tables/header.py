"""Name a table's columns from the rows above its body."""

import re
from typing import NamedTuple

from ...dates.months import month_number
from ...dates.parsing import TIME_NAME
from ...records.units import looks_like_a_unit
from ..metadata import unit_of_name
from .body import Body
from .grid import Grid, Row, is_datum, trimmed
from .separators import split

_MOST_ROWS = 8
_STATION_NAMES = re.compile(r"(gauge|gage|station|site) name")
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|-|units?|yyyy\S*", re.IGNORECASE)


class Heading(NamedTuple):
    name: str = ""
    aliases: tuple[str, ...] = ()
    unit: str = ""
    station: str = ""


def find_header(grid: Grid, body: Body) -> list[Heading]:
    """A heading for each column. Of several rows, one gives the names, and the others serve as aliases."""
    run = _full_rows(grid, body) or _commented(grid, body)
    if not run or (body.width == 1 and len(run[0][0].split()) > 5):  # a sentence is a title, not a name
        return [Heading()] * body.width
    run = [(*row, *[""] * body.width)[: body.width] for row in run]
    names = _row_of_names(run, body.key)
    others = [row for row in run if row is not names]
    units = next(filter(_is_units, others), None)
    stations = next((row for row in others if _STATION_NAMES.search(row[body.key].lower())), None)
    return [_heading(j, names[j], others, units, stations, is_key=j == body.key) for j in range(body.width)]


def _heading(
    j: int, name: str, others: list[Row], units: Row | None, stations: Row | None, is_key: bool
) -> Heading:
    aliases = tuple(row[j] for row in others if row[j] and (row is not units or is_key))
    unit = units[j].strip("()[] -") if units else ""
    return Heading(
        " ".join(name.split()), aliases, unit or unit_of_name(name), stations[j] if stations else ""
    )


def _full_rows(grid: Grid, body: Body) -> list[Row]:
    """The run of rows above the body that are about as full as it is, from the bottom up."""
    top = grid.rows.between(body.first, min(body.first + 50, body.last + 1))
    run: list[Row] = []
    for distance, i in enumerate(reversed(range(max(0, body.first - _MOST_ROWS), body.first))):
        row = _cells_of_header(grid, body, i)
        if all(re.fullmatch(r"[-=_:+ ]*", cell) for cell in row):
            continue
        if _spans_the_body(row, top, body, grid.delimiter, distance == 0) and not _is_setting(row, body):
            run.append(row)
        elif run or distance >= 2:
            break
    # Above two columns, more rows than a name and a unit are a block of settings.
    return run[:3] if body.width <= 2 else run


def _cells_of_header(grid: Grid, body: Body, i: int) -> Row:
    row = _words(grid, i, body.width) if grid.delimiter == " " else grid.rows[i]
    if len(row) == body.width - 1 > 0 and _omits_the_first_name(row, grid.rows[body.first], grid.delimiter):
        return ("", *row)
    return row


def _spans_the_body(row: Row, top: list[Row], body: Body, delimiter: str | None, is_adjacent: bool) -> bool:
    """Whether a row is about as wide and as full as the ``top`` ones of the body."""
    width = len(trimmed(row))
    widths = sorted(len(trimmed(each)) for each in top)
    least, most = widths[-1], max(body.width, widths[-1])
    if is_adjacent:
        least = min(least, body.data_columns[-1] + 1)
        if TIME_NAME.fullmatch(row[min(body.key, len(row) - 1)].lower()):
            least = min(least, max(widths[len(widths) // 2], 2))  # notes may stand beside a few rows
        if delimiter != " ":
            most += 1
    filled = min(max(sum(map(bool, each)) for each in top), width)
    return least <= width <= most and sum(map(bool, row)) >= filled - 1 - body.key


def _is_setting(row: Row, body: Body) -> bool:
    """Recognise a setting, such as "Einheit: ; m³/s" or "data, last, 2014-09-30" above two columns."""
    return (
        body.width <= 3
        and len(row) > 1
        and (row[0].endswith(":") or (len(row) > body.width and is_datum(row[-1])))
    )


def _omits_the_first_name(row: Row, first: Row, delimiter: str | None) -> bool:
    """R's write.table gives its row numbers no name, and a table of months may give its years none."""
    return first[0] == "1" or (delimiter == " " and month_number(row[0]) is not None)


def _commented(grid: Grid, body: Body) -> list[Row]:
    """A header in the comment just above the body, such as "% Year, Anomaly, Uncertainty"."""
    line = grid.lines[body.first] - 1
    while line > 0 and grid.text and line not in grid.comments and not grid.text[line - 1].strip():
        line -= 1
    if body.width == 1 or line not in grid.comments:
        return []
    for delimiter in (grid.delimiter, ","):
        row = split(grid.comments[line], delimiter)
        adjacent = line == grid.lines[body.first] - 1 and delimiter == grid.delimiter
        if len(row) == body.width and (adjacent or TIME_NAME.search(row[body.key].lower())):
            return [row]
    return []


def _row_of_names(run: list[Row], key: int) -> Row:
    """The one that names the time; of many, the gauges' numbers; else the lowest that is not units."""
    plain = [row for row in run if not _is_units(row)]
    named = [row for row in plain if TIME_NAME.search(row[key].lower())]
    numbered = [
        row for row in plain if re.search(r"(gauge|gage|station|site) (number|no|id)\b", row[key].lower())
    ]
    named.sort(key=lambda row: len(set(row)) > 2)  # not one gauge's number over each of its quantities
    return named[-1] if named else (numbered or plain or run[::-1])[0]


def _is_units(row: Row) -> bool:
    cells = [cell for cell in (row[1:] or row) if cell]
    spelt = [bool(_UNIT_LIKE.fullmatch(cell)) and not unit_of_name(cell[1:]) for cell in cells]
    units = sum(alike or looks_like_a_unit(cell.strip("()[]")) for alike, cell in zip(spelt, cells))
    # One name with a slash, or an M for March, does not make units of a whole row of names.
    return units >= max(1, len(cells) / 3)


def _words(grid: Grid, index: int, width: int) -> Row:
    """A header among spaces, where a name may itself be several words."""
    row = grid.rows[index]
    line = grid.line_of(index).strip()
    for pattern in (r"\s{2,}", r"\s+(?![(\[])"):
        if len(row) != width and len(cells := re.split(pattern, line)) == width:
            return tuple(cells)
    return row
