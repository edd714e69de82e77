"""Tell a table's other columns apart: the values, the labels of its series, and flags."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ..._errors import InputError, warn
from ..._types import Array
from ...dates.months import MONTHS
from ...dates.parsing import Times
from ...records.codes import suspects
from ...records.readings import Readings
from ..declared_codes import declared, without_declared
from ..metadata import station_in, unit_in, unit_of_name
from ..numbers import UNSAVED_FORMULA, is_flagged, is_gap, is_number, parse_numbers
from ..options import Options
from ..source import Entry, Source
from .bookkeeping import without_bookkeeping
from .clock import Clock
from .grid import Column, Table
from .headings import NOT_VALUES, QUANTITY
from .padding import without_padding
from .stations import Group, describing, find_labels, groups_of, with_names
from .unit_columns import holds_units, in_one_unit, units_of


def find_series(
    table: Table, clock: Clock | None, description: str, delimiter: str | None, options: Options
) -> Source:
    rest = [column for column in table.columns if not clock or column not in clock.used]
    numeric = [column for column in rest if _is_numeric(column, options)]
    labels = _labels(rest, numeric, clock, options)
    groups = groups_of(labels, table.title)
    descriptions = describing(groups, rest)
    counted = _values([c for c in rest if c not in descriptions], numeric, labels, len(table.columns) == 1)
    values = without_bookkeeping(counted)

    offer = _Offer(table, clock, delimiter, options, labels, with_names(groups, descriptions))
    series = offer.entries(values, is_lone=len(counted) == 1)
    others = offer.entries_by_name([column for column in rest if column not in values])
    if groups and options.duplicates in ("first", "last"):
        # Told which of a repeated date to keep, a user may take the column whole.
        others |= {c.name: Entry(partial(offer.observe, offer.all_rows, c)) for c in values if c.name}
    # A place counts the bookkeeping too, as it did when that was on offer.
    places = () if groups else tuple(_name(column, table, alone=len(counted) == 1) for column in counted)
    return Source(description, series, others, places, _may_be_one_series(values, clock), bool(groups))


@dataclass(frozen=True)
class _Offer:
    """Makes a series of each column, at each station."""

    table: Table
    clock: Clock | None
    delimiter: str | None
    options: Options
    labels: list[Column]
    groups: list[Group]
    _times: dict[str, Times] = field(default_factory=dict)  # by station, since its columns share them

    @cached_property
    def all_rows(self) -> Group:
        return Group(np.arange(len(self.table.lines)), station=station_in(self.table.around))

    def entries(self, columns: list[Column], is_lone: bool) -> dict[str, Entry]:
        """The series on offer. A station's only one takes the station's name."""
        unit = unit_in(self.table.around)
        found = {}
        for group in self.groups or [self.all_rows]:
            for column in columns:
                own = _name(column, self.table, is_lone)
                aliases = (*group.aliases, *self._aliases(group, column, own))
                if len(columns) == 1:
                    aliases += self._constants
                name = group.name if self.groups and len(columns) == 1 else f"{group.name} {own}".strip()
                found[name] = self._entry(group, column, aliases, unit, is_lone)
        return found

    def entries_by_name(self, columns: list[Column]) -> dict[str, Entry]:
        """The series that are read only if their column is named. A station's name alone is not enough."""
        found = {}
        for group in self.groups or [self.all_rows]:
            for column in columns:
                own = _name(column, self.table, alone=False)
                found[f"{group.name} {own}".strip()] = self._entry(
                    group, column, self._aliases(group, column, own)
                )
        return found

    def observe(self, group: Group, column: Column) -> Readings:
        table = self.table
        rows = group.rows
        cells = column.cells if len(rows) == len(column.cells) else [column.cells[i] for i in rows]
        numbers, notes = parse_numbers(cells, table.lines[rows], self.delimiter, self.options)
        numbers, coded = without_declared(numbers, self._declared)
        numbers, filling = without_declared(numbers, table.codes, "since it fills the last row")
        readings = Readings(numbers, None, table.lines[rows], [*table.notes, *notes, *coded, *filling])
        if units := units_of(column, self._units):
            spelt = np.array(units.cells, dtype=object)[rows]
            readings = in_one_unit(readings, spelt, column.name, self.options.unit)
        if self.clock is not None:
            return self._timed(readings, group, self.clock)
        years = _years_in(table.title, len(numbers)) if self.options.first_year is None else None
        return readings if years is None else replace(readings, when=years).noting("years from the title")

    def _timed(self, readings: Readings, group: Group, clock: Clock) -> Readings:
        try:
            if group.name not in self._times:
                self._times[group.name] = clock.parse(group.rows)
            times = self._times[group.name]
        except InputError as error:
            kept, times = without_padding(clock, group.rows, readings.values, readings.lines, error)
            readings = readings.at(kept)
        year_start = self.table.year_start or clock.year_start or times.year_start
        timed = replace(
            readings, when=times.when, year_start=year_start, by_water_year=bool(clock.year_start)
        )
        if times.doubt:
            warn(times.doubt)
        return timed.noting(times.note, times.doubt)

    def _entry(
        self, group: Group, column: Column, aliases: tuple[str, ...], unit: str = "", is_lone: bool = False
    ) -> Entry:
        unit = unit_of_name(group.name) or column.unit or unit
        title = self._title if is_lone or self._has_months_across else ""
        observe = partial(self.observe, group, column)
        return Entry(observe, aliases, unit, column.station or group.station, title)

    @cached_property
    def _title(self) -> str:
        return next(filter(str.strip, self.table.around), "")

    @cached_property
    def _has_months_across(self) -> bool:
        """Each month's column, and that of the whole year, is then of one quantity."""
        return {name[:3] for name in MONTHS} <= {column.label[:3] for column in self.table.columns}

    def _aliases(self, group: Group, column: Column, own: str) -> tuple[str, ...]:
        place = f"column {column.place}"
        return (
            *column.aliases,
            *([] if self.groups else [place]),
            *(f"{alias} ({place})" for alias in column.aliases),
            *(f"{label} {own}" for label in (group.name, *group.aliases, *self._constants)),
            own,
        )

    @cached_property
    def _constants(self) -> tuple[str, ...]:
        """The station and the quantity, if the table has only one."""
        return tuple(label.cells[0] for label in self.labels if label.is_constant)

    @cached_property
    def _units(self) -> list[Column]:
        return list(filter(holds_units, self.table.columns))

    @cached_property
    def _declared(self) -> list[float]:
        return declared(self.table.around)


