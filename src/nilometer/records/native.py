"""Records that keep their own step, and are not made into years."""

import numpy as np
import pandas as pd
from scipy import special

from .. import _limits
from .._errors import InputError
from .._options import command_options, option
from .._types import Array
from ..dates.summer_time import DAY
from .model_calendars import on_real_days
from .spans import commonest, is_one_a_month, name_of_months, name_of_step

_PLAIN_SEASONS = 0.1  # of the variance between the months of a year, that their usual course explains
_CHANCE = 0.001  # that a record with no seasons seems to have them
_STEP_NAMES = {"M": "month", "D": "day", "60min": "hour", "min": "minute", "s": "second"}


def at_their_own_step(
    values: Array, when: Array, every_date: Array, days_a_year: int | None
) -> tuple[pd.Series, str]:
    """The values by period, at the commonest step of ``every_date``; and the name of that step."""
    if days_a_year:
        exists = on_real_days(when)
        values = values[exists]
        when = when[exists]
    if is_one_a_month(every_date):
        when = when.astype("datetime64[M]")
        count = commonest(np.diff(every_date.astype("datetime64[M]")).astype(np.int64))
        name = name_of_months(count)
        frequency = f"{count}M"
    else:
        count = commonest(np.diff(every_date).astype(np.int64))
        name = name_of_step(count)
        units = ((DAY, "D"), (60, "min"), (1, "s"))
        frequency = next(f"{count // size}{unit}" for size, unit in units if count % size == 0)
    positions, off = np.divmod((when - when[0]).astype(np.int64), count)
    if off.any():
        raise InputError(
            f"{when[off.nonzero()[0][0]]} is off the {name} step, so there is no one step to keep"
        )
    values = spread(values, positions)
    first = pd.Period(ordinal=int(when[0].astype("datetime64[s]").astype(np.int64)), freq="s")
    index = pd.period_range(first.asfreq(frequency, "start"), periods=len(values), name="time")
    return pd.Series(values, index), name


def spread(values: Array, positions: Array) -> Array:
    """The values at these positions, with NaN between them."""
    if positions[-1] >= _limits.RECORD_LENGTH:
        raise InputError(
            f"the record spans {int(positions[-1]) + 1:,} steps, past the limit of "
            f"{_limits.RECORD_LENGTH:,}; check its first and last years"
        )
    out = np.full(positions[-1] + 1, np.nan)
    out[positions] = values
    return out


def step_of(index: pd.Index) -> str:
    """What one value of a record stands for: "year", "month", "day", "hour", or else just "step"."""
    if isinstance(index, pd.PeriodIndex):
        return _STEP_NAMES.get(index.freqstr, "step")
    return "step" if getattr(index, "step", 1) != 1 else "year"


def seasons_warning(values: Array, index: pd.Index) -> list[str]:
    """A warning if a record of days or months has plain seasons, which no model here allows for."""
    if not isinstance(index, pd.PeriodIndex):
        return []
    month = index.asfreq("M", "start").asi8
    means = pd.Series(values).groupby(month).mean().dropna()
    within_years = means - means.groupby(means.index // 12).transform("mean")
    usual = within_years.groupby(means.index % 12).transform("mean")
    seasons = np.unique(means.index % 12).size - 1
    freedom = len(means) - seasons - np.unique(means.index // 12).size
    if seasons < 1 or freedom < seasons or not within_years.any():
        return []
    # An analysis of variance by month. Memory alone also gives neighbouring months a likeness.
    share = float((usual**2).sum() / (within_years**2).sum())
    if share < _PLAIN_SEASONS or special.betainc(freedom / 2, seasons / 2, max(1 - share, 0)) > _CHANCE:
        return []
    advice = "read it with dated=True" if command_options.get() is None else f"leave out {option('native')}"
    return [
        f"the record has seasons, which the models take for memory, since each {step_of(index)} is kept as a "
        f"value of its own. To model its years, {advice}"
    ]
