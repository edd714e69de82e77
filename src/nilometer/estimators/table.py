"""Every estimator of H on one record, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, collecting
from .._options import option
from .._progress import track
from .._result import Result
from .._types import Seed
from ..inference.scale.request import Lower
from ..records.record import RecordLike, as_record
from .estimate import HurstEstimate
from .methods import HURST_METHODS, hurst

_BOOTSTRAPPED_LENGTH = 5000  # past this, bootstrap intervals are left out unless they are asked for
_SERIES = 400


@dataclass(frozen=True, eq=False, repr=False)
class HurstTable(Result):
    """The result of `hurst_table`.

    Attributes
    ----------
    table
        A row for each method, with NaN where it gave no estimate.
    estimates
        Each method's own result, by its name.
    record
        The annual values.
    level
        The coverage of the intervals.
    boxcox
        The exponent of the transform that all the methods used; None without one.
    warnings
        Cautions about the whole table.
    """

    table: pd.DataFrame
    estimates: dict[str, HurstEstimate]
    record: pd.Series
    level: float
    boxcox: float | None
    warnings: tuple[str, ...]


def hurst_table(
    record: RecordLike,
    methods: Sequence[str] | None = None,
    *,
    level: float = 0.9,
    simulations: int | None = None,
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    rng: Seed = 1,
) -> HurstTable:
    """Estimate H by every method on one scale, as `nilometer hurst` does.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    methods
        Some of `nilometer.HURST_METHODS`; all by default.
    level
        The coverage of the intervals.
    simulations, rng
        Series for the bootstrap intervals, and their seed. 0 leaves those intervals out. The default is 400,
        or 0 for a record of over 5,000 values.
    boxcox, shift, lower
        As in `hurst`.

    Returns
    -------
    HurstTable
        Its ``table`` has ``H``, ``lower``, ``upper``, ``sigma``, ``interval_method`` and ``notes``.

    Examples
    --------
    >>> nm.hurst_table(nm.datasets.load("aswan"), ["ml", "whittle"]).table["H"].round(1).tolist()
    [0.8, 0.8]
    """
    methods = [methods] if isinstance(methods, str) else methods or HURST_METHODS
    names = [check_choice(str(name).lower(), "method", HURST_METHODS) for name in methods]
    checked = as_record(record, least=2, to_factor=False, padding=1)
    warnings = []
    if simulations is None and len(checked.values) > _BOOTSTRAPPED_LENGTH:
        simulations = 0
        warnings.append(
            f"bootstrap intervals are left out for a record this long; "
            f"{option('simulations', _SERIES)} adds them"
        )
    if boxcox in ("auto", "mle", "traces"):  # chosen once, for every method
        boxcox = hurst(checked, boxcox=boxcox, shift=shift, lower=lower).boxcox
        shift = 0.0 if boxcox is None else shift
    if boxcox is None:  # as an outright choice, which needs no note on the default
        boxcox = "none"
    options: dict[str, Any] = {"level": level, "rng": rng, "boxcox": boxcox, "shift": shift, "lower": lower}

    estimates = {}
    rows = {}
    for name in track(names, len(names), "Estimating"):
        try:
            estimate = hurst(checked, name, simulations=simulations or _SERIES, **options)
            rows[name] = _row(estimate, bootstrap=simulations != 0)
            estimates[name] = estimate
        except InputError as error:
            rows[name] = {"notes": (str(error),)}
    if not estimates:
        raise InputError(rows[names[0]]["notes"][0])
    columns = ["H", "lower", "upper", "sigma", "interval_method", "notes"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="method"), columns).astype({"sigma": float})
    exponent = next(iter(estimates.values())).boxcox
    return HurstTable(table, estimates, checked.series(), level, exponent, tuple(warnings))


def _row(estimate: HurstEstimate, bootstrap: bool) -> dict[str, Any]:
    with collecting():  # the notes say if an interval is empty
        wanted = bootstrap or estimate.interval_method != "bootstrap"
        lower, upper = estimate.interval if wanted else (np.nan, np.nan)
    return {
        "H": estimate.H,
        "lower": lower,
        "upper": upper,
        "sigma": estimate.sigma,
        "interval_method": estimate.interval_method,
        "notes": estimate.notes,
    }
