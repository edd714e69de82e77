"""The order of some fits of one record, and which of them may win."""

import contextlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ...inference.sample import Sample
from ...models.fit import Fit, criterion_of
from ...models.model import Model

_DECISIVE = 10.0  # a gap in the criterion that leaves the worse model no support at all


class Standings(NamedTuple):
    """``fits`` are best first, and the first ``contenders`` of them may win.

    ``drifting`` is a fit that is far best only because it has reached the limit of its persistence.
    """

    fits: list[Fit]
    contenders: int
    drifting: Fit | None


def is_eligible(fit: Fit) -> bool:
    """Whether a fit may lead its family."""
    return not fit.model._disqualified(fit.flags)


def leaders(fits: Iterable[Fit], criterion: str) -> dict[str, Fit]:
    """The best eligible fit of each family, best first."""
    found: dict[str, Fit] = {}
    for fit in sorted(fits, key=lambda fit: getattr(fit, criterion)):
        if fit.model.family not in found and is_eligible(fit):
            found[fit.model.family] = fit
    return found


def least_by_family(models: Iterable[Model], sample: Sample, criterion: str) -> dict[str, float]:
    """The criteria of `leaders`, without the cost of building the fits."""
    scored, n = [], len(sample.record.observed)
    for model in models:
        with contextlib.suppress(InputError, np.linalg.LinAlgError):
            own, shape, llf = model._height(sample.with_terms(model._terms))
            value = criterion_of(criterion, llf + own.log_jacobian, own.design.count + len(shape) + 1, n)
            scored.append((value, model, shape))
    found: dict[str, float] = {}
    for value, model, shape in sorted(scored, key=lambda score: score[0]):
        if model.family not in found and value < np.inf and not model._disqualified(model._flags(shape, n)):
            found[model.family] = value
    return found


def standings(fits: list[Fit], criterion: str, failures: Iterable[str] = ()) -> Standings:
    """Sound fits come first, and only they may win, unless the record has left none of them standing."""
    fits = sorted(fits, key=lambda fit: getattr(fit, criterion))
    contenders = [fit for fit in fits if not fit.flags]
    bar = getattr(contenders[0], criterion) - _DECISIVE if contenders else float("inf")
    drifting = [fit for fit in fits if getattr(fit, criterion) < bar and _drifts(fit)]
    if drifting:
        # A unit root at least follows the level. H = 1 does not, and a sound fit would be far worse.
        contenders = [fit for fit in drifting if not is_eligible(fit)] or contenders
    contenders = contenders or [fit for fit in fits if is_eligible(fit)]
    if not contenders:
        reasons = [*(f"{fit.model.name}: {', '.join(fit.flags)}" for fit in fits), *failures]
        raise InputError(f"no candidate has a sound fit ({'; '.join(reasons)}); add a simpler one")
    others = sorted((fit for fit in fits if fit not in contenders), key=lambda fit: not is_eligible(fit))
    return Standings(contenders + others, len(contenders), drifting[0] if drifting else None)


def _drifts(fit: Fit) -> bool:
    return fit.flags == ("boundary",) and fit.acf(2)[2] > 0.95
