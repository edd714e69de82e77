"""What is asked of a series once it has been read, whatever its source."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError
from .._options import option
from .._types import Array
from ..dates.errors import TimeError
from .calendar import Calendar
from .codes import suspects
from .year_rule import YearRule

_LIKE_A_RATE = 3  # times the total that a shorter step should have: no wet spell explains so much
# Years that are in another unit, as multiples of the median year.
_APART = 10  # each of them
_ANOTHER_UNIT = 20  # their own median; cfs are 35 times m3/s
_BEYOND_ANY_FLOOD = 200  # that of too few years to be a stretch
_STRETCH = 3  # years
_SPREADS = 5  # standard deviations of the other years' logarithms, which are large for a river in dry land


def refuse_codes(
    values: Array,
    places: Array | pd.Index,
    place: str,
    used: Array | None = None,
    real: Collection[float] = (),
    advice: str = "",
) -> None:
    """Stop at a value such as -999 that stands apart from the rest, rather than take it for a flow.

    Only the rows that are ``used`` matter, and some values may be known to be ``real``.
    """
    seen = values[~np.isnan(values)]
    found = [code for code in suspects(seen) if code not in real] if len(seen) else []
    if not found:
        return
    for row in np.flatnonzero(np.isin(values, found) & (True if used is None else used))[:1]:
        code = f"{values[row]:.7g}"
        number = int(code) if code.lstrip("-").isdecimal() else float(code)
        raise InputError(
            f"{code} {place} {places[row]} looks like a code for a missing value; declare it with "
            f"{option('missing', number)} when reading the record, or give {option('missing', 'none')} if "
            f"it is real{advice}"
        )


def refuse_summed_rates(calendar: Calendar) -> None:
    """Totals add up at any mix of steps. Rates, such as m3/s, do not: they are as large at a shorter step."""
    if calendar.rule.aggregate != "sum" or len(calendar.spans.steps) < 2:
        return
    by_step = pd.Series(np.abs(calendar.values)).groupby(calendar.spans.seconds).agg(["mean", "count"])
    common = by_step.loc[by_step["count"] >= 3, "mean"]
    if len(common) < 2:
        return
    times_shorter = common.index[-1] / common.index[0]
    if common.iloc[0] * times_shorter > common.iloc[-1] * max(times_shorter**0.5, _LIKE_A_RATE):
        raise InputError(
            f"the record has {' and '.join(calendar.spans.steps)} values of about one size, so they are "
            f"rates and their sum means nothing; give {option('aggregate', 'mean')}"
        )


def doubt_about_size(years: pd.Series) -> str:
    """Name the years that are so much larger or smaller than the rest that their unit must be another."""
    values = years.to_numpy()
    if np.count_nonzero(values > 0) < _limits.SHORTEST_RECORD or (values < 0).any():
        return ""
    logs = np.log(values[values > 0])
    logs -= np.sort(logs)[len(logs) // 2]
    if not (runs := _runs_far_from_the_median(logs)):
        return ""
    rows = np.concatenate(runs)
    others = np.delete(logs, rows)
    distance = np.median(logs[rows]) - np.median(others)
    if abs(distance) < max(_SPREADS * others.std(), np.log(_ANOTHER_UNIT)):
        return ""
    labels = years.index[values > 0]
    named = [" to ".join(map(str, labels[np.unique(run[[0, -1]])])) for run in runs]
    times = float(f"{np.exp(abs(distance)):.2g}")
    return (
        f"the record is about {times:,.0f} times {'larger' if distance > 0 else 'smaller'} in "
        f"{', '.join(named[:6])}{', ...' if len(named) > 6 else ''} than in its other years; check that it "
        "is in one unit throughout"
    )


def _runs_far_from_the_median(logs: Array) -> list[Array]:
    """Give the places of each run, on one side. A river may well dry up for a year or two."""
    sides = np.sign(logs) * (np.abs(logs) > np.log(_APART))
    runs = np.split(np.arange(len(logs)), np.flatnonzero(np.diff(sides)) + 1) if sides.any() else []
    far = [run for run in runs if sides[run[0]]]
    far = [run for run in far if len(run) >= _STRETCH or logs[run].max() > np.log(_BEYOND_ANY_FLOOD)]
    longest = max(far, key=len, default=[0])
    return [run for run in far if sides[run[0]] == sides[longest[0]]]


def check_counts(counts: Array, sure_of_years: bool, rule: YearRule) -> None:
    """The numbers in a file's column of times must be years, or even steps if the record keeps its own."""
    if not rule.native:
        _refuse_other_counts(counts)
    if sure_of_years:
        return
    if rule.native:
        _refuse_uneven_counts(counts)
    else:
        _refuse_sparse_years(counts, has_period=rule.start is not None or rule.end is not None)


