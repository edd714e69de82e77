"""A predictor that has a row a year and a column a month, such as Jan to Apr, or "swe_jan" to "swe_apr"."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._types import Array
from ...dates.months import month_number
from ...dates.steps import ONE_DAY, ONE_MONTH
from .timing import Kind, Timeline, of_amounts

_WORD_OR_NUMBER = re.compile(r"[A-Z]?[a-z]+(?![^\W\d_A-Z])|[^\W\d_]+|\d+(?:st|nd|rd|th)?")
_DAY = re.compile(r"(0?1|15|16)(st|th)?")  # any other number is more likely a station's
_LONGEST_SKIP = 3  # months between columns that are in order of time


class Heading(NamedTuple):
    """What a column holds, and its month. ``day`` is 0 unless it names one, as "Apr 1" does."""

    stem: str
    month: int
    day: int


def month_columns(names: Iterable[str]) -> dict[str, dict[str, Heading]]:
    """Group the columns that differ only in their month. One station called May Creek is no such group."""
    groups: dict[str, dict[str, Heading]] = {}
    for name in names:
        if heading := _heading(name):
            groups.setdefault(heading.stem, {})[name] = heading
    return {stem: group for stem, group in groups.items() if len(group) > 1 or not stem}


def timeline_of_months(
    columns: Mapping[str, pd.Series], headings: Mapping[str, Heading], kind: Kind | None
) -> Timeline:
    """A state is of the first of its month, unless its heading names a day."""
    months = np.array([heading.month for heading in headings.values()])
    parts = []
    for (name, heading), is_early in zip(headings.items(), _are_of_the_year_before(months)):
        column = columns[name].dropna()
        first = ((column.index.to_numpy(np.int64) - is_early - 1970) * 12 + heading.month - 1).astype("M8[M]")
        parts.append(pd.Series(column.to_numpy(), first + max(heading.day - 1, 0) * ONE_DAY))
    joined = pd.concat(parts).sort_index()
    if joined.index.has_duplicates:
        raise InputError(f"two of the columns {', '.join(headings)} are of the same month")
    dates = joined.index.to_numpy().astype("datetime64[D]")
    if kind == "state" or (kind is None and all(heading.day for heading in headings.values())):
        return Timeline(joined.to_numpy(), dates, dates, is_by_row=True)
    first = dates.astype("datetime64[M]")
    return of_amounts(joined.to_numpy(), dates, first, first + ONE_MONTH - ONE_DAY, may_be_state=kind is None)


def _heading(name: str) -> Heading | None:
    if month := month_number(name):
        return Heading("", month, 0)
    words = _WORD_OR_NUMBER.findall(name)
    places = [place for place, word in enumerate(words) if month_number(word)]
    if not places:
        return None
    place = places[-1]  # a total over "Oct-Mar" is known by its last month
    beside = [near for near in (place + 1, place - 1) if 0 <= near < len(words)]
    days = [near for near in beside if _DAY.fullmatch(words[near])]
    stem = " ".join(word for i, word in enumerate(words) if i not in (place, *days[:1]))
    return Heading(stem, month_number(words[place]) or 0, int(words[days[0]].rstrip("sth")) if days else 0)


def _are_of_the_year_before(months: Array) -> Array:
    """In October to April, the row is named for the year in which it ends. Any other order is of one year."""
    skips = np.diff(months) % 12
    is_in_order = (skips <= _LONGEST_SKIP).all() and skips.sum() < 12
    return is_in_order & (months > months[-1])
