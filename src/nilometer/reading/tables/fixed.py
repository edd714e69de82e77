"""Cells in columns of fixed width, which may touch or be blank where a split on spaces needs a gap."""

import re
from collections import Counter
from itertools import pairwise, zip_longest

from ..numbers import is_number, is_stars
from .grid import is_datum, spread_through

_NUMERIC_LINE = re.compile(r"[-+\d.*eE ]+")
_BLANK = "NA"
_TOUCHING = re.compile(r"-?(?:\d*\.\d+|\d+\.?)(?:-\d*\.?\d+)+")


def separate(lines: list[str]) -> tuple[list[str], list[int]]:
    """The lines with a space between all their cells, and which of them were cut by position."""
    sample = spread_through(lines, 300)
    edges = _right_edges(sample)
    if edges is None and (fields := _fields_with_blanks(sample)):
        return _with_blanks_marked(lines, fields)
    cut: list[int] = []
    if edges is None and not any(_TOUCHING.fullmatch(word) for line in sample for word in line.split()):
        return lines, cut
    lines = list(lines)
    for i, line in enumerate(lines):
        if edges is not None and len(line.split()) >= len(edges):
            continue
        if edges is not None and (cells := _cut_at(line.rstrip(), edges)):
            lines[i] = " ".join(cells)
            cut.append(i)
        elif "-" in line:
            lines[i] = " ".join(map(_parted_at_signs, line.split()))
    return lines, cut


def _right_edges(sample: list[str]) -> list[int] | None:
    """Find where the cells end, if the fullest of the usual rows all agree on it."""
    rows = [line for line in sample if _NUMERIC_LINE.fullmatch(line) and len(line.split()) > 2]
    patterns = Counter(tuple(word.end() for word in re.finditer(r"\S+", line)) for line in rows)
    usual = [edges for edges, count in patterns.items() if count >= max(3, 0.1 * len(rows))]
    if not usual:
        return None
    edges = max(usual, key=len)
    agreeing = sum(count for other, count in patterns.items() if set(other) <= set(edges))
    return list(edges) if agreeing >= 0.95 * len(rows) else None


def _cut_at(line: str, edges: list[int]) -> list[str] | None:
    """Cut a line such as "1880  -22****  1012.51013.2", if a number, stars or a blank ends at each edge."""
    if len(line) not in edges or not _NUMERIC_LINE.fullmatch(line):
        return None
    pieces = [line[start:end] for start, end in pairwise([0, *edges]) if start < len(line)]
    cells = [piece.lstrip() or _BLANK for piece in pieces]
    return (
        cells
        if is_number(cells[0]) and all(c == _BLANK or is_number(c) or is_stars(c) for c in cells)
        else None
    )


def _fields_with_blanks(sample: list[str]) -> list[range] | None:
    """The characters that each column takes up, where words stand among the numbers and some cells are blank.

    It needs full rows whose cells line up, and some shorter row that leaves a column empty before its end.
    """
    rows = [line for line in sample if _is_mostly_numbers(line)]
    counts = Counter(len(line.split()) for line in rows)
    width = max((width for width, count in counts.items() if count >= max(3, 0.1 * len(rows))), default=0)
    full = [line for line in rows if len(line.split()) == width]
    if width < 3 or len(full) == len(rows):
        return None
    inked = "".join(" " if set(column) == {" "} else "x" for column in zip_longest(*full, fillvalue=" "))
    fields = [range(*run.span()) for run in re.finditer("x+", inked)]
    if len(fields) != width:
        return None
    short = (_cells_in(line, fields) for line in rows if len(line.split()) < width)
    return fields if any(cells and _BLANK in cells for cells in short) else None


def _with_blanks_marked(lines: list[str], fields: list[range]) -> tuple[list[str], list[int]]:
    lines = list(lines)
    cut = []
    for i, line in enumerate(lines):
        if (
            len(line.split()) < len(fields)
            and _is_mostly_numbers(line)
            and (cells := _cells_in(line, fields))
        ):
            lines[i] = " ".join(cells)
            cut.append(i)
    return lines, cut


def _is_mostly_numbers(line: str) -> bool:
    return 2 * sum(map(is_datum, words := line.split())) > len(words) and "\t" not in line


def _cells_in(line: str, fields: list[range]) -> list[str] | None:
    """Give the cells up to the line's last word, or None unless each word lies alone in one field."""
    cells: list[str] = []
    for word in re.finditer(r"\S+", line):
        within = [
            j for j, field in enumerate(fields) if word.start() < field.stop and field.start < word.end()
        ]
        if len(within) != 1 or within[0] < len(cells):
            return None
        cells += [_BLANK] * (within[0] - len(cells)) + [word[0]]
    return cells


def _parted_at_signs(word: str) -> str:
    """23.4-0.4 and -999-999 are two numbers each, but 1990-91 and 2000-01-31 are times."""
    if _TOUCHING.fullmatch(word) and ("." in word or word[0] == "-"):
        return re.sub(r"(?<=[\d.])-", " -", word)
    return word
