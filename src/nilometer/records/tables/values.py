"""Tell a table's other columns apart: the values, the labels of its series, and flags."""

import re
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._types import Array
from .. import codes
from ..dates import Times
from ..metadata import station_in, unit_in, unit_of_name
from ..numbers import UNSAVED_FORMULA, is_flagged, is_gap, is_number, parse_numbers
from ..options import Options
from ..source import Entry, Observations, Source
from .bookkeeping import without_bookkeeping
from .grid import Column, Table
from .headings import STATION
from .padding import without_padding
from .time import Clock

_NOT_VALUES = re.compile(
    r"(.*[ _.-])?(flags?|codes?|cd|qual|quality|qualifiers?|qc|status|symbol|remarks?|count_nu)"
    r"|(flag|quality|qc)[ _.-].*|lat|lon|latitude|longitude|unnamed: 0"
)
_QUANTITY = re.compile(r"param|variable|element|type|quantity")


@dataclass(frozen=True)
class Group:
    """The rows of one series in a long table."""

    rows: Array
    name: str = ""
    aliases: tuple[str, ...] = ()


def find_series(
    table: Table, clock: Clock | None, description: str, delimiter: str | None, options: Options
) -> Source:
    rest = [column for column in table.columns if not clock or column not in clock.used]
    numeric = [column for column in rest if _is_numeric(column, options)]
    labels = _labels(rest, numeric, clock)
    if options.duplicates in ("first", "last") and str(options.column).isdecimal():
        # With the rows told apart by hand, a place counts along the file's columns of numbers.
        labels = [c for c in labels if c not in numeric or not _QUANTITY.search(c.label)]
    counted = _values(rest, numeric, labels, alone=len(table.columns) == 1)
    values = without_bookkeeping(counted)
    everything, groups = Group(np.arange(len(table.lines))), _groups(labels, table.title)
    declared = codes.declared(table.around)
    constants = [label.cells[0] for label in labels if label.is_constant]
    unit, station = unit_in(table.around), station_in(table.around)

    @cache
    def times(group: int) -> Times:
        assert clock is not None
        return clock.parse([*groups, everything][group].rows)

    def observe(group: int, column: Column) -> Observations:
        rows = [*groups, everything][group].rows
        cells = column.cells if len(rows) == len(column.cells) else [column.cells[i] for i in rows]
        numbers, notes = parse_numbers(cells, table.lines[rows], delimiter, options)
        numbers, coded = codes.without_declared(numbers, declared)
        numbers, filling = codes.without_declared(numbers, table.codes, "since it fills the last row")
        notes = [*table.notes, *notes, *coded, *filling]
        if clock is not None:
            try:
                when = times(group)
            except InputError as error:
                kept, when = without_padding(clock, rows, numbers, table.lines[rows], error)
                rows, numbers = rows[kept], numbers[kept]
            return Observations(
                numbers, when.when, table.lines[rows], [*notes, when.note], False, table.year_start
            )
        years = _years_in(table.title, len(numbers)) if options.first_year is None else None
        return Observations(
            numbers, years, table.lines[rows], notes if years is None else [*notes, "years from the title"]
        )

    def entries(columns: list[Column], on_offer: bool) -> dict[str, Entry]:
        found = {}
        for i, group in enumerate(groups or [everything]):
            for column in columns:
                own = _name(column, table, alone=len(counted) == 1 and on_offer)
                name = (
                    group.name if on_offer and len(columns) == 1 and groups else f"{group.name} {own}".strip()
                )
                aliases = (*group.aliases, *column.aliases, *([] if groups else [f"column {column.place}"]))
                aliases += tuple(f"{alias} (column {column.place})" for alias in column.aliases)
                aliases += tuple(f"{constant} {own}" for constant in constants)
                aliases += tuple(constants if on_offer and len(columns) == 1 else ())
                own_unit = unit_of_name(group.name) or column.unit or (unit if on_offer else "")
                own_station = column.station or ("" if groups else station)
                found[name] = Entry(partial(observe, i, column), (*aliases, own), own_unit, own_station)
        return found

    others = entries([column for column in rest if column not in values], on_offer=False)
    series = entries(values, on_offer=True)
    if groups and options.duplicates in ("first", "last"):
        # Told which of a repeated date to keep, a user may take the column whole.
        others |= {c.name: Entry(partial(observe, len(groups), c)) for c in values if c.name}
    # A place counts the bookkeeping too, as it did when that was on offer.
    places = () if groups else tuple(_name(column, table, alone=len(counted) == 1) for column in counted)
    return Source(description, series, others, places, _may_be_one_series(values, clock))


