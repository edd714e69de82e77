"""Numbers that give themselves away as codes for a missing value."""

import re

import numpy as np

from .._types import Array

# -9, -9.9, 99.99, -999, 9999, -9998, -777, 8888, and the ends of the integer types.
_SPELT_LIKE_A_CODE = re.compile(
    r"-9(\.9+)?|-?99+(\.9+)?|9\.99+|-?99+8|-?(777+|888+)(\.7+|\.8+)?|-(77\.7+|88\.8+|666+|555+|111+)|"
    r"-?3276[678]|65535|-?2\.14748e\+09|-?1e\+0[6-9]"
)
_WITHIN_THE_RANGE = (99.99, 999.9, 999.99, 9999.0, 9999.9, 99999.0)

FILL_VALUE = 1e19  # nothing measured is so large; 1e20 and NetCDF's 9.97e36 are
LEAST_SURE_CODE = 99  # a run of nines this small is often a real value
_ENOUGH_VALUES = 10  # to know a record's range by
_FEW_VALUES_REACH = 4  # times the range of fewer values, within which more may well lie
_OFTEN = 3  # a value that comes so many times is no accident
_BEYOND_ALL_MEASURE = 1e4  # times the largest other value, for a fill value
# How far outside the range of the other values a code must lie, as a multiple of that range.
_NEGATIVE_ONCE = 0.5
_NEGATIVE_REPEATED = 0.25
_DECIMAL_ONCE = 0.75
_SPELT_AND_FREQUENT = 0.1
_ODD_NEGATIVE_ONCE = 5
_ODD_NEGATIVE_FREQUENT = 0.5
_ODD_AND_FREQUENT = 3
# One 9999 may be a flood, and a 999 or a 99 more easily still. By its digits: times the largest other value.
_TOO_LARGE_A_FLOOD = {2: 10, 3: 5, 4: 3}
_SKEWED = 3  # times the median, by which the largest of some counts exceeds it
_NEIGHBOURS = 10  # distinct values on either side of a code
_PILED_UP = 3  # times as common as any of those


def suspects(values: Array) -> list[float]:
    """The values, among some with no NaN, that look like undeclared codes. Zero never does."""
    low, high = float(values.min()), float(values.max())
    found = [code for code in _WITHIN_THE_RANGE if low < code < high and _piles_up(values, code)]
    for end in (low, high):
        is_repeated = end != 0 and np.count_nonzero(values == end) > 1
        if is_repeated or _could_be_a_code(end) or (end == low and _is_alone_below_zero(low, values)):
            found += _at_one_end(values, end)
    return found


def is_spelt_like_a_code(value: float) -> bool:
    # Six digits hide the error of single precision, in which -99.9 is -99.90000153.
    text = f"{value:.6g}"
    return bool(_SPELT_LIKE_A_CODE.fullmatch(text)) and abs(float(text) - value) <= 2e-6 * abs(value)


def _could_be_a_code(value: float) -> bool:
    return is_spelt_like_a_code(value) or abs(value) >= FILL_VALUE


def _is_alone_below_zero(low: float, values: Array) -> bool:
    """Whether every negative value is the lowest, or is far enough down to be a second code."""
    return low < 0 and bool((values[values < 0] <= max(low, -LEAST_SURE_CODE)).all())


def _at_one_end(values: Array, end: float) -> list[float]:
    """A second code, at either end, must not hide the first by stretching the range."""
    ordered = np.unique(values)
    outer = (*ordered[:3], *ordered[-3:])
    large = [value for value in outer if value > LEAST_SURE_CODE or value <= -LEAST_SURE_CODE]
    others = [value for value in large if _could_be_a_code(value)]
    rest = values[~np.isin(values, [end, *others])]
    if not len(rest):
        return []
    candidates = dict.fromkeys([end, *(value for value in others if (value < 0) == (end < 0))])
    return [float(value) for value in candidates if _stands_apart(value, int((values == value).sum()), rest)]


def _stands_apart(value: float, count: int, rest: Array) -> bool:
    """Whether a value that comes ``count`` times lies too far from the ``rest`` to be real."""
    distance = max(rest.min() - value, value - rest.max())
    if distance <= 0:
        return False
    if abs(value) >= FILL_VALUE:
        return bool(abs(value) > _BEYOND_ALL_MEASURE * np.abs(rest).max())
    if value == -1:
        return _is_minus_one_among_counts(count, rest)
    if not is_spelt_like_a_code(value):
        return _is_far_and_repeated(value, count, distance, rest)
    if value < 0:
        return _is_a_negative_code(value, count, distance, rest)
    return _is_a_positive_code(value, count, distance, rest)


def _reach(rest: Array) -> float:
    return np.ptp(rest) * (1 if len(rest) >= _ENOUGH_VALUES else _FEW_VALUES_REACH)


def _is_a_negative_code(value: float, count: int, distance: float, rest: Array) -> bool:
    """Recognise a code such as -9.9 among flows, or -99 among temperatures."""
    if rest.min() >= 0 and (value <= -LEAST_SURE_CODE or len(rest) >= _ENOUGH_VALUES):
        return True
    return bool(distance > _reach(rest) * (_NEGATIVE_REPEATED if count > 1 else _NEGATIVE_ONCE))


def _is_a_positive_code(value: float, count: int, distance: float, rest: Array) -> bool:
    """Recognise a code such as 99.99 or 9999."""
    if not float(value).is_integer():  # no flood is exactly 99.99
        return bool(distance > _reach(rest) * (_SPELT_AND_FREQUENT if count >= _OFTEN else _DECIMAL_ONCE))
    if count >= _OFTEN and value > LEAST_SURE_CODE:
        return bool(distance > _SPELT_AND_FREQUENT * np.ptp(rest))
    digits = min(len(str(int(value))), max(_TOO_LARGE_A_FLOOD))
    return bool(value > max(rest.max(), np.ptp(rest)) * _TOO_LARGE_A_FLOOD[digits] / count)


def _is_minus_one_among_counts(count: int, rest: Array) -> bool:
    """A lone -1 may be a degree of frost, or a transformed zero; but not among skewed or positive counts."""
    if rest.min() < 0 or len(rest) < _ENOUGH_VALUES:
        return False
    if np.isin(rest, (0, 1, 2, 3)).all() and (rest <= 1).any():  # classes, such as the phase of El Nino
        return False
    are_whole = (rest == rest.round()).all()
    are_skewed = rest.max() - np.median(rest) > _SKEWED * np.median(rest)
    return bool(count > 1 or (are_whole and (rest.min() > 0 or are_skewed)))


def _is_far_and_repeated(value: float, count: int, distance: float, rest: Array) -> bool:
    """A code of any spelling, such as -50 on three days among flows."""
    spread = np.ptp(rest)
    if len(np.unique(rest)) < _ENOUGH_VALUES or value == 0:
        return False
    if value < 0 <= rest.min():
        return bool(-value > spread * (_ODD_NEGATIVE_FREQUENT if count >= _OFTEN else _ODD_NEGATIVE_ONCE))
    return bool(count >= _OFTEN and distance > _ODD_AND_FREQUENT * spread)


def _piles_up(values: Array, code: float) -> bool:
    """Whether a code among the real values is far commoner than its neighbours, as 9999 among flows."""
    count = np.count_nonzero(values == code)
    if count < _OFTEN:
        return False
    distinct, counts = np.unique(values, return_counts=True)
    place = int(np.searchsorted(distinct, code))
    neighbours = np.delete(counts, place)[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS]
    return bool(count >= _PILED_UP * neighbours.max())
