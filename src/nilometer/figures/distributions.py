"""Simulated distributions, with the record's own value marked."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from ..analysis.selection.discrimination import Discrimination
from ..analysis.selection.preservation import Preservation
from ..families import FAMILIES
from ..inference.estimation.maximum_likelihood import CRITERIA
from ..statistics.empirical import ECDF
from .style import INK, expect, family_style, labelled, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    every = list(tests.values()) if isinstance(tests, Mapping) and tests else [cast(Preservation, tests)]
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


def distributions(ax: "Axes | None", label: str, curves: Mapping[str, ECDF], observed: float) -> "Axes":
    ax = labelled(ax, label, "cumulative probability")
    levels = np.linspace(0.001, 0.999, 400)
    for name, curve in curves.items():
        ax.plot(curve.quantile(levels), levels, label=name, **family_style(name))
    if np.isfinite(observed):
        ax.axvline(observed, color=INK, linewidth=1.2, label="record")
    ax.set_ylim(0, 1.01)
    return with_legend(ax)
