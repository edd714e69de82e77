"""The `simulate` command, for one record or a table of gauges."""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar

from typer import Option

import nilometer as nm

from .._errors import InputError, collecting, warn
from . import options as o
from .mean_options import Mean, arguments_of, files_of
from .model_options import fit_or_outlook
from .surroundings import Reading, emit_csv, guard, load, load_each, say

if TYPE_CHECKING:
    import pandas as pd

    from ..analysis.regions.region import Region
    from ..models.outlook import Outlook

T = TypeVar("T")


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
    """Simulate a fitted model exactly, as CSV with a column a series.

    A table of several gauges, with no --column, gives joint traces, as CSV of trace, year, gauge and value.
    Each gauge then has its own Box-Cox scale, with or without --model. Here --boxcox auto means traces.

    \b
    Examples:
      nilometer simulate aswan --model fgn --years 100 --size 1000 --out traces.csv
      nilometer simulate basin.csv --conditional --years 30 --size 100 --out traces.csv
      nilometer simulate daily.csv --model outlook --monthly --years 30 --size 100 --out inflows.csv
    """
    guard(out, record, *files_of(mean))
    by_outlook = (model or "").lower() == "outlook"
    conditional = conditional or by_outlook
    uncertainty = uncertainty or ("parameters" if conditional else "none")
    request = _Request(years, size, seed, conditional, uncertainty, monthly, out, as_json)
    series = (
        load(record, reading | {"dated": not reading["native"]}) if by_outlook else load_each(record, reading)
    )
    if isinstance(series, dict):
        if any(mean.values()) or engine != "nilometer":
            raise InputError(
                "a table of gauges is simulated with constant means, by fitted models; or give --column"
            )
        _simulate_region(
            nm.region(series, None if _is_best(model) else model, **o.scale_of(model_scale)), request
        )
        return
    given = arguments_of(mean, record, series, reading)
    if o.scale_of(model_scale, "auto" if _is_best(model) else "none")["boxcox"] == "auto":
        model_scale["boxcox"] = "traces"
    _simulate_gauge(
        fit_or_outlook(series, model, model_scale, engine, uncertainty, annual, given), request, given
    )


class _Request(NamedTuple):
    years: int | None
    size: int
    seed: int
    conditional: bool
    uncertainty: str
    monthly: bool
    out: Path | None
    as_json: bool


def _is_best(model: str | None) -> bool:
    return model is None or model.lower() == "best"


def _simulate_gauge(source: "nm.Fit | Outlook", request: _Request, mean: dict[str, Any]) -> None:
    from ..report import files, json_output

    with collecting() as caught:
        table = _in_months_or_years(partial(_gauge_traces, source, request, mean), request.monthly)
    what = f"{source.model.name} with {source.state.setting}" if isinstance(source, nm.Fit) else "the outlook"
    is_uncertain = request.uncertainty == "parameters"
    known = "including parameter uncertainty" if is_uncertain else "taking its parameters as known"
    say(f"simulated {what}, {known}")
    if isinstance(source, nm.Fit) and not is_uncertain:
        say("note: such series understate droughts, so for design, ask for --model outlook")
    for message in (*source.warnings, *caught):
        say(f"warning: {message}")

    labels = _labels(table.index)
    traces = table.to_numpy()
    if request.out or not request.as_json:
        header = [table.index.name, *(f"series_{i + 1}" for i in range(request.size))]
        rows = ([label, *row] for label, row in zip(labels, traces))
        emit_csv(map(files.csv_line, itertools.chain([header], rows)), request.out)
    if request.as_json:
        fields = {
            "record": json_output.about(source.record),
            "model": json_output.name_of(source),
            "boxcox": source.boxcox if isinstance(source, nm.Fit) else None,
            "seed": request.seed,
            "uncertainty": request.uncertainty,
            f"{table.index.name}s": labels,
            "series": traces.T,
        }
        print(json_output.dumps(fields, indent=None))


