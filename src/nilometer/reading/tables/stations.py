"""The columns of a long table that say which station, or which quantity, each row is of."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._types import Array
from ..numbers import is_number
from .clock import Clock
from .grid import Column
from .headings import NOT_VALUES, QUANTITY, STATION

_STATION_IN_OTHER_LANGUAGES = re.compile(r"estaci[oó]n|esta[cç][aã]o|usina|posto|messstelle|stazione")
_CODE = re.compile(r"c[oó]d|n[uú]m|\b(id|no|nr)\b")
_NAME = re.compile(r"name|nombre|nome?\b|navn|naam")


@dataclass(frozen=True)
class Group:
    """The rows of one series in a long table."""

    rows: Array
    name: str = ""
    aliases: tuple[str, ...] = ()
    station: str = ""


def names_a_series(column: Column) -> bool:
    """Whether a column before the days of a month says whose they are, as a station's does."""
    is_words = not any(map(is_number, column.sample)) and "" not in column.distinct
    return (
        bool(STATION.fullmatch(column.label) or QUANTITY.search(column.label)) or is_words or _in_runs(column)
    )


def _in_runs(column: Column) -> bool:
    """Long identifiers, each on many rows in a row."""
    return (
        column.changes < len(column.distinct) <= len(column.cells) / 5 and min(map(len, column.distinct)) > 3
    )


def find_labels(rest: list[Column], numeric: list[Column], clock: Clock | None) -> list[Column]:
    """The columns that say which series a row belongs to, whether or not there is more than one."""
    labels = [column for column in rest if _names_stations(column, numeric)]
    candidates = [c for c in rest if c not in labels and _could_label(c, numeric)]
    if clock is None or not candidates:
        return labels
    keys = clock.keys()
    for label in labels:
        keys = _joined(keys, label)
    if keys.max() + 1 == len(keys):
        return labels or [column for column in candidates if _names_stations_abroad(column)][:1]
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
    cells = np.array(column.cells, dtype=object)
    count = len(column.distinct)
    in_runs = column.changes < count
    in_turns = count < len(cells) and (cells[count:] == cells[:-count]).mean() > 0.5
    numbered = bool(re.search(r"(no|id|nr|number|code)\.?$", column.label))
    return len(numeric) > 1 and count <= max(1, len(cells) / 2) and bool(in_runs or in_turns or numbered)


def _names_stations_abroad(column: Column) -> bool:
    """Recognise such as "CodigoEstacion". Stations come in runs; an "estación" in turns is a season."""
    return bool(_STATION_IN_OTHER_LANGUAGES.search(column.label)) and column.changes < len(column.distinct)


def _could_label(column: Column, numeric: list[Column]) -> bool:
    if NOT_VALUES.fullmatch(column.label) and not QUANTITY.search(column.label):
        return False
    if column in numeric and (len(numeric) == 1 or not all(cell.isdecimal() for cell in column.sample)):
        return False
    count = len(column.distinct)
    cells = column.cells
    if column in numeric and not QUANTITY.search(column.label):
        return 1 < count <= len(cells) / 5 and column.changes < count
    return 1 < count <= len(cells) / 2


def groups_of(labels: list[Column], title: str) -> list[Group]:
    """The rows of each series in a long table; none if it has only one."""
    varying = [column for column in labels if not column.is_constant and not column.is_counter]
    # A station's number and its name say the same, so the first names the series.
    keys = np.zeros(len(labels[0].cells) if labels else 0, np.int64)
    telling = []
    for column in varying:
        if (joined := _joined(keys, column)).max() > keys.max():
            keys = joined
            telling.append(column)
    if not telling:
        return []
    order = np.argsort(keys, kind="stable")
    groups = []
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


def describing(groups: list[Group], columns: list[Column]) -> list[Column]:
    """The columns that never change within a station, such as its name or its height."""
    if not groups or max(len(group.rows) for group in groups) < 3:
        return []
    few = [column for column in columns if len(column.distinct) <= len(groups)]
    return [c for c in few if all(len({c.cells[row] for row in group.rows}) == 1 for group in groups)]


def with_names(groups: list[Group], descriptions: list[Column]) -> list[Group]:
    """Each station also answers to its number and to its name, whichever of them labels it."""
    own = [column for column in descriptions if len(column.distinct) == len(groups)]
    words = [column for column in own if not any(map(is_number, column.distinct))]
    names = ([column for column in words if _NAME.search(column.label)] or words)[:1]
    numbers = [column for column in own if _CODE.search(column.label) and column.integers is not None]
    named = []
    for group in groups:
        cells = [" ".join(column.cells[group.rows[0]].split()) for column in (*names, *numbers)]
        station = cells[0] if names and cells[0] != group.name else ""
        named.append(replace(group, aliases=(*group.aliases, *cells), station=station))
    return named
