"""Later values, added to the end of a record."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._errors import InputError
from .._options import option
from .._types import Array
from ..dates.style import DateStyle
from .annual import accepting_its_values, are_within_years, regularise
from .attached import checked_description
from .calendar import Calendar
from .description import Description
from .frames import as_floats, readings_of
from .readings import Readings
from .record import Record, RecordLike, as_series, checked, record_of_series
from .units import conversion
from .year_rule import YearRule

_YEARLY = (pd.offsets.YearBegin, pd.offsets.YearEnd)


def extended(record: Record, later: RecordLike | float) -> Record:
    """Add new values at the end. Any that have years or dates are placed by them."""
    series = as_series(later)
    if series is None or series.index.equals(pd.RangeIndex(len(series))):
        return _followed_by(record, np.array(later if series is None else series, subok=True, ndmin=1))
    description = replace(checked_description(series), native=record.native)
    if not record.native and _has_days_or_months(series.index):
        if record.calendar is not None:
            readings = readings_of(series, DateStyle(), description)
            return replace(_with_later_readings(record.calendar, readings), name=record.name)
        own = record.description
        rule = description.dated or YearRule(own.kind or "mean", own.year_start, own.season)
        description = replace(description, dated=rule)
    new = checked(record_of_series(series, description), least=1, padding=np.inf)
    _check_alike(record.description, new.description)
    if record.labels is None:
        return _followed_by(record, new.values)
    return _joined(record, pd.Series(new.values, new.index))


def _followed_by(record: Record, values: Array) -> Record:
    values = as_floats(values)
    return _joined(record, pd.Series(values, record.future(len(values))))


def _joined(record: Record, new: pd.Series) -> Record:
    if new.empty:
        return record
    if new.index.dtype != record.index.dtype or new.index[0] <= record.index[-1]:
        raise InputError(f"new values must follow {record.index[-1]}, but they start at {new.index[0]}")
    joined = pd.concat([pd.Series(record.values, record.index), new]).rename(record.name)
    longer = record_of_series(joined, replace(record.description, native=record.native, as_of=None))
    return checked(longer, least=1, padding=np.inf)


def _with_later_readings(calendar: Calendar, later: Readings) -> Record:
    """Put the old readings and the new on one calendar, since a year may have some of each."""
    _check_alike(calendar.description, later.description)
    assert later.when is not None
    first = later.when.min()
    last = calendar.when[~np.isnan(calendar.values)][-1]
    if first <= last:
        last, first = (str(day).removesuffix("T00:00:00") for day in (last, first))
        raise InputError(f"new values must follow {last}, but they start at {first}")
    kept = calendar.when < first
    values = np.append(calendar.values[kept], later.values)
    when = np.append(calendar.when[kept], later.when)
    lines = np.append(np.zeros(kept.sum(), int), later.lines)
    readings = Readings(values, when, lines, description=calendar.description)
    trusted = calendar.rule.trusts_values or bool(later.description.real)
    rule = replace(calendar.rule, end=None, as_of=None, trusts_values=trusted)
    return Record.of(accepting_its_values(regularise(readings, rule)))


def _has_days_or_months(index: pd.Index) -> bool:
    """Whether these are dates that are not a year apart. One date alone counts, unless it is a whole year."""
    if isinstance(index, pd.PeriodIndex):
        return not isinstance(index.freq, pd.offsets.YearEnd)
    if not isinstance(index, pd.DatetimeIndex) or isinstance(index.freq, _YEARLY):
        return False
    return len(index) == 1 or are_within_years(np.sort(index.tz_localize(None).to_numpy("datetime64[s]")))


def _check_alike(old: Description, new: Description) -> None:
    """Refuse new values that are known to be of another unit, season or kind than a record's."""
    factor = conversion(new.unit, old.unit)
    are_known = old.known_unit is not None and new.known_unit is not None
    if are_known and old.known_unit != new.known_unit and not np.isclose(factor or 0, 1):
        raise InputError(f"the record is in {old.unit}, but the new values are in {new.unit}; convert them")
    if new.former_unit and conversion(new.former_unit, old.unit) == 1:
        raise InputError(
            f"the record is in {old.unit}, but the new values have been rescaled since they were read; "
            f"state their unit with nilometer.read's {option('unit')}"
        )
    if old.kind and new.kind and (old.kind, old.season) != (new.kind, new.season):
        was, now = (f"the {own.kind} of {own.season or 'a year'}" for own in (old, new))
        raise InputError(f"each value of the record is {was}, but each new one is {now}")
