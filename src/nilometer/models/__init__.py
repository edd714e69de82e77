"""Stationary Gaussian processes on a Box-Cox scale, each defined by its autocovariance."""

import json
import re

from .._errors import InputError
from .arfima import ARFIMA
from .arma import ARMA
from .fgn import FGN
from .model import Model

FAMILIES: dict[str, type[Model]] = {model.family: model for model in (FGN, ARMA, ARFIMA)}
DEFAULT_FAMILIES = ("fgn", "arma")


def as_model(model: Model | str) -> Model:
    if isinstance(model, str):
        return parse_model(model)
    if not isinstance(model, Model):
        raise InputError(f"a model is such as FGN(), ARMA(1, 1) or 'ar(1)'; not a {type(model).__name__}")
    return model


def parse_model(text: str) -> Model:
    """A model from its name in a ranking, such as fgn, ARMA(2,1), arma([1,2,9],0), ar(1) or ARFIMA(1,d,0)."""
    match = re.fullmatch(
        r"([a-z]+)[(:]?([\d,\[\]]{0,200})\)?", text.lower().replace(" ", "").replace(",d,", ",")
    )
    try:
        if match:
            orders = json.loads(f"[{match[2]}]")
            family, orders = {"ar": ("arma", [*orders, 0]), "ma": ("arma", [0, *orders])}.get(
                match[1], (match[1], orders)
            )
            return FAMILIES[family](*orders)
    except (KeyError, TypeError, json.JSONDecodeError):
        pass
    raise InputError(
        f"{text!r} is not a model; write fgn, arma(2,1), arma([1,3],0) or arfima(1,0), for example"
    )
