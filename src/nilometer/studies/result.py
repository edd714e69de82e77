"""What a study returns: sections of text, tables and figures, as data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Figure:
    """A call of a plotting function, or of the one so named in `nilometer.plot`, not yet made."""

    title: str
    caption: str
    plot: str | Callable[..., "Axes"]
    arguments: tuple[Any, ...] = field(repr=False)
    keywords: dict[str, Any] = field(default_factory=dict, repr=False)
    wide: bool = False  # across a page

    def draw(self, ax: "Axes | None" = None) -> "Axes":
        import nilometer as nm

        plot = getattr(nm.plot, self.plot) if isinstance(self.plot, str) else self.plot
        return plot(*self.arguments, ax=ax, **self.keywords)


@dataclass(frozen=True, eq=False)
class Section:
    """``key`` names the table's CSV file. A table with a ``verdict`` column has been judged against print."""

    title: str
    text: tuple[str, ...] = ()
    key: str = ""
    table: pd.DataFrame | None = None
    figures: tuple[Figure, ...] = ()
    is_new: bool = False  # it goes beyond the paper, so that the summary shows it whole


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """``tables`` and ``figures`` are by name. Write it all out with `nilometer.write_report`.

    ``overview`` is a small table that goes with the ``findings``, if the study has one.
    """

    name: str
    title: str
    findings: tuple[str, ...]
    sections: tuple[Section, ...]
    seed: int
    command: str
    overview: pd.DataFrame | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {section.key: section.table for section in self.sections if section.table is not None}

    @property
    def figures(self) -> dict[str, Figure]:
        return {figure.title: figure for section in self.sections for figure in section.figures}

    @property
    def cells(self) -> pd.DataFrame:
        """Every printed cell, with its recomputed value, the rule applied, the verdict and any reason."""
        cells = pd.concat(table for table in self.tables.values() if "verdict" in table)
        return cells[cells["printed"] != ""].reset_index(drop=True)
