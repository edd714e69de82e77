"""What the choice of model means for the size of a reservoir."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_choice, check_count, check_fraction, check_number
from .._progress import track
from .._random import root_seed
from .._result import Result
from .._types import Array, Seed
from ..inference.state import UNCERTAINTIES, coming
from ..models.fit import Fit
from ..models.outlook import Outlook
from ..numerics.sampling import blocks
from ..records.native import step_of
from ..statistics.empirical import ECDF
from ..statistics.ranges import cumulative_range
from ..statistics.reservoir import firm_yield, longest_drought, sequent_peak
from .selection.ranking import Ranking

MEASURES = ("sequent_peak", "general_range", "longest_drought")
_QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95, "99%": 0.99}
_DRAFTS = np.arange(1, 21) / 20
_RELIABILITIES = (0.5, 0.9, 0.99)
_BLOCK = 4_000_000  # values; each block that follows the record pays for every draw of the parameters

Source = Ranking | Fit | Outlook


@dataclass(frozen=True, eq=False)
class Storage(Result):
    """``table`` summarises ``distributions``; both are by (measure, model). ``observed`` is the record's own.

    ``curves`` is the storage that each draft (rows) needs, by (model, reliability). ``yields`` is the
    ``draft`` and ``demand`` that ``capacity`` sustains at ``reliability``, by model; None with no capacity.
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
    curves: pd.DataFrame = field(repr=False)
    yields: pd.DataFrame | None
    capacity: float | None
    reliability: float
    uncertainty: str
    record: pd.Series = field(repr=False)


def storage(
    fits: Source | Sequence[Source],
    draft: float = 0.9,
    years: int = 100,
    simulations: int = 10_000,
    rng: Seed = None,
    *,
    uncertainty: str = "none",
    capacity: float | None = None,
    reliability: float = 0.95,
    exog: Any = None,
) -> Storage:
    """The storage that a draft needs, the draft that a storage sustains, and the longest drought.

    Parameters
    ----------
    fits
        A fit, an outlook, a ranking for each family's best fit, or a list of these, all of one record.
    draft
        The demand, as a share of the record's mean. A drought is a run of years below it. The general range
        is the book's, whose draft is a share of each series' own mean.
    years, simulations, rng
        The design life, the number of series from each model, and their seed.
    uncertainty
        With "none", a fit's parameters are known and its series start afresh. With "parameters", each has
        its own draw of them and follows the record, as an outlook's always do.
    capacity, reliability
        Also find the draft that this storage meets in every year of the life, with this probability.
    exog
        The coming years' covariates. A changing mean is always that of the coming years.

    Returns
    -------
    Storage
        Its ``table`` has the storage needed under each model, and ``yields`` the draft that a capacity
        sustains.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> table = nm.storage(nm.outlook(flow), draft=0.8, years=50, simulations=500, rng=1).table
    """
    sources = _named(fits)
    check_draft(draft)
    check_count(years, "years", _limits.HORIZON, least=2)
    check_count(simulations, "simulations", _limits.SIMULATIONS)
    check_choice(uncertainty, "uncertainty", UNCERTAINTIES)
    check_fraction(reliability, "reliability")
    if capacity is not None and check_number(capacity, "capacity") < 0:
        raise InputError(f"the capacity cannot be negative, as {capacity:g} is")
    record = next(iter(sources.values())).record
    record = record.loc[record.first_valid_index() : record.last_valid_index()]
    mean = float(record.dropna().to_numpy().mean())
    if mean <= 0:
        raise InputError("storage needs a record of inflows, but the mean of this one is not positive")
    demand = draft * mean

    def measure(rows: Array) -> Array:
        measures = [sequent_peak(rows, demand), cumulative_range(rows, float(draft), False)]
        return np.array([*measures, longest_drought(rows, demand), firm_yield(rows, capacity or 0.0)])

    notes: list[str] = []
    seed, simulated, curves = root_seed(rng), {}, {}
    reliabilities = sorted({*_RELIABILITIES, reliability})
    for name, source in sources.items():
        draw, sizes, assumed = _sampler(source, years, simulations, uncertainty, seed, exog)
        needs: list[Array] = []
        parts, negative = [], 0
        for size in track(sizes, len(sizes), f"Simulating {name}"):
            rows = draw(size)
            negative += int(np.count_nonzero(rows < 0))
            parts.append(measure(rows))
            if sum(need.shape[1] for need in needs) < 10_000:  # enough for the curves
                needs.append(np.array([sequent_peak(rows, share * mean) for share in _DRAFTS]))
        values = np.hstack(parts)
        simulated[name] = values[:, np.isfinite(values).all(axis=0)]
        for p in reliabilities:
            curves[name, p] = np.quantile(np.hstack(needs), p, axis=1, method="inverted_cdf")
        notes += assumed + _faults(
            name, simulations - simulated[name].shape[1], negative / (simulations * years)
        )

    own = np.full(3, np.nan) if record.hasnans else measure(record.to_numpy()[None])[:3, 0]
    if record.hasnans:
        notes.append("the record's own storage and drought cannot be computed across its gaps")
    elif len(record) != years:
        notes.append(
            f"the record's own values are for its {len(record)} {step_of(record.index)}s, and the "
            f"simulated ones for {years}"
        )
    observed = dict(zip(MEASURES, own.tolist()))
    distributions = {
        (name, model): ECDF(values[i])
        for i, name in enumerate(MEASURES)
        for model, values in simulated.items()
    }
    firm = pd.Series({name: ECDF(values[3]).quantile(1 - reliability) for name, values in simulated.items()})
    yields = pd.DataFrame({"draft": firm / mean, "demand": firm}).clip(lower=0).rename_axis("model")
    return Storage(
        _summary(distributions, observed),
        observed,
        demand,
        draft,
        years,
        simulations,
        tuple(dict.fromkeys(notes)),
        distributions,
        pd.DataFrame(curves, pd.Index(_DRAFTS, name="draft")).rename_axis(columns=["model", "reliability"]),
        None if capacity is None else yields,
        capacity,
        reliability,
        uncertainty,
        record,
    )


