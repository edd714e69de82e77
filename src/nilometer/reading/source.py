"""What every format is reduced to: named series, each parsed only when it is asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from .._errors import InputError
from .._options import option
from ..records.readings import Readings
from .characters import ordinary

LIKE_FLOW = re.compile(
    r"flow|discharge|runoff|caudal|vaz[aã]o|d[eé]bit|abfluss|durchfluss|portata|vattenf|^q(?![a-z])|_00060"
    r"|m[3³]/s|cfs|cumecs|ml/d"
)
# What another script, or UTF-8, looks like when it is read as Windows-1252.
_GARBLED = re.compile(
    r"\ufffd|[\xc2\xc3][^\x00-\x7f]|[\x80-\xff\u0152-\u0192\u2013-\u2122]{3}|[a-z][\xb3\xb9][a-z]{2}"
)


class Entry(NamedTuple):
    """A series on offer. It answers to its ``aliases`` too."""

    observe: Callable[[], Readings]
    aliases: tuple[str, ...] = ()
    unit: str = ""
    station: str = ""
    title: str = ""  # the file's first line, if its series are all of one quantity


@dataclass(frozen=True)
class Source:
    description: str
    series: dict[str, Entry]
    others: dict[str, Entry] = field(default_factory=dict)  # read only if named
    places: tuple[str, ...] = ()  # what a bare number counts along, if that is more than the series
    may_be_wrapped: bool = False  # the series look like one, wrapped over lines
    is_long: bool = False  # a column says which station each row is of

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
        text = ordinary(str(column)).strip()
        every = self.others | self.series
        found = [str(column)] if str(column) in every else []
        rules = (self._named, self._placed, self._answering_to, self._others_answering_to, self._with_word)
        for rule in () if found else (*rules, self._mentioning):
            matches = rule(text)
            if len(matches) == 1 or (matches and rule == self._placed):
                found = matches
                break
            found = found or matches
        if not found:
            raise InputError(
                f"no one series is called {text!r}; {option('column')} takes one of: {self._listing()}"
            )
        return {name: every[name] for name in found}

    def _named(self, text: str) -> list[str]:
        """Find a series by its whole name, in any case."""
        names = list(self.others | self.series)
        return [text] if text in names else [name for name in names if name.lower() == text.lower()]

    def _placed(self, text: str) -> list[str]:
        """Find a series by its place, from 1. If another station has that number, either may be meant."""
        counted = [name for place, name in enumerate(self.places, 1) if str(place) == text]
        offered = [name for place, name in enumerate(self.series, 1) if str(place) == text]
        if self.is_long and offered:
            return list(dict.fromkeys([*offered, *self._answering_to(text)[:1]]))
        if counted and counted[0] in self.series:
            return counted
        return offered or [name for name in counted if name in self.others]

    def _answering_to(self, text: str) -> list[str]:
        """Find a series by another row of the header, or by its station's number or name."""
        return [name for name, entry in self.series.items() if _answers_to(text, name, entry)]

    def _others_answering_to(self, text: str) -> list[str]:
        return [name for name, entry in self.others.items() if _answers_to(text, name, entry)]

    def _with_word(self, text: str) -> list[str]:
        """Find a series by one word, such as "flow" for "Flow (m3/s)"."""
        return [name for name in self.series if _plain(text) in _plain(name).replace("(", " ").split()]

    def _mentioning(self, text: str) -> list[str]:
        """Find a series by part of its name, such as "Lees Ferry" for "Colorado R at Lees Ferry"."""
        return [name for name, entry in self.series.items() if _mentions(_plain(text), name, entry)]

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
        """List the series, with those that look like flow first."""
        names = sorted(
            self.series, key=lambda name: not LIKE_FLOW.search(f"{name} {self.series[name].unit}".lower())
        )
        listing = ", ".join(_labelled(name, self.series[name]) for name in names[:30])
        listing += ", ..." if len(names) > 30 else ""
        if names and names[0].startswith("column "):
            listing += f". Type the whole name, as in {option('column', names[-1])}"
        if any(map(_GARBLED.search, [*names, *(entry.station for entry in self.series.values())])):
            listing += f". If those names look garbled, give the file's {option('encoding')}"
        if self.may_be_wrapped:
            listing += f"; or give {option('layout', 'rows')} if they are one series"
        return listing


def _plain(name: str) -> str:
    """Drop case, spare spaces, or the zeros that a spreadsheet strips from a gauge's number."""
    name = " ".join(ordinary(name).lower().split())
    return name.lstrip("0") if name.isdecimal() and len(name) > 4 else name


def _answers_to(text: str, name: str, entry: Entry) -> bool:
    return _plain(text) in map(_plain, (name, *entry.aliases))


def _mentions(wanted: str, name: str, entry: Entry) -> bool:
    return (
        len(wanted) > 3
        and not wanted.startswith("column ")
        and any(wanted in _plain(text) for text in (name, entry.station, *entry.aliases))
    )


def _labelled(name: str, entry: Entry) -> str:
    return f"{name!r} ({entry.station})" if entry.station and entry.station not in name else repr(name)
