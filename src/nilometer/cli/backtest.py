"""The `backtest` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import nilometer as nm

from .._errors import InputError
from . import options as o
from .mean_options import Mean, arguments_of, files_of, with_predictor_files
from .surroundings import Reading, emit, emit_csv, guard, load_all, load_with_months


def backtest(
    record: o.RecordName,
    *,
    horizon: Annotated[int, Option(help="The longest lead, in years.")] = 5,
    initial: Annotated[
        int | None,
        Option(help="Years before the first forecast. [default: half the record; 40 or 30 for --storage]"),
    ] = None,
    every: Annotated[int, Option(help="Years between origins.")] = 1,
    by_month: Annotated[
        bool, Option("--by-month", help="Score the forecast of the year in progress, by its month of issue.")
    ] = False,
    storage: Annotated[
        bool,
        Option(
            "--storage",
            help="Try reservoirs on the years that came next. RECORD may hold many gauges, or be a folder.",
        ),
    ] = False,
    draft: Annotated[
        float | None,
        Option(help="For --storage: the demand over the mean. [default: the mean less half an sd]"),
    ] = None,
    years: Annotated[
        int | None, Option(help="For --storage: the reservoir's life. [default: 30, or 20]")
    ] = None,
    reliability: Annotated[
        float, Option(help="For --storage: the chance of no shortfall in the life.")
    ] = 0.95,
    level: o.Level = 0.9,
    uncertainty: o.Uncertainty = "parameters",
    family: o.Family = None,
    candidate: o.Candidate = None,
    criterion: o.Criterion = "aic",
    scale: o.Scale,
    predictor: o.Predictor = None,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    out: Annotated[Path | None, Option(help="Write every forecast to this CSV file.", metavar="FILE")] = None,
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Score each family's forecasts on the record's own past, with no look-ahead.

    \b
    Examples:
      nilometer backtest aswan
      nilometer backtest daily.csv --year-start october --by-month
      nilometer backtest gauges.csv --storage --draft 0.7
      nilometer backtest aswan --horizon 10 --initial 40 --out forecasts.csv
    """
    from ..analysis.forecasting.backtest_by_month import forecasts_by_month, scores_by_month
    from ..reading.collection import expand
    from ..report import files, json_output
    from ..report.documents import record_documents, storage_backtest

    guard(out, *expand([record]), *files_of(mean), *predictor or ())
    if storage:
        if by_month or any(mean.values()) or family or candidate or predictor or every != 1:
            raise InputError(
                "--storage chooses its own models and trials, so give no option that shapes them"
            )
        tried = nm.backtest_storage(
            load_all(record, reading, workers),
            draft,
            years,
            reliability=reliability,
            initial=initial,
            rng=seed,
            workers=workers,
        )
        if out:
            emit_csv(files.csv_lines(tried.trials), out)
        emit(as_json, lambda: json_output.trials_as_dict(tried), lambda: storage_backtest.document(tried))
        return
    if draft is not None or years is not None:
        raise InputError("--draft and --years belong to --storage")
    if by_month:
        if any(mean.values()):
            raise InputError("--by-month takes the mean as constant, so give no trend, step or covariates")
        series, checked = load_with_months(record, reading)
        forecasts = forecasts_by_month(
            with_predictor_files(checked, predictor, record, reading), initial, level
        )
        table = scores_by_month(forecasts)
        if out:
            emit_csv(files.csv_lines(forecasts), out)
        scores = {"record": json_output.about(series), "level": level, "by_month": table}
        emit(as_json, lambda: scores, lambda: record_documents.backtested_by_month(series, table, level))
        return
    series, checked = load_with_months(record, reading)
    result = nm.backtest(
        with_predictor_files(checked, predictor, record, reading),
        horizon,
        initial=initial,
        every=every,
        level=level,
        uncertainty=uncertainty,
        candidates=candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        **o.scale_of(scale),
        rng=seed,
        workers=workers,
        **arguments_of(mean, record, series, reading),
    )
    if out:
        emit_csv(files.csv_lines(result.forecasts), out)
    fields: dict[str, Any] = {
        "record": json_output.about(series),
        "level": level,
        "uncertainty": uncertainty,
        "scores": result.scores,
    }
    emit(
        as_json,
        lambda: fields | {"tests": result.tests, "warnings": result.notes},
        lambda: record_documents.backtested(result),
    )
