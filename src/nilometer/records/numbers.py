"""Cells to numbers: decimal commas, thousands marks and the spellings of a gap."""

import re
from collections.abc import Sequence

import numpy as np

from .._errors import InputError
from .._types import Array
from .options import Options

GAP_SPELLINGS = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "nd", "n.d.", "m", "missing", "nodata"}
    | {"no data", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "?", "*", "***", "#n/a", "#na"}
    # USGS writes these in place of a value that it could not give.
    | {"ice", "eqp", "ssn", "bkw", "dis", "rat", "mnt", "fld", "pr", "tst"}
)
_SPACES = " \u00a0\u202f\u2009'\u2019"
_NUMBER = re.compile(
    rf"[-+\u2212]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?"
    rf"|[1-9]\d{{0,2}}(?P<mark>[.,{_SPACES}])(?:\d\d,)*\d{{3}}(?:(?P=mark)\d{{3}})*"
    r"(?:(?!(?P=mark))[.,]\d*)?)",
    re.ASCII,
)
_EITHER = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_PLAIN = {
    decimal: str.maketrans({"\u2212": "-", decimal: "."} | dict.fromkeys(_SPACES + other))
    for decimal, other in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return len(cell) < 400 and bool(_NUMBER.fullmatch(cell) or _INFINITE.fullmatch(cell))


def is_gap(cell: str, options: Options) -> bool:
    return cell.lower() in GAP_SPELLINGS or cell.lower() in options.missing


def parse_numbers(
    cells: Sequence[str], lines: Array, delimiter: str | None, options: Options
) -> tuple[Array, str]:
    """The values of a column, NaN for a gap, and the decimal mark that they use."""

    def where(cell: str) -> str:
        return f"{cell[:40]!r} on line {lines[cells.index(cell)]}"

    numbers = [cell for cell in dict.fromkeys(cells) if not is_gap(cell, options)]
    marks: dict[str | None, str] = {}
    for cell in numbers:
        if not is_number(cell):
            raise InputError(f"{where(cell)} is not a number; if it marks a gap, give it with --missing")
        marks.setdefault(_decimal_mark(cell), cell)
    if "." in marks and "," in marks:
        raise InputError(f"decimal points and commas are mixed: {where(marks['.'])} and {where(marks[','])}")
    shown = "." if "." in marks else "," if "," in marks else None
    if options.decimal and shown and shown != options.decimal:
        raise InputError(f"{where(marks[shown])} does not fit --decimal {options.decimal!r}")
    decimal = options.decimal or shown or _conventional_mark(numbers, delimiter)
    if decimal is None:
        raise InputError(
            f"{where(marks['?'])} may hold a decimal mark or a thousands mark; "
            "say which character is the decimal one with --decimal . or --decimal ,"
        )
    value = {cell: float(cell.translate(_PLAIN[decimal])) for cell in numbers}
    values = np.fromiter((value.get(cell, np.nan) for cell in cells), float, len(cells))
    return without_codes(values, options), decimal


def without_codes(values: Array, options: Options) -> Array:
    """Turn the declared numeric codes into gaps, however the file spells them (-999, -999.0)."""
    codes = [
        float(code.translate(_PLAIN["." if "." in code else ","]))
        for code in options.missing
        if is_number(code)
    ]
    return np.where(np.isin(values, codes), np.nan, values)


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that this number proves: '?' if it reads both ways, None if it has no mark."""
    point, comma = cell.rfind("."), cell.rfind(",")
    if point == comma:
        return None
    if _EITHER.fullmatch(cell):
        return "?"
    last, other = (".", ",") if point > comma else (",", ".")
    return other if cell.count(last) > 1 else last


def _conventional_mark(numbers: list[str], delimiter: str | None) -> str | None:
    """Settle a column whose only marks are like that of 1.234, where custom leaves no real doubt."""
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    if not marked:
        return "."
    marks = {cell[-4] for cell in marked}
    # Thousands marks leave smaller values bare, whereas three fixed decimals are written on every value.
    bare = any(cell != "0" and not cell.startswith("-99") for cell in set(numbers).difference(marked))
    if marks == {"."} and (delimiter == "," or (delimiter != ";" and not bare)):
        return "."
    if marks == {","} and delimiter == ";" and not bare:
        return ","
    return "." if marks == {","} and delimiter == "," and bare else None
