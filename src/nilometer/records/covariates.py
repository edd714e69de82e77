"""Covariates, matched to a record by year."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_count, warn
from .frames import indexed_by_time
from .labelled import is_labelled
from .record import Record, as_record, has_years


def with_covariates(
    record: Record, exog: Any, names: Sequence[str] | None = None, whole: Record | None = None
) -> Record:
    """The record with its rows of ``exog``, which must cover every observed year, or every year to come.

    ``names`` are the columns that a model already has, and ``whole`` is a record that these years continue.
    """
    if exog is None:
        if names and record.covariates is None:
            raise InputError(
                f"the mean depends on {', '.join(names)}; give exog for {_listed(record.index)}, by year"
            )
        return record
    if names is not None and not names:
        raise InputError("exog was given, but this model has no covariates")
    columns, to_come = {}, not len(record.observed)
    for name, column in _columns(exog, names).items():
        series = _by_year(name, column)
        if not has_years(series.index):
            series = _counted_alike(name, series, record, whole or record)
        columns[name] = series = series.reindex(record.index)
        lacking = series.isna().to_numpy() & (to_come | ~np.isnan(record.values))
        if lacking.any():
            advice = "" if to_come else "; supply it, or leave those years out of the record"
            raise InputError(
                f"the covariate {name} has no value for {_listed(record.index[lacking])}{advice}"
            )
    return replace(record, covariates=pd.DataFrame(columns))


def _columns(exog: Any, names: Sequence[str] | None) -> dict[str, pd.Series]:
    if is_labelled(exog):
        exog = exog.to_pandas()
    if isinstance(exog, pd.Series):
        unnamed = names[0] if names and len(names) == 1 else "x1" if exog.name is None else exog.name
        if exog.name is not None and unnamed not in (str(exog.name), "x1", exog.name):
            warn(
                f"the Series {exog.name!r} is taken for the covariate {unnamed!r}; rename it if that is meant"
            )
        columns = {str(unnamed): exog}
    elif isinstance(exog, pd.DataFrame | dict):
        table = indexed_by_time(exog) if isinstance(exog, pd.DataFrame) else exog
        # A Series is kept as it is, since its attrs say which odd values its reader was told are real.
        columns = {
            str(name): column if isinstance(column, pd.Series) else pd.Series(column)
            for name, column in table.items()
        }
        if len(columns) < len(table.keys()):
            raise InputError("two covariates have the same name")
    elif isinstance(exog, np.ndarray | list | tuple) and np.asarray(exog, dtype=object).ndim in (1, 2):
        table = pd.DataFrame(exog)
        labels = names if names and len(names) == table.shape[1] else [f"x{j + 1}" for j in table]
        columns = {name: table[j] for j, name in enumerate(labels)}
    else:
        raise InputError(f"exog is a Series or a DataFrame by year, not a {type(exog).__name__}")
    check_count(len(columns), "the number of covariates", _limits.REGRESSORS)
    if absent := [name for name in names or () if name not in columns]:
        raise InputError(f"exog has no column {', '.join(absent)}; its columns are {', '.join(columns)}")
    return {name: columns[name] for name in names or columns}


def _by_year(name: str, column: pd.Series) -> pd.Series:
    if column.isna().all():
        raise InputError(f"the covariate {name} has no values")
    try:
        return as_record(column.astype(float) if column.dtype == bool else column, 1, False).series()
    except InputError as error:
        raise InputError(f"the covariate {name}: {error}") from None


def _counted_alike(name: str, series: pd.Series, wanted: Record, whole: Record) -> pd.Series:
    """A covariate with no years can stand only beside a record with none, a value for each."""
    if has_years(whole.index):
        raise InputError(
            f"the covariate {name} has no years, and covariates are matched by year, never by position; "
            f"give a Series whose index holds {_listed(wanted.index)}"
        )
    if len(series) == len(wanted.values):
        return series.set_axis(wanted.index)
    if wanted is whole and len(whole.observed):
        raise InputError(
            f"neither the record nor the covariate {name} has years, and their lengths differ: "
            f"{len(whole.values)} and {len(series)}"
        )
    return series


def _listed(labels: pd.Index) -> str:
    if len(labels) <= 6:
        return ", ".join(map(str, labels))
    return f"{len(labels):,} years from {labels[0]} to {labels[-1]}"
