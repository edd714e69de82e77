"""Lines of text to rows of cells, finding the separator."""

import contextlib
import csv
import re
from functools import cache
from itertools import compress, pairwise

import numpy as np

from ... import _limits
from ..._errors import InputError
from ..._options import option
from ..._types import Array
from ..numbers import is_number, unit_of_cell
from ..options import Options
from .fixed import separate
from .grid import Grid, Row, Rows, is_datum

_COMMENT = ("#", "%", "//", "!", '"#')
_ERROR_CELL = re.compile(r"#(N/A|NA\b|[A-Z/0]+[!?])")  # a spreadsheet's, not a comment
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"[^"]*$')
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_LAST_WORD = re.compile(r'(\d) ?[(\[]?(?:[^\W\d_]|[°%])[^\s,;|"]*(?=$|[,;\t|"])')
_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}


def split_lines(text: list[str], options: Options) -> Grid:
    numbers, kept, comments = _without_comments(text)
    if not kept:
        raise InputError("there is no data: the file is empty or holds only comments")
    if max(map(len, kept)) > 100 * _limits.COLUMNS * 10:
        raise InputError("a line is longer than any table's row could be")
    sample = kept if len(kept) <= 600 else kept[:100] + kept[100 :: len(kept) // 500]
    delimiter = _find_delimiter([_without_units(line[:5000]) for line in sample], options)
    if delimiter is not None:
        cells = sum(line.count(delimiter) + 1 for line in sample) * len(kept) / len(sample)
        if cells / (8 if delimiter == " " else 1) > _limits.CELLS:
            raise InputError(f"the table has more than {_limits.CELLS:,} cells, which is the limit")
    aligned: set[int] = set()
    if delimiter == " ":
        kept, cut = separate(kept)
        aligned = set(numbers[cut].tolist())
    elif delimiter:  # a row of separators alone is a blank one
        filled = [
            i
            for i, line in enumerate(kept)
            if line[0].isalnum() or delimiter not in line or line.strip(f'{delimiter} \t"')
        ]
        if len(filled) < len(kept):
            numbers = numbers[filled]
            kept = [kept[i] for i in filled]
    description = f"{_NAMES[delimiter]}-separated text" if delimiter else "one column of text"
    return Grid(_split_all(kept, delimiter), numbers, description, delimiter, comments, text, aligned)


def _without_comments(text: list[str]) -> tuple[Array, list[str], dict[int, str]]:
    """The numbers and text of the lines that hold cells, and the comments by line."""
    lines = list(text)
    comments = {}
    dropped: list[int] = []
    resume = 0
    for i in [i for i, line in enumerate(text) if not line[:1].isdigit() or '"' in line or "#" in line]:
        line = text[i]
        if i >= resume and (closing := _closing_line(text, i)):
            lines[i] = line = " ".join(text[i : closing + 1])
            dropped += range(i + 1, closing + 1)
            resume = closing + 1
        elif i < resume:
            continue
        bare = line.strip()
        if bare.startswith(_COMMENT) and not _ERROR_CELL.match(bare):
            comments[i + 1] = bare.lstrip("#%/! ")
        if not bare or i + 1 in comments:
            dropped.append(i)
        elif "#" in line:
            lines[i] = re.sub(r" +# [^\"]*$", "", line)
    kept = np.ones(len(text), bool)
    kept[dropped] = False
    return np.flatnonzero(kept) + 1, list(compress(lines, kept.tolist())), comments


def _closing_line(text: list[str], i: int) -> int | None:
    """Find where a quoted cell ends, if it runs over a few lines from this one."""
    line = text[i]
    if line.count('"') % 2 == 0 or not _OPEN_QUOTE.search(line) or line.startswith("#"):
        return None
    closing = next((j for j in range(i + 1, min(i + 6, len(text))) if '"' in text[j]), None)
    return closing if closing is not None and text[closing].count('"') % 2 else None


def _split_all(lines: list[str], delimiter: str | None) -> Rows:
    """What `split` gives for each line, in one call of compiled code wherever that gives the same."""
    if delimiter is None:
        return Rows([line.strip().strip('"').strip() for line in lines], [1] * len(lines))
    joined = delimiter.join(lines)
    if '"' not in joined and delimiter != " ":
        return Rows(
            list(map(str.strip, joined.split(delimiter))), [line.count(delimiter) + 1 for line in lines]
        )
    if '"' not in joined and joined.isascii():  # other scripts have spaces that lie within numbers
        return Rows(joined.split(), map(len, map(str.split, lines)))
    if delimiter != " " and not any(line.count('"') % 2 for line in lines):
        with contextlib.suppress(csv.Error):
            cells = []
            widths = []
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
                cells += row
                widths.append(len(row))
            if len(widths) == len(lines):
                return Rows(list(map(str.strip, cells)), widths)
    return Rows.of([split(line, delimiter) for line in lines])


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


def _without_units(line: str) -> str:
    """Drop the units, or the space in "1990,11 mm" would pass for the separator."""
    return _LAST_WORD.sub(lambda match: match[1] if unit_of_cell(match[0]) else match[0], line)


def _find_delimiter(sample: list[str], options: Options) -> str | None:
    """The separator that turns most of the text into numbers and dates; None for a single column."""
    numeric = [line for line in sample if re.search(r"\d", line)] or sample
    for delimiter in "\t;|":
        rows = [split(line.strip() if delimiter == "\t" else line, delimiter) for line in numeric]
        if sum(len(row) > 1 and any(map(is_datum, row)) for row in rows) > 0.3 * len(rows):
            return " " if delimiter == "\t" and _mixes_tabs_and_spaces(rows) else delimiter

    is_a_datum = cache(is_datum)  # several separators give the same cells

    def score(delimiter: str | None) -> int:
        cells = (cell for line in numeric for cell in split(line, delimiter))
        return sum(2 if is_a_datum(cell) else -1 for cell in cells if re.search(r"\d", cell))

    best = max((None, ",", " "), key=score)
    data = [line for line in numeric if any(map(is_a_datum, split(line, best)))]
    whole = [line.strip() for line in data if is_number(line.strip())]
    if best is None or len(whole) < 0.8 * len(data):
        return best
    return best if _splits_into_columns(sample, whole, best, options) else None


def _mixes_tabs_and_spaces(rows: list[Row]) -> bool:
    """Recognise a line like "2000 01 01 12<tab>31185.97", whose first cell is four."""
    several = re.compile(r"[-\d.]+( +[-\d.]+)+")
    return sum(any(several.fullmatch(c) and not is_datum(c) for c in row) for row in rows) > 0.5 * len(rows)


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
            f"{whole[0]!r} may be one number or two columns; give {option('decimal')} for one "
            f"number, or {option('column')} for two"
        )
    return True
