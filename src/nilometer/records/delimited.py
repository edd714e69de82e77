"""Lines of text to rows of cells, finding the separator."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from .. import _limits
from .._errors import InputError
from .dates import is_time
from .numbers import is_number
from .options import Options

Row = tuple[str, ...]
_COMMENT = ("#", "%", "//", "!", '"#')
_ERROR_CELL = re.compile(r"#(N/A|NA\b|[A-Z/0]+[!?])")  # a spreadsheet's, not a comment
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"[^"]*$')
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}


@dataclass
class Grid:
    """Rows of cells, without blank rows or comments, and the line on which each row stands."""

    rows: list[Row]
    lines: list[int]
    description: str
    delimiter: str | None = None
    comments: dict[int, Row] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)


def split_lines(text: list[str], options: Options) -> Grid:
    kept, lines, comments = [], [], {}
    for number, line in _logical_lines(text):
        bare = line.strip()
        if bare.startswith(_COMMENT) and not _ERROR_CELL.match(bare):
            comments[number] = bare.lstrip("#%/! ")
        elif bare:
            kept.append(line if "#" not in line else re.sub(r" +# [^\"]*$", "", line))
            lines.append(number)
    if not kept:
        raise InputError("there is no data: the file is empty or holds only comments")
    if max(map(len, kept)) > 100 * _limits.COLUMNS * 10:
        raise InputError("a line is longer than any table's row could be")
    sample = kept if len(kept) <= 600 else kept[:100] + kept[100 :: len(kept) // 500]
    delimiter = _find_delimiter([line[:5000] for line in sample], options)
    if (
        delimiter is not None
        and sum(line.count(delimiter) + 1 for line in sample)
        * (len(kept) / len(sample) / (8 if delimiter == " " else 1))
        > _limits.CELLS
    ):
        raise InputError(f"the table has more than {_limits.CELLS:,} cells, which is the limit")
    description = f"{_NAMES[delimiter]}-separated text" if delimiter else "one column of text"
    grid = Grid(
        [], [], description, delimiter, {n: split(line, delimiter) for n, line in comments.items()}, text
    )
    for number, line in zip(lines, kept):
        row = split(line, delimiter)
        if any(row) or len(row) == 1:
            grid.rows.append(row)
            grid.lines.append(number)
    return grid


def _logical_lines(text: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, joining the few over which a quoted cell runs."""
    resume = 0
    for i, line in enumerate(text):
        if i < resume:
            continue
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not line.startswith("#"):
            closing = next((j for j in range(i + 1, min(i + 6, len(text))) if '"' in text[j]), None)
            if closing is not None and text[closing].count('"') % 2:
                line, resume = " ".join(text[i : closing + 1]), closing + 1
        yield i + 1, line


def split(line: str, delimiter: str | None) -> Row:
    if delimiter is None:
        return (line.strip().strip('"').strip(),)
    if delimiter == " ":
        return tuple(quoted or word for quoted, word in _WORD.findall(line))
    if '"' not in line:
        return tuple(map(str.strip, line.split(delimiter)))
    try:
        return tuple(map(str.strip, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))))
    except csv.Error:
        return (line,)


def is_datum(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def _find_delimiter(sample: list[str], options: Options) -> str | None:
    """The separator that turns most of the text into numbers and dates; None for a single column."""
    numeric = [line for line in sample if re.search(r"\d", line)] or sample
    for delimiter in "\t;|":
        rows = [split(line.strip() if delimiter == "\t" else line, delimiter) for line in numeric]
        if sum(len(row) > 1 and any(map(is_datum, row)) for row in rows) > 0.3 * len(rows):
            return delimiter

    def score(delimiter: str | None) -> int:
        cells = (cell for line in numeric for cell in split(line, delimiter))
        return sum(2 if is_datum(cell) else -1 for cell in cells if re.search(r"\d", cell))

    best = max((None, ",", " "), key=score)
    data = [line for line in numeric if any(map(is_datum, split(line, best)))]
    whole = [line.strip() for line in data if is_number(line.strip())]
    if best is None or len(whole) < 0.8 * len(data):
        return best
    return best if _splits_into_columns(sample, whole, best, options) else None


def _splits_into_columns(sample: list[str], whole: list[str], delimiter: str, options: Options) -> bool:
    """Decide whether lines such as 1871,1120 or 622 115 are two values or one number."""
    rows = [split(line, delimiter) for line in whole]
    if any(len(row) == 1 for row in rows):
        return False
    firsts = [int(row[0]) for row in rows if re.fullmatch(r"-?\d+", row[0])]
    steps = [b - a for a, b in pairwise(firsts)]
    if len(firsts) >= max(5, len(rows) - 1) and max(steps.count(1), steps.count(-1)) > 0.5 * min(
        len(steps), 100
    ):
        return True
    above = sample[: [line.strip() for line in sample].index(whole[0])]
    if above and delimiter == ",":
        return len(split(above[-1], ",")) == len(rows[0])
    if len(set(firsts)) == len(rows) and all(1000 <= first <= 2200 for first in firsts):
        return True
    if delimiter == " " or options.decimal:
        return False
    if options.column is None and options.layout is None:
        raise InputError(
            f"{whole[0]!r} may be one number or two columns; give --decimal for one "
            "number, or --column for two"
        )
    return True
