"""The `storage` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import nilometer as nm

from . import options as o
from .mean_options import Mean, arguments_of, files_of
from .surroundings import Reading, emit, guard, load_with_months, say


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
    scale: o.Scale,
    annual: o.Annual = False,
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
    series, checked = load_with_months(record, reading)
    given = arguments_of(mean, record, series, reading)
    ranking = nm.compare(
        checked,
        candidate,
        families=o.families_of(family, candidate),
        criterion=criterion,
        **o.scale_of(scale),
        **given,
    )
    sources: list[Any] = [ranking] if uncertainty == "none" else [ranking, outlook_for(ranking, annual)]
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
    emit(as_json, lambda: fields, lambda: reports.document(result, ranking.warnings))
