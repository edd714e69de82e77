"""Which models a ranking holds, and which of their fits may win."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, check_choice
from ...families import DEFAULT_FAMILIES, FAMILIES
from ...inference.estimation.sample import Sample
from ...inference.mean import CONSTANT, Terms
from ...inference.scale.choice import ChosenScale
from ...inference.scale.request import ScaleRequest
from ...models import Model, as_model, model_of
from ...models.fit import Fit
from ...records.record import Record

_DECISIVE = 10.0  # a lead in the criterion that leaves the worse model no support at all


def gather(
    candidates: Iterable[Model | Fit | str] | None,
    families: Sequence[str] | None,
    n: int,
    terms: Terms = CONSTANT.terms,
) -> tuple[Model, ...]:
    """The distinct models that these arguments of `compare` leave to be fitted."""
    given = [candidates] if isinstance(candidates, Model | str) else list(candidates or ())
    named = [candidate for candidate in given if not _is_best(candidate)]
    if families is None:
        is_only_best = bool(given) and not named
        families = DEFAULT_FAMILIES if candidates is None or is_only_best else ()
    models = [as_model(candidate) for candidate in named if not isinstance(candidate, Fit)]
    models += _members_of(families, n)
    fits = [candidate for candidate in named if isinstance(candidate, Fit)]
    if not models and not fits:
        raise InputError("candidates must be one or more models, such as FGN() and ARMA(1, 1)")
    _refuse_own_scales(models)
    return _not_yet_fitted(_with_mean(models, terms), fits)


def _members_of(families: Sequence[str], n: int) -> list[Model]:
    names = [families] if isinstance(families, str) else families
    chosen = [FAMILIES[check_choice(name, "a family", FAMILIES)] for name in names]
    return [model_of(noise) for family in chosen for noise in family.members(n)]


def _refuse_own_scales(models: list[Model]) -> None:
    if any(model.boxcox is not None for model in models):
        raise InputError("a ranking has one Box-Cox scale: give boxcox to compare, not to its candidates")
    if any(model.request.floor not in (None, "auto") for model in models):
        raise InputError("a ranking has one floor: give lower to compare, not to its candidates")


def _with_mean(models: list[Model], terms: Terms) -> list[Model]:
    """Give every model the ranking's trend and steps, if it has any."""
    if terms == CONSTANT.terms:
        return models
    if any(model.terms not in (terms, CONSTANT.terms) for model in models):
        raise InputError("give a trend or steps to compare or to its candidates, not to both")
    return [model.with_terms(terms) for model in models]


def _not_yet_fitted(models: list[Model], fits: list[Fit]) -> tuple[Model, ...]:
    """Keep each model once, and none that is among the fits."""
    distinct = {(model.name, model.terms): model for model in models}
    for fit in fits:
        distinct.pop((fit.model.name, fit.model.terms), None)
    return tuple(distinct.values())


def _is_best(candidate: Model | Fit | str) -> bool:
    return isinstance(candidate, str) and candidate.lower() == "best"


def scale_of_fits(fits: Sequence[Fit], record: Record, request: ScaleRequest, terms: Terms) -> ChosenScale:
    """The scale that some fits among the candidates already share. They must be of this record."""
    scale = fits[0].state.law.scale
    for fit in fits:
        state = fit.state
        name = fit.model.name
        if state.sample is None or state.sample.record is not state.record:
            raise InputError(f"the {name} among the candidates was not estimated on its record")
        if not np.array_equal(state.record.values, record.values, equal_nan=True):
            raise InputError(f"the {name} among the candidates was fitted to other values")
        if state.law.design.covariates != tuple(() if record.covariates is None else record.covariates):
            raise InputError(f"give compare the same exog that the {name} was fitted with")
        as_asked = request.boxcox == "auto" or (request.boxcox, request.shift) == (
            fit.model.boxcox,
            scale.shift,
        )
        if state.law.scale != scale or not as_asked:
            raise InputError(f"a ranking has one scale, but the {name} was fitted with {state.law.scale}")
    if request.floor != "auto" and request.floor != scale.floor:
        raise InputError(f"a ranking has one floor, but the {fits[0].model.name} was fitted with another")
    return ChosenScale(Sample.of(record, scale, terms), fits[0].state.exponent_estimated)


class Standings(NamedTuple):
    """``fits`` are best first, and the first ``contenders`` of them may win.

    ``drifting`` is a fit that is far best only because it has reached the limit of its persistence.
    """

    fits: list[Fit]
    contenders: int
    drifting: Fit | None


def can_lead(fit: Fit) -> bool:
    """Whether a fit may stand for its family."""
    return fit.model.noise.can_lead(fit.flags)


def standings(fits: list[Fit], criterion: str, failures: Iterable[str] = ()) -> Standings:
    """Sound fits come first, and only they may win, unless the record has left none of them standing."""
    fits = sorted(fits, key=lambda fit: getattr(fit, criterion))
    contenders = [fit for fit in fits if not fit.flags]
    bar = getattr(contenders[0], criterion) - _DECISIVE if contenders else float("inf")
    drifting = [fit for fit in fits if getattr(fit, criterion) < bar and _drifts(fit)]
    # A unit root at least follows a drifting level. H = 1 does not, and a sound fit would be far worse.
    unit_roots = [fit for fit in drifting if not can_lead(fit)]
    contenders = unit_roots or contenders or [fit for fit in fits if can_lead(fit)]
    if not contenders:
        reasons = [*(f"{fit.model.name}: {', '.join(fit.flags)}" for fit in fits), *failures]
        raise InputError(f"no candidate has a sound fit ({'; '.join(reasons)}); add a simpler one")
    others = sorted((fit for fit in fits if fit not in contenders), key=lambda fit: not can_lead(fit))
    return Standings(contenders + others, len(contenders), drifting[0] if drifting else None)


def _drifts(fit: Fit) -> bool:
    return fit.flags == ("boundary",) and fit.acf(2)[2] > 0.95
