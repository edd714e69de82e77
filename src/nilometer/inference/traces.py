"""What comes before and after every simulation that is returned whole."""

import numpy as np

from .. import _limits
from .._errors import check_count, warn
from .._types import Array
from .scale import Transform


def check_traces(n: int, size: int | None) -> int:
    count = 1 if size is None else check_count(size, "the number of series", _limits.SIMULATIONS)
    check_count(
        count * check_count(n, "the length", _limits.RECORD_LENGTH),
        "the number of values",
        _limits.SIMULATED_VALUES,
    )
    return count


def finish_traces(traces: Array, transform: Transform, size: int | None) -> Array:
    if not transform.linear and transform.exponent:
        limit = np.inf if transform.exponent < 0 else 0 - transform.shift
        if count := np.count_nonzero(traces == limit):
            warn(
                f"{count:,} of {traces.size:,} simulated values have no inverse with "
                f"{transform}, and are {limit:g}"
            )
    return traces[0] if size is None else traces
