"""A harder test than the book's: do reservoirs sized by each family hold in the years that came next?"""

from typing import TYPE_CHECKING

import pandas as pd

import nilometer as nm

from ..._figure import Figure
from ..result import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TRACES = 1000  # for each trial, as `backtest_storage` draws by default
_LABELS = {
    "outlook": "the outlook",
    "fgn": "fGn",
    "arma": "the best ARMA",
    "best": "the best by AIC, parameters known",
    "record": "the record's own need",
}


def reservoirs(
    records: list[pd.Series], simulations: int, seed: int, workers: int | None
) -> tuple[Section, str]:
    """The section, and its finding in a sentence."""
    traces = min(simulations, _MOST_TRACES)
    tried = nm.backtest_storage(records, simulations=traces, rng=seed, workers=workers)
    failed = tried.scores["failed"]
    trials = tried.trials
    # In each trial, the best model with parameter uncertainty is the leader of its own family.
    uncertain = trials.loc[trials["method"] == trials["best_family"], "failed"]
    text = (
        "The book asks whether a model reproduces the range of the record that it was fitted to. Here each "
        "model sizes a reservoir from 40 years, to supply the mean less half a standard deviation for 30 "
        "more with a chance of 95%. It is then run through the 30 years that really came. The "
        f"{len(uncertain)} trials are worth about {tried.independent_trials:.0f} independent ones.",
        f"With its parameters taken as known, AIC's best model fails {failed['best']:.0%} of the time. "
        f"Parameter uncertainty alone takes that to {uncertain.mean():.0%}. The family does the rest: with "
        f"that uncertainty, ARMA fails {failed['arma']:.0%} of the time and fGn {failed['fgn']:.0%}.",
        "Lower and upper bound a 90% interval. Size is the median, in years of mean flow. The loss also "
        "counts a reservoir that is too large, and lower is better.",
    )
    caption = (
        "A method that keeps its promise lies on the diagonal, and one below it builds too small. Best AIC "
        "takes its parameters as known. The record's own need makes no promise, so its line is level."
    )
    figure = Figure("Promised and delivered reliability", caption, _draw, (tried,), wide=True)
    table = tried.scores.rename(index=_LABELS)
    table[["failed", "lower", "upper"]] *= 100
    table = table.rename(columns={name: f"{name}, %" for name in ("failed", "lower", "upper")})
    finding = (
        "Beyond the book, reservoirs were sized to fail 5% of the time. Those of AIC's best model failed "
        f"{failed['best']:.0%}. With parameter uncertainty, ARMA's failed {failed['arma']:.0%} and fGn's "
        f"{failed['fgn']:.0%}."
    )
    title = "Beyond the book: would the reservoirs have held?"
    return Section(title, text, "reservoirs", table, (figure,), is_new=True), finding


def _draw(tried: "nm.StorageBacktest", ax: "Axes | None" = None) -> "Axes":
    return tried.plot(ax)
