"""The readings in pandas objects, arrays and lists."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, warn
from .._types import Array
from ..dates.parsing import TIME_NAME, from_parts, is_time, parse_times
from ..dates.style import DateStyle
from ..dates.summer_time import local_times
from .description import Description
from .readings import Readings


def as_floats(data: Any) -> Array:
    """A fresh one-dimensional float array, with NaN for None, pandas' NA and masked values."""
    if hasattr(data, "__len__") and getattr(data, "ndim", None) != 0 and len(data) > _limits.RECORD_LENGTH:
        raise InputError(f"the record has {len(data):,} values, past the limit of {_limits.RECORD_LENGTH:,}")
    if isinstance(data, np.ma.MaskedArray):
        data = data.tolist()
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError("a record is one series of numbers, not rows of unequal length") from None
    if array.ndim == 0:
        hint = "; use nilometer.read for a file" if isinstance(data, str) or hasattr(data, "open") else ""
        raise InputError(f"a record is a Series, array or list of numbers, not a {type(data).__name__}{hint}")
    if array.ndim > 1 and array.shape[1:] != (1,):
        raise InputError(f"a record is one series, but this has shape {array.shape}; choose a row or column")
    array = array.ravel()
    if array.dtype.kind in "fiu":
        return array.astype(float)
    if array.dtype.kind not in "OUS":
        raise InputError(f"the record is not numeric: it holds values of type {array.dtype}")
    return _one_by_one(array)


def _one_by_one(array: Array) -> Array:
    values = np.empty(len(array))
    for i, item in enumerate(array.tolist()):
        try:
            values[i] = np.nan if item is None or item is pd.NA else float(item)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"the record is not numeric: value {i + 1} is {str(item)[:40]!r}") from None
    return values


def readings_of(series: pd.Series, style: DateStyle, description: Description) -> Readings:
    """Its values, at the times that its index gives."""
    values = as_floats(series)
    index = series.index
    if not len(values):
        raise InputError("the record is empty")
    if isinstance(index, pd.MultiIndex):
        raise InputError("the index has several levels; select one station and index it by year or date")
    if index.hasnans:
        raise InputError(f"the index has no year or date in row {index.isna().argmax() + 1}")
    undated = Readings(values, None, np.arange(1, len(values) + 1), description=description)
    for rule in (_by_water_year, _by_period, _by_instant, _by_number, _by_label):
        if readings := rule(undated, index, style):
            return readings
    return undated


def first_month_of_years(index: pd.Index) -> int | None:
    """Read it from an index made by ``resample("YS-OCT")``. Give None unless years start after January."""
    if isinstance(index, pd.DatetimeIndex) and isinstance(index.freq, pd.offsets.YearBegin):
        return index.freq.month if index.freq.month > 1 else None
    return None


def _by_water_year(undated: Readings, index: pd.Index, style: DateStyle) -> Readings | None:
    if (month := first_month_of_years(index)) is None:
        return None
    named = replace(undated, when=index.year.to_numpy(np.int64) + 1, year_start=month, by_water_year=True)
    return named.noting("water years named for their end")


def _by_period(undated: Readings, index: pd.Index, style: DateStyle) -> Readings | None:
    if not isinstance(index, pd.PeriodIndex):
        return None
    if not isinstance(index.freq, pd.offsets.YearEnd):
        return replace(undated, when=index.asfreq("s", "start").asi8.astype("datetime64[s]"))
    years = index.year.to_numpy(np.int64)
    month = index.freq.month % 12 + 1
    return replace(undated, when=years, year_start=month, by_water_year=month > 1)


def _by_instant(undated: Readings, index: pd.Index, style: DateStyle) -> Readings | None:
    if not isinstance(index, pd.DatetimeIndex):
        return None
    clock = index.tz_localize(None).to_numpy().astype("datetime64[s]")
    if index.tz is None:
        return replace(undated, when=clock)
    ahead = clock - index.tz_convert(None).to_numpy().astype("datetime64[s]")
    return replace(undated, when=local_times(clock, ahead.astype(np.int64), style.native))


def _by_number(undated: Readings, index: pd.Index, style: DateStyle) -> Readings | None:
    if index.dtype.kind not in "iu" or style.date_format is not None:
        return None
    if _holds_row_numbers(index):
        return replace(undated, when=np.arange(len(index))).noting("rows kept in the order given")
    return replace(undated, when=index.to_numpy(np.int64))


def _by_label(undated: Readings, index: pd.Index, style: DateStyle) -> Readings | None:
    """Read an index of labels such as "1987/88", "Jan 1990" or 1987.042."""
    labels = [str(label) for label in index]
    if style.date_format is None and index.dtype.kind != "f" and not any(map(is_time, labels)):
        return None
    times = parse_times(labels, undated.lines, style)
    return replace(undated, when=times.when).noting(times.note)


def _holds_row_numbers(index: pd.Index) -> bool:
    """Whether these are the numbers that rows keep through ``sort_values``, which say nothing of time."""
    if index.is_monotonic_increasing or TIME_NAME.search(str(index.name).lower()) or not index.is_unique:
        return False
    if index.min() == 0 and index.max() == len(index) - 1:
        return True
    are_rows = 0 <= index.min() <= index.max() < 1000
    done = (
        "as row numbers, and the rows in the order given"
        if are_rows
        else "as years, and the rows put in their order"
    )
    warn(
        f"the index is out of order and has no name; it is taken {done}. Name it 'year', or reset it, to say "
        "which"
    )
    return bool(are_rows)


def indexed_by_time(frame: pd.DataFrame) -> pd.DataFrame:
    """Make the table's column of years or dates its index, if it has one."""
    times = [j for j in range(frame.shape[1]) if _tells_time(frame.iloc[:, j], frame.index)]
    if not times or frame.shape[1] == 1:
        return frame
    # Of a year and a date, the one that tells the rows apart.
    index = pd.Index(frame.iloc[:, max(times, key=lambda j: frame.iloc[:, j].nunique())])
    rest = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in times]]
    parts = {str(name).lower(): name for name in rest if str(name).lower() in ("month", "day")}
    if (
        "month" in parts
        and index.dtype.kind in "iu"
        and all(rest[name].dtype.kind in "iu" for name in parts.values())
    ):
        numbers = {part: rest[name].to_numpy(np.int64) for part, name in parts.items()}
        when = from_parts(index.to_numpy(np.int64), np.arange(1, len(index) + 1), None, **numbers).when
        index = pd.DatetimeIndex(when)
        rest = rest.drop(columns=list(parts.values()))
    return rest.set_axis(index)


def _tells_time(column: pd.Series, index: pd.Index) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if TIME_NAME.fullmatch(str(column.name).lower()):
        return column.dtype.kind != "f" or bool(
            column.between(-10_000, 20_000).all()
            and ((column % 1 == 0).all() or column.is_monotonic_increasing)
        )
    if column.dtype.kind in "iu" and isinstance(index, pd.RangeIndex) and index.start == 0:
        return len(column) > 2 and bool(
            column.between(1000, 2200).all() and (column.diff().abs() == 1).mean() > 0.6
        )
    return False
