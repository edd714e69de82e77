"""Every series in some files, folders and catalogue names, read one file at a time."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from .._errors import InputError
from . import catalogue
from .options import Options
from .reader import build_record, naming, open_source

SUFFIXES = (".crn", ".csv", ".dat", ".day", ".mon", ".rdb", ".tab", ".tsv", ".txt", ".xls", ".xlsx")


def expand(names: Iterable[str]) -> list[str]:
    """The names, with each folder replaced by the data files anywhere beneath it, and without repeats."""
    found = []
    for name in names:
        if not Path(name).is_dir():
            found.append(name)
            continue
        files = [
            str(path)
            for path in sorted(Path(name).rglob("*"))
            if path.suffix.lower() in SUFFIXES
            and path.is_file()
            and not any(part.startswith((".", "~$")) for part in path.relative_to(name).parts)
        ]
        if not files:
            raise InputError(f"{name} holds no file ending in {', '.join(SUFFIXES)}")
        found += files
    return list({Path(name).resolve(): name for name in found}.values())


def read_all(names: list[str], options: Options) -> Iterator[tuple[str, pd.Series | InputError]]:
    """Each series by a name of its own, or the reason why it could not be read."""
    for name in names:
        try:
            source = open_source(_resolved(name), options)
            series = (
                source.series
                if options.column is None and source.series
                else dict([source.choose(options.column)])
            )
        except InputError as error:
            yield name, error
            continue
        for column, observe in series.items():
            label = name if len(series) == 1 else column if len(names) == 1 else f"{name}:{column}"
            try:
                yield label, build_record(source.description, column, observe, options)
            except InputError as error:
                yield label, error


def read_columns(name: str, options: Options) -> dict[str, Callable[[], pd.Series]]:
    """A reader for each series of one file. A lone series with no name of its own takes the file's."""

    def read(column: str) -> pd.Series:
        with naming(name):
            return build_record(source.description, column, source.series[column], options)

    with naming(name):
        source = open_source(_resolved(name), options)
    return {
        Path(name).stem if column == "value" else column: partial(read, column) for column in source.series
    }


def _resolved(name: str) -> str | pd.Series:
    return catalogue.load(name) if not Path(name).is_file() and name in catalogue.catalogue().index else name
