"""What the other folders may know of a model or a fit, beyond the public interface.

A family's underscored hooks are called in `models/` alone. These functions give the rest of the package
plain values in their place: a `Noise` for a model, and a `State` for a fit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._errors import InputError, check_choice
from ..inference.mean import Terms
from ..inference.noise import Noise
from ..inference.sample import Sample
from ..inference.state import State
from .base import ENGINES, Model
from .fit import Fit
from .summary import Summary


def noise_of(model: Model) -> Noise:
    return model._noise


def state_of(fit: Fit) -> State:
    return fit._state


def summary_of(fit: Fit) -> Summary:
    return fit._summary()


def terms_of(model: Model) -> Terms:
    return model._terms


def with_terms(model: Model, terms: Terms) -> Model:
    return replace(model, **terms.arguments)


def with_engine(model: Model, engine: str = ENGINES[0]) -> Model:
    """A model that the engine cannot estimate stays as it is."""
    return model._with_engine(check_choice(engine, "engine", ENGINES))


def members(family: type[Model], n: int) -> Sequence[Model]:
    """The models of a family that enter a ranking of n values."""
    return family._candidates(n)


def fit_sample(model: Model, sample: Sample, exponent_estimated: bool = False) -> Fit:
    """Fit on the sample's scale, with no warning. Models that are given one sample share their searches."""
    return model._fit(sample, exponent_estimated)


def fit_all(
    models: Iterable[Model], sample: Sample, exponent_estimated: bool = False
) -> tuple[list[Fit], dict[Model, str]]:
    """The fits, and the reason for each model that has none."""
    fits, failures = [], {}
    for model in models:
        try:
            fits.append(fit_sample(model, sample, exponent_estimated))
        except (InputError, np.linalg.LinAlgError) as error:
            failures[model] = str(error)
    return fits, failures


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
