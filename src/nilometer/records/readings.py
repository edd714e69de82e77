"""What every source is reduced to."""

from dataclasses import dataclass, field, replace

from .._types import Array
from .description import Description


@dataclass(frozen=True)
class Readings:
    """One series as its source has it: in any order, at any step, and perhaps with repeats."""

    values: Array
    when: Array | None  # years (int64), local instants (datetime64[s]), or nothing but the order
    lines: Array
    notes: list[str] = field(default_factory=list)
    sure_of_years: bool = False  # as in a format that defines them, so that they may be sparse
    sure_of_starts: bool = False  # the source says that each date is the start of its value's period
    year_start: int | None = None  # the month, if the source says
    by_water_year: bool = False  # the source has put its values in water years itself
    are_real: bool = False  # the user has said that no value is a code
    description: Description = field(default_factory=Description)

    def at(self, rows: Array) -> "Readings":
        """Keep only these rows, in this order."""
        when = None if self.when is None else self.when[rows]
        return replace(self, values=self.values[rows], when=when, lines=self.lines[rows])

    def noting(self, *notes: str) -> "Readings":
        return replace(self, notes=[*self.notes, *notes])
