"""Local clocks that go forward and back."""

import numpy as np

from .._types import Array

DAY = 86_400  # seconds


def local_times(clock: Array, ahead: Array, native: bool) -> Array:
    """Times that neither repeat nor skip an hour, given the local clock and its seconds ``ahead`` of UTC."""
    if np.ptp(ahead) == 0:
        return clock
    return _in_standard_time(clock, ahead) if native else _on_local_days(clock, ahead)


def _on_local_days(clock: Array, ahead: Array) -> Array:
    """Every reading stays on its day. A day of 23 or 25 hours is spread evenly over 24."""
    seconds = clock.astype(np.int64)
    order = np.argsort(seconds - ahead, kind="stable")
    seconds = seconds[order]
    ahead = ahead[order]
    days = np.maximum.accumulate(seconds // DAY)
    for change in np.flatnonzero(np.diff(ahead)):
        gain = ahead[change] - ahead[change + 1]
        first, end = np.searchsorted(days, [days[change + 1], days[change + 1] + 1])
        if end - first > 1 and seconds[change + 1] - seconds[change] < DAY:
            midnight = DAY * days[first]
            elapsed = seconds[first:end] - midnight + (ahead[change] - ahead[first:end])
            seconds[first:end] = midnight + np.clip(elapsed * DAY // (DAY + gain), 0, DAY - 1)
    local = np.empty_like(seconds)
    local[order] = seconds
    return local.astype("datetime64[s]")


def _in_standard_time(clock: Array, ahead: Array) -> Array:
    """Times at their true distances, for a record that keeps its own step. Days and months stay local."""
    if len(np.unique(clock.astype("datetime64[D]"))) == len(clock):
        return clock
    return clock - (ahead - ahead.min()).astype("timedelta64[s]")
