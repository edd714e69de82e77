"""The fit or outlook that --model and its neighbours stand for."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import nilometer as nm

from .._errors import InputError
from .options import scale_of

if TYPE_CHECKING:
    import pandas as pd

    from ..models.outlook import Outlook


def fitted(
    series: "pd.Series",
    name: str | None,
    boxcox: str | None,
    shift: float,
    lower: str,
    engine: str,
    mean: dict[str, Any],
) -> "nm.Fit":
    from ..inference.scale_choice import fit_on_scale
    from ..models import parse_model
    from ..models.internal import with_engine

    if name is None or name.lower() == "best":
        return nm.compare(series, **scale_of(boxcox or "auto", shift, lower), engine=engine, **mean).best
    model, scale = parse_model(name), scale_of(boxcox or "none", shift, lower)
    if engine != "nilometer" and with_engine(model, engine) == model:
        raise InputError(f"{engine} has no counterpart of {model.name}")
    if scale["boxcox"] in ("auto", "traces"):
        best = nm.compare(series, **scale, **mean).best
        exponent = best.boxcox if scale["boxcox"] == "traces" else best.model.boxcox
        scale |= {"boxcox": exponent, "shift": best.model.shift}
    model = replace(with_engine(model, engine), trend=mean["trend"], step=mean["step"])
    return fit_on_scale(model, series, mean["exog"], **scale)


def fit_or_outlook(
    series: "pd.Series",
    name: str | None,
    boxcox: str | None,
    shift: float,
    lower: str,
    engine: str,
    uncertainty: str,
    mean: dict[str, Any],
) -> "nm.Fit | Outlook":
    if name is None or name.lower() != "outlook":
        return fitted(series, name, boxcox, shift, lower, engine, mean)
    if uncertainty != "parameters" or engine != "nilometer":
        raise InputError(
            "the outlook averages over parameters, so --uncertainty none and --engine need a --model"
        )
    return nm.outlook(series, **scale_of(boxcox or "auto", shift, lower), **mean)
