"""Tables with a row a month and a column a day."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._errors import InputError, warn
from ..._types import Array
from ...dates.errors import UnclearYears
from ...dates.parsing import Times
from ..numbers import is_number
from ..options import Options
from .clock import Clock
from .grid import Column, Table
from .headings import SHORTER_STEP
from .padding import padded_days
from .stated_time import clock_of
from .stations import names_a_series

_NUMBERED = re.compile(r"(\D*)(\d\d?)(\D*)")


def with_days_down(table: Table, options: Options) -> Table | None:
    """Unfold it into a row a day; None if it is no such table."""
    if options.layout == "columns" or len(table.columns) < 32:
        return None
    tables = (_unfolded(table, days, options) for days in _possible_days(table.columns))
    return next(filter(None, tables), None)


def _unfolded(table: Table, days: list[Column], options: Options) -> Table | None:
    leading = table.columns[: table.columns.index(days[0])]
    # The first day stands in for the values, beside which the time is looked for.
    try:
        clock = clock_of(replace(table, columns=[*leading, days[0]]), options)
        times = None if clock is None else _months_of(clock, table, options)
    except UnclearYears:
        raise
    except InputError:  # it is then read as it stands, and any fault in its time is named there
        return None
    if clock is None or times is None or days[0] in clock.used:
        return None
    if SHORTER_STEP.fullmatch(clock.parts[0].label):  # months with no year
        return None
    dates, exists = padded_days(times.when.astype("datetime64[M]"))
    if not _is_padded(days[-1], is_short=~exists[:, -1]):
        return None
    rows = np.nonzero(exists)[0]
    labels = [c for c in leading if c not in clock.used and names_a_series(c)]
    values = np.array([day.cells for day in days], dtype=object).T[exists]
    name = re.sub(r"[\d_ .]+", " ", days[0].name).strip()
    columns = [
        *(replace(label, cells=[label.cells[row] for row in rows]) for label in labels),
        Column(dates[exists].astype(str).tolist(), 0, "date"),
        Column(values.tolist(), 0, name if len(name) > 3 else "value", unit=days[0].unit),
    ]
    if times.doubt:
        warn(times.doubt)
    notes = [*table.notes, "a column a day", times.doubt, times.note if times.year_start else ""]
    return replace(table, columns=columns, lines=table.lines[rows], notes=notes, year_start=times.year_start)


def _months_of(clock: Clock, table: Table, options: Options) -> Times | None:
    """None unless each row is a month. So 01/02/1990 is February, if all the dates start with 01."""
    cells = clock.parts[0].cells
    if options.date_order is None and all(re.match(r"0?1[-/.]\d\d?[-/.]\d{4}", cell) for cell in cells):
        clock = Clock.of_cells(cells, table.lines, replace(options, date_order="dmy"), clock.parts)
    times = clock.parse(np.arange(len(cells)))
    when = times.when
    if when.dtype.kind != "M" or (when.astype("datetime64[D]") != when.astype("datetime64[M]")).any():
        return None
    return times


def _is_padded(last: Column, is_short: Array) -> bool:
    """Whether the 31st has no values of its own in the shorter months. The 31st of 31 gauges would."""
    padding = {cell for cell, short in zip(last.cells, is_short) if short and is_number(cell)}
    return bool(is_short.any()) and len(padding) <= 2


def _possible_days(columns: list[Column]) -> Iterator[list[Column]]:
    """Find columns named 1 to 31 or FLOW1 to FLOW31; or any 31 unnamed ones, before a few totals."""
    runs: dict[tuple[str, str], list[tuple[int, Column]]] = defaultdict(list)
    for column in columns:
        if match := _NUMBERED.fullmatch(column.label):
            runs[match[1], match[3]].append((int(match[2]), column))
    for run in runs.values():  # their flags may be numbered too, but come second
        if [number for number, _ in run] == list(range(1, 32)) and any(map(is_number, run[0][1].sample)):
            yield [column for _, column in run]
            return
    if len(columns) <= 38 and not any(column.name for column in columns[-31:]):
        yield from (columns[start : start + 31] for start in range(1, len(columns) - 30))
