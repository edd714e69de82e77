"""`read_many`: every record of some files, or of a table, by a short name."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import InputError
from .._types import Sources
from ..records.labelled import is_labelled
from .collection import SUFFIXES, Named, expand, named_records, read_all, records_in
from .options import Options
from .reader import open_source, read


def read_many(
    records: Sources, *, workers: int | None = 1, **reading: object
) -> dict[str, pd.Series | InputError]:
    """Read every record in some files or in a table. One that cannot be read does not stop the rest.

    Parameters
    ----------
    records
        Files, folders or names from the catalogue, as for `nilometer batch`. Or a DataFrame or an xarray
        object of many series, a mapping by name, or a list of Series or arrays.
    workers
        Processes that read the files, or None for every core.
    **reading
        Options of `read`, for every record.

    Returns
    -------
    dict
        By name, each record as a Series, or else the `InputError` that says why it could not be read. A
        file's name loses its folder and its suffix, unless two would then be alike.

    Examples
    --------
    >>> list(nm.read_many(["aswan", "sunspots"], start=1900))
    ['aswan', 'sunspots']
    """
    options = Options(**reading)  # type: ignore[arg-type]
    if isinstance(records, str | os.PathLike | pd.Series):
        records = [records]
    if isinstance(records, Iterator):  # as from Path.glob
        records = list(records)
    is_table = isinstance(records, pd.DataFrame) or is_labelled(records)
    if isinstance(records, list | tuple) and all(isinstance(each, str | os.PathLike) for each in records):
        named = _from_files(expand(map(os.fspath, records)), options, workers)
    elif is_table and reading:
        named = records_in(open_source(records, options), options)
    else:
        named = [(name, _read_one(record, reading)) for name, record in named_records(records)]
    names = list(map(str, records.columns)) if isinstance(records, pd.DataFrame) else []
    for listed in (names, [name for name, _ in named]):
        if twice := [name for name, count in Counter(listed).items() if count > 1]:
            raise InputError(f"two of the records are called {twice[0]!r}; give each a name of its own")
    return dict(named)


def _from_files(files: list[str], options: Options, workers: int | None) -> list[Named]:
    named = [item for group in read_all(files, options, workers) for item in group]
    stems = {file: _stem(file) for file in files}
    short = [_shortened(label, stems) for label, _ in named]
    if options.column is not None and len(named) == 1:  # the file's name would not say which series it is
        record = named[0][1]
        short[0] += f":{record.name if isinstance(record, pd.Series) else options.column}"
    counts = Counter(short)
    return [(name if counts[name] == 1 else label, record) for name, (label, record) in zip(short, named)]


def _stem(file: str) -> str:
    """Make "gota" of "flows/gota.csv.gz", but keep the whole of "site.0143"."""
    path = Path(file)
    while path.suffix.lower() in SUFFIXES:
        path = path.with_suffix("")
    return "standard input" if file == "-" else path.name


def _shortened(label: str, stems: dict[str, str]) -> str:
    """A label is a file's name, that name with a series' after a colon, or a series' name alone."""
    ends = [len(label), *(place for place, character in enumerate(label) if character == ":")]
    return next((stems[label[:end]] + label[end:] for end in ends if label[:end] in stems), label)


def _read_one(record: object, reading: dict[str, object]) -> pd.Series | InputError:
    if isinstance(record, InputError):
        return record
    try:
        return read(pd.Series(record) if _is_bare(record) else record, **reading)  # type: ignore[arg-type]
    except InputError as error:
        return error


def _is_bare(record: object) -> bool:
    """Recognise a list or an array of values, which has no years."""
    return isinstance(record, list | tuple | np.ndarray) and np.ndim(np.asarray(record, dtype=object)) == 1
