"""What a reservoir holds today, as a share of its capacity."""

from ..._errors import InputError, check_number
from ..._options import called, option
from ...records.record import Record
from ...records.units import parse_amount
from .brief import Brief, volume_in

_ROUNDING = 1e-9  # of the capacity, by which a full reservoir may seem too full in another unit


def share_full(stored: float | str, brief: Brief, record: Record) -> float:
    """A bare number is a share, since 40 could as well be a volume as a percentage."""
    if brief.start is not None:
        raise InputError(f"{option('stored')} and {option('start')} both say how full it is; give one")
    capacity = brief.capacity_on(record)
    if capacity is None:
        raise InputError(f"{option('stored')} is part of a capacity, so give {option('capacity')} too")
    if not isinstance(stored, str):
        return _checked(check_number(stored, "stored"), stored)
    number = stored.strip().removesuffix("%")
    if (amount := parse_amount(number)) and not amount[1]:
        return _checked(amount[0] / (100 if "%" in stored else 1), stored)
    volume = volume_in(record, stored, "stored")
    if volume > capacity * (1 + _ROUNDING):
        raise InputError(
            f"{called('stored')} is {stored}, which is more than the capacity of {brief.capacity}"
        )
    return min(volume / capacity, 1.0) if capacity else 0.0


def _checked(share: float, stored: float | str) -> float:
    if not 0 <= share <= 1:
        raise InputError(
            f"{called('stored')} is a share from 0 to 1, a percentage such as '40%', or a volume with its "
            f"unit, such as '360 Mm3'; not {stored}"
        )
    return share
