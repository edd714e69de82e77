"""Every figure of the reports. Each takes optional Matplotlib axes as ``ax``, and returns the axes."""

from .figures.backtests import backtest
from .figures.distributions import discrimination, ecdf
from .figures.estimates import hurst, posterior
from .figures.fits import acf, climacogram, cumulative_periodogram, pox, qq, residuals
from .figures.identification import identification
from .figures.memory import memory
from .figures.reservoirs import storage, storage_yield
from .figures.tables import curves, intervals
from .figures.timeline import change, forecast, record
from .figures.water_supply import past_forecasts
from .figures.year_in_progress import year_so_far

__all__ = [
    "acf", "backtest", "change", "climacogram", "cumulative_periodogram", "curves", "discrimination", "ecdf",
    "forecast", "hurst", "identification", "intervals", "memory", "past_forecasts", "posterior", "pox", "qq",
    "record", "residuals", "storage", "storage_yield", "year_so_far",
]  # fmt: skip
