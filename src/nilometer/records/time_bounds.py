"""The bounds of NetCDF's times. By the CF conventions they say which period a value is of, not its stamp."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._types import Array
from ..dates.months import MONTHS
from ..dates.steps import ONE_DAY, ONE_SECOND
from ..dates.summer_time import DAY
from .attached import metadata_of
from .model_calendars import real_instants

if TYPE_CHECKING:
    import xarray as xr

_HOUR = 3600
_A_DAY_OR_MORE = DAY - _HOUR  # the clocks may go forward in it
_A_YEAR_APART = 200 * DAY
_WHOLE_YEAR = (359 * DAY, 367 * DAY)


def index_of_periods(dataset: "xr.Dataset", time: str) -> pd.Index | None:
    """Label each value by its period's start, or by its year. Give None if there are no bounds to go by."""
    bounds = _bounds_of(dataset, time)
    if bounds is None or len(bounds) < 2:
        return None
    starts = bounds.min(axis=1)
    ends = bounds.max(axis=1)
    length = np.median(_seconds(ends - starts))
    step = np.median(np.abs(_seconds(np.diff(starts))))
    if length > 1.5 * step:  # running means and totals overlap, and only their stamps tell them apart
        return None
    if length < _A_DAY_OR_MORE:
        return pd.DatetimeIndex(_real(starts))
    if step > _A_YEAR_APART:
        return _years_ended(_nearest_midnights(ends), are_whole=_WHOLE_YEAR[0] < length < _WHOLE_YEAR[1])
    return pd.DatetimeIndex(_real(_nearest_midnights(starts)))


def _bounds_of(dataset: "xr.Dataset", time: str) -> Array | None:
    """Give two dates for each time. Slicing or joining files may have lost the attribute that names them."""
    stated_name = metadata_of(dataset[time]).get("bounds") or dataset[time].encoding.get("bounds") or ""
    names = [name for name in (stated_name, f"{time}_bnds", f"{time}_bounds") if name in dataset.variables]
    if not names or time not in (variable := dataset[names[0]].variable).dims:
        return None
    if variable.ndim != 2 or variable.size != 2 * dataset.sizes[time] or dataset[time].dtype.kind not in "MO":
        return None
    bounds = variable.transpose(time, ...).values
    if bounds.dtype.kind in "fiu":
        bounds = _decoded(bounds, dataset[time].encoding, names[0])
    if pd.isna(bounds).any():
        raise InputError(f"{names[0]} has no date for time {pd.isna(bounds).any(axis=1).argmax() + 1}")
    return bounds


def _decoded(bounds: Array, encoding: dict[str, Any], name: str) -> Array:
    """Bounds that nothing names are left as numbers. They count as the times do."""
    import xarray

    if "units" not in encoding:
        raise InputError(f"{name} holds numbers; decode them into dates first")
    counted = {key: encoding[key] for key in ("units", "calendar") if key in encoding}
    return xarray.decode_cf(xarray.Dataset({"edges": (("row", "side"), bounds, counted)}))["edges"].values


def _seconds(lengths: Array) -> Array:
    return lengths.astype("timedelta64[s]") / ONE_SECOND


def _nearest_midnights(instants: Array) -> Array:
    """A day from 09:00 is the day on which it starts. One from 23:00, in another zone, is the next."""
    if instants.dtype.kind == "M":
        return (instants + DAY // 2 * ONE_SECOND).astype("datetime64[D]")
    later = instants + timedelta(hours=12)
    return np.array([date.replace(hour=0, minute=0, second=0, microsecond=0) for date in later])


def _real(instants: Array) -> Array:
    return instants.astype("datetime64[s]") if instants.dtype.kind == "M" else real_instants(instants)


def _years_ended(ends: Array, are_whole: bool) -> pd.Index:
    """A water year or a winter is named for the year in which it ends."""
    last_days = pd.DatetimeIndex(_real(ends - (ONE_DAY if ends.dtype.kind == "M" else timedelta(days=1))))
    if are_whole and last_days.month.nunique() == 1:
        return last_days.to_period(f"Y-{MONTHS[last_days.month[0] - 1][:3].upper()}")
    return pd.Index(last_days.year.astype(np.int64))
