"""The readings in pandas objects, arrays and lists."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, warn
from .._types import Array
from ..dates.parsing import TIME_NAME, Times, is_time, parse_times
from ..dates.style import DateStyle
from ..dates.summer_time import local_times
from ..dates.water_years import WATER_YEAR, Years, naming_of, place_of_calendar_years
from .description import Description
from .readings import Readings


def as_floats(data: object) -> Array:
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
    return with_times(frame, None)[0]


def with_times(frame: pd.DataFrame, year_start: int | None) -> tuple[pd.DataFrame, int | None]:
    """`indexed_by_time`. Also give the month in which the years start, if the rows go by water years."""
    if (
        TIME_NAME.search(str(frame.index.name).lower())
        and frame.index.dtype.kind in "iu"
        and _parts_of_dates(frame)
    ):
        frame = frame.reset_index()
    if frame.shape[1] == 1:
        return frame, None
    times = [j for j in range(frame.shape[1]) if _tells_time(frame.iloc[:, j], frame.index)]
    if not times:
        return frame, None
    columns = [frame.iloc[:, j] for j in times]
    rest = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in times]]
    # Of a year and a date, the one that tells the rows apart.
    index = pd.Index(max(columns, key=pd.Series.nunique) if len(columns) > 1 else columns[0])
    if index.dtype.kind not in "iu" or not (parts := _parts_of_dates(rest)):
        return rest.set_axis(index), None
    years = [column for column in columns if column.dtype.kind in "iu"]
    dated = _from_parts(years, parts, year_start)
    if dated.doubt:
        warn(dated.doubt)
    rest = rest.drop(columns=[part.name for part in parts.values()])
    return rest.set_axis(pd.DatetimeIndex(dated.when)), dated.year_start


def _parts_of_dates(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """Find the columns "month" and any "day", if they hold whole numbers."""
    parts = {str(name).lower(): frame[name] for name in frame if str(name).lower() in ("month", "day")}
    are_whole = all(isinstance(part, pd.Series) and part.dtype.kind in "iu" for part in parts.values())
    return parts if "month" in parts and are_whole else {}


def _from_parts(years: list[pd.Series], parts: dict[str, pd.Series], year_start: int | None) -> Times:
    numbers = {name: part.to_numpy(np.int64) for name, part in parts.items()}
    headings = [str(column.name) for column in years]
    named = [column.to_numpy(np.int64) for column in years]
    place = place_of_calendar_years(headings, named, numbers["month"])
    chosen = Years(named[place], headings[place], naming_of(headings[place]), year_start)
    return chosen.dates(np.arange(1, len(named[place]) + 1), numbers)


def _tells_time(column: pd.Series, index: pd.Index) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if TIME_NAME.fullmatch(str(column.name).lower()):
        return column.dtype.kind != "f" or bool(
            column.between(-10_000, 20_000).all()
            and ((column % 1 == 0).all() or column.is_monotonic_increasing)
        )
    if column.dtype.kind in "iu" and WATER_YEAR.fullmatch(str(column.name).lower()):
        return True
    if column.dtype.kind in "iu" and isinstance(index, pd.RangeIndex) and index.start == 0:
        return len(column) > 2 and bool(
            column.between(1000, 2200).all() and (column.diff().abs() == 1).mean() > 0.6
        )
    return False
