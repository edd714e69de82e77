"""What a study returns: sections of text, tables and figures, as data."""

from dataclasses import dataclass

import pandas as pd

from .._figure import Figure
from .._result import Result


@dataclass(frozen=True, eq=False)
class Section:
    """``key`` names the table's CSV file. A table with a ``verdict`` column has been judged against print."""

    title: str
    text: tuple[str, ...] = ()
    key: str = ""
    table: pd.DataFrame | None = None
    figures: tuple[Figure, ...] = ()
    is_new: bool = False  # it goes beyond the paper, and the summary shows it whole


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The result of a study. `nilometer.write_report` writes it all out.

    Attributes
    ----------
    name, title
        The paper's name on the command line, and its title.
    findings
        The main results, in a few sentences.
    sections
        The report's parts in order, each with its ``title``, ``text``, ``table`` and ``figures``.
    seed, command
        The seed, and the command that repeats a published study. For your own records, see ``provenance``.
    overview
        A small table that goes with the findings, if the study has one.
    methods
        For a study of your own records, what was done, in sentences for a paper.
    """

    name: str
    title: str
    findings: tuple[str, ...]
    sections: tuple[Section, ...]
    seed: int
    command: str
    overview: pd.DataFrame | None = None
    methods: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its CSV file."""
        return {section.key: section.table for section in self.sections if section.table is not None}

    @property
    def figures(self) -> dict[str, Figure]:
        """Every figure, by its title. Each has ``draw(ax)``."""
        return {figure.title: figure for section in self.sections for figure in section.figures}

    @property
    def cells(self) -> pd.DataFrame:
        """Every printed cell, with its recomputed value, the rule applied, the verdict and any reason."""
        judged = [table for table in self.tables.values() if "verdict" in table]
        if not judged:  # nothing was printed about a user's own records
            return pd.DataFrame(columns=["table", "row", "column", "printed", "computed", "verdict"])
        cells = pd.concat(judged)
        return cells[cells["printed"] != ""].reset_index(drop=True)
