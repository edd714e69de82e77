"""Rolling-origin forecasts, scored against what then happened."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import InputError, check_choice, check_count, check_fraction
from .._parallel import ordered_map
from .._progress import track
from .._random import root_seed
from .._types import Array, Seed
from ..inference.mean import Terms
from ..inference.sample import Sample
from ..inference.state import UNCERTAINTIES
from ..models import FAMILIES, Model
from ..models.internal import state_of, terms_of, with_terms
from ..records.covariates import with_covariates
from ..records.record import Record, as_record
from ..statistics.correlation import autocovariance
from .comparison import check_options, compare, gather

# CRPS is twice the mean pinball loss over all quantiles. Nodes even in the normal score reach the tails.
_SCORES = np.linspace(-3.3, 3.3, 45)
_LEVELS, _MASS = special.ndtr(_SCORES), special.softmax(-(_SCORES**2) / 2)


@dataclass(frozen=True, eq=False)
class Backtest:
    """``scores`` by model and lead, Diebold-Mariano ``tests`` between families, and all the ``forecasts``."""

    scores: pd.DataFrame
    tests: pd.DataFrame
    forecasts: pd.DataFrame = field(repr=False)
    level: float
    uncertainty: str
    notes: tuple[str, ...]


def backtest(
    record: Any,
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
    trend: str | None = None,
    step: Any = None,
    exog: Any = None,
    rng: Seed = 0,
    workers: int | None = None,
) -> Backtest:
    """Forecast from each origin with the best model of each family, the running mean and persistence.

    `compare` is run afresh on the values up to each origin, so neither the order nor the transform looks
    ahead. The first origin comes after ``initial`` steps (by default half the record), and the next ones
    ``every`` steps apart. The point forecast is the mean, or the median where there is no mean.

    A step enters the mean once its year has passed, and a searched one is searched for at each origin.
    Covariates are taken as known over the years forecast.
    """
    checked = with_covariates(as_record(record, least=_limits.SHORTEST_RECORD + 2), exog)
    terms = Terms.of(trend, step)
    n = len(checked.values)
    initial = max(n // 2, _limits.SHORTEST_RECORD) if initial is None else initial
    check_count(initial, "initial", n - 2, least=_limits.SHORTEST_RECORD)
    check_count(horizon, "the horizon", min(_limits.HORIZON, n - initial))
    origins = range(initial, n, check_count(every, "every", n))
    check_count(len(origins), "the number of origins (see every)", _limits.REFITS // 10)
    check_fraction(level, "level")
    check_choice(uncertainty, "uncertainty", UNCERTAINTIES)
    check_options(criterion, boxcox, shift)
    Sample.of(checked, terms=terms)  # a fault in the mean is named now, and not at every origin
    candidates = None if candidates is None else gather(candidates, (), n, terms)
    gather(candidates, families, n)
    options = {"families": families, "criterion": criterion, "boxcox": boxcox, "shift": shift}
    task = partial(_forecast_from, candidates, terms, options, level, uncertainty, root_seed(rng))
    # Each origin is given the past alone, and of the years that follow, only their covariates.
    pasts = ((checked.part(slice(origin)), _hidden(checked, origin, horizon)) for origin in origins)
    results = list(track(ordered_map(task, pasts, workers), len(origins), "Backtesting"))
    failures = [result for result in results if isinstance(result, str)]
    if len(failures) == len(results):
        raise InputError(f"no origin could be fitted: {failures[-1]}")
    rows = []
    for row in chain.from_iterable(result for result in results if not isinstance(result, str)):
        quantiles, target = row.pop("quantiles"), row["origin"] + row["lead"]
        if checked.covariates is None or checked.covariates.iloc[target].notna().all():
            error = checked.values[target] - quantiles
            crps = 2 * (error * (_LEVELS - (error < 0))) @ _MASS
            labels = {"origin": checked.index[row["origin"]], "year": checked.index[target]}
            rows.append(row | labels | {"actual": checked.values[target], "crps": crps})
    forecasts = pd.DataFrame(rows)
    notes = (
        [f"{len(failures)} origin(s) could not be fitted and are left out: {failures[-1]}"]
        if failures
        else []
    )
    if checked.covariates is not None:
        notes.append("each family's forecasts were given the covariates of the years forecast")
    scored = _common(forecasts)
    return Backtest(_scores(scored), _tests(scored, every), forecasts, level, uncertainty, tuple(notes))


def _hidden(record: Record, origin: int, horizon: int) -> Record:
    """The years from an origin on, without their values. A gap's covariates may be absent, and go unused."""
    coming = record.part(slice(origin, origin + horizon))
    covariates = None if coming.covariates is None else coming.covariates.fillna(0.0)
    return replace(coming, values=np.full(len(coming.values), np.nan), covariates=covariates)


def _so_far(terms: Terms, past: Record) -> Terms:
    """Without the steps that no value has shown yet."""
    last = past.years[~np.isnan(past.values)].max(initial=past.years[0])
    return terms._replace(steps=tuple(year for year in terms.steps if year <= last))


def _forecast_from(
    candidates: tuple[Model, ...] | None,
    terms: Terms,
    options: dict[str, Any],
    level: float,
    uncertainty: str,
    seed: int,
    job: tuple[Record, Record],
) -> list[dict[str, Any]] | str:
    """Everything forecast at one origin, or why nothing could be."""
    known, coming = job
    past, horizon = known.values, len(coming.values)
    models = candidates and [with_terms(model, _so_far(terms_of(model), known)) for model in candidates]
    try:
        ranking = compare(known, models, **options, **_so_far(terms, known).arguments)
    except InputError as error:
        return str(error)
    levels = np.append(_LEVELS, [0.5, (1 - level) / 2, (1 + level) / 2])
    made = []
    for family, fit in sorted(ranking.leaders.items(), key=lambda item: list(FAMILIES).index(item[0])):
        law = (
            state_of(fit)
            .future(horizon, uncertainty, np.random.default_rng([seed, len(past)]), coming.covariates)
            .marginals()
        )
        made.append(
            (
                family,
                fit.model.name,
                fit.boxcox,
                law.moments()[0],
                np.array([law.quantile(p) for p in levels]).T,
            )
        )
    # The two baselines take their spread from the record's own values, and from its changes over each lead.
    seen = past[~np.isnan(past)]
    made.append(
        (
            "running mean",
            "",
            None,
            np.full(horizon, seen.mean()),
            np.tile(np.quantile(seen, levels), (horizon, 1)),
        )
    )
    changes = [seen[lag:] - seen[:-lag] for lag in np.minimum(np.arange(1, horizon + 1), len(seen) - 1)]
    spread = np.array([np.quantile(np.append(change, -change), levels) for change in changes])
    made.append(("persistence", "", None, np.full(horizon, seen[-1]), seen[-1] + spread))
    return [
        {"model": model, "origin": len(past) - 1, "lead": lead, "chosen": chosen, "boxcox": exponent}
        | {"forecast": q[-3] if np.isnan(mean) else mean, "lower": q[-2], "upper": q[-1], "quantiles": q[:-3]}
        for model, chosen, exponent, means, quantiles in made
        for lead, (mean, q) in enumerate(zip(means, quantiles), 1)
    ]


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