def _labels(rest: list[Column], numeric: list[Column], clock: Clock | None, options: Options) -> list[Column]:
    labels = find_labels(rest, numeric, clock.keys if clock else None)
    if options.duplicates in ("first", "last") and str(options.column).isdecimal():
        # With the rows told apart by hand, a place counts along the file's columns of numbers.
        return [column for column in labels if column not in numeric or not QUANTITY.search(column.label)]
    return labels


def _values(rest: list[Column], numeric: list[Column], labels: list[Column], alone: bool) -> list[Column]:
    """The columns that hold series."""
    unlabelled = [column for column in rest if column not in labels]
    possible = [column for column in unlabelled if not NOT_VALUES.fullmatch(column.label)]
    values = [column for column in possible if column in numeric and (alone or not column.is_counter)]
    varying = [column for column in values if not column.is_constant]
    if len(varying) > 1:
        return [column for column in unlabelled if column in varying or _is_a_faulty_series(column, values)]
    # Beside one series, a number that never changes is a station's number or area. With none, reading an
    # empty or mistyped column says which line is at fault.
    return varying or values[-1:] or [column for column in possible if column not in numeric][-1:]


def _is_a_faulty_series(column: Column, values: list[Column]) -> bool:
    """Among several series, a named column that is constant or empty is one too. A batch reports it."""
    return bool(column.name) and (column in values or not column.sample)


def _may_be_one_series(columns: list[Column], clock: Clock | None) -> bool:
    """Whether unnamed columns with no time are alike enough to be one series, wrapped over lines."""
    if clock is not None or len(columns) < 2 or any(column.name for column in columns):
        return False
    numbers = [pd.to_numeric(pd.Series(column.sample), errors="coerce").dropna() for column in columns]
    if min(map(len, numbers)) == 0 or suspects(np.concatenate(numbers, dtype=float)):
        return False
    middles = [each.median() for each in numbers]
    spread = np.median([each.max() - each.min() for each in numbers])
    return bool(np.ptp(middles) <= spread)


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


def _years_in(title: str, count: int) -> Array | None:
    """A span such as 1871-1970, if it has as many years as there are values."""
    for start, end in re.findall(r"(?<!\d)(\d{3,4}) ?- ?(\d{3,4})(?!\d)", title):
        if int(end) - int(start) + 1 == count:
            return np.arange(int(start), int(end) + 1)
    return None
