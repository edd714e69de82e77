"""Figures of a record and its fits. Each takes optional Matplotlib axes, and returns the axes drawn on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .. import statistics
from .._errors import InputError
from .._text import printable
from .._types import Seed
from ..analysis.assessment import Assessment, Forecast
from ..analysis.changes import StepTest, TrendTest
from ..analysis.comparison import Ranking
from ..inference.conditional import Conditional
from ..inference.mean import year_text
from ..models.fit import Fit
from ..models.internal import future_of, state_of
from ..models.outlook import Outlook
from ..records.record import as_record, years_of
from ..statistics.corrected import expected_climacogram
from ..statistics.whiteness import periodogram_band
from .style import GREY, INK, PALETTE, axis_label, family_style, labelled, logarithmic, with_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fits = Fit | Ranking | Sequence[Fit]
_MOST_POINTS = 3000


def _fits(subject: Any) -> list[Fit]:
    if isinstance(subject, Ranking):
        return list(subject.leaders.values())
    if isinstance(subject, list | tuple) and subject and all(isinstance(item, Fit) for item in subject):
        return list(subject)
    return [subject] if isinstance(subject, Fit) else []


def _some_fits(subject: Any, name: str) -> list[Fit]:
    if not (fits := _fits(subject)):
        raise InputError(
            f"plot.{name} takes a fit or a ranking, not a {type(subject).__name__}; fit a model first"
        )
    return fits


def _values(subject: Any) -> tuple[np.ndarray, list[Fit]]:
    """A record's values, or the fits' noise: their record on its transformed scale, less the mean."""
    if fits := _fits(subject):
        state = state_of(fits[0])
        return state.law.transform.gain * state.law.scale * state.law.completed(state.record), fits
    return as_record(subject, to_factor=False).values, []


def record(record: Any, ax: "Axes | None" = None) -> "Axes":
    """The values against time, with their mean. Given a fit or a ranking, with its fitted median instead.

    Parameters
    ----------
    record
        A record, a fit or a ranking.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> ax = nm.plot.record(nm.datasets.load("aswan"))
    """
    fits = _fits(record)
    checked = state_of(fits[0]).record if fits else as_record(record, least=1, to_factor=False)
    ax = labelled(ax, "year", axis_label(checked.name, checked.attrs))
    # Markers show a value that stands alone between gaps.
    marker = "." if checked.gaps and len(checked.values) < _MOST_POINTS else ""
    ax.plot(checked.years, checked.values, color=INK, linewidth=0.8, marker=marker, markersize=3)
    if fits:
        ax.plot(*_level(fits[0]), color=GREY, linestyle="--", linewidth=1.2)
    else:
        ax.axhline(checked.observed.mean(), color=GREY, linestyle="--", linewidth=1)
    return ax


def _level(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The years, and the fitted mean carried back to the record's units."""
    state = state_of(fit)
    mean = state.law.mean(state.record) + np.zeros(len(state.record.values))
    return state.record.years, state.law.transform.inverse(mean)


def change(tests: TrendTest | StepTest | Sequence[TrendTest | StepTest], ax: "Axes | None" = None) -> "Axes":
    """The record with each test's trend or step, and the interval for a step's year.

    Parameters
    ----------
    tests
        One test of a record, or a list.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> ax = nm.plot.change([nm.trend_test(flow), nm.step_test(flow)])
    """
    every: list[Any] = list(tests) if isinstance(tests, list | tuple) else [tests]
    if not every or not all(isinstance(test, TrendTest | StepTest) for test in every):
        raise InputError("plot.change takes the result of trend_test or step_test, or a list of them")
    return _with_changes(record(every[0].fit.record, ax), every)


def _with_changes(ax: "Axes", tests: list[TrendTest | StepTest]) -> "Axes":
    for test in tests:
        p = "p < 0.001" if test.pvalue < 0.001 else f"p = {test.pvalue:.3f}"
        if isinstance(test, StepTest):
            label, color = f"step at {year_text(test.year)}, {p}", PALETTE[2]
            ax.axvspan(test.interval[0] - 1, test.interval[1], color=color, alpha=0.15, linewidth=0)
        else:
            label, color = f"trend, {p}", PALETTE[3]
        ax.plot(
            *_level(test.fit),
            color=color,
            linewidth=2,
            linestyle="-" if test.pvalue <= 0.05 else ":",
            label=label,
        )
    return with_legend(ax)


