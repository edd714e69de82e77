"""The document about a reservoir."""

from ..analysis.reservoir_sizing import Storage
from ..records.native import step_of
from ..studies.result import Figure
from .document import Document, Part, Table, number, sentences, titled
from .phrases import percent


def figure(result: Storage) -> Figure:
    caption = "Reliability is the chance of meeting the draft in every year of the design life."
    return Figure("Storage, yield and reliability", caption, "storage_yield", (result,), wide=True)


def part(result: Storage) -> Part:
    """For the page about the record."""
    *tables, key = document(result).parts
    shown = [block for table in tables[:-2] for block in (f"{table.title}:", *table.blocks)]
    return Part("Storage", [*shown, *key.blocks])


def document(result: Storage, warnings: tuple[str, ...] = ()) -> Document:
    record = result.record
    unit = record.attrs.get("unit", "the record's units")
    step = step_of(record.index)
    titles = {
        "sequent_peak": f"Storage needed, by the sequent peak ({unit} x {step}s)",
        "general_range": "General range: the storage that also never spills",
        "longest_drought": f"Longest drought ({step}s in a row below the demand)",
    }
    parts = []
    for measure, title in titles.items():
        table = result.table.loc[measure].dropna(axis="columns", how="all")  # a record with gaps has none
        form = (
            f".{len(number(table['99%'].max()).partition('.')[2])}f"
            if 1e-4 < table["99%"].max() < 1e9
            else ".4g"
        )
        formats = (
            dict.fromkeys(table, ".0f") | {"mean": ".1f"}
            if measure == "longest_drought"
            else dict.fromkeys(table, form)
        )
        parts.append(Part(title, [Table.of(table, **formats)]))
    if result.yields is not None:
        title = (
            f"Draft that a capacity of {result.capacity:g} meets in all {result.years} {step}s, "
            f"with {percent(result.reliability)} reliability"
        )
        parts.insert(0, Part(title, [Table.of(result.yields, draft=".1%")]))
    models = set(result.curves.columns.unique("model"))
    start_afresh = result.uncertainty != "parameters" and models != {"outlook"}
    kind = (
        "that start afresh, with the parameters taken as known"
        if start_afresh
        else "that follow the record, and include parameter uncertainty"
    )
    summary = (
        f"The demand is {number(result.demand)} a {step}, {percent(round(result.draft, 3))} of the "
        f"record's mean. Each "
        f"row is from {result.simulations:,} series of {result.years} {step}s {kind}."
    )
    if "outlook" in models:
        summary += " The outlook averages over scales and families, and is the row to design by."
    if "outlook" in models and start_afresh:
        summary += " Its series always follow the record, and include parameter uncertainty."
    return titled(
        record,
        [
            *parts,
            Part("", [summary, *sentences(result.notes), *sentences(warnings, "Warning"), figure(result)]),
        ],
    )
