"""The scores of a backtest."""

from typing import TYPE_CHECKING

from .._errors import check_choice
from ..analysis.forecasting.backtest import Backtest
from .style import expect, family_style, labelled, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def backtest(result: Backtest, score: str = "crps", ax: "Axes | None" = None) -> "Axes":
    """One score against the lead, for each forecaster.

    Parameters
    ----------
    result
        From `nilometer.backtest`.
    score
        A column of its ``scores``.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> result = nm.backtest(flow, 2, initial=95, candidates=["fgn"], workers=1)
    >>> ax = nm.plot.backtest(result)
    """
    expect(result, Backtest, "backtest", "the result of backtest")
    ax = labelled(ax, "lead", check_choice(score, "score", ("rmse", "mae", "crps", "coverage")))
    for model, scores in result.scores[score].groupby("model", sort=False):
        ax.plot(scores.droplevel("model"), marker="o", markersize=4, label=model, **family_style(model))
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return with_legend(ax)
