"""Python objects as a source of series, so that they get the same care as a file."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError
from .._types import Array
from .dates import is_time, parse_times
from .numbers import without_codes
from .options import Options
from .source import Observations, Source
from .table import TIME_NAME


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
        if index.tz is not None:  # standard time all year: summer time would repeat and skip hours
            local = index.tz_localize(None)
            daily = (local == local.normalize()).all()
            index = local if daily else index.tz_convert(None) + (local - index.tz_convert(None)).min()
        return Observations(values, index.to_numpy().astype("datetime64[s]"), rows)
    if index.dtype.kind in "iu":
        return Observations(values, index.to_numpy(np.int64), rows)
    labels = [str(label) for label in index]
    if index.dtype.kind == "f" or any(map(is_time, labels)):
        times = parse_times(labels, rows, options)
        return Observations(values, times.when, rows, [times.note])
    return Observations(values, None, rows)


def indexed_by_time(frame: pd.DataFrame) -> pd.DataFrame:
    """With a column named like "year" or "date" as its index."""
    times = [name for name in frame.columns if TIME_NAME.fullmatch(str(name).lower())]
    return frame.set_index(times[0]) if times and frame.shape[1] > 1 else frame


def from_pandas(data: pd.Series | pd.DataFrame, options: Options) -> Source:
    frame = (
        data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    )
    frame = indexed_by_time(frame)
    series = {
        str(name): partial(observations, frame.iloc[:, j], options) for j, name in enumerate(frame.columns)
    }
    return Source(f"a pandas {type(data).__name__}", dict(series))
