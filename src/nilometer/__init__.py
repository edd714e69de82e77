"""Long or short memory? Fit, rank, check and forecast fGn and ARMA models of annual records.

Names are imported when first used, so that ``import nilometer`` and the command line start at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from . import datasets, plot, statistics, studies
    from ._errors import InputError, RecordWarning
    from .analysis.backtesting import backtest
    from .analysis.changes import step_test, trend_test
    from .analysis.comparison import Ranking, compare
    from .analysis.diagnostics import diagnose
    from .analysis.discrimination import discriminate
    from .analysis.mann_kendall import mann_kendall
    from .analysis.many import compare_many
    from .analysis.outlooks import outlook
    from .analysis.preservation import preservation
    from .analysis.regions import region
    from .analysis.reservoirs import storage
    from .estimators.methods import HURST_METHODS, hurst
    from .models import ARFIMA, ARMA, FGN
    from .models.adoption import from_statsmodels
    from .models.fit import Fit
    from .records.reader import read
    from .report.pages import write_report
    from .statistics.empirical import fisher

_HOMES = {
    "._errors": ("InputError", "RecordWarning"),
    ".analysis.backtesting": ("backtest",),
    ".analysis.changes": ("step_test", "trend_test"),
    ".analysis.comparison": ("Ranking", "compare"),
    ".analysis.diagnostics": ("diagnose",),
    ".analysis.discrimination": ("discriminate",),
    ".analysis.mann_kendall": ("mann_kendall",),
    ".analysis.many": ("compare_many",),
    ".analysis.outlooks": ("outlook",),
    ".analysis.preservation": ("preservation",),
    ".analysis.regions": ("region",),
    ".analysis.reservoirs": ("storage",),
    ".estimators.methods": ("HURST_METHODS", "hurst"),
    ".models": ("ARFIMA", "ARMA", "FGN"),
    ".models.adoption": ("from_statsmodels",),
    ".models.fit": ("Fit",),
    ".records.reader": ("read",),
    ".report.pages": ("write_report",),
    ".statistics.empirical": ("fisher",),
}

__all__ = [
    "ARFIMA", "ARMA", "FGN", "HURST_METHODS", "Fit", "InputError", "Ranking", "RecordWarning", "backtest",
    "compare", "compare_many", "datasets", "diagnose", "discriminate", "fisher", "from_statsmodels", "hurst",
    "mann_kendall", "outlook", "plot", "preservation", "read", "region", "statistics", "step_test",
    "storage", "studies", "trend_test", "write_report",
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
