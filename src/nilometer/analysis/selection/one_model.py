"""`fit`: one model, by its name or as the best of the usual ones."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import InputError, check_choice
from ..._options import AUTO, is_given
from ..._repeatable import repeatable
from ...inference.scale.request import BoxCox, Lower
from ...models.fit import Fit
from ...models.named import ENGINES, as_model
from ...records.record import Record
from .ranking import compare

Steps = float | str | Sequence[float | str] | None


@repeatable
def fit(
    record: Record | pd.Series | ArrayLike,
    model: str = "best",
    *,
    boxcox: BoxCox = AUTO,
    shift: float = 0.0,
    lower: Lower = "auto",
    trend: str | None = None,
    step: Steps = None,
    exog: object = None,
    engine: str = "nilometer",
) -> Fit:
    """Fit one model. This is `nilometer fit`, with the same options and defaults.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    model
        A name such as "fgn" or "arma(2,1)", or "best" for the usual model with the best AIC.
    boxcox
        As in `compare`. By default the best model's scale is chosen, and a named model has no transform.
    shift, lower, trend, step, exog, engine
        As in `compare`.

    Returns
    -------
    Fit
        The estimates, with the record's forecasts and residuals under them.

    Examples
    --------
    >>> nm.fit(nm.datasets.load("aswan"), "ar(1)").model.name
    'ARMA(1,0)'
    """
    if is_called(model, "best"):
        return compare(
            record, boxcox=boxcox, shift=shift, lower=lower, trend=trend, step=step, exog=exog, engine=engine
        ).best
    named = as_model(model)
    if check_choice(engine, "engine", ENGINES) != "nilometer" and named.with_engine(engine) == named:
        raise InputError(f"{engine} has no counterpart of {named.name}")
    boxcox = boxcox if is_given(boxcox) else None
    named = replace(named, boxcox=boxcox, shift=shift, lower=lower, trend=trend, step=step)
    return named.with_engine(engine).fit(record, exog)


def is_called(model: str, name: str) -> bool:
    """A model that is an object has its own scale and mean, which these functions would overrule."""
    if not isinstance(model, str):
        raise InputError(f"the model is a name, such as 'fgn' or 'arma(2,1)'; not a {type(model).__name__}")
    return model.lower() == name
