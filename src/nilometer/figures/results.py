"""Figures of tests, estimates and studies. Each takes optional Matplotlib axes, and returns the axes."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from ..analysis.forecasting.backtest import Backtest
from ..analysis.selection.discrimination import Discrimination
from ..analysis.selection.preservation import Preservation
from ..estimators.bayes import HurstPosterior
from ..estimators.estimate import HurstEstimate
from ..families import FAMILIES
from ..inference.estimation import CRITERIA
from .distributions import distributions
from .style import GREY, INK, PALETTE, expect, family_style, labelled, logarithmic, name_ticks, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FGN = family_style("fgn")["color"]


def ecdf(tests: Preservation | Mapping[str, Preservation], ax: "Axes | None" = None) -> "Axes":
    """A statistic's simulated distribution, with the record's value marked. Several tests are overlaid.

    Parameters
    ----------
    tests
        From `nilometer.preservation`: one, or several by name.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
    >>> ax = nm.plot.ecdf(nm.preservation(fit, simulations=999, rng=1))
    """
    every: list[Any] = list(tests.values()) if isinstance(tests, Mapping) and tests else [tests]
    for item in every:
        expect(item, Preservation, "ecdf", "the result of preservation")
    return distributions(ax, every[0].statistic, {test.model: test.ecdf for test in every}, every[0].observed)


def discrimination(test: Discrimination, ax: "Axes | None" = None) -> "Axes":
    """One family's lead in the criterion under each fitted model, with the record's marked.

    Parameters
    ----------
    test
        From `nilometer.discriminate`.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> ranking = nm.compare(nm.datasets.load("aswan"))
    >>> ax = nm.plot.discrimination(nm.discriminate(ranking, 39, rng=1, sequential=True))
    """
    expect(test, Discrimination, "discrimination", "the result of discriminate")
    first, second = (FAMILIES[family].label for family in test.models)
    label = f"{CRITERIA[test.criterion]} of {first} less the best {second}'s"
    curves = {test.models[family]: gaps for family, gaps in test.distributions.items()}
    return distributions(ax, label, curves, test.observed)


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
        density, (low, high) = posterior.marginal(x), posterior.interval(x)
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


def curves(
    table: pd.DataFrame,
    *,
    log_x: bool = False,
    log_y: bool = False,
    points: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Each column of a table against its index, as the studies draw their results.

    Parameters
    ----------
    table
        Indexed by the horizontal axis.
    log_x, log_y
        Use a logarithmic axis.
    points
        Draw points instead of lines.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> ax = nm.plot.curves(nm.statistics.climacogram(flow, H=0.8), log_x=True, log_y=True)
    """
    expect(table, pd.DataFrame, "curves", "a DataFrame")
    ax = labelled(ax, table.index.name or "", table.columns.name or "")
    # The first colours of the palette belong to the families.
    colors = (INK, *PALETTE[3:], GREY)
    for i, (name, column) in enumerate(table.items()):
        style: dict[str, Any] = {
            "color": colors[i % len(colors)],
            "markersize": 4,
            "label": str(name) if table.shape[1] > 1 else None,
        }
        marker = "os^Dv"[i % 5] if points or len(table) < 30 else ""
        ax.plot(
            column.dropna(),
            marker=marker,
            linestyle="" if points else "-",
            alpha=0.7 if points else 1,
            **style,
        )
    logarithmic(ax, log_x, log_y)
    return with_legend(ax)


def intervals(
    estimates: pd.Series,
    ranges: Mapping[str, pd.DataFrame] | None = None,
    reference: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A value for each record, against named ranges: tables of a lower and an upper end, by record.

    Parameters
    ----------
    estimates
        By record. Past 30, the names are left off.
    ranges
        By their label in the legend.
    reference
        A level to mark.
    ax
        Matplotlib axes to draw on; new ones by default.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
    >>> ax = nm.plot.intervals(fit.params[["H"]], {"95% interval": fit.conf_int()}, reference=0.5)
    """
    expect(estimates, pd.Series, "intervals", "a Series by record")
    count, ranges = len(estimates), ranges or {}
    ax, places = labelled(ax, "" if count <= 30 else "records", estimates.name), np.arange(count)
    ax.use_sticky_edges = False  # or the lowest range would seem to run off the axes
    for i, (name, ends) in enumerate(ranges.items()):
        offset = 0.3 * (i - (len(ranges) - 1) / 2)
        color = family_style(re.split(r"\W", name)[0])["color"]
        lower, upper = ends.loc[estimates.index].to_numpy().T
        ax.bar(
            places + offset,
            upper - lower,
            0.6 / len(ranges) - 0.04,
            lower,
            color=color,
            alpha=0.65,
            label=name,
        )
    ax.plot(places, estimates.to_numpy(), "o", color=INK, markersize=5 if count <= 30 else 2, label="record")
    if reference is not None:
        ax.axhline(reference, color=INK, linestyle="--", linewidth=0.8)
    name_ticks(ax.xaxis, estimates.index)
    ax.margins(x=0.01 if count > 8 else 3 / max(count, 1) ** 2)  # or a few bars would fill the axes
    return with_legend(ax)
