"""The `hurst` command."""

from typing import Annotated

from typer import Option

import nilometer as nm

from . import options as o
from .given import pass_over
from .surroundings import Reading, emit, load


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
    scale: o.Scale,
    seed: o.Seed = 1,
    as_json: o.Json = False,
    reading: Reading,
) -> None:
    """Estimate H by every method, the recommended one first.

    \b
    Examples:
      nilometer hurst aswan
      nilometer hurst aswan --method bayes --method dfa --level 0.95
    """
    from ..report import json_output
    from ..report.documents import record_documents

    result = nm.hurst_table(
        load(record, reading), method, level=level, simulations=simulations, rng=seed, **o.scale_of(scale)
    )
    if not (result.table["interval_method"] == "bootstrap").any():
        pass_over(["simulations", "seed"], "no interval of these methods is simulated")
    if not {"ml", "bayes"} & set(result.estimates) and scale["boxcox"] not in ("auto", "mle", "traces"):
        pass_over(["lower"], "only ml and bayes censor values at a floor")
    emit(as_json, lambda: json_output.hurst_as_dict(result), lambda: record_documents.estimates_of_h(result))
