"""Which floor a record gets."""

import numpy as np

from .. import _limits
from .._errors import InputError, check_number
from ..records.record import Record
from .scale import Transform

Lower = float | str | None
_NO_FLOOR = Transform()


def check_lower(lower: Lower) -> None:
    if isinstance(lower, str) and lower not in ("auto", "none"):
        raise InputError(f"lower must be 'auto', None or a number, not {lower!r}")
    if lower is not None and not isinstance(lower, str):
        check_number(lower, "lower")


def floor_of(record: Record, lower: Lower) -> tuple[Transform, tuple[str, ...]]:
    """The floor that ``lower`` stands for, as a transform with no exponent, and notes on it."""
    check_lower(lower)
    if lower is None or lower == "none" or (lower == "auto" and record.observed.min() < 0):
        return _NO_FLOOR, ()
    if not isinstance(lower, str):
        return Transform(lower=float(lower)), ()
    dry = int(np.count_nonzero(record.observed == 0))
    if dry**2 * len(record.values) <= _limits.UNASKED_CENSORING:
        return Transform(lower=0.0, assumed=not dry), ()
    note = (
        f"the {dry:,} zeros are fitted as ordinary values, though nothing is forecast below 0; "
        f"a floor of 0 given outright censors up to {_limits.DRY_YEARS:,}, slowly"
    )
    return Transform(lower=0.0, censors=False, assumed=True), (note,)
