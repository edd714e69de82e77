"""The year in progress beside the earlier years."""

from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from ..dates.months import MONTHS
from ..models.outlook import Outlook
from ..models.year_so_far import YearSoFar
from .style import GREY, INK, family_style, labelled, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def year_so_far(outlook: Outlook, ax: "Axes | None" = None) -> "Axes":
    """The year's cumulative flow against that of past years, and a fan of its 50%, 80% and 95% intervals.

    Each curve ends at its year's value. Between now and then, the fan follows the usual seasons.

    Parameters
    ----------
    outlook
        From `nilometer.outlook`, of days or months.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> import pandas as pd
    >>> months = pd.date_range("1990-10", periods=367, freq="MS")
    >>> flow = pd.Series(nm.ARMA(1, 0, boxcox=0).fix(ar=[0.8], sigma2=0.1).simulate(367, rng=1), months)
    >>> ax = nm.plot.year_so_far(nm.outlook(flow, year_start=10))
    """
    if not isinstance(outlook, Outlook) or outlook.so_far is None:
        raise InputError("plot.year_so_far takes the outlook of a record of days or months")
    return cumulative_flow(outlook.so_far, outlook.state.record.description.unit_in_words, ax)


def cumulative_flow(so_far: YearSoFar, unit: str = "", ax: "Axes | None" = None) -> "Axes":
    by_year = so_far.seasons
    passed, law = so_far.rest
    first = int(by_year.counted.argmax())  # of the season
    parts = np.where(by_year.counted, by_year.parts, 0.0)[:, first:]
    now = max(by_year.elapsed - first, 0)
    period = "season" if so_far.season else "year"
    label = f"running part of the {period}'s mean" if by_year.is_mean else "running total"
    ax = labelled(ax, "", f"{label} ({unit})" if unit else label)
    months = by_year.months_at(first + np.arange(parts.shape[1] + 1))
    cumulative = np.pad(np.nancumsum(parts, axis=1), ((0, 0), (1, 0)))
    whole = cumulative[:-1][np.isnan(parts[:-1]).mean(axis=1) < 0.02]
    for i, year in enumerate(whole[-200:]):
        ax.plot(months, year, color=GREY, linewidth=0.5, alpha=0.5, label=None if i else "past years")
    ax.plot(months[: now + 1], cumulative[-1, : now + 1], color=INK, linewidth=2, label=str(by_year.year))

    usual = np.append(0.0, np.abs(np.nan_to_num(parts[:-1, now:])).sum(axis=0).cumsum())
    progress = usual / usual[-1] if usual[-1] else np.linspace(0, 1, len(usual))
    median, *ends = passed + (law.quantiles([0.5, 0.025, 0.975, 0.1, 0.9, 0.25, 0.75]) - passed) * progress
    color = family_style("outlook")["color"]
    for lower, upper in zip(ends[::2], ends[1::2]):
        ax.fill_between(months[now:], lower, upper, color=color, alpha=0.25, linewidth=0, zorder=3)
    ax.plot(months[now:], median, color=color, linewidth=2, label="forecast median", zorder=4)
    shown = np.arange(int(months[0]), 12)
    names = [MONTHS[(by_year.first_month - 1 + month) % 12][:3].title() for month in shown]
    ax.set_xticks(shown + 0.5, names, fontsize="small")
    ax.margins(x=0.005)
    return with_legend(ax)
