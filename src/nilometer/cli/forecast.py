"""The `forecast` command."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import nilometer as nm

from .. import _limits
from .._errors import InputError, check_count, check_fraction, check_number
from . import options as o
from .mean_options import Mean, arguments_of, files_of, with_predictor_files
from .model_options import fit_or_outlook
from .surroundings import Reading, emit, emit_csv, guard, load_with_months

if TYPE_CHECKING:
    from ..models.outlook import Outlook


def forecast(
    record: o.RecordName,
    *,
    steps: Annotated[int, Option(help="Years to forecast.")] = 10,
    level: o.Level = 0.9,
    model: Annotated[
        str | None,
        Option(
            "--model",
            "-m",
            help="outlook, best by AIC, or one such as fgn or 'arma(2,1)'. [default: outlook]",
        ),
    ] = None,
    average: Annotated[
        bool, Option("--average", help="Average the ranking's models by their weights.")
    ] = False,
    mean_of: Annotated[
        int | None, Option(help="Also forecast the mean of this many years.", metavar="YEARS")
    ] = None,
    exceed: Annotated[
        float | None, Option(help="Also give each year's probability of passing this value.")
    ] = None,
    uncertainty: o.Uncertainty = "parameters",
    model_scale: o.Scale,
    annual: o.Annual = False,
    predictor: o.Predictor = None,
    seed: o.Seed = 1,
    out: o.Out = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Forecast the coming years by the outlook, which averages over scales, models and parameters.

    A file of days or months starts with the year in progress, and counts the flow that has passed.
    With --uncertainty none or --engine, which belong to one model, the default is --model best.

    \b
    Examples:
      nilometer forecast aswan --steps 5 --exceed 1000
      nilometer forecast daily.csv --year-start october --as-of 2024-03-31
      nilometer forecast daily.csv --season april-july --predictor snow.csv --predictor rain.csv
      nilometer forecast aswan --model fgn --mean-of 30
      nilometer forecast aswan --average --out forecast.csv
    """
    from ..records.attached import add_notes, notes_of
    from ..report import files, json_output
    from ..report.documents import record_documents

    guard(out, record, *files_of(mean), *predictor or ())
    check_count(steps, "steps", _limits.HORIZON)
    check_fraction(level, "level")
    if average and (model or mean_of is not None or exceed is not None):
        raise InputError(
            "--average cannot be combined with --model, --mean-of or --exceed, which need one model"
        )
    series, years = load_with_months(record, reading)
    years = with_predictor_files(years, predictor, record, reading)
    given = arguments_of(mean, record, series, reading)
    how = {"uncertainty": uncertainty, "rng": seed, "exog": given["exog"]}
    source: nm.Fit | Outlook
    if average:
        ranking = nm.compare(series, **o.scale_of(model_scale), engine=engine, **given)
        source = ranking.best
        table = ranking.forecast(steps, level, **how)
        overall = None
    else:
        if model is None and uncertainty == "parameters" and engine == "nilometer":
            model = "outlook"
        source = fit_or_outlook(years, model, model_scale, engine, uncertainty, annual, given)
        coming = source.state.future(steps, **how)
        table = coming.table(level)
        if exceed is not None:
            table["exceedance"] = coming.exceedance(check_number(exceed, "--exceed"))
        overall = None if mean_of is None else source.state.future(mean_of, **how).table_of_mean(level)
    if isinstance(source, nm.Fit) and predictor:
        raise InputError(
            "only the outlook takes predictors, so give no --model, --average or --uncertainty none"
        )
    if isinstance(source, nm.Fit) and years.calendar is not None and not annual:
        add_notes(table, ["one model forecasts from whole years; only the outlook uses the latest months"])
    if out:
        emit_csv(files.csv_lines(table), out)
    fields: dict[str, Any] = {
        "record": json_output.about(series),
        "model": "average" if average else json_output.name_of(source),
        "boxcox": source.boxcox if isinstance(source, nm.Fit) else None,
        "level": level,
        "uncertainty": uncertainty,
        "forecast": json_output.by_year(table),
        "mean_of_years": overall,
        "warnings": [*source.warnings, *notes_of(table)],
        "weights": json_output.weights(source),
        "so_far": json_output.so_far(source),
        "predictors": json_output.predictors(source),
    }
    emit(
        as_json,
        lambda: fields,
        lambda: record_documents.forecasted(source, average, table, overall, level, uncertainty),
    )