def _in_months_or_years(simulate: Callable[[bool], T], monthly: bool) -> T:
    """If a record has too few whole years to lend their months, its traces stay annual."""
    from ..inference.months.monthly_traces import TooFewWholeYears

    try:
        return simulate(monthly)
    except TooFewWholeYears as reason:
        warn(f"{reason}. These are annual")
        return simulate(False)


def _gauge_traces(
    source: "nm.Fit | Outlook", request: _Request, mean: dict[str, Any], monthly: bool
) -> "pd.DataFrame":
    """A row a year or a month, and a column a trace."""
    import pandas as pd

    from ..records.record import span

    record = source.record
    n = len(record) if request.years is None else request.years
    how: dict[str, Any] = {"exog": mean["exog"]}
    if isinstance(source, nm.Fit):
        how |= {"conditional": request.conditional, "uncertainty": request.uncertainty}
    if monthly:
        return source.simulate_months(n, request.size, request.seed, **how)
    traces = source.simulate(n, request.size, request.seed, **how)
    if request.conditional:
        years = source.state.future(n, "none", request.seed, mean["exog"]).unseen.index
    elif any(value is not None for value in mean.values()):
        years = span(record.index, 0, n)
    else:
        years = pd.RangeIndex(1, n + 1)
    return pd.DataFrame(traces.T, years.rename("year"), copy=False)


def _labels(index: "pd.Index") -> list[Any]:
    """A month is written as its first day, which other programs read as a date."""
    return (
        index.to_numpy().astype("datetime64[D]").astype(str).tolist()
        if index.name == "month"
        else list(index)
    )


def _simulate_region(basin: "Region", request: _Request) -> None:
    from ..report import files, json_output

    with collecting() as caught:
        index, traces = _in_months_or_years(partial(_region_traces, basin, request), request.monthly)
    say(f"simulated {len(basin.fits)} gauges together, each by its own model; --column takes one alone")
    if request.uncertainty == "none":
        say("note: series with known parameters understate droughts, so for design, ask for --conditional")
    messages = [f"{name} is left out: {reason}" for name, reason in basin.failures.items()]
    messages += [
        f"{name}: {message}" for name, ranking in basin.rankings.items() for message in ranking.warnings
    ]
    for message in (*messages, *caught):
        say(f"warning: {message}")

    labels = _labels(index)
    if request.out or not request.as_json:
        rows: Iterable[list[Any]] = (
            [number, label, name, value]
            for number, trace in enumerate(traces, 1)
            for label, values in zip(labels, trace.tolist())
            for name, value in zip(basin.gauges, values)
        )
        emit_csv(
            map(files.csv_line, itertools.chain([["trace", index.name, "gauge", "value"]], rows)), request.out
        )
    if request.as_json:
        gauges = {
            name: {"model": fit.model.name, "boxcox": fit.boxcox, "series": traces[..., j]}
            for j, (name, fit) in enumerate(basin.fits.items())
        }
        fields = {
            "seed": request.seed,
            "uncertainty": request.uncertainty,
            f"{index.name}s": labels,
            "gauges": gauges,
            "failures": basin.failures,
        }
        print(json_output.dumps(fields, indent=None))


def _region_traces(basin: "Region", request: _Request, monthly: bool) -> "tuple[pd.Index, Any]":
    """The years or months, and the traces."""
    import pandas as pd

    from ..inference.months.monthly_traces import month_index

    n = max(len(fit.record) for fit in basin.fits.values()) if request.years is None else request.years
    simulate = basin.simulate_months if monthly else basin.simulate
    traces = simulate(
        n, request.size, request.seed, conditional=request.conditional, uncertainty=request.uncertainty
    )
    if monthly:
        calendar = basin.fits[basin.gauges[0]].state.record.calendar
        assert calendar is not None
        return month_index(calendar, basin.end + 1, n), traces
    first = basin.end + 1 if request.conditional else 1
    return pd.RangeIndex(first, first + n, name="year"), traces
