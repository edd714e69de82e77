"""pandas and xarray objects as a source of series, so that they get the same care as a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from .. import _limits
from ..records.attached import checked_description
from ..records.frames import indexed_by_time, readings_of
from ..records.labelled import series_in
from ..records.readings import Readings
from .metadata import unit_of_name
from .numbers import without_codes
from .options import Options
from .source import Entry, Source
from .tables.grid import Column
from .tables.stated_time import joined, named_column


def from_xarray(data: Any, options: Options) -> Source:
    series: dict[str, Entry] = {}
    others: dict[str, Entry] = {}
    for found in series_in(data, options.time_column):
        entry = Entry(partial(_loaded, found.load, options), found.aliases, found.unit, found.station)
        (series if found.is_offered else others)[found.name] = entry
    return Source(f"an xarray {type(data).__name__}", series, others)


def from_pandas(data: pd.Series | pd.DataFrame, options: Options) -> Source:
    frame = _as_frame(data)
    frame = _indexed_as_stated(frame, options) if options.time_column else indexed_by_time(frame)
    series = {}
    for station, rows in _stations(frame).items():
        for j, name in enumerate(rows.columns):
            label = (
                station if station and rows.shape[1] == 1 else f"{station} {name}" if station else str(name)
            )
            observe = partial(_observe, rows.iloc[:, j], options)
            series[label] = Entry(observe, (station, str(name)), unit_of_name(str(name)))
    return Source(f"a pandas {type(data).__name__}", series)


def _loaded(load: Callable[[], pd.Series], options: Options) -> Readings:
    return _observe(load(), options)


def _observe(series: pd.Series, options: Options) -> Readings:
    readings = readings_of(series, options, checked_description(series, options.unit))
    return replace(readings, values=without_codes(readings.values, options))


def _as_frame(data: pd.Series | pd.DataFrame) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else data.name)
    return data.reset_index() if isinstance(data.index, pd.MultiIndex) else data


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


def _stations(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The numeric columns of each station in a long table; else the whole, under no name."""
    if frame.shape[1] < 2 or not frame.index.has_duplicates:
        return {"": frame}
    for j in range(frame.shape[1]):
        labels = frame.iloc[:, j]
        few = labels.dtype.kind != "f" and 1 < labels.nunique() <= min(len(frame) / 2, _limits.COLUMNS)
        if few and pd.MultiIndex.from_arrays([frame.index, labels]).is_unique:
            rest = frame.iloc[:, [k for k in range(frame.shape[1]) if k != j]].select_dtypes("number")
            return {str(name): rows for name, rows in rest.groupby(labels.to_numpy(), sort=False)}
    return {"": frame}
