"""When a table's time is not understood, say why, so that nothing else is taken for its years."""

import re

import numpy as np

from ..._options import option
from ..._types import Array
from ...dates.errors import TimeError
from ...dates.months import month_number
from ...dates.parsing import TIME_NAME, is_time
from ...records.checks import is_evenly_counted
from ..numbers import is_number
from ..options import Options
from .grid import Column
from .headings import MONTH, SHORTER_STEP

# What no flow looks like: a year with something more, such as 1990Q1, 1990-W07 or 1990/03/01 12h.
_TIME_LIKE = re.compile(r"\D{0,10}(1[5-9]|20)\d\d(\D{1,4}\d.*)?|.*\d\D{1,20}(1[5-9]|20)\d\d\b.*")


def no_year(part: Column) -> TimeError:
    return TimeError(f"the rows go by {part.name!r}, but no year was found for them; add a column of years")


def unknown_month(cell: str, line: int) -> TimeError:
    return TimeError(
        f"{cell[:40]!r} on line {line} is not a month that is known; write the months as 1 to 12"
    )


def refuse_unknown_months(year: Column, columns: list[Column], lines: Array) -> None:
    """Years that repeat beside a column of months in some other language."""
    for column in columns if len(year.distinct) <= len(year.cells) / 2 else ():
        in_turn = len(column.distinct) == 12 and any(map(month_number, column.distinct))
        if column.integers is None and (MONTH.fullmatch(column.label) or in_turn):
            for row in (i for i, cell in enumerate(column.cells) if not month_number(cell)):
                raise unknown_month(column.cells[row], lines[row])


def refuse_unused_times(columns: list[Column], lines: Array) -> None:
    """Rows are never counted as years while a column that may tell the time goes unused."""
    for column in columns:
        if _resembles_time(column, alone=len(columns) == 1):
            odd = next((i for i, cell in enumerate(column.cells) if not is_time(cell)), 0)
            raise TimeError(
                f"column {column.place} looks like years or dates, but {column.cells[odd][:40]!r} on line "
                f"{lines[odd]} is not understood as one in its place"
            )


def _resembles_time(column: Column, alone: bool) -> bool:
    cells = column.sample
    if len(cells) < 3 or column.is_constant:
        return False
    if not alone and TIME_NAME.fullmatch(column.label):
        return True
    if not alone and _counts_months(cells):
        return True
    worded = sum(bool(_TIME_LIKE.fullmatch(cell)) and not is_number(cell) for cell in cells)
    starts = [
        float(cell[:4] + "." + cell[4:].replace(".", ""))
        for cell in cells
        if re.fullmatch(r"(1[5-9]|20)[0-9]{2}[0-9]*\.?[0-9]*", cell)
    ]
    steps = np.diff(starts)
    ordered = (
        not alone
        and len(starts) >= max(8, 0.8 * len(cells))
        and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9
    )
    return (worded > 0.7 * len(cells) and len(set(cells)) > len(cells) / 2) or bool(ordered)


def _counts_months(cells: list[str]) -> bool:
    """Months by name, or the numbers 1 to 12 with a word or a sign."""
    if len(set(cells)) != 12 or any(map(is_number, cells)):
        return False
    numbers = {month_number(cell) or int(re.sub(r"\D", "", cell)[:4] or 0) for cell in cells}
    return numbers == set(range(1, 13))


def refuse_other_units(year: Column, options: Options) -> None:
    """Days or months that are merely counted, and serial numbers, run 1, 2, 3 as years do."""
    if options.native or year.integers is None:
        return
    if SHORTER_STEP.fullmatch(year.label):
        raise TimeError(
            f"{year.name!r} counts steps shorter than a year; add their dates, or give "
            f"{option('native', True)}"
        )
    if year.integers.min() > 2500 and not re.search("year|yr|jahr|ann|a[nñ]o", year.label):
        counted = f", or give {option('native', True)}" if is_evenly_counted(year.integers) else ""
        raise TimeError(
            f"column {year.place} runs from {year.cells[0]} to {year.cells[-1]}, which are no calendar "
            "years. Head it 'date' if it holds a spreadsheet's serial dates, or 'year' if they are years"
            f"{counted}"
        )
