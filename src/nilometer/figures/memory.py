"""The evidence behind a verdict on memory."""

from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from ..analysis.assessment import Assessment
from ..inference.account.means import CHANGING
from ..inference.account.noises import LEAST_LONG_D, LEAST_WANDERING_D
from ..inference.account.posterior import EDGES_OF_D
from .style import GREY, INK, PALETTE, expect, labelled, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES_AT = {"short": -0.2, "long": 0.275, "wandering": 1.0}


def name_of_unchanged(found: Assessment) -> str:
    """The mean with no further change is not level if the user gave it a trend, a step or a covariate."""
    best = found.ranking.best
    return "level mean" if best.state.law.design.constant or best.model.terms.search else "given mean"


def memory(found: Assessment, ax: "Axes | None" = None) -> "Axes":
    """The values of d that a record supports, with a level mean and with a changing one.

    Parameters
    ----------
    found
        From `nilometer.assess`.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> ax = nm.plot.memory(nm.assess(nm.datasets.load("aswan")))
    """
    expect(found, Assessment, "memory", "the result of assess")
    account = found.account
    if isinstance(account, str):
        raise InputError(f"there is no evidence on d to draw, because {account}")
    ax = labelled(ax, "d, the strength of long memory", "density")
    curves = [
        (name_of_unchanged(found), ("level",), PALETTE[0], "-"),
        ("changing mean", CHANGING, PALETTE[1], "--"),
    ]
    if found.ranking.best.model.terms.search:  # the mean is known to have a step
        curves = curves[1:]
    for name, means, colour, dashes in curves:
        chance = account.chances[list(means)].to_numpy().sum()
        density = chance * account.given(*means).spread_of_d / np.diff(EDGES_OF_D)
        label = f"{name} ({chance:.0%})"
        ax.stairs(density, EDGES_OF_D, fill=True, color=colour, alpha=0.15)
        ax.stairs(density, EDGES_OF_D, color=colour, linestyle=dashes, linewidth=1.5, label=label)

    top = 1.25 * ax.get_ylim()[1]
    ax.set_ylim(0, top)
    ax.set_xlim(EDGES_OF_D[0], EDGES_OF_D[-1])
    for boundary in (LEAST_LONG_D, LEAST_WANDERING_D):
        ax.axvline(boundary, color=GREY, linewidth=0.8, linestyle=":")
    for name, place in _NAMES_AT.items():
        ax.text(place, top, name, ha="center", va="top", fontsize="small", color=INK)
    assert found.d is not None
    ax.plot([found.d.lower, found.d.upper], [0.86 * top] * 2, color=INK, linewidth=3, label="90% range")
    return with_legend(ax)
