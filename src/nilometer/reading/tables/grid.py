"""Rows of cells as a file has them, and the columns of the table that is found among them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np
import pandas as pd

from ..._types import Array
from ...dates.parsing import is_time
from ..numbers import is_number

Row = tuple[str, ...]
_Cell = TypeVar("_Cell")
_INTEGERS = re.compile(r"(?:[-\u2212]?[0-9]{1,9}(?:[.,]0+)?\n)+")


def is_datum(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def trimmed(row: Row) -> Row:
    while row and not row[-1]:
        row = row[:-1]
    return row


def spread_through(cells: Sequence[_Cell] | Array, count: int) -> list[_Cell]:
    """About that many, from all over. The step is odd, so that it misses no season."""
    return list(cells[:: max(1, len(cells) // count) | 1])


class Rows:
    """Rows of any widths in one flat array, so that a long column is taken without a Python loop."""

    def __init__(self, cells: list[str], widths: Iterable[int]) -> None:
        self._cells = np.array([*cells, ""], dtype=object)
        self.widths = np.fromiter(widths, np.int64)
        self._starts = self.widths.cumsum() - self.widths

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "Rows":
        return cls(list(chain.from_iterable(rows)), map(len, rows))

    def __len__(self) -> int:
        return len(self.widths)

    def __getitem__(self, i: int) -> Row:
        return tuple(self._cells[self._starts[i] : self._starts[i] + self.widths[i]])

    def between(self, start: int, stop: int, step: int = 1) -> list[Row]:
        return [self[i] for i in range(max(start, 0), min(stop, len(self)), step)]

    def column(self, j: int, rows: Array) -> Array:
        """Empty where a row is too short."""
        return self._cells[np.where(self.widths[rows] > j, self._starts[rows] + j, -1)]

    def set_column(self, j: int, cells: list[str]) -> None:
        """Replace a column. There must be a cell for every row."""
        reaches = self.widths > j
        self._cells[self._starts[reaches] + j] = np.array(cells, dtype=object)[reaches]

    def narrowed(self, start: int, stop: int) -> "Rows":
        """Keep only these columns."""
        places = np.arange(len(self._cells) - 1) - np.repeat(self._starts, self.widths)
        kept = self._cells[:-1][(start <= places) & (places < stop)]
        return Rows(kept.tolist(), np.clip(self.widths, start, stop) - start)


@dataclass
class Grid:
    """The rows that are neither blank nor comments, and the line on which each stands."""

    rows: Rows
    lines: Array
    description: str
    delimiter: str | None = None
    comments: dict[int, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)
    aligned: set[int] = field(default_factory=set)  # short lines whose cells are known by their positions
    units: dict[int, str] = field(default_factory=dict)  # that were taken off a column's values
    notes: tuple[str, ...] = ()

    def line_of(self, i: int) -> str:
        """A row as it was written."""
        return self.text[self.lines[i] - 1] if self.text else "\t".join(trimmed(self.rows[i]))


@dataclass(eq=False)
class Column:
    """``aliases`` are its cells in the other rows of the header."""

    cells: list[str]
    place: int  # in the file, from 1
    name: str = ""
    aliases: tuple[str, ...] = ()
    unit: str = ""
    station: str = ""
    line: int = 0  # if it is a row in the file

    def repeated(self, times: int) -> "Column":
        """Give each cell so many rows."""
        return replace(self, cells=np.repeat(np.array(self.cells, dtype=object), times).tolist())

    @property
    def label(self) -> str:
        return self.name.lower()

    @cached_property
    def sample(self) -> list[str]:
        """Some 200 of the cells that are not empty."""
        filled = list(filter(None, spread_through(self.cells, 5000))) or list(filter(None, self.cells))
        return spread_through(filled, 200)

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def codes(self) -> Array:
        """A number for each row, the same where the cell is."""
        return pd.factorize(np.array(self.cells, dtype=object))[0]

    @cached_property
    def integers(self) -> Array | None:
        """The cells as whole numbers, if every one is."""
        if not all(_INTEGERS.fullmatch("\n".join([*cells, ""])) for cells in (self.sample, self.cells)):
            return None
        text = re.sub(r"[.,]0+", "", " ".join(self.cells)).replace("\u2212", "-")
        return np.array(text.split(), dtype=np.int64)

    @cached_property
    def changes(self) -> int:
        """How many cells differ from the one above."""
        cells = np.array(self.cells, dtype=object)
        return int((cells[1:] != cells[:-1]).sum())

    @property
    def is_constant(self) -> bool:
        return len(set(self.sample)) <= 1 and len(self.distinct) == 1

    @property
    def is_counter(self) -> bool:
        """0, 1, 2, ... or 1, 2, 3, ..."""
        counted = self.integers if self.cells[0] in ("0", "1") else None
        return counted is not None and bool((np.diff(counted) == 1).all())

    @property
    def holds_row_numbers(self) -> bool:
        """They may start anywhere, and skip the rows that a filter has removed."""
        steps = np.diff(self.integers) if self.integers is not None else np.zeros(0)
        return self.is_counter or (len(steps) >= 9 and steps.min() > 0 and bool(np.mean(steps == 1) > 0.8))

    def lies_within(self, low: int, high: int) -> bool:
        return self.integers is not None and low <= self.integers.min() and self.integers.max() <= high


@dataclass
class Table:
    columns: list[Column]
    lines: Array
    notes: list[str]
    around: list[str]  # the lines above and below it, and the comments
    title: str = ""
    year_start: int | None = None
    codes: tuple[float, ...] = ()  # for a gap, which its layout gives away
    is_transposed: bool = False  # its columns are the file's rows

    def lines_of(self, columns: list[Column]) -> Array:
        """The line of each cell of these columns, by row and column."""
        own = np.array([column.line for column in columns])
        return np.where(own, own, self.lines[:, None])
