"""Any other text: a table with some separator, read in stages. Each either knows, or asks for an option."""

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..options import Options
from ..source import Source
from ..tables import shapes
from ..tables.body import blank_lines, find_body, rows_of
from ..tables.days_across import with_days_down
from ..tables.grid import Column, Grid, Table
from ..tables.header import find_header
from ..tables.margins import without_side_notes, without_units
from ..tables.separators import split_lines
from ..tables.stated_time import clock_of
from ..tables.values import find_series
from ..tables.yearbooks import with_years_in_the_rows
from .content import Content


def recognises(content: Content) -> bool:
    return True


def read(content: Content, options: Options) -> Source:
    return read_grid(grid_of(content.text, content, options), options)


def grid_of(lines: list[str], content: Content, options: Options) -> Grid:
    grid = split_lines(lines, options)
    if content.encoding_used != "utf-8":
        grid.description += f" in {content.encoding_used}"
    return grid


def read_grid(grid: Grid, options: Options) -> Source:
    def series_of(table: Table, options: Options) -> Source:
        return find_series(table, clock_of(table, options), grid.description, grid.delimiter, options)

    def unfolded() -> Source | None:
        """A table of days or of months across. Its time is then in columns of our own."""
        longer = with_days_down(table, options) or shapes.with_months_down(table, options)
        return series_of(longer, replace(options, time_column=(), date_format=None)) if longer else None

    table = table_of(grid, options)
    table = table if options.time_column else shapes.with_years_down(table)
    if options.column is None:
        return unfolded() or series_of(table, options)
    try:  # one month of a table of months is a series too
        as_it_stands = series_of(table, options)
        as_it_stands.choose(options.column)
    except InputError:
        source = unfolded()
        if source and (len(source.series) > 1 or source.has(options.column)):
            return source
        return series_of(table, options)
    return as_it_stands


def table_of(grid: Grid, options: Options) -> Table:
    grid = with_years_in_the_rows(without_units(without_side_notes(grid, options)))
    body, count = find_body(grid, options), len(grid.rows)
    header = find_header(grid, body)
    outside = [
        *range(max(0, body.first - 300), body.first),
        *range(body.last + 1, min(count, body.last + 100)),
    ]
    around = [*map(grid.line_of, outside), *list(grid.comments.values())[:1000]]
    title = " ".join(cell for row in grid.rows.between(body.first - 300, body.first) for cell in row)
    if shapes.is_wrapped(grid, body, any(heading.name for heading in header), options):
        column, at = shapes.unwrapped(grid, body)
        return Table([column], np.array(at), ["values along the rows"], around, title)

    index = rows_of(grid, body)
    cells, lines = [grid.rows.column(j, index) for j in range(body.width)], grid.lines[index]
    if len(body.data_columns) == 1 and len(blank := blank_lines(grid, lines, options)):
        places = np.searchsorted(lines, blank)
        cells, lines = [np.insert(column, places, "") for column in cells], np.insert(lines, places, blank)
    notes = [
        *grid.notes,
        *body.notes,
        f"{count - body.last - 1} footer line(s) left out" if body.last + 1 < count else "",
    ]
    columns = [Column(own.tolist(), j, *heading) for j, (own, heading) in enumerate(zip(cells, header), 1)]
    for j, unit in grid.units.items():
        for column in columns[j : j + 1]:
            column.unit = unit
    if any(heading.name for heading in header):
        around = [line for line in around if line != grid.line_of(body.first - 1)] if body.first else around
    return Table(columns, lines, notes, around, title)
