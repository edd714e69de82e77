"""What comes before and after every simulation that is returned whole."""

import numpy as np

from ... import _limits
from ..._errors import SimulationWarning, check_count, warn
from ..._options import option
from ..._types import Array
from ...records.record import Record
from ..scale.box_cox import Scale
from .distribution import NOTABLE

_NOTABLE_FLOODS = 0.0005  # one in twenty traces of a century
_NOTABLE_DROUGHTS = 0.02  # a record of fifty years would then be expected to show a dry one


def check_traces(n: int, size: int | None) -> int:
    count = 1 if size is None else check_count(size, "the number of series", _limits.SIMULATIONS)
    check_count(
        count * check_count(n, "the length", _limits.RECORD_LENGTH),
        "the number of values",
        _limits.SIMULATED_VALUES,
    )
    return count


def finish_traces(traces: Array, scale: Scale, size: int | None) -> Array:
    if not scale.linear and scale.exponent and (scale.exponent < 0 or scale.floor is None):
        limit = np.inf if scale.exponent < 0 else 0 - scale.shift
        if count := np.count_nonzero(traces == limit):
            warn(
                f"{count:,} of {traces.size:,} simulated values have no inverse with "
                f"{scale}, and are {limit:g}",
                SimulationWarning,
            )
    return traces[0] if size is None else traces


def negative_note(share: float) -> list[str]:
    """Warn that a model gives this share of negative values, though its record has none."""
    if share < NOTABLE:
        return []
    return [
        f"the record is never negative, but {share:.1%} of this model's values are; "
        "a floor at 0 prevents that"
    ]


def unlike_record(traces: Array, record: Record) -> list[str]:
    """Notes on simulated values that an engineer who knows the record would not believe."""
    flows = record.observed
    if not record.is_like_a_flow:
        return []
    notes = negative_note(float((traces < 0).mean()))
    share = float((traces > 5 * flows.max()).mean())
    if share >= _NOTABLE_FLOODS and len(flows) >= _limits.SHORTEST_RECORD:
        notes.append(
            f"{share:.2%} of the simulated values are over five times the record's largest; "
            f"{option('boxcox', 'traces')}, or a larger exponent such as 0.5, gives a shorter tail"
        )
    dry = float((traces == 0).mean())
    if dry >= _NOTABLE_DROUGHTS and flows.min() > 0:
        notes.append(
            f"{dry:.0%} of the simulated years are dry, but the record has none; a Box-Cox transform, as "
            f"from {option('boxcox', 'traces')}, keeps low flows above zero"
        )
    return notes
