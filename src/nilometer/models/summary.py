"""The estimates and criteria of a `Fit`, laid out for reading."""

from typing import Any

import pandas as pd

from ..records.units import in_words


class Text(str):
    """A string that shows itself without quotes at the prompt."""

    __repr__ = str.__str__


def heading_of(fit: Any) -> str:
    record = fit.state.record
    gaps = f" and {record.gaps} gaps" if record.gaps else ""
    unit = f" in {in_words(record.description.unit)}" if record.description.unit else ""
    return f"{fit.model.name} of {fit.nobs:,} values{unit}{gaps}, with {fit.state.setting}"


def criteria_of(fit: Any) -> str:
    return f"log-likelihood {fit.llf:.3f}, AIC {fit.aic:.2f}, AICc {fit.aicc:.2f}, BIC {fit.bic:.2f}"


def estimates_of(fit: Any) -> pd.DataFrame:
    return pd.DataFrame({"estimate": fit.params, "std err": fit.bse}).join(fit.conf_int().add_suffix(" 95%"))
