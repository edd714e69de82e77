"""The fit or outlook that --model and its neighbours stand for."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import nilometer as nm

from .._errors import InputError, check_choice
from .options import Scale, scale_of

if TYPE_CHECKING:
    from ..models.outlook import Outlook


def fitted(series: Any, name: str | None, scale: Scale, engine: str, mean: dict[str, Any]) -> "nm.Fit":
    from ..models.named import ENGINES, as_model

    if name is None or name.lower() == "best":
        return nm.compare(series, **scale_of(scale), engine=engine, **mean).best
    model = as_model(name)
    if check_choice(engine, "engine", ENGINES) != "nilometer" and model.with_engine(engine) == model:
        raise InputError(f"{engine} has no counterpart of {model.name}")
    model = replace(model, **scale_of(scale, default="none"), trend=mean["trend"], step=mean["step"])
    return model.with_engine(engine).fit(series, mean["exog"])


def fit_or_outlook(
    series: Any,
    name: str | None,
    scale: Scale,
    engine: str,
    uncertainty: str,
    annual: bool,
    mean: dict[str, Any],
) -> "nm.Fit | Outlook":
    if name is None or name.lower() != "outlook":
        return fitted(series, name, scale, engine, mean)
    if uncertainty != "parameters" or engine != "nilometer":
        raise InputError(
            "the outlook averages over parameters, so --uncertainty none and --engine need a --model"
        )
    return nm.outlook(series, **scale_of(scale), **mean, annual=annual)
