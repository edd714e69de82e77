"""Rank models of one record by an information criterion."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import FitWarning, InputError, check_choice, check_fraction, warn
from ..._options import option
from ..._progress import track
from ..._repeatable import repeatable
from ..._result import Result
from ..._types import Seed, Steps
from ...inference.estimation.maximum_likelihood import CRITERIA
from ...inference.estimation.sample import Sample
from ...inference.mean import CONSTANT, Terms
from ...inference.prediction.distribution import Predictive
from ...inference.scale.choice import ChosenScale, choose_scale
from ...inference.scale.request import Lower, ScaleRequest
from ...models import FGN, Model
from ...models.fit import Fit
from ...models.fit_warnings import doubts_of_family, signs_of_drift, warnings_of_estimate
from ...models.named import ENGINES
from ...records.covariates import Covariates, with_covariates
from ...records.record import Record, RecordLike, as_record
from .candidates import can_lead, gather, scale_of_fits, standings


class Request(NamedTuple):
    """What was asked of `compare` that also decides the forecast beside its ranking."""

    boxcox: float | str | None
    models_named: bool


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Result):
    """The result of `compare`.

    Attributes
    ----------
    fits
        The fits by name, best first.
    failures
        By name, why a model could not be fitted.
    criterion
        The one that they are ranked by.
    notes
        Remarks on the choice of the scale.
    """

    fits: dict[str, Fit]
    failures: dict[str, str]
    criterion: str
    notes: tuple[str, ...]
    _families: dict[str, str]  # of the failures
    _contenders: int  # the first so many fits may win
    _drifting: Fit | None
    request: Request

    @property
    def best(self) -> Fit:
        """The winning fit."""
        return next(iter(self.fits.values()))

    @property
    def boxcox(self) -> float | None:
        """The exponent that all the fits share; None without a transform."""
        return self.best.boxcox

    @property
    def lower(self) -> float | None:
        """The floor that they share; None without one."""
        return self.best.lower

    @property
    def leaders(self) -> dict[str, Fit]:
        """The best fit of each family, best first.

        A family whose fits are all degenerate is absent. fGn has no other fit, so it is here even then.
        """
        found: dict[str, Fit] = {}
        for place, fit in enumerate(self.fits.values()):
            if place < self._contenders or can_lead(fit):
                found.setdefault(fit.model.family, fit)
        return found

    @property
    def stationary(self) -> bool:
        """False if no stationary model is sound for the record, as when its level drifts."""
        return self._drifting is None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know about the ranking and its leading fits before trusting them."""
        messages = [*_no_sound_model(self._drifting), *self.best.warnings]
        for fit in self.leaders.values():
            messages += warnings_of_estimate(fit.state)
        return tuple(dict.fromkeys(messages))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a model, best first. Degenerate fits come after the others, with no weight; failures last."""
        delta = f"delta_{self.criterion}"
        rows = {
            name: {"family": fit.model.family, "k": fit.df_model, "llf": fit.llf}
            | {criterion: getattr(fit, criterion) for criterion in CRITERIA}
            | {delta: getattr(fit, self.criterion) - getattr(self.best, self.criterion)}
            | {"weight": float(place < self._contenders), "flags": ", ".join(fit.flags)}
            for place, (name, fit) in enumerate(self.fits.items())
        }
        rows |= {
            name: {"family": self._families[name], "weight": 0.0, "flags": f"failed: {why}"}
            for name, why in self.failures.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
        table["weight"] = np.exp(-table[delta].where(table["weight"] > 0, np.inf) / 2)
        table["weight"] /= table["weight"].sum()
        return table

    def forecast(
        self,
        steps: int = 1,
        level: float = 0.9,
        *,
        uncertainty: str = "none",
        rng: Seed = 0,
        exog: Covariates | None = None,
    ) -> pd.DataFrame:
        """The mixture of the models' forecast distributions, by Akaike weight.

        Models of weight under 1e-4 are left out.

        Parameters
        ----------
        steps, level, uncertainty, rng, exog
            As in `Fit.forecast`.

        Returns
        -------
        pandas.DataFrame
            By year: ``mean``, ``median``, ``sd``, and the interval's ``lower`` and ``upper`` ends. Near a
            floor, ``dry`` is the chance of a year at it. ``attrs["notes"]`` has any cautions.

        Examples
        --------
        >>> nm.compare(nm.datasets.load("aswan")).forecast(2).index.tolist()
        [1971, 1972]
        """
        check_fraction(level, "level")
        weights = self.table["weight"].loc[lambda weight: weight >= 1e-4]
        parts = [self.fits[name].state.future(steps, uncertainty, rng, exog) for name in weights.index]
        return parts[0].table(level, Predictive.mixture([part.marginals for part in parts], list(weights)))


def _no_sound_model(drifting: Fit | None) -> list[str]:
    if drifting is None:
        return []
    return [
        f"no stationary model is sound: {drifting.model.name} fits far best, and only by reaching the limit "
        "of its persistence, as when a level drifts. Forecasts should not be relied on; give the mean a "
        "trend or a step, or model the changes from year to year"
    ]


def warnings_of_drift(ranking: Ranking) -> list[str]:
    """Those of a ranking's warnings that doubt a steady level, which a verdict weighs itself."""
    messages = [] if ranking.stationary else [ranking.warnings[0]]
    messages += signs_of_drift(ranking.best.state)
    for fit in ranking.leaders.values():
        messages += doubts_of_family(fit.state)
    return messages


