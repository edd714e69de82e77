"""Simulated distributions, with the record's own value marked."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..statistics.empirical import ECDF
from .style import INK, family_style, labelled, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def distributions(ax: "Axes | None", label: str, curves: Mapping[str, ECDF], observed: float) -> "Axes":
    ax, levels = labelled(ax, label, "cumulative probability"), np.linspace(0.001, 0.999, 400)
    for name, curve in curves.items():
        ax.plot(curve.quantile(levels), levels, label=name, **family_style(name))
    if np.isfinite(observed):
        ax.axvline(observed, color=INK, linewidth=1.2, label="record")
    ax.set_ylim(0, 1.01)
    return with_legend(ax)
