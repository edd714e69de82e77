"""The `simulate` command, for one record or a table of gauges."""

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import nilometer as nm

from .._errors import InputError, collecting
from . import options as o
from .mean_options import Mean, arguments_of, files_of
from .model_options import fit_or_outlook
from .surroundings import Reading, emit_csv, guard, load_each, load_with_months, say

if TYPE_CHECKING:
    from ..analysis.regions.region import Region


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
    model_scale: o.Scale,
    annual: o.Annual = False,
    seed: o.Seed = 1,
    out: o.Out = None,
    engine: o.Engine = "nilometer",
    as_json: o.Json = False,
    mean: Mean,
    reading: Reading,
) -> None:
    """Simulate a fitted model exactly, as CSV with a column a series.

    A table of several gauges, with no --column, gives joint traces, as CSV of trace, year, gauge and value.
    Each gauge then has its own Box-Cox scale, with or without --model. Here --boxcox auto means traces.

    \b
    Examples:
      nilometer simulate aswan --model fgn --years 100 --size 1000 --out traces.csv
      nilometer simulate basin.csv --conditional --years 30 --size 100 --out traces.csv
      nilometer simulate aswan --model outlook --years 30 --size 5
    """
    from ..inference.traces import check_traces
    from ..records.record import span
    from ..report import files, json_output

    guard(out, record, *files_of(mean))
    by_outlook = (model or "").lower() == "outlook"
    series, checked = load_with_months(record, reading) if by_outlook else (load_each(record, reading), None)
    if isinstance(series, dict):
        if any(mean.values()) or engine != "nilometer":
            raise InputError(
                "a table of gauges is simulated with constant means, by fitted models; or give --column"
            )
        named = None if model is None or model.lower() == "best" else model
        basin = nm.region(series, named, **o.scale_of(model_scale))
        uncertainty = uncertainty or ("parameters" if conditional else "none")
        _simulate_region(basin, years, size, seed, conditional, uncertainty, out, as_json)
        return
    given = arguments_of(mean, record, series, reading)
    conditional = conditional or by_outlook
    n = len(series) if years is None else years
    uncertainty = uncertainty or ("parameters" if conditional else "none")
    check_traces(n, size)
    default = "auto" if model is None or model.lower() == "best" else "none"
    if o.scale_of(model_scale, default)["boxcox"] == "auto":
        model_scale["boxcox"] = "traces"
    source = fit_or_outlook(checked or series, model, model_scale, engine, uncertainty, annual, given)
    with collecting() as caught:
        if isinstance(source, nm.Fit):
            traces = source.simulate(
                n, size, seed, conditional=conditional, uncertainty=uncertainty, exog=given["exog"]
            )
        else:
            traces = source.simulate(n, size, seed, exog=given["exog"])
    known = (
        "including parameter uncertainty" if uncertainty == "parameters" else "taking its parameters as known"
    )
    what = f"{source.model.name} with {source.state.setting}" if isinstance(source, nm.Fit) else "the outlook"
    say(f"simulated {what}, {known}")
    for message in (*source.warnings, *caught):
        say(f"warning: {message}")
    labels: Iterable[Any] = range(1, n + 1)
    if conditional:
        labels = source.state.future(n, "none", seed, given["exog"]).unseen.index
    elif any(value is not None for value in given.values()):
        labels = span(series.index, 0, n)
    if out or not as_json:
        rows: Iterable[list[Any]] = itertools.chain(
            [["year", *(f"series_{i + 1}" for i in range(size))]],
            ([year, *row] for year, row in zip(labels, traces.T)),
        )
        emit_csv(map(files.csv_line, rows), out)
    if as_json:
        fields: dict[str, Any] = {
            "record": json_output.about(series),
            "model": json_output.name_of(source),
            "boxcox": source.boxcox if isinstance(source, nm.Fit) else None,
            "seed": seed,
        }
        print(
            json_output.dumps(
                fields | {"uncertainty": uncertainty, "years": list(labels), "series": traces}, indent=None
            )
        )


def _simulate_region(
    basin: "Region",
    years: int | None,
    size: int,
    seed: int,
    conditional: bool,
    uncertainty: str,
    out: Path | None,
    as_json: bool,
) -> None:
    from ..report import files, json_output

    years = max(len(fit.record) for fit in basin.fits.values()) if years is None else years
    with collecting() as caught:
        traces = basin.simulate(years, size, seed, conditional=conditional, uncertainty=uncertainty)
    say(f"simulated {len(basin.fits)} gauges together, each by its own model; --column takes one alone")
    for name, reason in basin.failures.items():
        say(f"warning: {name} is left out: {reason}")
    for name, ranking in basin.rankings.items():
        for message in ranking.warnings:
            say(f"warning: {name}: {message}")
    for message in caught:
        say(f"warning: {message}")
    first = basin.end + 1 if conditional else 1
    labels = list(range(first, first + years))
    if out or not as_json:
        rows: Iterable[list[Any]] = (
            [number, year, name, value]
            for number, trace in enumerate(traces, 1)
            for year, values in zip(labels, trace.tolist())
            for name, value in zip(basin.gauges, values)
        )
        emit_csv(map(files.csv_line, itertools.chain([["trace", "year", "gauge", "value"]], rows)), out)
    if as_json:
        gauges = {
            name: {"model": fit.model.name, "boxcox": fit.boxcox, "series": traces[..., j]}
            for j, (name, fit) in enumerate(basin.fits.items())
        }
        fields = {
            "seed": seed,
            "uncertainty": uncertainty,
            "years": labels,
            "gauges": gauges,
            "failures": basin.failures,
        }
        print(json_output.dumps(fields, indent=None))
