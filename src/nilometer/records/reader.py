"""`read`: any supported source to one record."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from .._errors import InputError
from . import formats
from .annual import Regular, regularise
from .codes import suspects
from .formats.content import Content, check_size, limited
from .frames import from_pandas
from .labelled import from_xarray, is_labelled
from .options import Options
from .source import Entry, Source

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.Series | pd.DataFrame | Any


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
    first_line: int | None = None,
    member: str | int | None = None,
    as_of: Any = None,
    time_column: str | int | Iterable[str | int] = (),
    date_format: str | None = None,
) -> pd.Series:
    """Read one record as a Series indexed by year, with NaN for a missing year.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, an open file, a pandas Series or DataFrame, or an xarray
        DataArray or Dataset.
    column, sheet, member
        The series (a column or station), the workbook's sheet and the zip archive's file: a name, or a
        place counting from 1.
    missing
        Codes that mark a gap, such as -999. "none" says that a value which looks like a code is real.
    aggregate : {"mean", "sum", "min", "max"}
        How values within a year become one.
    year_start
        The month in which a year starts. Such a year is named for the calendar year in which it ends.
    completeness
        The share of a year that must be present: 0.9 by default, and 1 for sums.
    start, end
        The first and last years to keep.
    as_of
        A date such as "2024-03-31". Nothing later is read.
    native
        Keep the file's own step instead of aggregating to years.
    time_column
        The column that tells the time, or several such as ["day", "month", "year"]. Nothing is then guessed.
    date_format
        How the dates are spelt, as for `datetime.strptime`. Several columns are joined by spaces.
    encoding, decimal, date_order, duplicates, blank_rows, layout, first_year, first_line
        Settle an ambiguity. An error names the one that is needed; see docs/input-files.md.

    Returns
    -------
    pandas.Series
        ``attrs["reading"]`` says in one line how the source was read. ``attrs["unit"]`` and
        ``attrs["station"]`` are there if it gives them.

    Examples
    --------
    >>> nm.datasets.load("aswan").to_csv("aswan.csv")
    >>> len(nm.read("aswan.csv", start=1899))
    72
    """
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    return read_regular(source, options).series


def read_regular(source: Readable, options: Options) -> Regular:
    """`read`, with any days or months behind the years."""
    with naming(source):
        opened = open_source(source, options)
        return build_record(opened.description, *opened.choose(options.column), options)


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
    if is_labelled(source):
        return from_xarray(source, options)
    return formats.read(content_of(source, options), options)


def build_record(description: str, name: str, entry: Entry, options: Options) -> Regular:
    regular = regularise(entry.observe(), options)
    record, notes, _ = regular
    record.name = name
    record.attrs["reading"] = "; ".join([description, f"series {name!r}", *notes, extent(record)])
    # What has been accepted here is not questioned again when the record is given to a model.
    real = tuple(suspects(record.dropna().to_numpy()))
    about = {"native": options.native, "unit": entry.unit, "station": entry.station, "real": real}
    record.attrs |= {key: value for key, value in about.items() if value}
    return regular


def extent(record: pd.Series) -> str:
    return (
        f"{record.index[0]} to {record.index[-1]}, {record.count():,} values, {record.isna().sum():,} missing"
    )


def content_of(source: Any, options: Options) -> Content:
    try:
        if isinstance(source, str) and source == "-":
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            check_size(path.stat().st_size)
            with path.open("rb") as file:
                return Content(limited(file), options.encoding)
        if not hasattr(source, "read"):
            raise InputError(f"cannot read a {type(source).__name__}; give a path, an open file or a Series")
        return Content(limited(source), options.encoding)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(f"the open file cannot decode its text ({error}); open it in binary mode") from None
