"""What the choice of model means for the size of a reservoir."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_count, check_number
from .._progress import track
from .._random import root_seed
from .._types import Array, Seed
from ..models.fit import Fit
from ..models.internal import state_of
from ..numerics.sampling import blocks
from ..statistics.empirical import ECDF
from ..statistics.ranges import cumulative_range
from ..statistics.reservoir import longest_drought, sequent_peak
from .comparison import Ranking
from .diagnostics import check_fit

MEASURES = ("sequent_peak", "general_range", "longest_drought")
_QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95, "99%": 0.99}


@dataclass(frozen=True, eq=False)
class Storage:
    """``table`` summarises ``distributions``; both are by (measure, model). ``observed`` is the record's own.

    Storage is in the record's units times years, and droughts are in years.
    """

    table: pd.DataFrame
    observed: dict[str, float]
    demand: float
    draft: float
    years: int
    simulations: int
    notes: tuple[str, ...]
    distributions: dict[tuple[str, str], ECDF] = field(repr=False)


def storage(
    fits: Ranking | Fit,
    draft: float = 0.9,
    years: int = 100,
    simulations: int = 10_000,
    rng: Seed = None,
    *,
    exog: Any = None,
) -> Storage:
    """The storage that a draft needs over ``years``, and the longest drought, under each family's best fit.

    The demand is ``draft`` times the record's mean, and a drought is a run of years below it. The general
    range is the book's, whose draft is a share of each series' own mean. Parameters are taken as known,
    and the series do not depend on how the record ends. A changing mean is that of the coming years, whose
    covariates are ``exog``.
    """
    if not isinstance(fits, Ranking):
        check_fit(fits, "storage, if not given a ranking,")
    chosen = list(fits.leaders.values()) if isinstance(fits, Ranking) else [fits]
    if not 0 < check_number(draft, "draft") <= 1:
        raise InputError(f"the draft is a share of the mean inflow, above 0 and at most 1; not {draft:g}")
    check_count(years, "years", _limits.HORIZON, least=2)
    check_count(simulations, "simulations", _limits.SIMULATIONS)
    record = state_of(chosen[0]).record
    demand = draft * float(record.observed.mean())
    if demand <= 0:
        raise InputError("storage needs a record of inflows, but the mean of this one is not positive")

    def measure(rows: Array) -> Array:
        return np.array(
            [
                sequent_peak(rows, demand),
                cumulative_range(rows, float(draft), False),
                longest_drought(rows, demand),
            ]
        )

    notes, seed, simulated = state_of(chosen[0]).law.design.assumptions, root_seed(rng), {}
    for fit in chosen:
        draw, random, sizes = (
            state_of(fit).law.sampler(state_of(fit).coming(years, exog)),
            np.random.default_rng(seed),
            list(blocks(simulations, years)),
        )
        parts, negative = [], 0
        for size in track(sizes, len(sizes), f"Simulating {fit.model.name}"):
            rows = draw(random, size)
            negative += int(np.count_nonzero(rows < 0))
            parts.append(measure(rows))
        values = np.hstack(parts)
        simulated[fit.model.name] = values[:, np.isfinite(values).all(axis=0)]
        if dropped := simulations - simulated[fit.model.name].shape[1]:
            notes.append(f"{dropped} series from {fit.model.name} had an infinite inflow and are left out")
        if negative > 1e-3 * simulations * years:
            notes.append(
                f"{negative / (simulations * years):.1%} of the inflows from {fit.model.name} are negative; "
                "logarithms would prevent that"
            )

    own = np.full(3, np.nan) if record.gaps else measure(record.values[None])[:, 0]
    if record.gaps:
        notes.append("the record's own storage and drought cannot be computed across its gaps")
    elif len(record.values) != years:
        notes.append(
            f"the record's own values are for its {len(record.values)} years, and the "
            f"simulated ones for {years}"
        )
    distributions = {
        (name, model): ECDF(values[i])
        for i, name in enumerate(MEASURES)
        for model, values in simulated.items()
    }
    observed = dict(zip(MEASURES, own.tolist()))
    rows_by_key = {
        key: {"mean": ecdf.values.mean()}
        | {label: ecdf.quantile(q) for label, q in _QUANTILES.items()}
        | {"record": observed[key[0]]}
        for key, ecdf in distributions.items()
    }
    table = pd.DataFrame.from_dict(rows_by_key, orient="index").rename_axis(["measure", "model"])
    return Storage(table, observed, demand, draft, years, simulations, tuple(notes), distributions)
