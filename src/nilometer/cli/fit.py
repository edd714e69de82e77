"""The `fit` command."""

import nilometer as nm

from . import options as o
from .mean_options import Mean, arguments_of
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
    """Fit one model, and check it.

    It gives the estimates, their standard errors, tests of the residuals, and any missing years.

    \b
    Examples:
      nilometer fit aswan --model fgn
      nilometer fit sunspots --model 'arma([1,2,9],0)' --boxcox mle --shift 1
    """
    from ..report import json_output
    from ..report.documents import record_documents

    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    result = nm.fit(series, model or "best", **o.scale_of(model_scale), **given, engine=engine)
    emit(as_json, lambda: json_output.fit_as_dict(result), lambda: record_documents.fitted(result))
