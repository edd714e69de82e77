"""Numbers that a file, or its user, declares to stand for a missing value."""

import re
from collections.abc import Iterable

import numpy as np

from .._types import Array
from ..records.codes import FILL_VALUE, LEAST_SURE_CODE, is_spelt_like_a_code

_NUMBER = r"(?<![\w.])([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)(?![\w/%]|[-.]\d)"
_GAP_WORD = (
    r"(?:missing|no[ _-]?data|fill[ _]?value|undefined|invalid|not available|gaps?\b|"
    r"fehlwert|fehlend|ausfall|l[üu]e?cke|manquant|lacune|sin dato|faltante)"
)
_DECLARATIONS = (
    re.compile(rf"{_GAP_WORD}[^\d\n]{{0,50}}?{_NUMBER}", re.IGNORECASE),
    re.compile(rf"{_NUMBER}[^\d\n]{{1,30}}?{_GAP_WORD}", re.IGNORECASE),
)


def declared(lines: Iterable[str]) -> list[float]:
    """What such as "missing value: -99.9" or "999 = no data" may declare."""
    text = "\n".join(line[:500] for line in lines)
    return [float(number) for pattern in _DECLARATIONS for number in pattern.findall(text)]


def without_declared(
    values: Array, codes: Iterable[float], why: str = "as the file declares"
) -> tuple[Array, list[str]]:
    """Make gaps of the file's own codes, with a note. "Missing days: 12" declares no code, so 12 stays."""
    used = []
    for code in sorted(set(codes), key=abs, reverse=True):
        coded = np.abs(values - code) <= 1e-6 * abs(code)
        rest = values[~coded & ~np.isnan(values)]
        outside = not len(rest) or not rest.min() <= code <= rest.max()
        spelt = is_spelt_like_a_code(code) or abs(code) >= FILL_VALUE
        if coded.any() and (spelt or code < 0) and (outside or (spelt and abs(code) > LEAST_SURE_CODE)):
            values = np.where(coded, np.nan, values)
            used.append(f"{code:g}")
    return values, [f"{' and '.join(used)} taken as gaps, {why}"] if used else []
