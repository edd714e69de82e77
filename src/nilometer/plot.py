"""Every figure of the reports. Each takes optional Matplotlib axes as ``ax``, and returns the axes."""

from .figures.fits import (
    acf,
    change,
    climacogram,
    cumulative_periodogram,
    forecast,
    pox,
    qq,
    record,
    residuals,
)
from .figures.results import (
    backtest,
    curves,
    discrimination,
    ecdf,
    hurst,
    intervals,
    posterior,
    storage,
    storage_yield,
)

__all__ = [
    "acf", "backtest", "change", "climacogram", "cumulative_periodogram", "curves", "discrimination", "ecdf",
    "forecast", "hurst", "intervals", "posterior", "pox", "qq", "record", "residuals", "storage",
    "storage_yield",
]  # fmt: skip
