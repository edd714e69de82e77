"""Rolling-origin forecasts, scored against what then happened."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ... import _limits
from ..._errors import InputError, check_choice, check_count, check_fraction
from ..._options import option
from ..._parallel import ordered_map
from ..._progress import track
from ..._random import root_seed
from ..._repeatable import repeatable
from ..._result import Result
from ..._types import Array, Seed, Steps
from ...dates.months import day_in_words
from ...families import FAMILIES
from ...inference.estimation.maximum_likelihood import CRITERIA
from ...inference.estimation.sample import Sample
from ...inference.fitted_process import UNCERTAINTIES
from ...inference.mean import Terms
from ...inference.scale.request import Lower, ScaleRequest
from ...inference.today import refuse_covariates_with_predictors
from ...models import Model
from ...records.covariates import Covariates, with_covariates
from ...records.predictors.given import Given, with_predictors
from ...records.record import Record, RecordLike, as_record
from ...statistics.correlation import autocovariance
from ...statistics.scoring import crps
from ..selection.candidates import gather
from .contestants import CAP, Forecasts, Issue, Task
from .first_origin import initial_for_predictors, notes_on_initial


@dataclass(frozen=True, eq=False)
class Backtest(Result):
    """The result of `backtest`.

    Attributes
    ----------
    scores
        By model and lead: the number of forecasts ``n``, their ``rmse``, ``mae`` and ``crps``, and the
        ``coverage`` of their intervals.
    tests
        Diebold-Mariano tests between each pair of families, by lead.
    forecasts
        A row for every forecast that was made, with the ``actual`` value.
    level, uncertainty
        As they were asked for.
    notes
        Any origins that were left out, and other cautions.
    record
        The annual values.
    """

    scores: pd.DataFrame
    tests: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    level: float
    uncertainty: str
    notes: tuple[str, ...]
    record: pd.Series = field(repr=False)


@repeatable
def backtest(
    record: RecordLike,
    horizon: int = 5,
    *,
    initial: int | None = None,
    every: int = 1,
    level: float = 0.9,
    uncertainty: str = "none",
    candidates: Iterable[Model | str] | None = None,
    families: Sequence[str] | None = None,
    criterion: str = "aic",
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    trend: str | None = None,
    step: Steps | None = None,
    exog: Covariates | None = None,
    predictors: Given = None,
    rng: Seed = 0,
    workers: int | None = None,
) -> Backtest:
    """Forecast from each origin with each family's best model, the running mean, persistence and the outlook.

    `compare` is run afresh on the values up to each origin, so neither the order nor the transform looks
    ahead. The first origin comes after ``initial`` steps (by default half the record), and the next ones
    ``every`` steps apart. The point forecast is the mean, or the median where there is no mean.

    A step enters the mean once its year has passed, and a searched one is searched for at each origin.
    Covariates are taken as known over the years forecast.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    horizon
        The longest lead, in years.
    initial, every
        The values before the first origin, and the years between origins.
    level
        The coverage of an interval.
    uncertainty
        "parameters" to include their uncertainty, or "none".
    candidates, families, criterion, boxcox, shift, lower, trend, step, exog
        As in `compare`.
    predictors
        As in `outlook`. The outlook is then scored with them too. Dated ones are read up to the date on
        which they now end, for an annual record, and otherwise up to the start of each year or season.
        By default, the first origin waits until they have 10 years.
    rng
        A seed, or a NumPy Generator.
    workers
        Processes to use; every core by default. It changes no result.

    Returns
    -------
    Backtest
        The ``scores`` by model and lead, the ``tests`` between families, and every forecast.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> scores = nm.backtest(flow, 2, initial=95, candidates=["fgn", "ar(1)"], workers=1).scores
    """
    checked = with_covariates(as_record(record, least=_limits.SHORTEST_RECORD + 2), exog)
    checked = with_predictors(checked, predictors)
    terms = Terms.of(trend, step)
    n = len(checked.values)
    if initial is None:
        longest = check_count(horizon, "the horizon", _limits.HORIZON)
        initial = initial_for_predictors(checked, max(n // 2, _limits.SHORTEST_RECORD), longest)
    check_count(initial, "initial", n - 2, least=_limits.SHORTEST_RECORD)
    check_count(horizon, "the horizon", min(_limits.HORIZON, n - initial))
    origins = range(initial, n, check_count(every, "every", n))
    check_count(len(origins), f"the number of origins (see {option('every')})", _limits.REFITS // 10)
    check_fraction(level, "level")
    check_choice(uncertainty, "uncertainty", UNCERTAINTIES)
    check_choice(criterion, "criterion", CRITERIA)
    request = ScaleRequest.of(boxcox, shift, lower)
    Sample.of(checked, terms=terms)  # a fault in the mean is named now, and not at every origin
    candidates = None if candidates is None else gather(candidates, (), n, terms)
    gather(candidates, families, n)
    issue = _issue(checked)
    task = Task(candidates, families, criterion, request, terms, level, uncertainty, root_seed(rng), issue)
    # Each origin is given the past alone, and of the years that follow, only their covariates.
    pasts = ((checked.part(slice(origin)), _hidden(checked, origin, horizon)) for origin in origins)
    results = list(track(ordered_map(task, pasts, workers), len(origins), "Backtesting"))
    failures = [result for result in results if isinstance(result, str)]
    if len(failures) == len(results):
        raise InputError(f"no origin could be fitted: {failures[-1]}")
    rows: list[dict[str, Any]] = []
    unbounded = set()
    lacks_means = False
    for made in chain.from_iterable(result for result in results if not isinstance(result, str)):
        rows += _rows(made, checked)
        if made.capped:
            unbounded.add(made.model)
        lacks_means |= bool(np.isnan(made.means).any())
    forecasts = pd.DataFrame(rows)
    notes = notes_on_initial(checked, initial)
    if failures:
        notes.append(f"{len(failures)} origin(s) could not be fitted and are left out: {failures[-1]}")
    if unbounded:
        notes.append(
            f"some forecasts of {' and '.join(sorted(unbounded))} had no upper bound, and are scored as if "
            f"cut off at {CAP} times the largest value known"
        )
    if lacks_means:
        notes.append("some forecasts had no mean, so RMSE and MAE score their median. Compare by CRPS")
    if checked.covariates is not None:
        notes.append("each family's forecasts were given the covariates of the years forecast")
    if issue is not None:
        notes += _notes_on_predictors(issue)
    scored = _common(forecasts)
    return Backtest(
        _scores(scored), _tests(scored, every), forecasts, level, uncertainty, tuple(notes), checked.series()
    )


def _issue(record: Record) -> Issue | None:
    if record.predictors is None:
        return None
    refuse_covariates_with_predictors(record)
    coming = record.predictors.year_of_forecast(int(record.series().last_valid_index()) + 1)
    return Issue(record.predictors, record.predictors.day_of_backtest(coming, record.calendar), coming)


def _notes_on_predictors(issue: Issue) -> list[str]:
    notes = issue.predictors.notes_on_years()
    if issue.predictors.dated:
        last = f"{day_in_words(issue.day.date)} for {issue.year}"
        notes.append(f"the predictors are read up to the same date for each year, as up to {last}")
    return notes


def _hidden(record: Record, origin: int, horizon: int) -> Record:
    """The years from an origin on, without their values. A gap's covariates may be absent, and go unused."""
    coming = record.part(slice(origin, origin + horizon))
    covariates = None if coming.covariates is None else coming.covariates.fillna(0.0)
    return replace(coming, values=np.full(len(coming.values), np.nan), covariates=covariates)