def is_evenly_counted(counts: Array) -> bool:
    """Whether most of the steps from the first count to the last have a row."""
    distinct = np.unique(counts)
    every = max(int(np.gcd.reduce(np.diff(distinct))), 1)
    return not _is_sparse((distinct - distinct[0]) // every)


def _is_sparse(years: Array) -> bool:
    share = len(years) / (years[-1] - years[0] + 1)
    return len(years) >= 3 and share < 0.5 and (share < 0.2 or np.median(np.diff(years)) != 1)


def _refuse_sparse_years(years: Array, has_period: bool) -> None:
    """Years that are mostly gaps are a mistyped year, a longer step, or no years at all.

    A user who ``has_period`` of their own choosing may have the gaps, unless the rows are never a year apart.
    """
    steps = np.diff(years)
    if not _is_sparse(years) or (has_period and np.median(steps) < 20):
        return
    found = f"the years {years[0]} to {years[-1]} would be mostly gaps, with only {len(years)} rows"
    if is_evenly_counted(years):
        raise TimeError(
            f"{found}, {np.gcd.reduce(steps)} apart; if that is the record's step, give "
            f"{option('native', True)}"
        )
    if np.median(steps) > 2:
        raise _uneven(years)
    widest = int(steps.argmax())
    raise TimeError(
        f"{found}, and none between {years[widest]} and {years[widest + 1]}; correct a mistyped year, or "
        f"give the period that you want with {option('start')} or {option('end')}"
    )


def _refuse_uneven_counts(counts: Array) -> None:
    """Refuse a record that is to keep its own step, but has no one step."""
    if not is_evenly_counted(counts) and np.median(np.diff(counts)) > 2 * np.gcd.reduce(np.diff(counts)):
        raise _uneven(counts)


def _uneven(counts: Array) -> TimeError:
    return TimeError(
        f"the times {', '.join(map(str, counts[:4]))}, ... are neither years nor even steps. If they count "
        "days from some date, give them that unit, or write them as dates"
    )


def _refuse_other_counts(years: Array) -> None:
    """Refuse years such as 19211001 or 36526, which are a date's stamp or serial number."""
    if years[0] <= 20_000:
        return
    if not is_evenly_counted(years):
        raise _uneven(years)
    raise TimeError(
        f"{years[0]} to {years[-1]} are no calendar years. If they are dates, write them as YYYY-MM-DD; "
        f"if they only count the steps, give {option('native', True)}"
    )


def repeats_error(values: Array, when: Array, lines: Array) -> TimeError:
    """Make the error for rows that share a time. It advises only what would give a real series."""
    repeats = np.flatnonzero(when[1:] == when[:-1])
    label = str(when[repeats[0]]).replace("T00:00:00", "")
    where = ", ".join(map(str, np.sort(lines[when == when[repeats[0]]])[:6]))
    found = f"{label} appears more than once, on lines {where} ({len(repeats)} repeat(s) in all)"
    if not len(repeats) > 0.2 * len(when) > 10:
        return TimeError(
            f"{found}; say with {option('duplicates')} whether to keep the first, last or mean, or give "
            f"{option('year_start')} if dates belong to water years"
        )
    if len(repeats) > 0.75 * len(when):
        return TimeError(
            f"{found}; a column that tells these rows apart, such as a month's, was not recognised"
        )
    first, second = values[repeats], values[repeats + 1]
    both = ~np.isnan(first + second)
    if not both.any() or np.mean(np.isclose(first[both], second[both], rtol=0.2)) > 0.7:
        return TimeError(
            f"{found}, with values much alike. If they are raw and checked, keep one with "
            f"{option('duplicates', 'first')} or {option('duplicates', 'last')}"
        )
    return TimeError(
        f"{found}; so many are probably several series, such as flow and level, that need a column "
        f"to name them"
    )
