"""xarray's labelled arrays as a source of series. Whoever has one has imported xarray already."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError
from .._options import option
from .calendars import DAYS_A_YEAR, real_instants
from .dates import TIME_NAME
from .frames import observations
from .options import Options
from .source import Entry, Observations, Source

_FLOW = re.compile(r"streamflow|discharge|runoff(_mean)?|flow|q(_?obs)?", re.IGNORECASE)
_STATION_NAME = re.compile(r"(station|gauge|site)_?name", re.IGNORECASE)


def is_labelled(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] == "xarray"


def from_xarray(data: Any, options: Options) -> Source:
    """A series for each variable at each station. Among several variables, a flow is the one on offer."""
    lone = hasattr(data, "to_dataset")
    dataset = (
        data.to_dataset(name="value" if data.name in (None, *data.coords) else data.name) if lone else data
    )
    time = _time_dimension(dataset, options)
    variables = [
        v
        for v in dataset.data_vars.values()
        if time in v.dims
        and v.dtype.kind in "fiu"
        and "bnds" not in str(v.name)
        and "bounds" not in str(v.name)
    ]
    if not variables:
        raise InputError(f"no variable holds numbers along {time!r}")
    flows = [variable for variable in variables if _FLOW.fullmatch(str(variable.name))]
    offered = {variable.name for variable in (flows if len(flows) == 1 else variables)}
    index = _index(dataset[time]) if time in dataset.coords else None
    calendar = dataset[time].values[0].calendar if _holds_model_dates(dataset[time]) else ""
    series: dict[str, Entry] = {}
    others: dict[str, Entry] = {}
    for variable in variables:
        is_offered = variable.name in offered
        stations = _stations(dataset, variable, time)
        for label, (selection, station) in stations.items():
            name = (
                label
                if len(stations) > 1 and is_offered and len(offered) == 1
                else f"{label if len(stations) > 1 else ''} {variable.name}".strip()
            )
            aliases = (
                str(variable.name),
                *([label, station, f"{label} {variable.name}"] if is_offered else []),
            )
            observe = partial(_observe, variable, selection, index, DAYS_A_YEAR.get(calendar), options)
            (series if is_offered else others)[name] = Entry(
                observe, aliases, str(variable.attrs.get("units", "")), station
            )
    return Source(f"an xarray {type(data).__name__}", series, others)


def _observe(
    variable: Any,
    selection: dict[Any, int],
    index: pd.Index | None,
    days_a_year: int | None,
    options: Options,
) -> Observations:
    values = variable.isel(selection).to_numpy().astype(float)
    # A file's reader applies these, but an array made by hand may still carry them.
    for code in (variable.attrs[key] for key in ("_FillValue", "missing_value") if key in variable.attrs):
        values[np.isin(values, code)] = np.nan
    return replace(observations(pd.Series(values, index), options), days_a_year=days_a_year)


def _time_dimension(dataset: Any, options: Options) -> Any:
    dimensions = list(dataset.sizes)
    if stated := [name for name in dimensions if str(name) in options.time_column]:
        return stated[0]
    dated = [
        name for name in dimensions if dataset[name].dtype.kind == "M" or _holds_model_dates(dataset[name])
    ]
    named = [name for name in dimensions if TIME_NAME.fullmatch(str(name).lower())]
    if not (dated or named or len(dimensions) == 1):
        raise InputError(
            f"none of the dimensions {', '.join(map(str, dimensions))} is time; say which with "
            f"{option('time_column')}"
        )
    return (dated or named or dimensions)[0]


def _holds_model_dates(coordinate: Any) -> bool:
    return coordinate.dtype == object and coordinate.size > 0 and hasattr(coordinate.values[0], "dayofyr")


def _index(coordinate: Any) -> pd.Index:
    """Of years or dates."""
    if not _holds_model_dates(coordinate):
        if " since " in str(coordinate.attrs.get("units", "")):
            raise InputError(
                f"the times are counts of {coordinate.attrs['units']}; decode them into dates first"
            )
        return coordinate.to_index().rename(str(coordinate.name))
    return pd.DatetimeIndex(real_instants(coordinate.values))


def _stations(dataset: Any, variable: Any, time: Any) -> dict[str, tuple[dict[Any, int], str]]:
    """By label: where each station lies in the variable, and its name if the file has one."""
    others = [name for name in variable.dims if name != time]
    long = [name for name in others if variable.sizes[name] > 1]
    if len(long) > 1:
        raise InputError(
            f"{variable.name} is a grid over {' and '.join(map(str, long))}; select or average a place first"
        )
    names = next((dataset[key] for key in dataset.variables if _STATION_NAME.fullmatch(str(key))), None)
    first = dict.fromkeys(others, 0)
    if not long:
        lone = next((value for key, value in dataset.attrs.items() if _STATION_NAME.fullmatch(key)), "")
        label = _text(dataset[others[0]].values[0]) if others else ""
        return {label: (first, _text(lone if names is None or names.size > 1 else names.values.ravel()[0]))}
    count = variable.sizes[long[0]]
    if count > _limits.COLUMNS:
        raise InputError(f"there are {count:,} stations, past the limit of {_limits.COLUMNS:,}")
    titles = (
        list(map(_text, names.values)) if names is not None and names.dims == (long[0],) else [""] * count
    )
    labels = (
        list(map(_text, dataset[long[0]].values)) if long[0] in dataset.coords or not all(titles) else titles
    )
    if len(set(labels)) < count:
        labels = [f"{label} ({i})" for i, label in enumerate(labels, 1)]
    return {label: (first | {long[0]: i}, title) for i, (label, title) in enumerate(zip(labels, titles))}


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
