"""Commands that fit models to one record, and forecast or simulate from them."""

import itertools
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import nilometer as nm

from .. import _limits
from .._errors import InputError, RecordWarning, check_choice, check_count, check_fraction
from . import options as o
from .mean import Mean, arguments_of, files_of
from .running import Reading, emit, emit_csv, guard, load, say

if TYPE_CHECKING:
    import pandas as pd


def compare(
    record: o.RecordName,
    *,
    report: Annotated[
        Path | None, Option(help="Also write a self-contained HTML page.", metavar="FILE")
    ] = None,
    calibrate: Annotated[
        bool, Option("--calibrate", help="Test by simulation whether the record can tell fGn from ARMA.")
    ] = False,
    simulations: Annotated[int, Option(help="Series from each model, for --calibrate.")] = 500,
    family: o.Family = None,
    candidate: o.Candidate = None,
    criterion: o.Criterion = "aic",
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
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
    """Rank fGn against ARMA, check both, forecast, and give a verdict.

    \b
    Examples:
      nilometer compare aswan
      nilometer compare gauge.csv --column flow --calibrate --report gauge.html
      nilometer compare aswan --step search
      nilometer compare aswan --family arfima --criterion bic --json
    """
    from ..analysis.assessment import assess
    from ..report import data, pages, records

    guard(report, record, *files_of(mean))
    steps = (10 if report else 3) if steps is None else steps
    _check_forecast(steps, level, uncertainty)
    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    ranking = nm.compare(
        series,
        candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        boxcox=o.boxcox_of(boxcox),
        shift=shift,
        engine=engine,
        **given,
    )
    test = nm.discriminate(ranking, simulations, seed, workers=workers) if calibrate else None
    result = assess(ranking, test, steps, level, uncertainty, seed, given["exog"])
    if report:
        pages.write_assessment(result, report, series.attrs["reading"])
        say(f"wrote {report}")
    emit(as_json, lambda: data.comparison(result), lambda: records.comparison(result))


def fit(
    record: o.RecordName,
    *,
    model: o.ModelName = None,
    boxcox: o.ModelBoxCox = None,
    shift: o.Shift = 0.0,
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
    from ..report import data, records

    series = load(record, reading)
    result = _fitted(series, model, boxcox, shift, engine, arguments_of(mean, record, series, reading))
    checks, gaps = nm.diagnose(result), result.impute()

    def fields() -> dict[str, Any]:
        extra = {
            "bse": result.bse,
            "checks": checks,
            "imputed": data.by_year(gaps),
            "warnings": result.warnings,
        }
        return (
            {"record": data.about(result.record), "boxcox": result.boxcox} | data.fit_fields(result) | extra
        )

    emit(as_json, fields, lambda: records.fitted(result, checks, gaps))


def forecast(
    record: o.RecordName,
    *,
    steps: Annotated[int, Option(help="Years to forecast.")] = 10,
    level: o.Level = 0.9,
    model: o.ModelName = None,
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
    seed: o.Seed = 1,
    out: o.Out = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Forecast the coming years, with intervals that include parameter uncertainty.

    \b
    Examples:
      nilometer forecast aswan --steps 5 --exceed 1000
      nilometer forecast aswan --model fgn --mean-of 30
      nilometer forecast aswan --average --out forecast.csv
    """
    from ..report import data, files, records

    guard(out, record, *files_of(mean))
    _check_forecast(steps, level, uncertainty)
    if average and (model or mean_of is not None or exceed is not None):
        raise InputError(
            "--average cannot be combined with --model, --mean-of or --exceed, which need one model"
        )
    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    ranking = (
        nm.compare(series, boxcox=o.boxcox_of(boxcox or "auto"), shift=shift, engine=engine, **given)
        if average
        else None
    )
    result = ranking.best if ranking else _fitted(series, model, boxcox, shift, engine, given)
    how = {"uncertainty": uncertainty, "rng": seed, "exog": given["exog"]}
    table = (ranking or result).forecast(steps, level, **how)
    if exceed is not None:
        table["exceedance"] = result.exceedance(exceed, steps, **how)
    overall = None if mean_of is None else result.forecast_mean(mean_of, level, **how)
    source = "the weighted average" if average else result.model.name
    if out:
        emit_csv(files.csv_lines(table), out)
    fields: dict[str, Any] = {
        "record": data.about(series),
        "model": "average" if average else source,
        "boxcox": result.boxcox,
        "level": level,
    }
    fields |= {"uncertainty": uncertainty, "forecast": data.by_year(table), "mean_of_years": overall}
    fields["warnings"] = [*result.warnings, *table.attrs["notes"]]
    emit(
        as_json,
        lambda: fields,
        lambda: records.forecasted(result, source, table, overall, level, uncertainty),
    )


def simulate(
    record: o.RecordName,
    *,
    years: Annotated[int | None, Option(help="Length of each series. [default: the record's]")] = None,
    size: Annotated[int, Option(help="Number of series.")] = 1,
    conditional: Annotated[
        bool, Option("--conditional", help="Continue the record, instead of starting afresh.")
    ] = False,
    uncertainty: Annotated[
        str | None, Option(help="For --conditional: parameters (the default) or none.")
    ] = None,
    model: o.ModelName = None,
    boxcox: o.ModelBoxCox = None,
    shift: o.Shift = 0.0,
    seed: o.Seed = 1,
    out: o.Out = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Simulate a fitted model exactly, as CSV with a column a series.

    \b
    Examples:
      nilometer simulate aswan --model fgn --years 100 --size 1000 --out traces.csv
      nilometer simulate aswan --conditional --years 30 --size 5
    """
    from ..inference.traces import check_traces
    from ..models.internal import state_of
    from ..records.record import span
    from ..report import data, files

    guard(out, record, *files_of(mean))
    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    n, uncertainty = (
        len(series) if years is None else years,
        uncertainty or ("parameters" if conditional else "none"),
    )
    check_traces(n, size)
    result = _fitted(series, model, boxcox, shift, engine, given)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RecordWarning)
        traces = result.simulate(
            n, size, seed, conditional=conditional, uncertainty=uncertainty, exog=given["exog"]
        )
    known = (
        "including parameter uncertainty" if uncertainty == "parameters" else "taking its parameters as known"
    )
    say(f"simulated {result.model.name} with {state_of(result).law.setting}, {known}")
    for message in (*result.warnings, *(warning.message for warning in caught)):
        say(f"warning: {message}")
    labels: Iterable[Any] = range(1, n + 1)
    if conditional or not state_of(result).law.design.constant:
        labels = span(series.index, len(series) if conditional else 0, n)
    if out or not as_json:
        rows: Iterable[list[Any]] = itertools.chain(
            [["year", *(f"series_{i + 1}" for i in range(size))]],
            ([year, *row] for year, row in zip(labels, traces.T)),
        )
        emit_csv(map(files.csv_line, rows), out)
    if as_json:
        fields: dict[str, Any] = {
            "record": data.about(series),
            "model": result.model.name,
            "boxcox": result.boxcox,
            "seed": seed,
        }
        print(
            data.dumps(
                fields | {"uncertainty": uncertainty, "years": list(labels), "series": traces}, indent=None
            )
        )


def _fitted(
    series: "pd.Series", name: str | None, boxcox: str | None, shift: float, engine: str, mean: dict[str, Any]
) -> "nm.Fit":
    from ..models import parse_model
    from ..models.internal import with_engine

    model = None if name is None else parse_model(name)
    scale: Any = o.boxcox_of(boxcox or ("none" if model else "auto"))
    if model is None:
        return nm.compare(series, boxcox=scale, shift=shift, engine=engine, **mean).best
    if engine != "nilometer" and with_engine(model, engine) == model:
        raise InputError(f"{engine} has no counterpart of {model.name}")
    if scale == "auto":
        chosen = nm.compare(series, shift=shift, **mean).best.model
        scale, shift = chosen.boxcox, chosen.shift
    model = replace(
        with_engine(model, engine),
        boxcox={"none": None, "log": 0.0}.get(scale, scale),
        shift=shift,
        trend=mean["trend"],
        step=mean["step"],
    )
    return model.fit(series, mean["exog"])


def _check_forecast(steps: int, level: float, uncertainty: str) -> None:
    """Before the fitting, so that a slip is reported at once."""
    from ..inference.state import UNCERTAINTIES

    check_count(steps, "--steps", _limits.HORIZON)
    check_fraction(level, "--level")
    check_choice(uncertainty, "--uncertainty", UNCERTAINTIES)
