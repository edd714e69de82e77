"""Python objects as a source of series, so that they get the same care as a file."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, warn
from .._types import Array
from .dates import TIME_NAME, from_parts, is_time, parse_times
from .metadata import unit_of_name
from .numbers import without_codes
from .options import Options
from .source import Entry, Observations, Source
from .tables.grid import Column
from .tables.stated_time import joined, named_column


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
    values = np.empty(len(array))
    for i, item in enumerate(array.tolist()):
        try:
            values[i] = np.nan if item is None or item is pd.NA else float(item)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"the record is not numeric: value {i + 1} is {str(item)[:40]!r}") from None
    return values


def observations(series: pd.Series, options: Options) -> Observations:
    values, index = without_codes(as_floats(series), options), series.index
    rows = np.arange(1, len(values) + 1)
    if not len(values):
        raise InputError("the record is empty")
    if isinstance(index, pd.MultiIndex):
        raise InputError("the index has several levels; select one station and index it by year or date")
    if index.hasnans:
        raise InputError(f"the index has no year or date in row {index.isna().argmax() + 1}")
    if isinstance(index, pd.PeriodIndex):
        if index.freqstr[0] in "YA":
            return Observations(values, index.year.to_numpy(np.int64), rows)
        return Observations(values, index.asfreq("s", "start").asi8.astype("datetime64[s]"), rows)
    if isinstance(index, pd.DatetimeIndex):
        if isinstance(index.freq, pd.offsets.YearBegin) and index.freq.month > 1:  # from resample("YS-OCT")
            notes = ["water years named for their end"]
            return Observations(values, index.year.to_numpy(np.int64) + 1, rows, notes, by_water_year=True)
        if index.tz is not None:  # standard time all year: summer time would repeat and skip hours
            local = index.tz_localize(None)
            daily = (local == local.normalize()).all()
            index = local if daily else index.tz_convert(None) + (local - index.tz_convert(None)).min()
        when = index.to_numpy().astype("datetime64[s]")
        return Observations(values, when, rows, days_a_year=series.attrs.get("days_a_year"))
    if options.date_format is not None:
        return Observations(values, parse_times([str(label) for label in index], rows, options).when, rows)
    if index.dtype.kind in "iu" and holds_row_numbers(index):
        return Observations(values, np.arange(len(values)), rows, ["rows kept in the order given"])
    if index.dtype.kind in "iu":
        return Observations(values, index.to_numpy(np.int64), rows)
    labels = [str(label) for label in index]
    if index.dtype.kind == "f" or any(map(is_time, labels)):
        times = parse_times(labels, rows, options)
        return Observations(values, times.when, rows, [times.note])
    return Observations(values, None, rows)


def holds_row_numbers(index: pd.Index) -> bool:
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
    """With its column of years or dates, if it has one, as its index."""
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
        index, rest = pd.DatetimeIndex(when), rest.drop(columns=list(parts.values()))
    return rest.set_axis(index)


def _indexed_as_stated(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    if frame.index.name is not None and str(frame.index.name) in options.time_column:
        frame = frame.reset_index()
    columns = [Column([], place, str(name)) for place, name in enumerate(frame.columns, 1)]
    places = [named_column(columns, name).place - 1 for name in options.time_column]
    rest = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in places]]
    cells = [frame.iloc[:, j].astype(str).tolist() for j in places]
    index = pd.Index(frame.iloc[:, places[0]] if len(places) == 1 else joined(cells, options), name="time")
    numbers = rest.select_dtypes("number")
    # Where times repeat, a column of words may name the stations.
    return (rest if index.has_duplicates or numbers.empty else numbers).set_axis(index)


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


def from_pandas(data: pd.Series | pd.DataFrame, options: Options) -> Source:
    frame = (
        data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    )
    if isinstance(frame.index, pd.MultiIndex) and isinstance(data, pd.DataFrame):
        frame = frame.reset_index()
    frame, series = _indexed_as_stated(frame, options) if options.time_column else indexed_by_time(frame), {}
    stations = _stations(frame)
    for station, rows in stations.items():
        for j, name in enumerate(rows.columns):
            label = str(name) if not station else station if rows.shape[1] == 1 else f"{station} {name}"
            unit = data.attrs.get("unit") or unit_of_name(str(name))
            observe = partial(observations, rows.iloc[:, j], options)
            series[label] = Entry(observe, (station, str(name)), unit, data.attrs.get("station", ""))
    return Source(f"a pandas {type(data).__name__}", series)


def _stations(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The numeric columns of each station in a long table; else the whole, under no name."""
    for j in range(frame.shape[1]) if frame.shape[1] > 1 and frame.index.has_duplicates else ():
        labels = frame.iloc[:, j]
        few = labels.dtype.kind != "f" and 1 < labels.nunique() <= min(len(frame) / 2, _limits.COLUMNS)
        if few and pd.MultiIndex.from_arrays([frame.index, labels]).is_unique:
            rest = frame.iloc[:, [k for k in range(frame.shape[1]) if k != j]].select_dtypes("number")
            return {str(name): rows for name, rows in rest.groupby(labels.to_numpy(), sort=False)}
    return {"": frame}
