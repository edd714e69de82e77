"""The estimates and criteria of a `Fit`, laid out for reading."""

import pandas as pd

from .fit import Fit


def criteria_of(fit: Fit) -> str:
    return f"log-likelihood {fit.llf:.3f}, AIC {fit.aic:.2f}, AICc {fit.aicc:.2f}, BIC {fit.bic:.2f}"


def estimates_of(fit: Fit) -> pd.DataFrame:
    return pd.DataFrame({"estimate": fit.params, "std err": fit.bse}).join(fit.conf_int().add_suffix(" 95%"))
