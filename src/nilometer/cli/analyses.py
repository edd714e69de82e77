"""Commands that set methods or families side by side on one record."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import nilometer as nm

from . import options as o
from .mean_options import Mean, arguments_of, files_of
from .surroundings import Reading, emit, emit_csv, guard, load, say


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
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
    lower: o.Lower = "auto",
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
    from ..report import json_output, record_documents

    scale = o.scale_of(boxcox, shift, lower)
    result = nm.hurst_table(
        load(record, reading), method, level=level, simulations=simulations, rng=seed, **scale
    )
    emit(as_json, lambda: json_output.hurst_as_dict(result), lambda: record_documents.estimates_of_h(result))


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
    lower: o.Lower = "auto",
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
      nilometer backtest aswan --horizon 10 --initial 40 --out forecasts.csv
    """
    from ..report import files, json_output, record_documents

    guard(out, record, *files_of(mean))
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
        **o.scale_of(boxcox, shift, lower),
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
        lambda: record_documents.backtested(series, result),
    )


def storage(
    record: o.RecordName,
    *,
    draft: Annotated[float, Option(help="The demand, as a share of the mean inflow.")] = 0.9,
    years: Annotated[int, Option(help="The reservoir's design life.")] = 100,
    simulations: Annotated[int, Option(help="Series from each model.")] = 10_000,
    capacity: Annotated[
        float | None,
        Option(help="Also find the draft that this storage sustains (the record's units x years)."),
    ] = None,
    reliability: Annotated[
        float, Option(help="For --capacity: the chance of no shortfall in the life.")
    ] = 0.95,
    uncertainty: Annotated[
        str, Option(help="parameters, or none to take them as known and leave out the outlook.")
    ] = "parameters",
    figure: Annotated[
        Path | None,
        Option(help="Draw the storage-yield-reliability curves: .png, .svg or .pdf.", metavar="FILE"),
    ] = None,
    family: o.Family = None,
    candidate: o.Candidate = None,
    criterion: o.Criterion = "aic",
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
    lower: o.Lower = "auto",
    seed: o.Seed = 1,
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """The reservoir that a draft needs, or the draft that one sustains, under the outlook and each family.

    \b
    Examples:
      nilometer storage aswan --draft 0.9 --years 100
      nilometer storage aswan --capacity 1300 --reliability 0.95 --figure yield.png
    """
    from ..analysis.forecasting.beside_ranking import outlook_for
    from ..report import images, json_output
    from ..report import storage_document as reports

    guard(figure, record, *files_of(mean))
    if figure:
        images.check_format(figure)
    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    ranking = nm.compare(
        series,
        candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        **o.scale_of(boxcox, shift, lower),
        **given,
    )
    sources: list[Any] = [ranking] if uncertainty == "none" else [ranking, outlook_for(ranking)]
    result = nm.storage(
        sources, draft, years, simulations, seed,
        uncertainty=uncertainty, capacity=capacity, reliability=reliability, exog=given["exog"],
    )  # fmt: skip
    if figure:
        images.write(reports.figure(result), figure)
        say(f"wrote {figure}")
    fields: dict[str, Any] = {
        "record": json_output.about(series),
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
        "uncertainty": uncertainty,
        "capacity": capacity,
        "reliability": reliability,
        "yields": result.yields,
        "curves": result.curves.unstack().rename("storage").to_frame(),
    }
    emit(as_json, lambda: fields, lambda: reports.document(series, result, ranking.warnings))
