"""Long or short memory? Fit, rank, check and forecast fGn and ARMA models of annual records.

Names are imported when first used, so that ``import nilometer`` and the command line start at once.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.5.0"

if TYPE_CHECKING:
    from . import datasets, plot, statistics, studies
    from ._errors import FitWarning, ForecastWarning, InputError, RecordWarning, SimulationWarning
    from .analysis.assessment import Assessment, assess
    from .analysis.forecasting.backtest import Backtest, backtest
    from .analysis.forecasting.backtest_by_month import backtest_by_month
    from .analysis.forecasting.forecast import Forecast, forecast
    from .analysis.forecasting.water_supply import WaterSupply
    from .analysis.forecasting.with_months import outlook
    from .analysis.level_change.both_tests import Changes, change
    from .analysis.level_change.mann_kendall import MannKendall, mann_kendall
    from .analysis.level_change.step import StepTest, step_test
    from .analysis.level_change.trend import TrendTest, trend_test
    from .analysis.many_records.rows import Batch, compare_many
    from .analysis.regions.joining import region
    from .analysis.regions.joint_tests import JointTest
    from .analysis.regions.region import Region
    from .analysis.regions.regional_memory import RegionalDiscrimination
    from .analysis.regions.typical_hurst import RegionalHurst
    from .analysis.reservoirs.backtest import StorageBacktest, backtest_storage
    from .analysis.reservoirs.result import Storage
    from .analysis.reservoirs.storage import storage
    from .analysis.selection.diagnostics import diagnose
    from .analysis.selection.discrimination import Discrimination, discriminate
    from .analysis.selection.one_model import fit
    from .analysis.selection.preservation import Preservation, preservation
    from .analysis.selection.ranking import Ranking, compare
    from .analysis.simulation import Simulation, simulate
    from .batch.from_files import compare_files
    from .estimators.bayes import HurstPosterior
    from .estimators.estimate import HurstEstimate
    from .estimators.methods import HURST_METHODS, hurst
    from .estimators.table import HurstTable, hurst_table
    from .models import ARFIMA, ARMA, FGN
    from .models.fit import Fit
    from .models.from_statsmodels import from_statsmodels
    from .models.outlook import Outlook
    from .models.predictor_effect import PredictorEffect
    from .models.process import Process
    from .models.year_so_far import YearSoFar
    from .reading.many import read_many
    from .reading.reader import read
    from .records.predictors.given import Predictor
    from .report.writing import write_report
    from .statistics.empirical import Fisher, fisher
    from .studies.result import Study

_HOMES = {
    "._errors": ("FitWarning", "ForecastWarning", "InputError", "RecordWarning", "SimulationWarning"),
    ".analysis.assessment": ("Assessment", "assess"),
    ".analysis.forecasting.backtest": ("Backtest", "backtest"),
    ".analysis.forecasting.backtest_by_month": ("backtest_by_month",),
    ".analysis.forecasting.water_supply": ("WaterSupply",),
    ".analysis.forecasting.with_months": ("outlook",),
    ".analysis.level_change.both_tests": ("Changes", "change"),
    ".analysis.level_change.mann_kendall": ("MannKendall", "mann_kendall"),
    ".analysis.level_change.step": ("StepTest", "step_test"),
    ".analysis.level_change.trend": ("TrendTest", "trend_test"),
    ".analysis.many_records.rows": ("Batch", "compare_many"),
    ".analysis.regions.joint_tests": ("JointTest",),
    ".analysis.regions.joining": ("region",),
    ".analysis.regions.region": ("Region",),
    ".analysis.regions.regional_memory": ("RegionalDiscrimination",),
    ".analysis.regions.typical_hurst": ("RegionalHurst",),
    ".analysis.reservoirs.backtest": ("StorageBacktest", "backtest_storage"),
    ".analysis.reservoirs.result": ("Storage",),
    ".analysis.reservoirs.storage": ("storage",),
    ".analysis.selection.diagnostics": ("diagnose",),
    ".analysis.selection.discrimination": ("Discrimination", "discriminate"),
    ".analysis.selection.preservation": ("Preservation", "preservation"),
    ".analysis.selection.ranking": ("Ranking", "compare"),
    ".analysis.forecasting.forecast": ("Forecast", "forecast"),
    ".analysis.selection.one_model": ("fit",),
    ".analysis.simulation": ("Simulation", "simulate"),
    ".batch.from_files": ("compare_files",),
    ".estimators.bayes": ("HurstPosterior",),
    ".estimators.estimate": ("HurstEstimate",),
    ".estimators.methods": ("HURST_METHODS", "hurst"),
    ".estimators.table": ("HurstTable", "hurst_table"),
    ".models": ("ARFIMA", "ARMA", "FGN"),
    ".models.fit": ("Fit",),
    ".models.from_statsmodels": ("from_statsmodels",),
    ".models.outlook": ("Outlook",),
    ".models.predictor_effect": ("PredictorEffect",),
    ".models.process": ("Process",),
    ".models.year_so_far": ("YearSoFar",),
    ".reading.many": ("read_many",),
    ".reading.reader": ("read",),
    ".records.predictors.given": ("Predictor",),
    ".report.writing": ("write_report",),
    ".statistics.empirical": ("Fisher", "fisher"),
    ".studies.result": ("Study",),
}

__all__ = [
    "ARFIMA", "ARMA", "FGN", "HURST_METHODS", "Assessment", "Backtest", "Batch", "Changes", "Discrimination",
    "Fisher", "Fit", "FitWarning", "Forecast", "ForecastWarning", "HurstEstimate", "HurstPosterior",
    "HurstTable", "InputError", "JointTest", "MannKendall", "Outlook", "Predictor", "PredictorEffect",
    "Preservation", "Process", "Ranking", "RecordWarning", "Region", "RegionalDiscrimination",
    "RegionalHurst", "Simulation", "SimulationWarning", "StepTest", "Storage", "StorageBacktest", "Study",
    "TrendTest", "WaterSupply", "YearSoFar", "assess", "backtest", "backtest_by_month", "backtest_storage",
    "change", "compare", "compare_files", "compare_many", "datasets", "diagnose", "discriminate", "fisher",
    "fit", "forecast", "from_statsmodels", "hurst", "hurst_table", "mann_kendall", "outlook", "plot",
    "preservation", "read", "read_many", "region", "simulate", "statistics", "step_test", "storage",
    "studies", "trend_test", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> object:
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
