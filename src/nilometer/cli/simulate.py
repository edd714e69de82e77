"""The `simulate` command, for one record or a table of gauges."""

from typing import Annotated

from typer import Option

import nilometer as nm

from . import options as o
from .given import pass_over, refuse
from .mean_options import Mean, arguments_of, files_of
from .surroundings import Reading, emit_csv, guard, load_each, say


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
    monthly: Annotated[
        bool, Option("--monthly", help="Give the months of each year, from a file of days or months.")
    ] = False,
    model: o.ModelName = None,
    model_scale: o.Scale,
    annual: o.Annual = False,
    seed: o.Seed = 1,
    out: o.Out = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Simulate a fitted model, as CSV.

    Each series is a column, and is exact from its first value.
    A table of several gauges, with no --column, gives joint traces, as CSV of trace, year, gauge and value.
    Each gauge then has its own Box-Cox scale, with or without --model. Here --boxcox auto means traces.

    \b
    Examples:
      nilometer simulate aswan --model fgn --years 100 --size 1000 --out traces.csv
      nilometer simulate basin.csv --conditional --years 30 --size 100 --out traces.csv
      nilometer simulate daily.csv --model outlook --monthly --years 30 --size 100 --out inflows.csv
    """
    from ..report import json_output
    from ..report.documents import traces

    guard(out, record, *files_of(mean))
    found = load_each(record, reading)
    given = {}
    if isinstance(found, dict):
        refuse(mean, "a table of gauges is simulated with constant means; --column takes one alone")
    else:
        given = arguments_of(mean, record, found, reading)
    made = nm.simulate(
        found,
        years,
        size,
        model=model or "best",
        conditional=conditional,
        uncertainty=uncertainty,
        monthly=monthly,
        **o.scale_of(model_scale),
        **given,
        engine=engine,
        annual=annual,
        rng=seed,
    )
    if isinstance(made.source, nm.Outlook):
        pass_over(["conditional"], "the outlook always follows the record")
    else:
        pass_over(["annual"], "only the outlook forecasts from the latest months")
    say(f"simulated {traces.what_was_simulated(made)}")
    for advice in traces.advice_on(made):
        say(f"note: {advice}")
    for message in made.warnings:
        say(f"warning: {message}")
    if out or not as_json:
        emit_csv(traces.csv_lines(made), out)
    if as_json:
        print(json_output.dumps(json_output.simulation_as_dict(made, seed), indent=None))
