"""What the other folders may know of a model or a fit, beyond the public interface.

A family's underscored hooks are called in `models/` alone. These functions give the rest of the package
plain values in their place: a `Noise` for a model, and a `State` for a fit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError, check_choice
from .._types import Seed
from ..inference.conditional import Conditional
from ..inference.law import Law
from ..inference.mean import Terms
from ..inference.noise import Noise
from ..inference.sample import Sample
from ..inference.state import State
from .fit import Fit
from .model import ENGINES, Model
from .outlook import Outlook
from .process import Process
from .summary import Summary


def noise_of(model: Model) -> Noise:
    return model._noise


def state_of(fit: Fit) -> State:
    return fit._state


def law_of(process: Process) -> Law:
    return process._law


def future_of(
    source: Fit | Outlook, steps: int, uncertainty: str, rng: Seed, exog: Any = None
) -> Conditional:
    """The law of the coming years. An outlook always includes its uncertainty."""
    if isinstance(source, Outlook):
        return source._future(steps, rng, exog)
    return source._state.future(steps, uncertainty, rng, exog)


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


def warnings_of_estimate(fit: Fit) -> list[str]:
    """A fit's warnings about itself, without those about its record."""
    return fit._warnings_of_estimate()


def has_long_memory(model: Model) -> bool:
    """Whether the model's family can have it."""
    return model._long_memory
