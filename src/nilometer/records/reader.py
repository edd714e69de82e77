"""`read`: any supported source to one record."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from .. import _limits
from .._errors import InputError
from .agencies import read_grdc, read_rdb, read_tucson
from .annual import regularise
from .columns import interpret
from .decoding import lines_of
from .delimited import split_lines
from .frames import from_pandas
from .options import Options
from .source import Observations, Source
from .table import find_table
from .workbook import read_sheet

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.Series | pd.DataFrame


def read(
    source: Readable,
    column: str | int | None = None,
    *,
    sheet: str | int | None = None,
    missing: float | str | Iterable[float | str] = (),
    aggregate: str = "mean",
    year_start: int | str | None = None,
    completeness: float | None = None,
    start: int | None = None,
    end: int | None = None,
    native: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    duplicates: str | None = None,
    blank_rows: str | None = None,
    layout: str | None = None,
    first_year: int | None = None,
) -> pd.Series:
    """Read one record as a Series indexed by year, with NaN for a missing year.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, an open file, or a pandas Series or DataFrame.
    column, sheet
        The series (a column or station) and the workbook's sheet: a name, or a place counting from 1.
    missing
        Codes that mark a gap, such as -999.
    aggregate : {"mean", "sum", "min", "max"}
        How values within a year become one.
    year_start
        The month in which a year starts. Such a year is named for the calendar year in which it ends.
    completeness
        The share of a year that must be present: 0.9 by default, and 1 for sums.
    start, end
        The first and last years to keep.
    native
        Keep the file's own step instead of aggregating to years.
    encoding, decimal, date_order, duplicates, blank_rows, layout, first_year
        Settle an ambiguity. An error names the one that is needed; see docs/input-files.md.

    Returns
    -------
    pandas.Series
        ``attrs["reading"]`` says in one line how the source was read.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    with naming(source):
        opened = open_source(source, options)
        return build_record(opened.description, *opened.choose(column), options)


@contextmanager
def naming(source: Readable) -> Iterator[None]:
    """Put a file's name before any error in reading it."""
    try:
        yield
    except InputError as error:
        if isinstance(source, str | os.PathLike):
            raise InputError(f"{'standard input' if source == '-' else source}: {error}") from None
        raise


def open_source(source: Readable, options: Options) -> Source:
    if isinstance(source, pd.Series | pd.DataFrame):
        return from_pandas(source, options)
    data = _contents(source)
    if data.startswith(b"PK\x03\x04"):
        grid = read_sheet(data, options.sheet)
    else:
        text, encoding = lines_of(data, options.encoding)
        for agency in (read_rdb, read_grdc, read_tucson):
            if found := agency(text, options):
                return found
        grid = split_lines(text, options)
        grid.description += f" in {encoding}" * (encoding != "utf-8")
    return interpret(find_table(grid, options), grid.description, grid.delimiter, options)


def build_record(
    description: str, name: str, observe: Callable[[], Observations], options: Options
) -> pd.Series:
    record, notes = regularise(observe(), options)
    record.name = name
    record.attrs["reading"] = "; ".join([description, f"series {name!r}", *notes, extent(record)])
    if options.native:
        record.attrs["native"] = True
    return record


def extent(record: pd.Series) -> str:
    return (
        f"{record.index[0]} to {record.index[-1]}, {record.count():,} values, {record.isna().sum():,} missing"
    )


def _contents(source: Any) -> bytes:
    too_large = InputError(f"the file is larger than the limit of {_limits.FILE_BYTES >> 20} MiB")
    try:
        if isinstance(source, str) and source == "-":
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            if path.stat().st_size > _limits.FILE_BYTES:
                raise too_large
            with path.open("rb") as file:
                return _contents(file)
        if not hasattr(source, "read"):
            raise InputError(f"cannot read a {type(source).__name__}; give a path, an open file or a Series")
        pieces, size = [], 0
        while piece := source.read(2**22):  # a pipe has no size to ask for
            pieces.append(piece.encode() if isinstance(piece, str) else piece)
            if (size := size + len(piece)) > _limits.FILE_BYTES:
                raise too_large
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(f"the open file cannot decode its text ({error}); open it in binary mode") from None
    return b"".join(pieces)
