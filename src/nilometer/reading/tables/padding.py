"""Tables that give every month 31 rows, so that some of their dates do not exist."""

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._types import Array
from ...dates.errors import NoSuchDate
from ...dates.parsing import Times
from ...dates.steps import ONE_DAY
from ...records.codes import suspects
from .clock import Clock

_SLIPS = 0.001  # of the rows: so many values may stand on a padded day by mistake


def without_padding(
    clock: Clock, rows: Array, values: Array, lines: Array, error: InputError
) -> tuple[Array, Times]:
    """Which of these rows to keep, and their times, once their dates have raised this error.

    A row with no value needs no valid date.
    """
    seen = values[~np.isnan(values)]
    kept = ~np.isnan(values) & ~np.isin(values, suspects(seen) if len(seen) else [])
    if kept.all() or not kept.any():
        raise error
    note = "impossible dates with no value left out"
    try:
        times = clock.parse(rows[kept])
    except NoSuchDate as again:
        is_padded = isinstance(error, NoSuchDate) and len(error.lines) > 10 * len(again.lines)
        if not is_padded or len(again.lines) > _SLIPS * len(rows):
            raise
        kept &= ~np.isin(lines, again.lines)
        times = clock.parse(rows[kept])
        note = f"impossible dates left out, with the values on line(s) {', '.join(map(str, again.lines[:8]))}"
    return kept, replace(times, note="; ".join(filter(None, [times.note, note])))


def padded_days(months: Array) -> tuple[Array, Array]:
    """31 days from the start of each month, a row a month; and which of them lie within it."""
    dates = months.astype("datetime64[D]")[:, None] + np.arange(31) * ONE_DAY
    return dates, dates.astype("datetime64[M]") == months[:, None]