def _rows(made: Forecasts, record: Record) -> Iterator[dict[str, Any]]:
    for lead, (mean, quantiles) in enumerate(zip(made.means, made.quantiles), 1):
        target = made.origin + lead
        if record.covariates is not None and record.covariates.iloc[target].isna().any():
            continue
        median, lower, upper = quantiles[-3:]
        yield {
            "model": made.model,
            "origin": record.index[made.origin],
            "lead": lead,
            "chosen": made.chosen,
            "boxcox": made.boxcox,
            "forecast": median if np.isnan(mean) else mean,
            "lower": lower,
            "upper": upper,
            "year": record.index[target],
            "actual": record.values[target],
            "crps": crps(quantiles[:-3], record.values[target]),
        }


def _common(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The cases that every model forecast and that were then observed, with their errors."""
    complete = forecasts.groupby("origin")["model"].transform("nunique") == forecasts["model"].nunique()
    scored = forecasts[complete & forecasts["actual"].notna()]
    if scored.empty:
        raise InputError("no value after the first origin was both forecast by every model and observed")
    error = scored["actual"] - scored["forecast"]
    covered = (scored["lower"] <= scored["actual"]) & (scored["actual"] <= scored["upper"])
    return scored.assign(squared=error**2, absolute=error.abs(), covered=covered)


def _scores(scored: pd.DataFrame) -> pd.DataFrame:
    scores = scored.groupby(["model", "lead"], sort=False).agg(
        n=("squared", "size"),
        rmse=("squared", "mean"),
        mae=("absolute", "mean"),
        crps=("crps", "mean"),
        coverage=("covered", "mean"),
    )
    return scores.assign(rmse=np.sqrt(scores["rmse"]))


def _tests(scored: pd.DataFrame, every: int) -> pd.DataFrame:
    families = [model for model in scored["model"].unique() if model in FAMILIES]
    rows = []
    for first, second in combinations(families, 2):
        for lead, cases in scored.groupby("lead"):
            for loss, column in (("squared error", "squared"), ("crps", "crps")):
                losses = cases.pivot(index="origin", columns="model", values=column)
                test = diebold_mariano((losses[first] - losses[second]).to_numpy(), -(-lead // every))
                rows.append((first, second, lead, loss, *test))
    return pd.DataFrame(rows, columns=["first", "second", "lead", "loss", "statistic", "pvalue"])


def diebold_mariano(difference: Array, lead: int) -> tuple[float, float]:
    """Test that a difference in loss has mean zero; a negative statistic favours the first forecaster.

    Errors at lead h overlap over h - 1 lags. The small-sample factor and Student's law are those of Harvey,
    Leybourne and Newbold (1997). If the plain long-run variance is not positive, Bartlett weights are used.
    """
    n = len(difference)
    if n < lead + 2 or not np.isfinite(difference).all() or np.ptp(difference) == 0:
        return np.nan, np.nan
    difference = difference / np.abs(difference).max()  # fourth powers of the units could overflow
    gamma = autocovariance(difference, lead - 1)
    variance = 2 * gamma.sum() - gamma[0]
    if variance <= 0:
        variance = 2 * gamma @ (1 - np.arange(lead) / lead) - gamma[0]
    statistic = difference.mean() * np.sqrt((n + 1 - 2 * lead + lead * (lead - 1) / n) / variance)
    return float(statistic), float(2 * special.stdtr(n - 1, -abs(statistic)))
