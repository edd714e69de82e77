"""The document about a reservoir."""

from ..._figure import Figure
from ...analysis.reservoirs.result import Storage
from ...figures.reservoirs import level_fan
from ...records.native import step_of
from ..rendering.document import Block, Document, Part, Table, extent, name_of, number, sentences, titled
from ..words.on_storage import storage_unit, verdict_on_storage
from ..words.phrases import percent


def figure(result: Storage) -> Figure:
    """The fan of the level if today's is known, and otherwise the curves of storage and yield."""
    if result.levels is not None:
        caption = "The fan holds 50% and 90% of the possible levels."
        return Figure("The reservoir's level", caption, level_fan, (result,), wide=True)
    caption = "Reliability is the chance of meeting the draft throughout the design life."
    return Figure("Storage, yield and reliability", caption, "storage_yield", (result,), wide=True)


def part(result: Storage) -> Part:
    """Make the reservoir's part of the page about the record."""
    tables = [
        block for table in (*_supply(result), _need(result)) for block in (f"{table.title}:", *table.blocks)
    ]
    return Part("Storage", [verdict_on_storage(result), figure(result), *tables, *_key(result)])


def document(result: Storage, every: bool = False) -> Document:
    """Describe the reservoir. With ``every`` table, the general range is shown too."""
    warnings = result.ranking.warnings if result.ranking else ()
    parts = [
        Part("Verdict", [verdict_on_storage(result)]),
        _need(result),
        *_supply(result),
        _droughts(result),
        *([_storages(result, "general_range", "General range, which also never spills")] if every else []),
        Part("", [*_key(result), *sentences(warnings, "Warning"), figure(result)]),
    ]
    return titled(result.record, parts)


def page(result: Storage) -> Document:
    parts = document(result).parts
    return Document(f"{name_of(result.record)}: storage and yield", extent(result.record), parts)


def _need(result: Storage) -> Part:
    return _storages(result, "sequent_peak", "Storage needed, by the sequent peak")


def _storages(result: Storage, measure: str, title: str) -> Part:
    factor, unit = storage_unit(result)
    # A record with gaps has no column of its own.
    table = factor * result.table.loc[measure].dropna(axis="columns", how="all")
    largest = table["99%"].max()
    form = f",.{len(number(largest).partition('.')[2])}f" if 1e-4 < largest < 1e9 else ",.4g"
    return Part(f"{title} ({unit})", [Table.of(table, **dict.fromkeys(table, form))])


def _droughts(result: Storage) -> Part:
    table = result.table.loc["longest_drought"].dropna(axis="columns", how="all")
    formats = dict.fromkeys(table, ".0f") | {"mean": ".1f"}
    title = f"Longest drought ({step_of(result.record.index)}s in a row below the demand)"
    return Part(title, [Table.of(table, **formats)])


def _supply(result: Storage) -> list[Part]:
    if result.yields is None or result.performance is None:
        return []
    met = result.performance.rename(
        columns=lambda name: name.replace("_", " ").replace("within", "short within")
    )
    firm = f"Draft that the capacity meets without fail, with {percent(result.reliability)} reliability"
    return [
        Part("What the capacity supplies", [Table.of(met, **dict.fromkeys(met, ".1%"))]),
        Part(firm, [Table.of(result.yields, draft=".1%")]),
    ]


def _key(result: Storage) -> list[Block]:
    models = result.table.index.unique("model")
    has_outlook = "outlook" in models
    several = len(models) > 1
    if result.uncertainty == "parameters" or (has_outlook and not several):
        kind = "that follow the record, and include parameter uncertainty"
    elif has_outlook or result.start is not None:
        kind = "that follow the record, with known parameters"
    else:
        kind = "that start afresh, with known parameters"
    key = (
        f"The demand is {percent(round(result.draft, 3))} of the record's mean. Each row is from "
        f"{result.simulations:,} series of {result.years} {step_of(result.record.index)}s {kind}."
    )
    if result.model == "outlook" and several:
        key += " The verdict is by the outlook, which averages over scales and families."
    if has_outlook and several and result.uncertainty != "parameters":
        key += " Its series always include parameter uncertainty."
    return [key, *sentences(note for note in result.notes if note not in result.cautions)]
