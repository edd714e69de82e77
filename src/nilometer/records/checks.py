"""What is asked of a series once it has been read, whatever its source."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from .._errors import InputError
from .._options import option
from .._types import Array
from .codes import suspects


def refuse_codes(
    values: Array,
    places: Array | pd.Index,
    place: str,
    used: Array | None = None,
    real: Collection[float] = (),
    advice: str = "",
) -> None:
    """Stop at a value such as -999 that stands apart from the rest, rather than take it for a flow.

    Only the rows that are ``used`` matter, and some values may be known to be ``real``.
    """
    seen = values[~np.isnan(values)]
    found = [code for code in suspects(seen) if code not in real] if len(seen) else []
    if not found:
        return
    for row in np.flatnonzero(np.isin(values, found) & (True if used is None else used))[:1]:
        code = f"{values[row]:.7g}"
        number = int(code) if code.lstrip("-").isdecimal() else float(code)
        raise InputError(
            f"{code} {place} {places[row]} looks like a code for a missing value; declare it with "
            f"{option('missing', number)} when reading the record, or give {option('missing', 'none')} if "
            f"it is real{advice}"
        )


def refuse_sparse_years(years: Array) -> None:
    """Years that are mostly gaps are a mistyped year, a longer step, or no years at all."""
    steps = np.diff(years)
    share = len(years) / (years[-1] - years[0] + 1)
    if len(years) < 3 or share >= 0.5 or (share >= 0.2 and np.median(steps) == 1):
        return
    found = f"the years {years[0]} to {years[-1]} would be mostly gaps, with only {len(years)} rows"
    if (every := int(np.gcd.reduce(steps))) > 1:
        raise InputError(
            f"{found}, {every} apart; if that is the record's step, give {option('native', True)}"
        )
    widest = int(steps.argmax())
    raise InputError(
        f"{found}, and none between {years[widest]} and {years[widest + 1]}; correct a mistyped year, or "
        f"give the period that you want with {option('start')} or {option('end')}"
    )


def refuse_other_counts(years: Array) -> None:
    """Such as 19211001 or 36526, which are a date's stamp or serial number."""
    if years[0] > 20_000:
        raise InputError(
            f"{years[0]} to {years[-1]} are no calendar years. If they are dates, write them as YYYY-MM-DD; "
            f"if they only count the steps, give {option('native', True)}"
        )
