"""A season's forecast among earlier years, its predictors, and how it would have done before."""

from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from .._errors import InputError
from .._text import printable
from ..analysis.forecasting.forecast import Forecast
from ..analysis.forecasting.water_supply import WaterSupply
from ..dates.months import day_in_words
from ..models.outlook import Outlook
from ..models.predictor_effect import PredictorEffect
from .ahead import coming_years
from .style import GREY, INK, PALETTE, axis_label, expect, labelled, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_YEARS_BEFORE = 50
_MOST_PREDICTORS = 30
_UPRIGHT = 4  # names, that fit side by side
_LONGEST_NAME = 24  # letters
_HIGHEST_SHARE = 300  # per cent. A low site that is usually bare can have many times its usual snow.


def among_earlier_years(supply: WaterSupply, ax: "Axes | None" = None) -> "Axes":
    ax = _by_year(supply, ax)
    recent = supply.record.iloc[-_YEARS_BEFORE:]
    ax.bar(recent.index, recent.to_numpy(), color=GREY, alpha=0.6)
    ax.axhline(supply.normal, color=INK, linewidth=1, linestyle="--", label="normal")
    _ranges(
        ax, supply.quantiles.iloc[:1] * (supply.factor or 1), f"{supply.year}: 90, 70, 50, 30 and 10% chances"
    )
    return with_legend(ax)


def past_forecasts(forecast: Forecast, ax: "Axes | None" = None) -> "Axes":
    """What the same forecast would have said in each past year, beside what came.

    Parameters
    ----------
    forecast
        From `nilometer.forecast`, of a season from its months or of any year from predictors.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> ax = nm.plot.past_forecasts(nm.forecast(flow.loc[:1885], predictors=flow.shift().rename("before")))
    """
    expect(forecast, Forecast, "past_forecasts", "the result of nilometer.forecast")
    supply = forecast.supply
    if supply is None or supply.past.empty:
        raise InputError(
            "plot.past_forecasts takes a forecast from months or predictors, with 11 years of them"
        )
    ax = _by_year(supply, ax)
    _ranges(ax, supply.past, "forecast from the years before")
    ax.plot(supply.past.index, supply.past["came"], "o", color=INK, markersize=4, label="what came", zorder=4)
    return with_legend(ax)


def against_usual(effect: PredictorEffect, ax: "Axes | None" = None) -> "Axes":
    """Each predictor as a share of its usual value; or all in standard deviations, if any can be negative."""
    table = effect.table.iloc[:_MOST_PREDICTORS]
    are_shares = not table["share_of_usual"].hasnans
    usual = 100 if are_shares else 0
    values = 100 * table["share_of_usual"] if are_shares else table["anomaly"]
    ax = labelled(ax, "", "% of the usual" if are_shares else "sd above the usual")
    places = np.arange(len(table))
    colors = np.where(values < usual, PALETTE[0], PALETTE[1])
    ax.bar(places, values - usual, width=0.6, bottom=usual, color=colors)
    ax.axhline(usual, color=INK, linewidth=1)
    names = [printable(name) for name in table.index]
    names = [name if len(name) <= _LONGEST_NAME else f"...{name[3 - _LONGEST_NAME :]}" for name in names]
    if len(names) > _UPRIGHT:
        ax.set_xticks(places, names, fontsize="x-small", parse_math=False, rotation=45, ha="right")
    else:
        ax.set_xticks(places, names, fontsize="small", parse_math=False)
    ax.set_xlim(-1, len(table))
    if are_shares:
        ax.use_sticky_edges = False
        top = max(_HIGHEST_SHARE, 1.5 * values.median())
        ax.set_ylim(0, min(top, ax.get_ylim()[1]))
        for place, value in zip(places[values > top], values[values > top]):
            ax.text(place, top, f"{value:.0f}", ha="center", va="bottom", fontsize="x-small")
    return ax


def all_panels(forecast: Forecast, ax: "Axes") -> "Axes":
    """Divide these axes among the figures that the forecast has."""
    supply = forecast.supply
    panels = [partial(among_earlier_years, supply) if supply else partial(coming_years, forecast)]
    if isinstance(forecast.source, Outlook) and forecast.source.predictors:
        panels.append(partial(against_usual, forecast.source.predictors))
    if supply and not supply.past.empty:
        panels.append(partial(past_forecasts, forecast))
    canvas = cast("Figure", ax.figure)
    canvas.set_figheight(1 + 2.8 * len(panels))
    ax.remove()
    if supply:
        name = printable(str(supply.record.name or "The forecast"))
        canvas.suptitle(f"{name}, as of {day_in_words(supply.date)}", parse_math=False)
    for draw, own in zip(panels, canvas.subplots(len(panels), squeeze=False)[:, 0]):
        draw(own)
    return canvas.axes[0]


def _by_year(supply: WaterSupply, ax: "Axes | None") -> "Axes":
    name = f"{supply.season or 'annual'} volume" if supply.factor else supply.season or supply.record.name
    ax = labelled(ax, "", axis_label(name, supply.unit))
    ax.locator_params(axis="x", integer=True)
    return ax


def _ranges(ax: "Axes", table: pd.DataFrame, label: str) -> None:
    """A thin bar from the 90% chance to the 10%, a thick one from 70% to 30%, and a tick at the median."""
    ax.vlines(table.index, table[90], table[10], color=PALETTE[1], linewidth=1.2)
    ax.vlines(table.index, table[70], table[30], color=PALETTE[1], linewidth=5, label=label)
    ax.plot(table.index, table[50], "_", color=PALETTE[1], markersize=10, markeredgewidth=1.5)
