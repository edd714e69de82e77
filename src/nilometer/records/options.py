"""What a user can say about how a file is to be read."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError, check_choice, check_count, check_number
from .._options import called
from .characters import ordinary
from .months import MONTHS

_CHOICES = {
    "aggregate": ("mean", "sum", "min", "max"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "duplicates": ("first", "last", "mean"),
    "blank_rows": ("gap", "skip"),
    "layout": ("columns", "rows"),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `nilometer.read`, checked. They are described there."""

    column: str | int | None = None
    sheet: str | int | None = None
    missing: Any = ()
    aggregate: str = "mean"
    year_start: Any = None
    completeness: float | None = None
    start: int | None = None
    end: int | None = None
    native: bool = False
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    duplicates: str | None = None
    blank_rows: str | None = None
    layout: str | None = None
    first_year: int | None = None
    first_line: int | None = None
    member: str | int | None = None
    as_of: Any = None
    time_column: Any = ()
    date_format: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(getattr(self, name), name, choices)
        for name in ("start", "end", "first_year"):
            if getattr(self, name) is not None:
                check_count(getattr(self, name), name, 10**9, -(10**9))
        if self.first_line is not None:
            check_count(self.first_line, "first_line", 10**9)
        if self.completeness is not None and not 0 <= check_number(self.completeness, "completeness") <= 1:
            raise InputError(f"completeness is a share from 0 to 1, not {self.completeness}")
        if self.start is not None and self.end is not None and self.start > self.end:
            raise InputError(f"the period starts ({self.start}) after it ends ({self.end})")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"{self.encoding!r} is not a known text encoding") from None
        object.__setattr__(self, "missing", tuple(code.lower() for code in _one_or_several(self.missing)))
        object.__setattr__(self, "time_column", _one_or_several(self.time_column))
        if self.date_format is not None and not re.search("%[YyG]", str(self.date_format)):
            raise InputError(
                f"{called('date_format')} is such as '%d/%m/%Y', and needs a year, %Y or %y; not "
                f"{self.date_format!r}"
            )
        if self.year_start is not None:
            object.__setattr__(self, "year_start", _month(self.year_start))
        if self.as_of is not None:
            object.__setattr__(self, "as_of", _day(self.as_of))

    @property
    def trusts_values(self) -> bool:
        """Whether the user has said that no number is a code."""
        return "none" in self.missing


def _one_or_several(given: Any) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    items = given if several else [] if given is None else [given]
    return tuple(ordinary(str(item)).strip() for item in items)


def _month(value: Any) -> int:
    text = str(value).strip().lower()
    for number, name in enumerate(MONTHS, 1):
        if text.lstrip("0") == str(number) or (len(text) >= 3 and name.startswith(text)):
            return number
    raise InputError(f"a year starts in a month, named or numbered 1 to 12; not {value!r}")


def _day(value: Any) -> np.datetime64:
    """A month alone, such as 2024-03, stands for its last day."""
    match = re.match(r"\d{4}-\d\d(-\d\d)?(?=$|[ T])", str(value).strip())
    try:
        if match:
            return (np.datetime64(match[0]) + 1).astype("datetime64[D]") - 1
    except ValueError:
        pass
    raise InputError(f"{called('as_of')} is a date such as 2024-03-31, not {value!r}")
