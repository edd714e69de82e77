"""The series in xarray's labelled arrays. Whoever has one has imported xarray already."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError
from .._options import option
from ..dates.parsing import TIME_NAME
from .attached import Labelled, attach, description_of, metadata_of
from .description import Description
from .model_calendars import DAYS_A_YEAR, real_instants
from .time_bounds import index_of_periods

if TYPE_CHECKING:
    import xarray as xr

_FLOW = re.compile(r"streamflow|discharge|runoff(_mean)?|flow|q(_?obs)?", re.IGNORECASE)
_EXTREME = re.compile(r"time: (min|max)imum")
_STATION_NAME = re.compile(r"(station|gauge|site)_?name", re.IGNORECASE)


class LabelledSeries(NamedTuple):
    """One variable at one station. Of several variables, a lone flow is the only one that ``is_offered``."""

    name: str
    aliases: tuple[str, ...]
    is_offered: bool
    unit: str
    station: str
    load: Callable[[], pd.Series]
    has_bounds: bool


class _Station(NamedTuple):
    label: str
    name: str
    selection: dict[str, int]  # where it lies in a variable


def is_labelled(data: object) -> TypeGuard["xr.DataArray | xr.Dataset"]:
    return type(data).__module__.partition(".")[0] == "xarray"


def series_in(data: Labelled, time_names: Collection[str] = ()) -> Iterator[LabelledSeries]:
    """A series for each variable at each station."""
    dataset = _as_dataset(data)
    time = _time_dimension(dataset, time_names)
    variables = _variables_along(dataset, time)
    flows = [variable.name for variable in variables if _FLOW.fullmatch(str(variable.name))]
    offered = flows if len(flows) == 1 else [variable.name for variable in variables]
    periods = index_of_periods(dataset, time)
    undated = cache(partial(_empty_series, dataset, time, periods))
    for variable in variables:
        stations = _stations(dataset, variable, time)
        is_offered = variable.name in offered
        for label, station, selection in stations:
            full_name = f"{label} {variable.name}"
            name = label if offered == [variable.name] else full_name
            yield LabelledSeries(
                name if len(stations) > 1 else str(variable.name),
                (str(variable.name), label, station, full_name) if is_offered else (str(variable.name),),
                is_offered,
                str(metadata_of(variable).get("units", "")),
                station,
                partial(_load, variable, selection, undated),
                periods is not None,
            )


def only_series_in(data: Labelled) -> pd.Series:
    offered = [found for found in series_in(data) if found.is_offered]
    if len(offered) > 1:
        names = ", ".join(repr(found.name) for found in offered[:30])
        raise InputError(
            f"there are {len(offered)} series; choose one with nilometer.read's `column`: {names}"
        )
    found = offered[0]
    series = found.load().rename(found.name)
    return attach(series, replace(description_of(series), unit=found.unit, station=found.station))


def _as_dataset(data: "xr.DataArray | xr.Dataset") -> "xr.Dataset":
    if not hasattr(data, "to_dataset"):
        return data
    return data.to_dataset(name="value" if data.name in (None, *data.coords) else data.name)


def _variables_along(dataset: "xr.Dataset", time: str) -> list["xr.DataArray"]:
    variables = [
        variable
        for variable in dataset.data_vars.values()
        if time in variable.dims
        and variable.dtype.kind in "fiu"
        and not re.search("bnds|bounds", str(variable.name))
    ]
    if not variables:
        raise InputError(f"no variable holds numbers along {time!r}")
    return variables


def _load(variable: "xr.DataArray", selection: dict[str, int], undated: Callable[[], pd.Series]) -> pd.Series:
    values = variable.isel(selection).to_numpy().astype(float)
    # A file's reader applies these, but an array made by hand may still carry them.
    metadata = metadata_of(variable)
    for code in (metadata[key] for key in ("_FillValue", "missing_value") if key in metadata):
        values[np.isin(values, code)] = np.nan
    extreme = _EXTREME.search(str(metadata.get("cell_methods", "")))
    description = replace(description_of(undated()), kind=extreme[1] if extreme else None)
    return attach(pd.Series(values, undated().index), description)


def _time_dimension(dataset: "xr.Dataset", stated: Collection[str]) -> str:
    dimensions = list(dataset.sizes)
    for candidates in (
        [name for name in dimensions if str(name) in stated],
        [name for name in dimensions if dataset[name].dtype.kind == "M" or _holds_model_dates(dataset[name])],
        [name for name in dimensions if TIME_NAME.fullmatch(str(name).lower())],
        dimensions if len(dimensions) == 1 else [],
    ):
        if candidates:
            return candidates[0]
    raise InputError(
        f"none of the dimensions {', '.join(map(str, dimensions))} is time; say which with "
        f"{option('time_column')}"
    )


def _holds_model_dates(coordinate: "xr.DataArray") -> bool:
    return coordinate.dtype == object and coordinate.size > 0 and hasattr(coordinate.values[0], "dayofyr")


def _empty_series(dataset: "xr.Dataset", time: str, periods: pd.Index | None) -> pd.Series:
    """A Series with no values yet: only their years or dates, and any model's calendar."""
    if time not in dataset.coords:
        return pd.Series(np.nan, pd.RangeIndex(dataset.sizes[time]))
    coordinate = dataset[time]
    if " since " in str(metadata_of(coordinate).get("units", "")) and not _holds_model_dates(coordinate):
        raise InputError(
            f"the times are counts of {metadata_of(coordinate)['units']}; decode them into dates first"
        )
    if not _holds_model_dates(coordinate):
        return pd.Series(np.nan, (coordinate.to_index() if periods is None else periods).rename(str(time)))
    series = pd.Series(
        np.nan, pd.DatetimeIndex(real_instants(coordinate.values)) if periods is None else periods
    )
    return attach(series, Description(days_a_year=DAYS_A_YEAR.get(coordinate.values[0].calendar)))


