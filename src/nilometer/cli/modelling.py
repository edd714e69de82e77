"""Commands that fit models to one record, and forecast from them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import nilometer as nm

from .. import _limits
from .._errors import InputError, check_choice, check_count, check_fraction, check_number
from . import options as o
from .choosing import fit_or_outlook, fitted
from .mean_options import Mean, arguments_of, files_of
from .surroundings import Reading, emit, emit_csv, guard, load, say

if TYPE_CHECKING:
    from ..models.outlook import Outlook


def compare(
    record: o.RecordName,
    *,
    report: Annotated[
        Path | None, Option(help="Also write a self-contained HTML page.", metavar="FILE")
    ] = None,
    calibrate: Annotated[
        bool,
        Option("--calibrate", help="Run the full test of the families, with its power, not the quick one."),
    ] = False,
    no_calibrate: Annotated[bool, Option("--no-calibrate", help="Run no test of the families.")] = False,
    draft: Annotated[
        float | None,
        Option(help="Add to --report the storage that this share of the mean needs for 100 years."),
    ] = None,
    every: Annotated[bool, Option("--all", help="Show every model of the ranking.")] = False,
    simulations: Annotated[int, Option(help="Series from each model, for --calibrate.")] = 500,
    family: o.Family = None,
    candidate: o.Candidate = None,
    criterion: o.Criterion = "aic",
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
    lower: o.Lower = "auto",
    steps: Annotated[int | None, Option(help="Years to forecast. [default: 3, or 10 with --report]")] = None,
    level: o.Level = 0.9,
    uncertainty: o.Uncertainty = "parameters",
    seed: o.Seed = 1,
    workers: o.Workers = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Say whether the memory is long or short, whether the level has changed, and what comes next.

    The forecast is the outlook. With --model best, other models named, or --uncertainty none, it is the best
    model's.

    \b
    Examples:
      nilometer compare aswan
      nilometer compare gauge.csv --column flow --calibrate --report gauge.html
      nilometer compare aswan --step 1899
      nilometer compare aswan --family arfima --criterion bic --json
    """
    from ..report import record_documents, record_page, writing

    guard(report, record, *files_of(mean))
    if calibrate and no_calibrate:
        raise InputError("give --calibrate or --no-calibrate, not both")
    if draft is not None and not report:
        raise InputError("--draft adds storage to a --report; on the screen, use `nilometer storage`")
    if steps is None:
        steps = 10 if report else 3
    series = load(record, reading)
    named = [name for name in candidate or () if name.lower() != "best"]
    found = nm.assess(
        series,
        candidate,
        families=o.families_of(family, named),
        criterion=criterion,
        **o.scale_of(boxcox, shift, lower),
        **arguments_of(mean, record, series, reading),
        engine=engine,
        calibrate=calibrate if calibrate or no_calibrate else None,
        simulations=simulations,
        steps=steps,
        level=level,
        uncertainty=uncertainty,
        draft=draft,
        rng=seed,
        workers=workers,
    )
    if report:
        writing.write_page(record_page.page(found, series.attrs["reading"], found.storage), report)
        say(f"wrote {report}")
    emit(as_json, found.to_dict, lambda: record_documents.comparison(found, every))


def fit(
    record: o.RecordName,
    *,
    model: o.ModelName = None,
    boxcox: o.ModelBoxCox = None,
    shift: o.Shift = 0.0,
    lower: o.Lower = "auto",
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
    from ..report import json_output, record_documents

    series = load(record, reading)
    result = fitted(series, model, boxcox, shift, lower, engine, arguments_of(mean, record, series, reading))
    checks, gaps = nm.diagnose(result), result.impute()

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
    boxcox: o.ModelBoxCox = None,
    shift: o.Shift = 0.0,
    lower: o.Lower = "auto",
    seed: o.Seed = 1,
    out: o.Out = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Forecast the coming years by the outlook, which averages over scales, models and parameters.

    With --uncertainty none or --engine, which belong to one model, the default is --model best.

    \b
    Examples:
      nilometer forecast aswan --steps 5 --exceed 1000
      nilometer forecast aswan --model fgn --mean-of 30
      nilometer forecast aswan --average --out forecast.csv
    """
    from ..models.internal import future_of
    from ..report import files, json_output, record_documents

    guard(out, record, *files_of(mean))
    _check_forecast(steps, level, uncertainty)
    if average and (model or mean_of is not None or exceed is not None):
        raise InputError(
            "--average cannot be combined with --model, --mean-of or --exceed, which need one model"
        )
    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    how = {"uncertainty": uncertainty, "rng": seed, "exog": given["exog"]}
    source: nm.Fit | Outlook
    if average:
        ranking = nm.compare(series, **o.scale_of(boxcox or "auto", shift, lower), engine=engine, **given)
        source, table, overall = ranking.best, ranking.forecast(steps, level, **how), None
    else:
        if model is None and uncertainty == "parameters" and engine == "nilometer":
            model = "outlook"
        source = fit_or_outlook(series, model, boxcox, shift, lower, engine, uncertainty, given)
        coming = future_of(source, steps, **how)
        table = coming.table(level)
        if exceed is not None:
            table["exceedance"] = coming.exceedance(check_number(exceed, "--exceed"))
        overall = None if mean_of is None else future_of(source, mean_of, **how).table_of_mean(level)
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
        "warnings": [*source.warnings, *table.attrs["notes"]],
        "weights": json_output.weights(source),
    }
    emit(
        as_json,
        lambda: fields,
        lambda: record_documents.forecasted(source, average, table, overall, level, uncertainty),
    )


def _check_forecast(steps: int, level: float, uncertainty: str) -> None:
    """Before the fitting, so that a slip is reported at once."""
    from ..inference.state import UNCERTAINTIES

    check_count(steps, "--steps", _limits.HORIZON)
    check_fraction(level, "--level")
    check_choice(uncertainty, "--uncertainty", UNCERTAINTIES)
