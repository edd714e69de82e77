"""What lies behind an estimate of H."""

from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from ..estimators.bayes import HurstPosterior
from ..estimators.estimate import HurstEstimate
from .style import GREY, INK, expect, family_style, labelled, logarithmic, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FGN = family_style("fgn")["color"]


def hurst(estimate: HurstEstimate, ax: "Axes | None" = None) -> "Axes":
    """The points and fitted line behind an estimate of H; for "bayes", its posterior.

    Parameters
    ----------
    estimate
        From `nilometer.hurst`.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> ax = nm.plot.hurst(nm.hurst(flow, "dfa"))
    """
    expect(estimate, HurstEstimate, "hurst", "the result of hurst")
    if estimate.posterior is not None:
        return posterior(estimate.posterior, ax=ax)
    if estimate.line is None:
        raise InputError(f"{estimate.method} fits no line, so it has no diagnostic plot")
    ax = labelled(ax, estimate.line.index.name, estimate.line.columns.name)
    ax.plot(estimate.line["observed"], ".", color=GREY if len(estimate.line) > 100 else INK, label="record")
    ax.plot(estimate.line["fitted"], color=_FGN, label=f"{estimate.method}: H = {estimate.H:.3f}")
    logarithmic(ax)
    return with_legend(ax)


def posterior(
    posterior: HurstPosterior, x: str = "H", y: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """One parameter's marginal with its 90% interval shaded, or two parameters' with their 90% contour.

    Parameters
    ----------
    posterior
        That of ``hurst(record, "bayes")``.
    x, y
        "H", "mean" or "sigma".
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> ax = nm.plot.posterior(nm.hurst(flow, "bayes").posterior, "H", "sigma")
    """
    expect(posterior, HurstPosterior, "posterior", "the posterior of hurst(record, 'bayes')")
    ax = labelled(ax, x, y or "density")
    ax.locator_params(nbins=6)
    if y is None:
        density = posterior.marginal(x)
        low, high = posterior.interval(x)
        ax.plot(density, color=_FGN)
        ax.fill_between(
            density.index,
            density,
            where=(low <= density.index) & (density.index <= high),
            color=_FGN,
            alpha=0.2,
        )
        return ax
    joint = posterior.joint(x, y)
    heights = np.sort(joint.to_numpy(), axis=None)[::-1]
    mass = heights.cumsum() * (joint.index[1] - joint.index[0]) * (joint.columns[1] - joint.columns[0])
    edge = np.interp(0.9, mass, heights)
    ax.contourf(joint.columns, joint.index, joint, np.linspace(0.02, 1, 9) * heights[0], cmap="Oranges")
    ax.contour(joint.columns, joint.index, joint, [edge], colors=INK, linewidths=1)
    return ax
