"""Results as strict JSON. Keys are part of the public interface."""

import dataclasses
import json
import math
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.assessment import Assessment
from ..analysis.level_change.both_tests import StepTest, TrendTest
from ..estimators.estimate import HurstEstimate
from ..models.fit import Fit
from ..models.outlook import Outlook
from .files import flattened
from .words import verdict


def dumps(value: Any, indent: int | None = 2) -> str:
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    """Tables become lists of rows, and a number that is not finite becomes null."""
    if isinstance(value, pd.DataFrame):
        return _plain(flattened(value).to_dict("records"))
    if isinstance(value, dict | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _plain(dataclasses.asdict(value))
    return value if value is None or isinstance(value, str | int) else str(value)


def about(record: pd.Series) -> dict[str, Any]:
    return {
        "name": record.name,
        "n": record.count(),
        "missing": record.isna().sum(),
        "start": record.index[0],
        "end": record.index[-1],
        "unit": record.attrs.get("unit"),
        "station": record.attrs.get("station"),
    }


def by_year(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("year")


def name_of(source: Fit | Outlook) -> str:
    return source.model.name if isinstance(source, Fit) else "outlook"


def weights(source: Fit | Outlook) -> pd.DataFrame | None:
    return source.weights.stack().rename("weight").to_frame() if isinstance(source, Outlook) else None


def fit_fields(fit: Fit) -> dict[str, Any]:
    criteria = {"llf": fit.llf, "aic": fit.aic, "aicc": fit.aicc, "bic": fit.bic}
    return {
        "name": fit.model.name,
        "family": fit.model.family,
        **criteria,
        "params": fit.params,
        "flags": fit.flags,
    }


def comparison(assessment: Assessment) -> dict[str, Any]:
    ranking = assessment.ranking
    models = []
    for name, row in ranking.table.iterrows():
        if name in ranking.fits:
            fields = fit_fields(ranking.fits[name]) | {"name": name}
        else:
            fields = dict.fromkeys(fit_fields(ranking.best)) | {
                "name": name,
                "family": row["family"],
                "params": {},
                "flags": [row["flags"]],
            }
        deltas = {f"delta_{key}": row[key] - getattr(ranking.best, key) for key in ("aic", ranking.criterion)}
        models.append(fields | deltas | {"weight": row["weight"]})
    return {
        "record": about(ranking.best.record),
        "boxcox": ranking.boxcox,
        "criterion": ranking.criterion,
        "best": next(iter(ranking.fits)),
        "models": models,
        "checks": assessment.checks,
        "rar": {
            name: {
                key: getattr(test, key)
                for key in ("observed", "expected", "pvalue", "pvalue_two_sided", "simulations")
            }
            for name, test in assessment.ranges.items()
        },
        "level": assessment.forecast.level,
        "uncertainty": assessment.forecast.uncertainty,
        "forecast": by_year(assessment.forecast.table),
        "discrimination": shown(assessment.discrimination),
        "verdict": verdict(assessment),
        "warnings": [
            *ranking.warnings,
            *ranking.notes,
            *assessment.changes.notes,
            *assessment.forecast.table.attrs["notes"],
        ],
        "trend": change(assessment.changes.trend),
        "step": change(assessment.changes.step),
        "lower": ranking.lower,
        "forecast_model": name_of(assessment.forecast.source),
    }


def shown(result: Any) -> dict[str, Any] | None:
    """The fields that a result's repr has."""
    return result and {
        field.name: getattr(result, field.name) for field in dataclasses.fields(result) if field.repr
    }


def change(test: TrendTest | StepTest | None) -> dict[str, Any] | None:
    return None if test is None else {**(shown(test) or {}), "fit": fit_fields(test.fit)}


def hurst_rows(
    estimates: dict[str, HurstEstimate | str], intervals: dict[str, tuple[float, float]]
) -> list[dict[str, Any]]:
    rows = []
    for method, e in estimates.items():
        low, high = intervals.get(method, (None, None))
        row: dict[str, Any] = {
            "method": method,
            "H": None,
            "sigma": None,
            "lower": low,
            "upper": high,
            "interval_method": None,
            "notes": [e],
        }
        if not isinstance(e, str):
            row |= {"H": e.H, "sigma": e.sigma, "interval_method": e.interval_method, "notes": e.notes}
        rows.append(row)
    return rows