def request_of(ranking: Ranking) -> ScaleRequest:
    """The scale that was asked of a ranking, with the floor of its best fit."""
    return ranking.best.model.request._replace(boxcox=ranking.request.boxcox)


def fgn_fit(ranking: Ranking) -> Fit:
    """fGn on the ranking's scale and with its best fit's mean, whether or not fGn was ranked."""
    state = ranking.best.state
    terms = ranking.best.model.terms
    ranked = ranking.leaders.get("fgn")
    if ranked is not None and ranked.model.terms == terms:
        return ranked
    chosen = ChosenScale(Sample.of(state.record, state.law.scale, terms), state.exponent_estimated)
    return FGN().on_scale(chosen).with_terms(terms).fit_sample(chosen.sample, chosen.estimated)


def setting(ranking: Ranking) -> str:
    """The scale and floor in words, and the mean as far as all the fits share it."""
    state = ranking.best.state
    designs = [fit.state.law.design for fit in ranking.fits.values()]
    if len({design.terms for design in designs}) > 1:
        return state.law.setting(state.record, CONSTANT)
    if len({design.found for design in designs}) > 1:
        return state.law.setting(state.record, replace(designs[0], found=None))
    return state.setting


@repeatable
def compare(
    record: RecordLike,
    candidates: Iterable[Model | Fit | str] | None = None,
    *,
    families: Sequence[str] | None = None,
    criterion: str = "aic",
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    trend: str | None = None,
    step: Steps | None = None,
    exog: Covariates | None = None,
    engine: str = "nilometer",
) -> Ranking:
    """Fit several models on one Box-Cox scale, and rank them.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    candidates
        Models or their names. By default, those of ``families``. Each may have a trend or steps of its own.
        A fit of this record, such as one from `from_statsmodels`, is ranked as it is, and sets the scale.
    families
        Families whose usual members are ranked, beside any ``candidates``: "fgn" and "arma" by default.
    criterion : {"aic", "aicc", "bic"}
    boxcox
        "none" or None, "log", "mle", an exponent, or "auto" to choose among the first three. The best
        model of each family has one equal vote in the choice, so that no family is favoured. "traces" is
        "auto" for a fit that will be simulated: it keeps a variable river's floods and droughts credible.
    shift
        Added to the record before a transform.
    lower
        The floor, at which values are censored: a number, None, or "auto" for 0 if no value is negative.
    trend, step, exog
        The mean of every candidate, as in a model and its ``fit``. Each searches for its own step.
    engine : {"nilometer", "statsmodels"}
        What estimates the ARMA models.

    Returns
    -------
    Ranking
        Its ``table`` lists the models from the best down, and ``best`` is the winning `Fit`.

    Examples
    --------
    >>> ranking = nm.compare(nm.datasets.load("aswan"))
    >>> ranking.best.model.name
    'fGn'
    """
    checked = with_covariates(as_record(record), exog)
    terms = Terms.of(trend, step)
    request = ScaleRequest.of(boxcox, shift, lower)
    check_choice(criterion, "criterion", CRITERIA)
    check_choice(engine, "engine", ENGINES)
    given = [candidates] if isinstance(candidates, Model | Fit | str) else candidates
    given = None if given is None else list(given)
    models = gather(given, families, len(checked.observed), terms)
    if engine != ENGINES[0]:
        if len(request.floor_for(checked)[0].dry(checked)):
            raise InputError(f"{engine} cannot censor dry years; use no floor ({option('lower', None)})")
        models = tuple(model.with_engine(engine) for model in models)
    fitted = [candidate for candidate in given or () if isinstance(candidate, Fit)]
    ranking = rank(checked, models, request, criterion, terms, fitted)
    for message in ranking.warnings:
        warn(message, FitWarning)
    return replace(ranking, request=Request(request.boxcox, models_named=bool(given)))


def rank(
    record: Record,
    models: Sequence[Model],
    request: ScaleRequest,
    criterion: str,
    terms: Terms = CONSTANT.terms,
    fitted: Sequence[Fit] = (),
    by_name: bool = False,
) -> Ranking:
    """`compare`, once its arguments are checked. Any ``fitted`` ones are ranked as they are.

    A lone model that was asked for ``by_name`` stands even if its fit is degenerate.
    """
    if fitted:
        chosen = scale_of_fits(fitted, record, request, terms)
    else:
        chosen = choose_scale(record, request, terms, [model.candidate for model in models], criterion)
    fits = list(fitted)
    failed = {}
    for model in track(models, len(models), "Fitting") if chosen.sample.n > 5000 else models:
        try:
            fits.append(model.on_scale(chosen).fit_sample(chosen.sample, chosen.estimated))
        except (InputError, np.linalg.LinAlgError) as error:
            failed[model] = str(error)
    lone = by_name and len(fits) == len(models) == 1
    fits, contenders, drifting = (fits, 1, None) if lone else standings(fits, criterion, failed.values())
    one_mean = len({model.terms for model in (*models, *(fit.model for fit in fitted))}) == 1

    def name(model: Model) -> str:
        return model.name if one_mean else " + ".join([model.name, *model.terms.labels])

    return Ranking(
        {name(fit.model): fit for fit in fits},
        {name(model): reason for model, reason in failed.items()},
        criterion,
        chosen.notes,
        {name(model): model.family for model in failed},
        contenders,
        drifting,
        Request(request.boxcox, models_named=False),
    )
