"""Figures of many gauges together."""

from typing import TYPE_CHECKING

from ..analysis.regions.typical_hurst import RegionalHurst
from .results import intervals
from .style import INK, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def regional_hurst(hurst: RegionalHurst, ax: "Axes | None" = None) -> "Axes":
    """Each gauge's H and interval, in order, over a band for the region's."""
    gauges = hurst.table.sort_values("H")
    ax = intervals(gauges["H"], {"fGn's 90% interval": gauges[["lower", "upper"]]}, 0.5, ax)
    ax.axhspan(*hurst.interval, color=INK, alpha=0.16, linewidth=0, label="the region")
    ax.axhline(hurst.H, color=INK, linewidth=1.2)
    return with_legend(ax)