def check_draft(draft: float) -> None:
    if not 0 < check_number(draft, "draft") <= 1:
        raise InputError(f"the draft is a share of the mean inflow, above 0 and at most 1; not {draft:g}")


def _named(given: Any) -> dict[str, Fit | Outlook]:
    sources: dict[str, Fit | Outlook] = {}
    for item in given if isinstance(given, list | tuple) and given else [given]:
        if not isinstance(item, Ranking | Fit | Outlook):
            raise InputError(f"storage takes a Fit, a ranking or an outlook; not a {type(item).__name__}")
        for source in item.leaders.values() if isinstance(item, Ranking) else [item]:
            name = source.model.name if isinstance(source, Fit) else "outlook"
            if name in sources:
                raise InputError(f"two of the models are called {name}; size their reservoirs separately")
            if sources and not _same_record(source, next(iter(sources.values()))):
                raise InputError("the models are of different records")
            sources[name] = source
    return sources


def _same_record(one: Fit | Outlook, other: Fit | Outlook) -> bool:
    """An outlook may lack the last year of a fit's record, if that is still in progress."""
    shorter, longer = sorted((one.record, other.record), key=len)
    slack = 1 if isinstance(one, Outlook) or isinstance(other, Outlook) else 0
    return len(longer) - len(shorter) <= slack and longer.iloc[: len(shorter)].equals(shorter)


def _sampler(
    source: Fit | Outlook, years: int, simulations: int, uncertainty: str, seed: int, exog: Any
) -> tuple[Callable[[int], Array], list[int], list[str]]:
    """A function that draws so many series, the sizes to ask it for, and what it assumes of the mean."""
    random = np.random.default_rng(seed)
    if isinstance(source, Fit) and uncertainty == "none":
        law, record = source.state.law, source.state.record
        draw = law.sampler(coming(law.design, record, years, exog))
        return lambda size: draw(random, size), list(blocks(simulations, years)), law.design.assumptions
    future = source.state.future(years, uncertainty, random, exog)
    return future.traces, list(blocks(simulations, years, _BLOCK)), future.assumptions


def _faults(name: str, dropped: int, negative: float) -> list[str]:
    notes = []
    if dropped:
        notes.append(f"{dropped} series from {name} had an infinite inflow and are left out")
    if negative > 1e-3:
        notes.append(
            f"{negative:.1%} of the inflows from {name} are negative; a floor at 0 would prevent that"
        )
    return notes


def _summary(distributions: dict[tuple[str, str], ECDF], observed: dict[str, float]) -> pd.DataFrame:
    rows = {
        key: {"mean": ecdf.values.mean()}
        | {label: ecdf.quantile(q) for label, q in _QUANTILES.items()}
        | {"record": observed[key[0]]}
        for key, ecdf in distributions.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["measure", "model"])
