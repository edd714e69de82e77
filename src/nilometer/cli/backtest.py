"""The `backtest` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

import nilometer as nm

from . import options as o
from .given import pass_over, refuse
from .mean_options import Mean, arguments_of, files_of
from .predictor_options import Predictors, predictor_files, with_predictor_files
from .surroundings import Reading, emit, emit_csv, emit_page, guard_all, load_all, load_with_months

_OF_MODELS = ("uncertainty", "family", "candidate", "criterion")


def backtest(
    record: o.RecordName,
    *,
    horizon: Annotated[int, Option(help="The longest lead, in years.")] = 5,
    initial: Annotated[
        int | None,
        Option(
            help="Years before the first forecast. [default: half the record, or until predictors have 10 "
            "years; 40 or 30 for --storage]"
        ),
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
    predictors: Predictors,
    seed: o.Seed = 1,
    workers: o.Workers = None,
    out: Annotated[Path | None, Option(help="Write every forecast to this CSV file.", metavar="FILE")] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Score forecasts or reservoirs on the record's own past.

    Nothing looks ahead: the models are chosen afresh from the years before each forecast.

    \b
    Examples:
      nilometer backtest aswan
      nilometer backtest daily.csv --year-start october --by-month
      nilometer backtest gauges.csv --storage --draft 0.7
      nilometer backtest aswan --horizon 10 --initial 40 --out forecasts.csv
    """
    from ..reading.collection import expand
    from ..report import files, json_output
    from ..report.documents import backtests, storage_backtest

    guard_all([out, report], *expand([record]), *files_of(mean), *predictor_files(predictors))
    if storage:
        refuse(["by_month", "horizon", "every", "level", *predictors], "--storage scores no forecast")
        refuse([*_OF_MODELS, *scale, *mean], "--storage chooses its own models")
        tried = nm.backtest_storage(
            load_all(record, reading, workers),
            draft,
            years,
            reliability=reliability,
            initial=initial,
            rng=seed,
            workers=workers,
        )
        emit_page(tried, report)
        if out:
            emit_csv(files.csv_lines(tried.trials), out)
        emit(as_json, lambda: json_output.trials_as_dict(tried), lambda: storage_backtest.document(tried))
        return
    refuse(["draft", "years", "reliability"], "only --storage tries a reservoir")
    if by_month:
        refuse(["horizon"], "--by-month forecasts only the year in progress")
        refuse([*_OF_MODELS, *scale, *mean], "--by-month scores one regression, with a constant mean")
        pass_over(["seed", "workers"], "--by-month simulates nothing, and runs in one process")
        series, checked = load_with_months(record, reading)
        checked = with_predictor_files(checked, predictors, record, reading)
        forecasts = nm.backtest_by_month(checked, initial=initial, every=every, level=level, each=True)
        emit_page(forecasts, report)
        if out:
            emit_csv(files.csv_lines(forecasts), out)
        emit(
            as_json,
            lambda: json_output.by_month_as_dict(series, forecasts, level),
            lambda: backtests.by_month(series, forecasts, level),
        )
        return
    if uncertainty == "none":
        pass_over(["seed"], "nothing is random with known parameters")
    series, checked = load_with_months(record, reading)
    result = nm.backtest(
        with_predictor_files(checked, predictors, record, reading),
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
    emit_page(result, report)
    if out:
        emit_csv(files.csv_lines(result.forecasts), out)
    emit(as_json, lambda: json_output.backtest_as_dict(result), lambda: backtests.document(result))
