"""What every file format is reduced to: named series, each parsed only when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field

from .._errors import InputError
from .._types import Array


@dataclass(frozen=True)
class Observations:
    """One series as its file has it: in any order, at any step, perhaps with repeats."""

    values: Array
    when: Array | None  # years (int64), instants (datetime64[s]), or nothing but the order
    lines: Array
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Source:
    description: str
    series: dict[str, Callable[[], Observations]]
    others: dict[str, Callable[[], Observations]] = field(default_factory=dict)  # read only if named

    def choose(self, column: str | int | None) -> tuple[str, Callable[[], Observations]]:
        """The series with this name, or at this place in the list counting from 1."""
        names, every = list(self.series), self.others | self.series
        listing = ", ".join(repr(name) for name in names[:30]) + (", ..." if len(names) > 30 else "")
        if column is None:
            if not names:
                raise InputError("there is no column of values, only years, dates, station numbers or flags")
            if len(names) > 1:
                hint = "; or give --layout rows if they are one series" * (names[0] == "column 1")
                raise InputError(f"there are {len(names)} series; choose one with --column: {listing}{hint}")
            return names[0], every[names[0]]
        wanted = str(column).strip()
        for matches in (
            [name for name in every if name == wanted],
            [name for name in every if name.lower() == wanted.lower()],
            [name for place, name in enumerate(names, 1) if str(place) == wanted],
            [name for name in names if wanted.lower() in name.lower().replace("(", " ").split()],
        ):
            if len(matches) == 1:
                return matches[0], every[matches[0]]
        raise InputError(f"no one series is called {wanted!r}; --column takes one of: {listing}")
