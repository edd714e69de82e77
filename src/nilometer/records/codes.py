"""Numbers that stand for a missing value: those that a file declares, and those that give themselves away."""

import re
from collections.abc import Iterable

import numpy as np

from .._types import Array

_NUMBER = r"(?<![\w.])([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)(?![\w/%]|[-.]\d)"
_GAP_WORD = (
    r"(?:missing|no[ _-]?data|fill[ _]?value|undefined|invalid|not available|gaps?\b|"
    r"fehlwert|fehlend|ausfall|l[üu]e?cke|manquant|lacune|sin dato|faltante)"
)
_DECLARATIONS = (
    re.compile(rf"{_GAP_WORD}[^\d\n]{{0,50}}?{_NUMBER}", re.IGNORECASE),
    re.compile(rf"{_NUMBER}[^\d\n]{{1,30}}?{_GAP_WORD}", re.IGNORECASE),
)
# -9, -9.9, 99.99, -999, 9999, -9998, -777, 8888, and the ends of the integer types.
_SPELT_LIKE_A_CODE = re.compile(
    r"-9(\.9+)?|-?99+(\.9+)?|9\.99+|-?99+8|-?(777+|888+)(\.7+|\.8+)?|-(77\.7+|88\.8+|666+|555+|111+)|"
    r"-?3276[678]|65535|-?2\.14748e\+09|-?1e\+0[6-9]"
)
_WITHIN_THE_RANGE = (99.99, 999.9, 999.99, 9999.0, 9999.9, 99999.0)


def declared(lines: Iterable[str]) -> list[float]:
    """What such as "missing value: -99.9" or "999 = no data" may declare."""
    text = "\n".join(line[:500] for line in lines)
    return [float(number) for pattern in _DECLARATIONS for number in pattern.findall(text)]


def without_declared(
    values: Array, codes: Iterable[float], why: str = "as the file declares"
) -> tuple[Array, list[str]]:
    """With the file's own codes as gaps, and a note. "Missing days: 12" declares no code, so 12 stays."""
    used = []
    for code in sorted(set(codes), key=abs, reverse=True):
        coded = np.abs(values - code) <= 1e-6 * abs(code)
        rest = values[~coded & ~np.isnan(values)]
        outside = not len(rest) or not rest.min() <= code <= rest.max()
        spelt = is_spelt_like_a_code(code) or abs(code) >= 1e19
        if coded.any() and (spelt or code < 0) and (outside or (spelt and abs(code) > 99)):
            values = np.where(coded, np.nan, values)
            used.append(f"{code:g}")
    return values, [f"{' and '.join(used)} taken as gaps, {why}"] if used else []


def suspects(values: Array) -> list[float]:
    """The values, among some with no NaN, that look like undeclared codes. Zero never does."""
    low, high = float(values.min()), float(values.max())
    found = [code for code in _WITHIN_THE_RANGE if low < code < high and _piles_up(values, code)]
    for end in (low, high):
        repeated = end != 0 and np.count_nonzero(values == end) > 1
        alone_below_zero = end == low < 0 and np.count_nonzero(values < 0) == np.count_nonzero(
            values <= max(low, -99)
        )
        if repeated or alone_below_zero or is_spelt_like_a_code(end) or abs(end) >= 1e19:
            found += _at_one_end(values, end)
    return found


def is_spelt_like_a_code(value: float) -> bool:
    # Six digits hide the error of single precision, in which -99.9 is -99.90000153.
    text = f"{value:.6g}"
    return bool(_SPELT_LIKE_A_CODE.fullmatch(text)) and abs(float(text) - value) <= 2e-6 * abs(value)


def _at_one_end(values: Array, end: float) -> list[float]:
    """A second code, at either end, must not hide the first by stretching the range."""
    ordered = np.unique(values)
    outer = [value for value in (*ordered[:3], *ordered[-3:]) if abs(value) > 99 or value == -99]
    others = [value for value in outer if is_spelt_like_a_code(value) or abs(value) >= 1e19]
    rest = values[~np.isin(values, [end, *others])]
    if not len(rest):
        return []
    candidates = dict.fromkeys([end, *(value for value in others if (value < 0) == (end < 0))])
    return [float(value) for value in candidates if _stands_apart(value, int((values == value).sum()), rest)]


def _stands_apart(value: float, count: int, rest: Array) -> bool:
    low, high = rest.min(), rest.max()
    distance, spread = max(low - value, value - high), high - low
    if distance <= 0:
        return False
    if abs(value) >= 1e19:  # 1e20, or NetCDF's 9.97e36
        return bool(abs(value) > 1e4 * np.abs(rest).max())
    if value == -1:
        return _is_minus_one_among_counts(count, rest)
    if not is_spelt_like_a_code(value):
        return _is_far_and_repeated(value, count, distance, rest)
    reach = spread if len(rest) >= 10 else 4 * spread  # a few values understate their range
    if value < 0:
        alone_below_zero = low >= 0 and (value <= -99 or len(rest) >= 10)
        return bool(alone_below_zero or distance > reach * (0.25 if count > 1 else 0.5))
    if not float(value).is_integer():  # no flood is exactly 99.99
        return bool(distance > reach * (0.1 if count > 2 else 0.75))
    if count > 2 and value > 99:
        return bool(distance > 0.1 * spread)
    # One 9999 may be a flood, and a 999 or a 99 more easily still.
    return bool(value > max(high, spread) * (3 if value > 999 else 5 if value > 99 else 10) / count)


def _is_minus_one_among_counts(count: int, rest: Array) -> bool:
    """A lone -1 may be a degree of frost, or a transformed zero; but not among skewed or positive counts."""
    if rest.min() < 0 or len(rest) < 10:
        return False
    if np.isin(rest, (0, 1, 2, 3)).all() and (rest <= 1).any():  # classes, such as the phase of El Nino
        return False
    whole, skewed = (rest == rest.round()).all(), rest.max() - np.median(rest) > 3 * np.median(rest)
    return bool(count > 1 or (whole and (rest.min() > 0 or skewed)))


def _is_far_and_repeated(value: float, count: int, distance: float, rest: Array) -> bool:
    """A code of any spelling, such as -50 on three days among flows."""
    spread = np.ptp(rest)
    if len(np.unique(rest)) < 10 or value == 0:
        return False
    if value < 0 <= rest.min():
        return bool(-value > spread * (0.5 if count > 2 else 5))
    return bool(count > 2 and distance > 3 * spread)


def _piles_up(values: Array, code: float) -> bool:
    """Whether a code among the real values is far commoner than its neighbours, as 9999 among flows."""
    count = np.count_nonzero(values == code)
    if count < 3:
        return False
    distinct, counts = np.unique(values, return_counts=True)
    place = int(np.searchsorted(distinct, code))
    neighbours = np.delete(counts, place)[max(0, place - 10) : place + 10]
    return bool(count >= 3 * neighbours.max())
