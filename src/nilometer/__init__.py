"""Long or short memory? Fit, rank, check and forecast fGn and ARMA models of annual records.

Names are imported when first used, so that ``import nilometer`` and the command line start at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from . import datasets, plot, statistics, studies
    from ._errors import InputError, RecordWarning
    from .analysis.assessment import assess
    from .analysis.forecasting.backtest import backtest
    from .analysis.forecasting.backtest_by_month import backtest_by_month
    from .analysis.forecasting.with_months import outlook
    from .analysis.level_change.both_tests import change
    from .analysis.level_change.mann_kendall import mann_kendall
    from .analysis.level_change.step import step_test
    from .analysis.level_change.trend import trend_test
    from .analysis.regions.batch_rows import compare_many
    from .analysis.regions.region import region
    from .analysis.reservoir_sizing import storage
    from .analysis.selection.diagnostics import diagnose
    from .analysis.selection.discrimination import discriminate
    from .analysis.selection.preservation import preservation
    from .analysis.selection.ranking import Ranking, compare
    from .estimators.methods import HURST_METHODS, hurst
    from .estimators.table import hurst_table
    from .models import ARFIMA, ARMA, FGN
    from .models.fit import Fit
    from .models.from_statsmodels import from_statsmodels
    from .records.reader import read
    from .report.writing import write_report
    from .statistics.empirical import fisher

_HOMES = {
    "._errors": ("InputError", "RecordWarning"),
    ".analysis.forecasting.backtest": ("backtest",),
    ".analysis.assessment": ("assess",),
    ".analysis.forecasting.backtest_by_month": ("backtest_by_month",),
    ".analysis.level_change.both_tests": ("change",),
    ".analysis.level_change.step": ("step_test",),
    ".analysis.level_change.trend": ("trend_test",),
    ".estimators.table": ("hurst_table",),
    ".analysis.selection.ranking": ("Ranking", "compare"),
    ".analysis.selection.diagnostics": ("diagnose",),
    ".analysis.selection.discrimination": ("discriminate",),
    ".analysis.level_change.mann_kendall": ("mann_kendall",),
    ".analysis.regions.batch_rows": ("compare_many",),
    ".analysis.forecasting.with_months": ("outlook",),
    ".analysis.selection.preservation": ("preservation",),
    ".analysis.regions.region": ("region",),
    ".analysis.reservoir_sizing": ("storage",),
    ".estimators.methods": ("HURST_METHODS", "hurst"),
    ".models": ("ARFIMA", "ARMA", "FGN"),
    ".models.from_statsmodels": ("from_statsmodels",),
    ".models.fit": ("Fit",),
    ".records.reader": ("read",),
    ".report.writing": ("write_report",),
    ".statistics.empirical": ("fisher",),
}

__all__ = [
    "ARFIMA", "ARMA", "FGN", "HURST_METHODS", "Fit", "InputError", "Ranking", "RecordWarning", "assess",
    "backtest", "backtest_by_month", "change", "compare", "compare_many", "datasets", "diagnose",
    "discriminate", "fisher", "from_statsmodels", "hurst", "hurst_table", "mann_kendall", "outlook", "plot",
    "preservation", "read", "region", "statistics", "step_test", "storage", "studies", "trend_test",
    "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'nilometer' has no attribute {name!r}")
    home = next((module for module, names in _HOMES.items() if name in names), None)
    value = (
        getattr(importlib.import_module(home, __name__), name)
        if home
        else importlib.import_module(f".{name}", __name__)
    )
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