def _stations(dataset: "xr.Dataset", variable: "xr.DataArray", time: str) -> list[_Station]:
    others = [name for name in variable.dims if name != time]
    long = [name for name in others if variable.sizes[name] > 1]
    if len(long) > 1:
        raise InputError(
            f"{variable.name} is a grid over {' and '.join(map(str, long))}; select or average a place first"
        )
    names = next((dataset[key] for key in dataset.variables if _STATION_NAME.fullmatch(str(key))), None)
    first = dict.fromkeys(others, 0)
    if long:
        return _stations_along(dataset, long[0], names, first)
    label = _text(dataset[others[0]].values[0]) if others else ""
    return [_Station(label, _name_of_lone_station(dataset, names), first)]


def _name_of_lone_station(dataset: "xr.Dataset", names: "xr.DataArray | None") -> str:
    if names is not None and names.size == 1:
        return _text(names.values.ravel()[0])
    return _text(
        next((value for key, value in metadata_of(dataset).items() if _STATION_NAME.fullmatch(key)), "")
    )


def _stations_along(
    dataset: "xr.Dataset", dimension: str, names: "xr.DataArray | None", first: dict[str, int]
) -> list[_Station]:
    count = dataset.sizes[dimension]
    if count > _limits.COLUMNS:
        raise InputError(f"there are {count:,} stations, past the limit of {_limits.COLUMNS:,}")
    titles = [""] * count
    if names is not None and names.dims == (dimension,):
        titles = list(map(_text, names.values))
    labels = titles
    if dimension in dataset.coords or not all(titles):
        labels = list(map(_text, dataset[dimension].values))
    if len(set(labels)) < count:
        labels = [f"{label} ({i})" for i, label in enumerate(labels, 1)]
    return [_Station(labels[i], titles[i], first | {dimension: i}) for i in range(count)]


def _text(value: object) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
