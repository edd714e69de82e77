"""The `change` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import nilometer as nm

from .._errors import InputError
from . import options as o
from .mean import Mean, arguments_of, files_of
from .running import Reading, emit, guard, load, say


def change(
    record: o.RecordName,
    *,
    model: Annotated[str, Option("--model", "-m", help="The noise: fgn, or such as 'ar(1)'.")] = "fgn",
    report: Annotated[
        Path | None, Option(help="Also write an HTML page, with the figure.", metavar="FILE")
    ] = None,
    figure: Annotated[
        Path | None, Option(help="Also write the figure alone: .png, .svg or .pdf.", metavar="FILE")
    ] = None,
    boxcox: o.BoxCox = "auto",
    shift: o.Shift = 0.0,
    lower: o.Lower = "auto",
    level: o.Level = 0.9,
    simulations: Annotated[int, Option(help="Series behind the step's p-value.")] = 999,
    seed: o.Seed = 1,
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Test for a trend and for a step, allowing for memory, beside Mann-Kendall.

    With --trend, --step YEAR or --exog, the tests look for a change beyond those.

    \b
    Examples:
      nilometer change aswan
      nilometer change gauge.csv --boxcox log --exog rain.csv --figure change.png
    """
    from ..analysis.level_change.both_tests import Changes, both_tests
    from ..report import changes, data, images, pages

    for target in (report, figure):
        guard(target, record, *files_of(mean))
    if figure:
        images.check_format(figure)
    series = load(record, reading)
    given = arguments_of(mean, record, series, reading)
    trend, step = both_tests(
        series, model, o.boxcox_of(boxcox), shift, o.lower_of(lower), level, simulations, seed, **given
    )
    try:
        ranks, notes = nm.mann_kendall(series), []
    except InputError as error:
        ranks, notes = None, [str(error)]
    document = changes.document(trend, step, ranks, notes)
    if report:
        pages.write_page(document, report)
        say(f"wrote {report}")
    if figure:
        images.write(changes.figure(Changes(trend, step)), figure)
        say(f"wrote {figure}")
    fields: dict[str, Any] = {
        "record": data.about(series),
        "boxcox": trend.fit.boxcox,
        "trend": data.change(trend),
        "step": data.change(step),
        "mann_kendall": ranks,
        "verdict": document.parts[0].blocks,
        "warnings": notes,
    }
    emit(as_json, lambda: fields, lambda: document)
