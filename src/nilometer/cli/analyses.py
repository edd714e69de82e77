"""Commands that analyse one record."""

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
from .._progress import track
from . import options as o
from .session import Reading, emit, emit_csv, guard, load, say

if TYPE_CHECKING:
    import pandas as pd

Steps = Annotated[int, Option(help="Years to forecast.")]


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
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """Rank fGn against ARMA, check both, forecast, and give a verdict.

    \b
    Examples:
      nilometer compare aswan
      nilometer compare gauge.csv --column flow --calibrate --report gauge.html
      nilometer compare aswan --family arfima --criterion bic --json
    """
    from ..analysis.assessment import assess
    from ..report import data, pages, records

    guard(report, record)
    steps = (10 if report else 3) if steps is None else steps
    _check_forecast(steps, level, uncertainty)
    series = load(record, reading)
    ranking = nm.compare(
        series,
        candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        boxcox=o.boxcox_of(boxcox),
        shift=shift,
    )
    test = nm.discriminate(ranking, simulations, seed, workers=workers) if calibrate else None
    result = assess(ranking, test, steps, level, uncertainty, seed)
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
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """Fit one model: estimates, standard errors, checks and any missing years.

    \b
    Examples:
      nilometer fit aswan --model fgn
      nilometer fit sunspots --model 'arma([1,2,9],0)' --boxcox mle --shift 1
    """
    from ..report import data, records

    result = _fitted(load(record, reading), model, boxcox, shift)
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
    steps: Steps = 10,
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
    as_json: o.Json = False,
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

    guard(out, record)
    _check_forecast(steps, level, uncertainty)
    if average and (model or mean_of is not None or exceed is not None):
        raise InputError(
            "--average cannot be combined with --model, --mean-of or --exceed, which need one model"
        )
    series = load(record, reading)
    ranking = nm.compare(series, boxcox=o.boxcox_of(boxcox or "auto"), shift=shift) if average else None
    result = ranking.best if ranking else _fitted(series, model, boxcox, shift)
    table = (ranking or result).forecast(steps, level, uncertainty=uncertainty, rng=seed)
    if exceed is not None:
        table["exceedance"] = result.exceedance(exceed, steps, uncertainty=uncertainty, rng=seed)
    mean = (
        None if mean_of is None else result.forecast_mean(mean_of, level, uncertainty=uncertainty, rng=seed)
    )
    source = "the weighted average" if average else result.model.name
    if out:
        emit_csv(files.csv_lines(table), out)
    fields: dict[str, Any] = {
        "record": data.about(series),
        "model": "average" if average else source,
        "boxcox": result.boxcox,
        "level": level,
    }
    fields |= {"uncertainty": uncertainty, "forecast": data.by_year(table), "mean_of_years": mean}
    fields["warnings"] = [*result.warnings, *table.attrs["notes"]]
    emit(as_json, lambda: fields, lambda: records.forecasted(result, source, table, mean, level, uncertainty))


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
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """Simulate a fitted model exactly, as CSV with a column a series.

    \b
    Examples:
      nilometer simulate aswan --model fgn --years 100 --size 1000 --out traces.csv
      nilometer simulate aswan --conditional --years 30 --size 5
    """
    from ..models.process import check_traces
    from ..report import data, files

    guard(out, record)
    series = load(record, reading)
    n, uncertainty = (
        len(series) if years is None else years,
        uncertainty or ("parameters" if conditional else "none"),
    )
    check_traces(n, size)
    result = _fitted(series, model, boxcox, shift)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RecordWarning)
        traces = result.simulate(n, size, seed, conditional=conditional, uncertainty=uncertainty)
    known = (
        "including parameter uncertainty" if uncertainty == "parameters" else "taking its parameters as known"
    )
    say(f"simulated {result.model.name} with {result.process._transform}, {known}")
    for message in (*result.warnings, *(warning.message for warning in caught)):
        say(f"warning: {message}")
    labels = result._record.future(n) if conditional else range(1, n + 1)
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


