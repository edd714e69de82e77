"""DataFrames that are laid out as files may be: with many stations down, or with the years across."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ... import _limits
from ..options import Options
from ..source import Source
from .grid import Column, Table
from .layouts import series_in_any_layout
from .stations import (
    Group,
    describing,
    find_labels,
    groups_of,
    is_headed_as_station,
    telling_apart,
    with_names,
)
from .unit_columns import holds_units, is_headed_as_units
from .years_across import are_headings_of_years, of_months_or_days


def stations_of(frame: pd.DataFrame) -> list[tuple[Group, pd.DataFrame]]:
    """Give each series' name and columns of numbers in a long table; else the whole, under no name."""
    whole = [(Group(np.arange(len(frame))), frame)]
    few = {
        place: _as_text(column, place)
        for place, (_, column) in enumerate(frame.items())
        if _has_few_values(column, frame.index)
    }
    if not few or frame.shape[1] < 2:
        return whole
    numeric = [place for place, kind in enumerate(frame.dtypes) if kind.kind in "fiu"]
    labels = _labels(
        list(few.values()), [few.get(place) or Column([], place) for place in numeric], frame.index
    )
    # A station's number names its series, without the heading that a file's would have.
    groups = groups_of(labels, title="", bare=len(labels) == 1)
    if not groups:
        return whole
    descriptions = describing(groups, list(few.values()))
    values = frame.iloc[:, [place for place in numeric if few.get(place) not in labels]]
    return [(group, values.iloc[group.rows]) for group in with_names(groups, descriptions)]


def _has_few_values(column: pd.Series, index: pd.Index) -> bool:
    """Whether it could name stations. Whole numbers need times that repeat, or a station's heading."""
    if column.dtype.kind == "f":
        return False
    if column.dtype.kind in "iu" and index.is_unique and not is_headed_as_station(str(column.name)):
        return False
    return bool(1 < column.nunique() <= min(len(column) / 2, _limits.COLUMNS))


def _labels(few: list[Column], numeric: list[Column], index: pd.Index) -> list[Column]:
    if isinstance(index, pd.RangeIndex):  # it has no times
        return find_labels(few, numeric, None)
    times = pd.factorize(index)[0]
    return find_labels(few, numeric, partial(np.asarray, times)) or telling_apart(few, times)


def _as_text(column: pd.Series, place: int) -> Column:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    cells = np.array(["" if pd.isna(value) else str(value) for value in distinct], dtype=object)
    return Column(cells[codes].tolist(), place + 1, "" if column.name is None else str(column.name))


def unit_columns_of(frame: pd.DataFrame) -> list[Column]:
    headed = [place for place, name in enumerate(frame.columns) if is_headed_as_units(str(name))]
    return list(filter(holds_units, (_as_text(frame.iloc[:, place], place) for place in headed)))


def with_years_across(frame: pd.DataFrame, options: Options) -> Source | None:
    """Read a frame with a column a year, and a row a month or a day. Give None for any other."""
    if options.time_column or not are_headings_of_years(list(map(str, frame.columns))):
        return None
    levels = (
        []
        if isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
        else range(frame.index.nlevels)
    )
    labels = [frame.index.get_level_values(level).to_series() for level in levels]
    columns = [_as_text(own, j) for j, own in enumerate([*labels, *(column for _, column in frame.items())])]
    columns[0].aliases = (str(frame.columns.name),)
    table = Table(columns, np.arange(1, len(frame) + 1), [], [])
    if of_months_or_days(table, options) is None:
        return None
    return series_in_any_layout(table, "a pandas DataFrame", None, replace(options, decimal="."))
