"""What every format is reduced to: named series, each parsed only when it is asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from .._errors import InputError
from .._options import option
from .._types import Array
from .characters import ordinary

LIKE_FLOW = re.compile(
    r"flow|discharge|runoff|caudal|vaz[aã]o|d[eé]bit|abfluss|durchfluss|portata|vattenf|^q(?![a-z])|_00060"
    r"|m[3³]/s|cfs|cumecs|ml/d"
)


@dataclass(frozen=True)
class Observations:
    """One series as its file has it: in any order, at any step, perhaps with repeats."""

    values: Array
    when: Array | None  # years (int64), instants (datetime64[s]), or nothing but the order
    lines: Array
    notes: list[str] = field(default_factory=list)
    sure_of_years: bool = False  # as in a format that defines them, so that they may be sparse
    year_start: int | None = None  # the month, if the file says
    by_water_year: bool = False  # the file has put its values in water years itself
    days_a_year: int | None = None  # in a climate model's calendar


class Entry(NamedTuple):
    """A series on offer. It answers to its ``aliases`` too."""

    observe: Callable[[], Observations]
    aliases: tuple[str, ...] = ()
    unit: str = ""
    station: str = ""


@dataclass(frozen=True)
class Source:
    description: str
    series: dict[str, Entry]
    others: dict[str, Entry] = field(default_factory=dict)  # read only if named
    places: tuple[str, ...] = ()  # what a bare number counts along, if that is more than the series
    may_be_wrapped: bool = False  # the series look like one, wrapped over lines

    def has(self, column: str | int) -> bool:
        try:
            return len(self.matching(column)) == 1
        except InputError:
            return False

    def matching(self, column: str | int | None) -> dict[str, Entry]:
        """The series that this name or place stands for; with none, all that are on offer."""
        if column is None:
            if not self.series:
                raise InputError("there is no column of values, only years, dates, station numbers or flags")
            return self.series
        exact, every = ordinary(str(column)).strip(), self.others | self.series
        wanted = _plain(exact)
        counted = [name for place, name in enumerate(self.places, 1) if str(place) == exact and name in every]
        found: list[str] = []
        for matches in (
            [name for name in every if name in (exact, column)],
            [name for name in every if name.lower() == exact.lower()],
            [name for name in counted if name in self.series],
            [name for place, name in enumerate(self.series, 1) if str(place) == exact],
            counted,
            [name for name, entry in self.series.items() if wanted in map(_plain, (name, *entry.aliases))],
            [name for name, entry in self.others.items() if wanted in map(_plain, (name, *entry.aliases))],
            [name for name in self.series if wanted in _plain(name).replace("(", " ").split()],
            [name for name, entry in self.series.items() if _mentions(wanted, name, entry)],
        ):
            if len(matches) == 1:
                return {matches[0]: every[matches[0]]}
            found = found or matches
        if not found:
            raise InputError(
                f"no one series is called {exact!r}; {option('column')} takes one of: {self._listing()}"
            )
        return {name: every[name] for name in found}

    def choose(self, column: str | int | None) -> tuple[str, Entry]:
        found = self.matching(column)
        if len(found) == 1:
            return next(iter(found.items()))
        if column is not None:
            names = ", ".join(_labelled(name, entry) for name, entry in list(found.items())[:30])
            raise InputError(
                f"{str(column)!r} fits {len(found)} series; give {option('column')} one of: {names}"
            )
        raise InputError(
            f"there are {len(found)} series; choose one with {option('column')}: {self._listing()}"
        )

    def _listing(self) -> str:
        """Those that look like flow come first."""
        names = sorted(
            self.series, key=lambda name: not LIKE_FLOW.search(f"{name} {self.series[name].unit}".lower())
        )
        listing = ", ".join(_labelled(name, self.series[name]) for name in names[:30])
        listing += ", ..." if len(names) > 30 else ""
        if names and names[0].startswith("column "):
            listing += f". Type the whole name, as in {option('column', names[-1])}"
        if self.may_be_wrapped:
            listing += f"; or give {option('layout', 'rows')} if they are one series"
        return listing


def _plain(name: str) -> str:
    """Without case, spare spaces, or the zeros that a spreadsheet strips from a gauge's number."""
    name = " ".join(ordinary(name).lower().split())
    return name.lstrip("0") if name.isdecimal() and len(name) > 4 else name


def _mentions(wanted: str, name: str, entry: Entry) -> bool:
    return (
        len(wanted) > 3
        and not wanted.startswith("column ")
        and any(wanted in _plain(text) for text in (name, entry.station, *entry.aliases))
    )


def _labelled(name: str, entry: Entry) -> str:
    return f"{name!r} ({entry.station})" if entry.station and entry.station not in name else repr(name)
