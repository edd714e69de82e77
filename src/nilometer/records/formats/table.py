"""Any other text: a table with some separator, read in stages. Each either knows, or asks for an option."""

import numpy as np

from ..._errors import InputError
from ..options import Options
from ..source import Source
from ..tables import shapes
from ..tables.body import blank_lines, find_body, rows_of
from ..tables.grid import Column, Grid, Table
from ..tables.header import find_header
from ..tables.separators import split_lines
from ..tables.time import find_time
from ..tables.values import find_series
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
    def series_of(table: Table) -> Source:
        return find_series(table, find_time(table, options), grid.description, grid.delimiter, options)

    table = shapes.with_years_down(table_of(grid, options))
    if options.column is not None:  # one month of a table of months is a series too
        as_it_stands = series_of(table)
        try:
            as_it_stands.choose(options.column)
        except InputError:
            monthly = shapes.with_months_down(table, options)
            if monthly and len((unfolded := series_of(monthly)).series) > 1:
                return unfolded
        return as_it_stands
    return series_of(shapes.with_months_down(table, options) or table)


def table_of(grid: Grid, options: Options) -> Table:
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
    notes = [*body.notes, f"{count - body.last - 1} footer line(s) left out" if body.last + 1 < count else ""]
    columns = [Column(own.tolist(), j, *heading) for j, (own, heading) in enumerate(zip(cells, header), 1)]
    if any(heading.name for heading in header):
        around = [line for line in around if line != grid.line_of(body.first - 1)] if body.first else around
    return Table(columns, lines, notes, around, title)
