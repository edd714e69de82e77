"""Observations at any step and in any order to a regular Series, with every absent step a gap."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, warn
from .._options import option
from .._types import Array
from .calendars import days_without_leap, on_real_days
from .checks import (
    refuse_codes,
    refuse_other_counts,
    refuse_sparse_years,
    refuse_uneven_counts,
    repeats_error,
)
from .months import MONTHS
from .options import Options
from .seasons import DAY, Dated, first_day, is_in_months, years_of_dates
from .source import Observations


class Regular(NamedTuple):
    """A record at equal steps, notes on what was done to it, and any shorter steps that became years."""

    series: pd.Series
    notes: list[str]
    dated: Dated | None


def regularise(seen: Observations, options: Options, from_file: bool = True) -> Regular:
    """``from_file``, gaps at either end are dropped and the years are checked, as a user's index is not."""
    options = replace(options, year_start=options.year_start or seen.year_start)
    trim = from_file
    values, when, lines, notes = seen.values, seen.when, seen.lines, list(seen.notes)
    if when is None:
        when = np.arange(len(values)) + (1 if options.first_year is None else options.first_year)
        notes.append(f"no years given, so counted from {when[0]}")
        trim = False
    if options.as_of is not None:
        known = _known_by(when, options)
        values, when, lines = values[known], when[known], lines[known]
        notes.append(f"as known on {options.as_of}")
    if np.isinf(values).any():
        raise InputError(f"the value on line {lines[np.isinf(values).argmax()]} is infinite")
    if len(when) > 1 and when[0] > when[-1]:
        notes.append("put in order of time")
    order = np.argsort(when, kind="stable")
    values, when, lines = values[order], when[order], lines[order]

    month = options.year_start or 1
    dated = when.dtype.kind == "M"
    years = years_of_dates(when, month) if dated else when
    distinct = when[np.append(True, when[1:] != when[:-1])]
    # Dates about a year apart, such as those of annual peaks, are annual values and not samples of a year.
    if dated and (len(distinct) < 2 or np.median(np.diff(distinct).astype(np.int64)) > 200 * DAY):
        when, dated = years, False
        if options.year_start is None and (doubt := _doubt_about_names(distinct)):
            notes.append(doubt)
            warn(doubt)
    if month > 1 and seen.when is not None and seen.when.dtype.kind == "M":
        notes.append(f"years start in {MONTHS[month - 1].title()} and are named for their end")
    elif month > 1 and not seen.by_water_year:
        notes.append("the year start has no effect on values that are already annual")

    step = _step(distinct) if dated else None
    wanted = (years >= (years[0] if options.start is None else options.start)) & (
        years <= (years[-1] if options.end is None else options.end)
    )
    if not wanted.any():
        raise InputError(f"no year lies in the period asked for; the record covers {years[0]} to {years[-1]}")
    every_value, kept = values, wanted
    values, when = _without_repeats(values[wanted], when[wanted], lines[wanted], options, notes)
    if step is None:
        every = max(1, int(np.gcd.reduce(np.diff(when)))) if options.native else 1
        record = pd.Series(_spread(values, (when - when[0]) // every))
        record.index = pd.RangeIndex(int(when[0]), int(when[-1]) + 1, every, name="year")
        if from_file and seen.when is not None and seen.when.dtype.kind != "M":
            _check_counts(when, seen.sure_of_years, options)
    elif options.native:
        real = on_real_days(when) if seen.days_a_year else slice(None)
        record = _native(values[real], when[real], step)
        notes.append(f"kept as {_describe(step)} values")
    else:
        record = _aggregate(
            values, when, step, options, notes, seen.days_a_year or days_without_leap(when, step)
        )
        kept = wanted & np.isin(years, record.dropna().index)
    if not options.trusts_values:
        refuse_codes(every_value, lines, "on line", kept)

    present = np.flatnonzero(record.notna())
    if not len(present):
        hint = f"; no year is complete enough (see {option('completeness')} and {option('native')})"
        is_partial = dated and not np.isnan(values).all()
        raise InputError(f"there are no values, only gaps{hint if is_partial else ''}")
    if trim and (dropped := len(record) - (present[-1] - present[0] + 1)):
        notes.append(f"{dropped} empty or incomplete at the ends left out")
        record = record.iloc[present[0] : present[-1] + 1]
    shorter = None if step is None or options.native else Dated(values, when, step, options)
    return Regular(record, [note for note in notes if note], shorter)


def _check_counts(when: Array, sure_of_years: bool, options: Options) -> None:
    if not options.native:
        refuse_other_counts(when)
    if sure_of_years:
        return
    if options.native:
        refuse_uneven_counts(when)
    else:
        refuse_sparse_years(when, has_period=options.start is not None or options.end is not None)


def _doubt_about_names(dates: Array) -> str:
    """Dates a year apart that all start one month may be those of water years, as pandas writes them."""
    months = dates.astype("datetime64[M]")
    starts = set((months.astype(np.int64) % 12).tolist())
    if len(dates) < 3 or len(starts) > 1 or starts == {0} or (dates != months).any():
        return ""
    month = MONTHS[starts.pop()]
    return (
        f"each value is dated 1 {month.title()} and is named for that calendar year; if these are "
        f"water years, "
        f"read them with {option('year_start', month)}, which names each for its end"
    )


def _known_by(when: Array, options: Options) -> Array:
    """Which values were known by the end of the day ``as_of``. A month's or a year's is known at its end."""
    next_day, month = options.as_of + 1, options.year_start or 1
    if when.dtype.kind != "M":
        known = when < years_of_dates(next_day, month)
    else:
        known = when < next_day
        distinct = np.unique(when[known])
        if len(distinct) > 1 and is_in_months(step := _step(distinct)):
            months = when.astype("datetime64[M]")
            yearly = step >= np.timedelta64(7, "M")
            ends = first_day(years_of_dates(when, month) + 1, month) if yearly else months + step
            known &= ends <= next_day
    if not known.any():
        raise InputError(f"the record has nothing up to {options.as_of}")
    return known


def _step(distinct: Array) -> np.timedelta64:
    """The usual interval, in months where no month has two values and otherwise in seconds."""
    months = distinct.astype("datetime64[M]")
    steps, counts = np.unique(
        np.diff(months if (months[1:] > months[:-1]).all() else distinct), return_counts=True
    )
    return steps[counts.argmax()]


def _describe(step: np.timedelta64) -> str:
    count = int(step.astype(np.int64))
    if is_in_months(step):
        return "monthly" if count == 1 else f"{count}-month"
    for size, one, unit in ((DAY, "daily", "day"), (3600, "hourly", "hour"), (60, "1-minute", "minute")):
        if count % size == 0:
            return one if count == size else f"{count // size}-{unit}"
    return f"{count}-second"


def _without_repeats(
    values: Array, when: Array, lines: Array, options: Options, notes: list[str]
) -> tuple[Array, Array]:
    repeats = np.flatnonzero(when[1:] == when[:-1])
    if not len(repeats):
        return values, when
    if options.duplicates is None:
        raise repeats_error(values, when, lines)
    notes.append(f"{options.duplicates} of {len(repeats)} repeat(s)")
    merged = pd.Series(values).groupby(when.astype(np.int64)).agg(options.duplicates)
    return merged.to_numpy(), np.unique(when)


def _spread(values: Array, positions: Array) -> Array:
    if positions[-1] >= _limits.RECORD_LENGTH:
        raise InputError(
            f"the record spans {int(positions[-1]) + 1:,} steps, past the limit of "
            f"{_limits.RECORD_LENGTH:,}; check its first and last years"
        )
    out = np.full(positions[-1] + 1, np.nan)
    out[positions] = values
    return out


def _native(values: Array, when: Array, step: np.timedelta64) -> pd.Series:
    when = when.astype("datetime64[M]") if is_in_months(step) else when
    count = int(step.astype(np.int64))
    positions, off = np.divmod((when - when[0]).astype(np.int64), count)
    if off.any():
        raise InputError(
            f"{when[off.nonzero()[0][0]]} is off the {_describe(step)} step, so there is no one step to keep"
        )
    spread = _spread(values, positions)
    frequency = next(
        f"{count // size}{unit}"
        for size, unit in ([(1, "M")] if is_in_months(step) else [(DAY, "D"), (60, "min"), (1, "s")])
        if count % size == 0
    )
    start = pd.Period(ordinal=int(when[0].astype("datetime64[s]").astype(np.int64)), freq="s").asfreq(
        frequency, "start"
    )
    return pd.Series(spread, pd.period_range(start, periods=len(spread), name="time"))


def _aggregate(
    values: Array,
    when: Array,
    step: np.timedelta64,
    options: Options,
    notes: list[str],
    days_a_year: int | None,
) -> pd.Series:
    month = options.year_start or 1
    years = years_of_dates(when, month)
    groups = pd.Series(values).groupby(years)
    annual, counts = groups.agg(options.aggregate), groups.count().to_numpy()
    labels, size = annual.index.to_numpy(np.int64), int(step.astype(np.int64))
    if is_in_months(step):
        expected = np.full(len(labels), 12 / size)
    else:
        starts = first_day(labels, month)
        seconds = ((starts + 12).astype("datetime64[s]") - starts.astype("datetime64[s]")).astype(np.int64)
        if days_a_year:
            seconds = np.full(len(labels), days_a_year * DAY)
            notes.append(f"a calendar of {days_a_year} days")
        sizes = np.full(len(labels), size)
        if size < DAY:  # loggers change their interval over the years
            intervals = pd.Series(np.diff(when.astype(np.int64), append=np.nan)).groupby(years).median()
            sizes = np.fmin(intervals.to_numpy(), DAY)
        expected = np.floor(seconds / sizes)
    # A sum of part of a year is too small, whereas its mean or extreme may serve.
    usual = 1.0 if options.aggregate == "sum" else 0.9
    least = usual if options.completeness is None else options.completeness
    complete = (counts > 0) & (counts >= least * expected - 1e-9)
    notes.append(
        f"annual {options.aggregate} of {_describe(step)} values, for years at least {least:.0%} complete"
    )
    spread = _spread(np.where(complete, annual, np.nan), labels - labels[0])
    return pd.Series(spread, pd.RangeIndex(int(labels[0]), int(labels[-1]) + 1, name="year"))
