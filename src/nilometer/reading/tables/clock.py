"""The columns that tell a table's time, once they are found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..._types import Array
from ...dates.months import month_number
from ...dates.parsing import Times, from_parts, parse_times
from ..options import Options
from .grid import Column
from .time_checks import (
    unknown_month,
)


@dataclass(frozen=True)
class Clock:
    """``parse`` gives the times of some rows. ``parts`` tell the time, and ``used`` tell nothing else."""

    parse: Callable[[Array], Times]
    parts: list[Column]
    used: list[Column]
    year_start: int | None = None  # the month, if the columns show it

    @classmethod
    def of_cells(cls, cells: list[str], lines: Array, options: Options, parts: list[Column]) -> "Clock":
        return cls(partial(_parse_cells, cells, lines, options), parts, parts)

    def keys(self) -> Array:
        """A number for each row, the same where the time is."""
        keys = np.zeros(len(self.parts[0].cells), np.int64)
        for part in self.parts:
            codes, distinct = pd.factorize(np.array(part.cells, dtype=object))
            keys = pd.factorize(keys * len(distinct) + codes)[0]
        return keys


def _parse_cells(cells: list[str], lines: Array, options: Options, rows: Array) -> Times:
    chosen = cells if len(rows) == len(cells) else [cells[i] for i in rows]
    return parse_times(chosen, lines[rows], options)


def clock_of_parts(year: Column, parts: dict[str, Column], lines: Array, options: Options) -> Clock:
    """Build the times from a year, and ``parts`` such as its month and day, named as in `from_parts`."""
    columns = [year, *parts.values()]
    return Clock(partial(_parse_parts, year, parts, lines, options), columns, columns)


def _parse_parts(
    year: Column, parts: dict[str, Column], lines: Array, options: Options, rows: Array
) -> Times:
    years = (
        _parse_cells(year.cells, lines, options, rows).when if year.integers is None else year.integers[rows]
    )
    if years.dtype.kind == "M":  # decimal years beside their months
        years = years.astype("datetime64[Y]").astype(np.int64) + 1970
    numbers = {name: _numbers(column, lines, rows) for name, column in parts.items()}
    two_digits = all(len(cell) <= 2 for cell in year.sample) and options.first_year is not None
    return from_parts(years, lines[rows], options.first_year if two_digits else None, **numbers)


def _numbers(part: Column, lines: Array, rows: Array) -> Array:
    """Only months may be spelt out."""
    if part.integers is not None:
        return part.integers[rows]
    numbers = np.array([month_number(part.cells[row]) or 0 for row in rows])
    for row in rows[numbers == 0][:1]:
        raise unknown_month(part.cells[row], lines[row])
    return numbers