def _may_be_one_series(columns: list[Column], clock: Clock | None) -> bool:
    """Whether unnamed columns with no time are alike enough to be one series, wrapped over lines."""
    if clock is not None or len(columns) < 2 or any(column.name for column in columns):
        return False
    numbers = [pd.to_numeric(pd.Series(column.sample), errors="coerce").dropna() for column in columns]
    if min(map(len, numbers)) == 0 or codes.suspects(np.concatenate(numbers, dtype=float)):
        return False
    middles = [each.median() for each in numbers]
    spread = np.median([each.max() - each.min() for each in numbers])
    return bool(np.ptp(middles) <= spread)


def names_a_series(column: Column) -> bool:
    """Whether a column before the days of a month says whose they are, as a station's does."""
    is_words = not any(map(is_number, column.sample)) and "" not in column.distinct
    return (
        bool(STATION.fullmatch(column.label) or _QUANTITY.search(column.label))
        or is_words
        or _in_runs(column)
    )


def _in_runs(column: Column) -> bool:
    """Long identifiers, each on many rows in a row."""
    changes = sum(a != b for a, b in pairwise(column.cells))
    return changes < len(column.distinct) <= len(column.cells) / 5 and min(map(len, column.distinct)) > 3


def _name(column: Column, table: Table, alone: bool) -> str:
    if not column.name:
        return "value" if alone else f"column {column.place}"
    repeated = sum(other.name == column.name for other in table.columns) > 1
    return f"{column.name} (column {column.place})" if repeated else column.name


def _is_numeric(column: Column, options: Options) -> bool:
    cells = [cell for cell in column.sample if not is_gap(cell, options)]
    cells = cells or [cell for cell in column.distinct if is_number(cell)]
    numbers = sum(is_number(cell) or is_flagged(cell) or cell == UNSAVED_FORMULA for cell in cells)
    return numbers > 0.5 * len(cells)


def _values(rest: list[Column], numeric: list[Column], labels: list[Column], alone: bool) -> list[Column]:
    possible = [c for c in rest if c not in labels and not _NOT_VALUES.fullmatch(c.label)]
    values = [c for c in possible if c in numeric and (alone or not c.is_counter)]
    # Beside one series, a number that never changes is a station's number or area. Among several, a
    # constant or empty column is a faulty series, and a batch should report it.
    varying = [column for column in values if not column.is_constant]
    if len(varying) > 1:
        return [
            c
            for c in rest
            if c in varying or (c.name and (c in values or (c not in labels and not c.sample)))
        ]
    # With none, reading an empty or mistyped column says which line is at fault.
    return varying or values[-1:] or [column for column in possible if column not in numeric][-1:]


def _labels(rest: list[Column], numeric: list[Column], clock: Clock | None) -> list[Column]:
    """The columns that say which series a row belongs to, whether or not there is more than one."""
    labels = [column for column in rest if _names_stations(column, numeric)]
    candidates = [c for c in rest if c not in labels and _could_label(c, numeric)]
    if clock is None or not candidates:
        return labels
    keys = clock.keys()
    for label in labels:
        keys = _joined(keys, label)
    if keys.max() + 1 == len(keys):
        return labels
    # The times repeat. A column that leaves none repeated, or nearly, tells the series apart.
    repeats = len(keys) - 1 - keys.max()
    left = {column: len(keys) - 1 - _joined(keys, column).max() for column in candidates}
    return labels + [column for column in candidates if repeats > 1 and left[column] <= 0.01 * repeats][:1]


