"""The `fit` command."""

from typing import Any

import nilometer as nm

from . import options as o
from .mean_options import Mean, arguments_of
from .model_options import fitted
from .surroundings import Reading, emit, load


def fit(
    record: o.RecordName,
    *,
    model: o.ModelName = None,
    model_scale: o.Scale,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Fit one model: estimates, standard errors, checks and any missing years.

    \b
    Examples:
      nilometer fit aswan --model fgn
      nilometer fit sunspots --model 'arma([1,2,9],0)' --boxcox mle --shift 1
    """
    from ..report import json_output
    from ..report.documents import record_documents

    series = load(record, reading)
    result = fitted(series, model, model_scale, engine, arguments_of(mean, record, series, reading))
    checks = nm.diagnose(result)
    gaps = result.impute()

    def fields() -> dict[str, Any]:
        extra = {
            "bse": result.bse,
            "checks": checks,
            "imputed": json_output.by_year(gaps),
            "warnings": result.warnings,
        }
        return (
            {"record": json_output.about(result.record), "boxcox": result.boxcox}
            | json_output.fit_fields(result)
            | extra
        )

    emit(as_json, fields, lambda: record_documents.fitted(result, checks, gaps))
