"""The main figures of the results that have none in `nilometer.plot`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from ..analysis.level_change.mann_kendall import MannKendall
from ..models.process import Process
from ..records.record import years_of
from ..statistics.empirical import Fisher
from .style import INK, PALETTE, family_style, labelled, with_legend
from .tables import intervals
from .timeline import record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def estimates_of_h(table: pd.DataFrame, level: float, ax: "Axes | None" = None) -> "Axes":
    """Each method's ``H``, ``lower`` and ``upper``, against the 0.5 of no memory."""
    return intervals(table["H"], {f"fGn's {100 * level:g}% interval": table[["lower", "upper"]]}, 0.5, ax)


def sens_slope(test: MannKendall, ax: "Axes | None" = None) -> "Axes":
    ax = record(test.record, ax)
    years = years_of(test.record.index)
    line = test.slope * (years - years[0])
    ax.plot(
        years, line + np.nanmedian(test.record - line), color=PALETTE[3], linewidth=2, label="Sen's slope"
    )
    return with_legend(ax)


def autocorrelation(process: Process, ax: "Axes | None" = None) -> "Axes":
    ax = labelled(ax, "lag", "autocorrelation")
    ax.plot(process.acf(30), marker=".", label=process.model.name, **family_style(process.model.family))
    ax.axhline(0, color=INK, linewidth=0.6)
    return with_legend(ax)


def chi_squared(test: Fisher, ax: "Axes | None" = None) -> "Axes":
    ax = labelled(ax, "Fisher's statistic", "cumulative probability")
    levels = np.linspace(0.001, 0.999, 300)
    ax.plot(special.chdtri(test.df, 1 - levels), levels, color=PALETTE[1], label="if the models are true")
    ax.axvline(test.statistic, color=INK, linewidth=1.2, label="records")
    return with_legend(ax)
