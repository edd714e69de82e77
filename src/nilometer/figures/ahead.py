"""The results of `forecast` and `simulate`."""

from typing import TYPE_CHECKING

import pandas as pd

from ..analysis.forecasting.forecast import Forecast
from ..analysis.regions.region import Region
from ..analysis.simulation import Simulation
from ..records.attached import description_of
from ..records.record import years_of
from .style import GREY, INK, PALETTE, axis_label, labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_YEARS_BEFORE = 40
_TRACES_DRAWN = 20


def coming_years(forecast: Forecast, ax: "Axes | None" = None) -> "Axes":
    """The record's last years, and then the median and the interval of each year to come."""
    recent = forecast.source.record.iloc[-_YEARS_BEFORE:]
    table = forecast.table
    ax = labelled(ax, "year", axis_label(recent.name, description_of(recent).unit_in_words))
    ax.plot(years_of(recent.index), recent.to_numpy(), ".-", color=INK, linewidth=0.8, markersize=3)
    reach = (table["median"] - table["lower"], table["upper"] - table["median"])
    ax.errorbar(years_of(table.index), table["median"], reach, fmt=".", color=PALETTE[1])
    return ax


def some_traces(simulation: Simulation, ax: "Axes | None" = None) -> "Axes":
    """The first few traces; of a region, those of its first gauge."""
    source = simulation.source
    traces = simulation.traces[:_TRACES_DRAWN]
    if isinstance(source, Region):
        source = source.fits[source.gauges[0]]
        traces = traces[..., 0]
    index = simulation.index
    times = index.to_numpy() if isinstance(index, pd.DatetimeIndex) else years_of(index)
    ax = labelled(ax, index.name, axis_label(source.record.name, description_of(source.record).unit_in_words))
    ax.plot(times, traces.T, color=GREY, linewidth=0.6)
    return ax
