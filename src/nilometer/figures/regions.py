"""Figures of many gauges together."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..analysis.regions.typical_hurst import RegionalHurst
from .style import GREY, INK, labelled, name_ticks, with_legend
from .tables import intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def regional_hurst(hurst: RegionalHurst, ax: "Axes | None" = None) -> "Axes":
    """Each gauge's H and interval, in order, over a band for the region's."""
    gauges = hurst.table.sort_values("H")
    ax = intervals(gauges["H"], {"fGn's 90% interval": gauges[["lower", "upper"]]}, 0.5, ax)
    ax.axhspan(*hurst.interval, color=INK, alpha=0.16, linewidth=0, label="the region")
    ax.axhline(hurst.H, color=INK, linewidth=1.2)
    return with_legend(ax)


def correlations(matrix: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    ax = labelled(ax, "", "")
    image = ax.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1)
    for axis in (ax.xaxis, ax.yaxis):
        name_ticks(axis, matrix.index)
    ax.figure.colorbar(image, ax=ax, label="correlation")
    return ax


def pvalues(by_gauge: pd.Series, ax: "Axes | None" = None) -> "Axes":
    """Draw the p-values in order, against the line that they would follow if nothing were there."""
    ax = labelled(ax, "gauges, in order", "p-value")
    ranks = np.arange(1, len(by_gauge) + 1)
    ax.plot(ranks, ranks / (len(ranks) + 1), color=GREY, label="by chance")
    ax.plot(ranks, np.sort(by_gauge), "o", color=INK, markersize=4, label="gauge")
    ax.axhline(0.05, color=INK, linestyle="--", linewidth=0.8)
    ax.locator_params(axis="x", integer=True)
    return with_legend(ax)