def _joined(keys: Array, column: Column) -> Array:
    own, distinct = pd.factorize(np.array(column.cells, dtype=object))
    return pd.factorize(keys * len(distinct) + own)[0]


def _names_stations(column: Column, numeric: list[Column]) -> bool:
    """Flows may be headed 'Blue River' or 'monthly series' too, but they do not come in runs or in turns."""
    if not STATION.fullmatch(column.label):
        return False
    if column not in numeric or column.is_counter:
        return column.is_counter or len(column.distinct) <= max(1, len(column.cells) / 2)
    cells, count = np.array(column.cells, dtype=object), len(column.distinct)
    in_runs = (cells[1:] != cells[:-1]).sum() < count
    in_turns = count < len(cells) and (cells[count:] == cells[:-count]).mean() > 0.5
    numbered = bool(re.search(r"(no|id|nr|number|code)\.?$", column.label))
    return len(numeric) > 1 and count <= max(1, len(cells) / 2) and bool(in_runs or in_turns or numbered)


def _could_label(column: Column, numeric: list[Column]) -> bool:
    if _NOT_VALUES.fullmatch(column.label) and not _QUANTITY.search(column.label):
        return False
    if column in numeric and (len(numeric) == 1 or not all(cell.isdecimal() for cell in column.sample)):
        return False
    count, cells = len(column.distinct), column.cells
    if column in numeric and not _QUANTITY.search(column.label):
        return 1 < count <= len(cells) / 5 and sum(a != b for a, b in pairwise(cells)) < count
    return 1 < count <= len(cells) / 2


def _groups(labels: list[Column], title: str) -> list[Group]:
    """The rows of each series in a long table; none if it has only one."""
    varying = [column for column in labels if not column.is_constant and not column.is_counter]
    # A station's number and its name say the same, so the first names the series.
    keys, telling = np.zeros(len(labels[0].cells) if labels else 0, np.int64), []
    for column in varying:
        if (joined := _joined(keys, column)).max() > keys.max():
            keys = joined
            telling.append(column)
    if not telling:
        return []
    order, groups = np.argsort(keys, kind="stable"), []
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        cells = {column: " ".join(column.cells[rows[0]].split()) for column in varying}
        name = " ".join(_label(column, cells[column], title) for column in telling)
        aliases = [text for column, cell in cells.items() for text in (cell, f"{column.name} {cell}")]
        groups.append(Group(rows, name, tuple(aliases)))
    if len({group.name for group in groups}) < len(groups):
        raise InputError(
            f"the labels under {telling[0].name!r} differ only in their spaces; spell each one way"
        )
    return groups


def _label(column: Column, cell: str, title: str) -> str:
    """A bare code is named by a legend such as "Daily Discharge (m3/s) (PARAM = 1)", or by its column."""
    if not cell:
        return "(no station)"
    if not cell.isdecimal() or not column.name or STATION.fullmatch(column.label):
        return cell
    legend = re.search(
        rf"(?:^|\d\)(?:,| and|;)? )([^=]*?) *\({re.escape(column.name)} *= *{cell}\)", title[:2000]
    )
    return legend[1] if legend and legend[1] else f"{column.name} {cell}"


def _years_in(title: str, count: int) -> Array | None:
    """A span such as 1871-1970, if it has as many years as there are values."""
    for start, end in re.findall(r"(?<!\d)(\d{3,4}) ?- ?(\d{3,4})(?!\d)", title):
        if int(end) - int(start) + 1 == count:
            return np.arange(int(start), int(end) + 1)
    return None
