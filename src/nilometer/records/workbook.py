"""An .xlsx sheet to rows of cells."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from .. import _limits
from .._errors import InputError
from .delimited import Grid


def read_sheet(data: bytes, sheet: str | int | None) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not bear on values
            return _read(data, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the zip and XML readers
        raise InputError(f"this is a zip file, but not a readable .xlsx workbook ({error})") from None


def _read(data: bytes, sheet: str | int | None) -> Grid:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > _limits.WORKBOOK_BYTES:
        raise InputError(
            f"the workbook unpacks to {size >> 20:,} MiB, past the limit of "
            f"{_limits.WORKBOOK_BYTES >> 20} MiB"
        )
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    names = [page.title for page in book.worksheets]
    if sheet is None:
        grids = {name: _grid(book[name]) for name in names}
        filled = [
            name for name in names if sum(any(c[:1].isdigit() for c in r) for r in grids[name].rows) > 2
        ]
        if len(filled) > 1:
            raise InputError(f"several sheets hold numbers; choose one with --sheet: {', '.join(filled)}")
        return grids[(filled or names)[0]]
    if str(sheet) in names:
        return _grid(book[str(sheet)])
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return _grid(book[names[int(sheet) - 1]])
    raise InputError(f"there is no sheet {sheet!r}; the sheets are: {', '.join(names)}")


def _grid(page: Any) -> Grid:
    grid, cells = Grid([], [], f"sheet {page.title!r}"), 0
    page.reset_dimensions()  # the declared size may be wrong, or the whole sheet
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        if cells > _limits.CELLS or number > 2**20:
            raise InputError(f"the sheet is past the limit of {2**20:,} rows or {_limits.CELLS:,} cells")
        row = tuple(map(_text, values))
        if any(row) and not (row[0].startswith("#") and not row[0].startswith("#N/A")):
            grid.rows.append(row)
            grid.lines.append(number)
    return grid


def _text(value: Any) -> str:
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be mistaken for a number with a thousands mark.
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.17e}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else str(value).strip()