def acf(subject: Any, nlags: int | None = None, ax: "Axes | None" = None) -> "Axes":
    """The sample ACF of a record, with a 95% band for white noise; given fits or a ranking, theirs too.

    Parameters
    ----------
    subject
        A record; or a fit or a ranking, to draw their models too.
    nlags
        The last lag.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> ranking = nm.compare(nm.datasets.load("aswan"))
    >>> ax = nm.plot.acf(ranking)
    """
    values, fits = _values(subject)
    lags = np.arange(1, (min(25, len(values) // 3) if nlags is None else nlags) + 1)
    ax, band = labelled(ax, "lag", "autocorrelation"), 1.96 / np.sqrt(np.isfinite(values).sum())
    ax.axhspan(-band, band, color=GREY, alpha=0.15, linewidth=0)
    ax.bar(lags, statistics.acf(values, len(lags))[1:], width=0.5, color=GREY, label="record")
    for fit in fits:
        ax.plot(lags, fit.acf(len(lags))[1:], label=fit.model.name, **family_style(fit.model.family))
    ax.axhline(0, color=INK, linewidth=0.6)
    return with_legend(ax)


def climacogram(subject: Any, ax: "Axes | None" = None) -> "Axes":
    """The standard deviation of averages against their length; given fits, also what each expects.

    Parameters
    ----------
    subject
        A record; or a fit or a ranking, to draw their models too.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> ranking = nm.compare(nm.datasets.load("aswan"))
    >>> ax = nm.plot.climacogram(ranking)
    """
    values, fits = _values(subject)
    table, ax = statistics.climacogram(values), labelled(ax, "years averaged", "standard deviation")
    ax.plot(table["sd"], "o", color=INK, markersize=4, label="record")
    for fit in fits:
        law = state_of(fit).law
        acvf = (law.transform.gain * law.scale) ** 2 * law.acvf(len(values))
        ax.plot(
            table.index,
            expected_climacogram(acvf, table.index.to_numpy()),
            label=fit.model.name,
            **family_style(fit.model.family),
        )
    logarithmic(ax)
    return with_legend(ax)


def cumulative_periodogram(
    fits: Fits, alphas: Sequence[float] = (0.05, 0.01), ax: "Axes | None" = None
) -> "Axes":
    """The residuals' cumulative periodogram, with bands at the significance levels ``alphas``.

    Parameters
    ----------
    fits
        A fit, a list of fits, or a ranking for each family's best.
    alphas
        A band is drawn for each.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
    >>> ax = nm.plot.cumulative_periodogram(fit)
    """
    every = _some_fits(fits, "cumulative_periodogram")
    ax = labelled(ax, "frequency (cycles a year)", "share of residual variance")
    for fit in every:
        curve = statistics.cumulative_periodogram(fit.resid.dropna().to_numpy())
        ax.plot(curve, label=fit.model.name, **family_style(fit.model.family))
    top = curve.index[-1]
    ax.plot([0, top], [0, 1], color=INK, linewidth=0.6)
    for i, alpha in enumerate(sorted(alphas)):
        reach = periodogram_band(len(curve), alpha)
        label = None if i else f"{', '.join(f'{100 * a:g}' for a in sorted(alphas))}% bands"
        ax.fill_between(
            [0, top],
            [-reach, 1 - reach],
            [reach, 1 + reach],
            color=GREY,
            alpha=0.16,
            linewidth=0,
            label=label,
        )
    ax.set(xlim=(0, 0.5), ylim=(0, 1))
    return with_legend(ax)


def residuals(fit: Fit | Ranking, ax: "Axes | None" = None) -> "Axes":
    """The standardised residuals against time, with their 95% band.

    Parameters
    ----------
    fit
        A fit, as from ``FGN().fit`` or a ranking's ``best``.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
    >>> ax = nm.plot.residuals(fit)
    """
    fit = _some_fits(fit, "residuals")[0]
    resid, ax = fit.resid, labelled(ax, "year", "residual")
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.15, linewidth=0)
    color = family_style(fit.model.family)["color"]
    ax.plot(
        years_of(resid.index),
        resid.to_numpy(),
        "." if len(resid) < _MOST_POINTS else "-",
        color=color,
        markersize=5,
    )
    ax.axhline(0, color=INK, linewidth=0.6)
    return ax


def qq(fits: Fits, ax: "Axes | None" = None) -> "Axes":
    """The sorted residuals against normal quantiles.

    Parameters
    ----------
    fits
        A fit, a list of fits, or a ranking for each family's best.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> fit = nm.FGN().fit(nm.datasets.load("aswan"))
    >>> ax = nm.plot.qq(fit)
    """
    every, ax = _some_fits(fits, "qq"), labelled(ax, "normal quantile", "residual")
    for fit, marker in zip(every, "o+x" * 20):
        sample = np.sort(fit.resid.dropna().to_numpy())
        ranks = np.unique(np.linspace(0, len(sample) - 1, 1000).round().astype(int))
        color = family_style(fit.model.family)["color"]
        ax.plot(
            special.ndtri((ranks + 0.5) / len(sample)),
            sample[ranks],
            marker,
            color=color,
            markersize=4,
            label=fit.model.name,
        )
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.6)
    return with_legend(ax)


def forecast(
    fit: Fit | Ranking | Outlook | Forecast,
    steps: int = 10,
    *,
    uncertainty: str = "none",
    rng: Seed = 0,
    exog: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The end of the record, and a fan of the 50%, 80% and 95% intervals of a fit or an outlook.

    Parameters
    ----------
    fit
        A fit, a ranking for its best, or an outlook.
    steps
        The years ahead.
    uncertainty
        "parameters" to include their uncertainty, or "none".
    rng
        A seed, or a NumPy Generator.
    exog
        Any covariates of the coming years.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> ax = nm.plot.forecast(nm.outlook(flow), 20)
    """
    if isinstance(fit, Forecast) and fit.law:  # a report's, so that its fan and its table are of one law
        source, future = fit.source, fit.law
    else:
        source = fit if isinstance(fit, Outlook) else _some_fits(fit, "forecast")[0]
        future = future_of(source, steps, uncertainty, rng, exog)
    years = future.unseen.years
    recent = source.record.iloc[-max(40, 3 * len(years)) :]
    ax = labelled(ax, "year", axis_label(recent.name, recent.attrs))
    ax.plot(
        years_of(recent.index),
        recent.to_numpy(),
        ".-",
        color=INK,
        linewidth=0.8,
        markersize=3,
        label="record",
    )
    return _with_fan(ax, source, future)


def overview(assessment: Assessment, ax: "Axes | None" = None) -> "Axes":
    """The whole record with its gaps, the likelier of any changes found, and the forecast's fan."""
    best, coming = assessment.ranking.best, assessment.forecast
    ax, checked = record(best, ax), state_of(best).record
    ax.set_ylabel(printable(checked.attrs.get("unit", "value"))[:30], parse_math=False)
    edges = np.flatnonzero(np.diff(np.isnan(checked.values), prepend=False, append=False))
    for first, after in edges.reshape(-1, 2)[:200]:
        ax.axvspan(
            checked.years[first] - 0.5, checked.years[after - 1] + 0.5, color=GREY, alpha=0.25, linewidth=0
        )
    found = [test for test in assessment.changes.tests if test.pvalue <= 0.05]
    _with_changes(ax, sorted(found, key=lambda test: test.fit.aic)[:1])
    ax.margins(x=0.01)
    return _with_fan(ax, coming.source, coming.law) if coming.law else ax


def _with_fan(ax: "Axes", source: Fit | Outlook, future: Conditional) -> "Axes":
    name = source.model.name if isinstance(source, Fit) else "outlook"
    law, years, color = future.marginals, future.unseen.years, family_style(name)["color"]
    # A band with no bound, or a far one, runs off the top of the axes rather than flatten the record.
    median, observed = law.quantile(0.5), source.record
    top = max(observed.max(), median[np.isfinite(median)].max(initial=-np.inf)) + 2 * np.ptp(
        observed.dropna()
    )
    bands = [(law.quantile(tail), law.quantile(1 - tail)) for tail in (0.025, 0.1, 0.25)]
    for lower, upper in bands:
        ax.fill_between(
            years, np.minimum(lower, top), np.minimum(upper, top), color=color, alpha=0.18, linewidth=0
        )
    ax.plot(years, median, ".-", color=color, markersize=3, label=f"{name} median")
    if bands[0][1].max() > top:
        ax.set_ylim(top=top)
    return with_legend(ax)


def pox(record: Any, ax: "Axes | None" = None) -> "Axes":
    """The RAR of subseries against their length, with what independent values would give.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    ax
        Matplotlib axes to draw on; new ones by default.

    Examples
    --------
    >>> ax = nm.plot.pox(nm.datasets.load("aswan"))
    """
    points, ax = statistics.pox(record), labelled(ax, "subseries length", "RAR")
    lengths = pd.unique(points["length"])
    ax.plot(points["length"], points["rar"], "+", color=INK, markersize=4, label="subseries")
    ax.plot(
        lengths, [statistics.expected_rar(n) for n in lengths], "--", color=GREY, label="independent values"
    )
    logarithmic(ax)
    return with_legend(ax)
