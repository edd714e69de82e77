"""Documents about a study."""

import pandas as pd

from ...studies.judging import RULES
from ...studies.result import Study
from ..rendering.document import Block, Document, Part, Table

_KEY = "In each cell the recomputed figure stands above the printed one. Shaded, bold cells differ."


def findings(study: Study) -> Part:
    blocks: list[Block] = [*study.findings]
    if study.overview is not None:
        blocks.append(Table.of(study.overview))
    return Part("Findings", blocks)


def full(study: Study) -> Document:
    parts = [findings(study)]
    explained = False
    for section in study.sections:
        blocks: list[Block] = [*section.text, *section.figures]
        if section.table is not None and "verdict" in section.table:
            if not explained:
                parts.append(Part("How to read the printed tables", [_KEY, RULES]))
                explained = True
            blocks += [_side_by_side(section.table), *_reasons(section.table)]
        elif section.table is not None:
            blocks.append(_computed(section.table))
        parts.append(Part(section.title, blocks))
    return Document(study.title, "Recomputed figures beside the printed ones", parts)


def summary(study: Study) -> Document:
    cells = study.cells
    counts = pd.crosstab(cells["table"], cells["verdict"]).reindex(
        columns=["agrees", "differs"], fill_value=0
    )
    parts = [findings(study), Part("Cells by table", [RULES, Table.of(counts)])]
    parts += [
        Part(section.title, [*section.text, _computed(section.table)])
        for section in study.sections
        if section.table is not None and section.is_new
    ]
    differing = cells[cells["verdict"] == "differs"]
    listed = differing.assign(computed=[_like_print(cell) for cell in differing.itertuples()])
    parts.append(
        Part(
            "Every difference",
            [Table.of(listed[["table", "row", "column", "printed", "computed", "reason"]])],
        )
    )
    return Document(study.title, "The HTML page beside this file has every table and figure.", parts)


def _computed(table: pd.DataFrame) -> Table:
    return Table.of(
        table,
        **{
            name: "p" if name.startswith("p,") else ".2f"
            for name in table
            if name.startswith(("p,", "llf", "gap"))
        },
        **{name: ".0f" for name in table if name.endswith(", %")},
    )


def _like_print(cell: pd.Series) -> str:
    printed = cell.printed
    computed = cell.computed
    return f"{computed:z.{len(printed.partition('.')[2]) if printed else 3 if computed < 1 else 2}f}"


def _side_by_side(cells: pd.DataFrame) -> Table:
    labels = list(dict.fromkeys(cells["row"]))
    columns = list(dict.fromkeys(cells["column"]))
    if len(cells) < 0.5 * len(labels) * len(columns):  # models with different parameters: a row each instead
        parameter = cells["column"].str.replace(r"se\((.*)\)", r"\1", regex=True)
        kind = cells["column"].str.startswith("se(").map({True: "standard error", False: "estimate"})
        return _side_by_side(cells.assign(row=cells["row"] + ", " + parameter, column=kind))
    rows = [[label] + [""] * len(columns) for label in labels]
    under = {}
    marked = set()
    for cell in cells.itertuples():
        i = labels.index(cell.row)
        j = columns.index(cell.column) + 1
        rows[i][j] = _like_print(cell)
        if cell.printed:
            under[i, j] = cell.printed
        if cell.verdict == "differs":
            marked.add((i, j))
    return Table(["", *columns], rows, [False] + [True] * len(columns), under, frozenset(marked))


def _reasons(cells: pd.DataFrame) -> list[Block]:
    differing = cells[cells["verdict"] == "differs"]
    return [
        f"{reason} Cells: "
        + "; ".join(f"{row} ({', '.join(part['column'])})" for row, part in group.groupby("row", sort=False))
        + "."
        for reason, group in differing.groupby("reason", sort=False)
    ]