def hurst(
    record: o.RecordName,
    *,
    method: Annotated[
        list[str] | None, Option(help="Show only this method, such as ml, bayes, lsv or dfa. Repeatable.")
    ] = None,
    level: o.Level = 0.9,
    simulations: Annotated[
        int | None,
        Option(
            help="Series for bootstrap intervals; 0 leaves those out. [default: 400, or 0 past 5,000 values]"
        ),
    ] = None,
    seed: o.Seed = 1,
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """Estimate H by every method, side by side, the recommended one first.

    \b
    Examples:
      nilometer hurst aswan
      nilometer hurst aswan --method bayes --method dfa --level 0.95
    """
    from ..report import data, records

    methods = [
        check_choice(name.lower(), "--method", nm.HURST_METHODS) for name in method or nm.HURST_METHODS
    ]
    series = load(record, reading)
    if simulations is None and len(series) > 5000:
        say("bootstrap intervals are left out for a record this long; --simulations 400 adds them")
    count = 400 * (len(series) <= 5000) if simulations is None else simulations
    estimates: dict[str, Any] = {}
    intervals = {}
    for name in track(methods, len(methods), "Estimating"):
        try:
            estimate = estimates[name] = nm.hurst(
                series, name, level=level, simulations=count or 400, rng=seed
            )
            if count or estimate.interval_method != "bootstrap":
                intervals[name] = estimate.interval
        except InputError as error:
            estimates[name] = str(error)
    if all(isinstance(estimate, str) for estimate in estimates.values()):
        raise InputError(estimates[methods[0]])
    fields: dict[str, Any] = {
        "record": data.about(series),
        "level": level,
        "estimates": data.hurst_rows(estimates, intervals),
    }
    emit(as_json, lambda: fields, lambda: records.hurst_table(series, estimates, intervals, level))


def backtest(
    record: o.RecordName,
    *,
    horizon: Annotated[int, Option(help="The longest lead, in years.")] = 5,
    initial: Annotated[
        int | None, Option(help="Years before the first forecast. [default: half the record]")
    ] = None,
    every: Annotated[int, Option(help="Years between origins.")] = 1,
    level: o.Level = 0.9,
    uncertainty: o.Uncertainty = "parameters",
    family: o.Family = None,
    candidate: o.Candidate = None,
    criterion: o.Criterion = "aic",
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    out: Annotated[Path | None, Option(help="Write every forecast to this CSV file.", metavar="FILE")] = None,
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """Score each family's forecasts on the record's own past, with no look-ahead.

    \b
    Examples:
      nilometer backtest aswan
      nilometer backtest aswan --horizon 10 --initial 40 --out forecasts.csv
    """
    from ..report import data, files, records

    guard(out, record)
    series = load(record, reading)
    result = nm.backtest(
        series,
        horizon,
        initial=initial,
        every=every,
        level=level,
        uncertainty=uncertainty,
        candidates=candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        boxcox=o.boxcox_of(boxcox),
        shift=shift,
        rng=seed,
        workers=workers,
    )
    if out:
        emit_csv(files.csv_lines(result.forecasts), out)
    fields: dict[str, Any] = {
        "record": data.about(series),
        "level": level,
        "uncertainty": uncertainty,
        "scores": result.scores,
    }
    emit(
        as_json,
        lambda: fields | {"tests": result.tests, "warnings": result.notes},
        lambda: records.backtested(series, result),
    )


def storage(
    record: o.RecordName,
    *,
    draft: Annotated[float, Option(help="The demand, as a share of the mean inflow.")] = 0.9,
    years: Annotated[int, Option(help="The reservoir's design life.")] = 100,
    simulations: Annotated[int, Option(help="Series from each family.")] = 10_000,
    family: o.Family = None,
    candidate: o.Candidate = None,
    criterion: o.Criterion = "aic",
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
    seed: o.Seed = 1,
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """The reservoir that a draft needs, and the longest drought, under each family.

    \b
    Example:
      nilometer storage aswan --draft 0.9 --years 100
    """
    from ..report import data, records

    series = load(record, reading)
    ranking = nm.compare(
        series,
        candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        boxcox=o.boxcox_of(boxcox),
        shift=shift,
    )
    result = nm.storage(ranking, draft, years, simulations, seed)
    fields: dict[str, Any] = {
        "record": data.about(series),
        "boxcox": ranking.boxcox,
        "draft": draft,
        "demand": result.demand,
        "years": years,
    }
    fields |= {
        "simulations": simulations,
        "observed": result.observed,
        "table": result.table,
        "warnings": result.notes + ranking.warnings,
    }
    emit(as_json, lambda: fields, lambda: records.stored(series, result, ranking.warnings))


def _fitted(series: "pd.Series", name: str | None, boxcox: str | None, shift: float) -> "nm.Fit":
    from ..models import parse_model

    model = None if name is None else parse_model(name)
    scale: Any = o.boxcox_of(boxcox or ("none" if model else "auto"))
    if model is None:
        return nm.compare(series, boxcox=scale, shift=shift).best
    if scale == "auto":
        chosen = nm.compare(series, shift=shift).best.model
        scale, shift = chosen.boxcox, chosen.shift
    return replace(model, boxcox={"none": None, "log": 0.0}.get(scale, scale), shift=shift).fit(series)


def _check_forecast(steps: int, level: float, uncertainty: str) -> None:
    """Before the fitting, so that a slip is reported at once."""
    from ..models.conditional import UNCERTAINTIES

    check_count(steps, "--steps", _limits.HORIZON)
    check_fraction(level, "--level")
    check_choice(uncertainty, "--uncertainty", UNCERTAINTIES)
