"""Gauges that share their weather: joint traces and joint tests."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import _limits
from .._errors import InputError, check_choice, check_count, collecting, warn
from .._progress import track
from .._random import generator
from .._types import Array, Seed
from ..inference.floors import Lower
from ..inference.joining import calendar, innovation_correlation, shared_normals
from ..inference.law import Law
from ..inference.state import UNCERTAINTIES, State
from ..models import FAMILIES, FGN, Model
from ..models.fit import Fit
from ..models.internal import fit_sample, state_of
from ..numerics.optimise import maximise
from ..numerics.sampling import coloured
from ..records.collection import named_records
from ..records.record import Record, as_record, has_years
from .comparison import Ranking, check_options, compare
from .joint_tests import JointTest, joint_tests, rescaled_range, trend_and_step

SHARED_YEARS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """The result of `region`. ``rankings`` is by gauge, and ``failures`` says why any other was left out."""

    rankings: dict[str, Ranking]
    failures: dict[str, str]

    @property
    def fits(self) -> dict[str, Fit]:
        """Each gauge's best fit."""
        return {name: ranking.best for name, ranking in self.rankings.items()}

    @cached_property
    def correlation(self) -> pd.DataFrame:
        """Of those fits' innovations in the same year."""
        return pd.DataFrame(innovation_correlation(self._states), list(self.rankings), list(self.rankings))

    @property
    def _states(self) -> list[State]:
        return [state_of(fit) for fit in self.fits.values()]

    def simulate(
        self,
        years: int,
        size: int = 1,
        rng: Seed = None,
        *,
        conditional: bool = False,
        uncertainty: str = "none",
    ) -> pd.DataFrame:
        """Joint traces: a row for each trace and year, and a column for each gauge.

        Parameters
        ----------
        years, size, rng
            The length of a trace, the number of them, and their seed.
        conditional
            Follow the records, from the year after the latest ends. Otherwise start afresh, at year 1.
        uncertainty : {"none", "parameters"}
            With "parameters", each conditional trace of each gauge has its own draw of them.
        """
        states, random = self._states, generator(rng)
        count = check_count(size, "the number of traces", _limits.SIMULATIONS) * len(states)
        check_count(years, "years", _limits.JOINT_HORIZON if conditional else _limits.HORIZON)
        if check_choice(uncertainty, "uncertainty", UNCERTAINTIES) != "none" and not conditional:
            raise InputError("parameter uncertainty is for conditional traces")
        ends = np.array([state.record.years[-1] for state in states], dtype=int)
        # A record that ends early is carried on to the others' end first.
        lengths = years + (ends.max() - ends) * conditional
        if conditional and lengths.max() > _limits.JOINT_HORIZON:
            raise InputError(f"one record ends in {ends.min()}, too long before {ends.max()} to be followed")
        check_count(count * int(lengths.max()), "the number of values", _limits.JOINT_VALUES)
        normals = shared_normals(self.correlation.to_numpy(), size, lengths.max(), random)
        traces = np.empty((size * years, len(states)))
        for j, (state, n) in enumerate(zip(states, lengths.tolist())):
            innovations = normals[j, :, -n:].astype(float)
            if conditional:
                own = state.future(n, uncertainty, random).traces(size, innovations)
            else:
                own = _afresh(state, innovations)
            traces[:, j] = own[:, -years:].ravel()
        labels = range(1, size + 1), np.arange(1, years + 1) + ends.max() * conditional
        index = pd.MultiIndex.from_product(labels, names=["trace", "year"])
        return pd.DataFrame(traces, index, pd.Index(list(self.rankings), name="gauge"), copy=False)

    def fisher(self, simulations: int = 999, rng: Seed = 0) -> dict[str, JointTest]:
        """By family: is Hurst's K, over all gauges, larger than each one's best model of it gives?"""
        by_family: dict[str, dict[str, State]] = {}
        for name, ranking in self.rankings.items():
            for family, fit in ranking.leaders.items():
                by_family.setdefault(family, {})[name] = _unbiased(fit) if family == "fgn" else state_of(fit)
        random = generator(rng)
        return {
            family: joint_tests(by_family[family], rescaled_range, simulations, random)[0]
            for family in sorted(by_family, key=list(FAMILIES).index)
        }

    def changes(self, simulations: int = 999, rng: Seed = 0) -> dict[str, JointTest]:
        """Is there a "trend", or a "step", in the region? Each gauge is fGn on its own scale."""
        states = {name: state_of(_fgn(ranking)) for name, ranking in self.rankings.items()}
        return dict(zip(("trend", "step"), joint_tests(states, trend_and_step, simulations, generator(rng))))

    def __repr__(self) -> str:
        years, pairs = calendar(self._states)[0], np.triu_indices(len(self.rankings), 1)
        return (
            f"<Region: {len(self.rankings)} gauges, {years[0]:g} to {years[-1]:g}, mean correlation "
            f"{self.correlation.to_numpy()[pairs].mean():.2f}>"
        )


def _afresh(state: State, innovations: Array) -> Array:
    law = state.law
    noise = coloured(law.acvf(innovations.shape[1]), innovations)
    return law.transform.inverse(law.coefficients[0] + law.scale * noise)


def _unbiased(fit: Fit) -> State:
    """With H at the restricted likelihood's peak. ML's is a little low, which adds up over many gauges."""
    state = state_of(fit)
    noise, sample = state.law.noise, state.sample
    assert sample is not None
    H = maximise(
        lambda H: noise.gls(np.array([H]), sample).log_marginal(sample.n),
        state.law.shape[0],
        0.03,
        0.01,
        0.98,
    )
    shape = np.array([H])
    return replace(state, law=Law.fitted(noise, shape, sample, noise.gls(shape, sample)))


def _fgn(ranking: Ranking) -> Fit:
    sample = state_of(ranking.best).sample
    assert sample is not None
    return ranking.leaders.get("fgn") or fit_sample(FGN(), sample)


def region(
    records: Mapping[Any, Any] | pd.DataFrame | Iterable[Any],
    candidates: Iterable[Model | str] | None = None,
    *,
    families: Sequence[str] | None = None,
    criterion: str = "aic",
    boxcox: float | str | None = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
) -> Region:
    """Fit each gauge with its own model and scale, and join them by the correlation of their innovations.

    Parameters
    ----------
    records
        A DataFrame or DataArray with a column a gauge, a mapping by name, or a sequence. Annual records may
        differ in period and have gaps and dry years. One that cannot be fitted is left out, with a warning.
    candidates, families, criterion, boxcox, shift, lower
        As in `compare`, for each gauge. The means are constant.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> basin = nm.region({"upper": flow, "lower": flow.rolling(2).mean()})
    >>> basin.simulate(30, size=100, rng=1, conditional=True).shape
    (3000, 2)
    """
    check_options(criterion, boxcox, shift, lower)
    named = named_records(records)
    check_count(len(named), "the number of gauges", _limits.GAUGES, least=2)
    if len(dict(named)) < len(named):
        raise InputError("two of the gauges have the same name")
    given = candidates if candidates is None or isinstance(candidates, Model | str) else list(candidates)
    options: dict[str, Any] = {
        "families": families,
        "criterion": criterion,
        "boxcox": boxcox,
        "shift": shift,
        "lower": lower,
    }
    rankings, failures = {}, {}
    for name, record in track(named, len(named), "Fitting"):
        try:
            if isinstance(record, InputError):
                raise record
            with collecting():  # each ranking keeps its own warnings
                rankings[name] = compare(_annual(record), given, **options)
        except InputError as error:
            failures[name] = str(error)
    joined = join(rankings, failures)
    for name, reason in failures.items():
        warn(f"{name} is left out of the region: {reason}")
    return joined


def _annual(record: Any) -> Record:
    checked = as_record(record)
    if checked.index.dtype.kind not in "iu" or (np.diff(checked.years) != 1).any():
        raise InputError("a region's records must be annual")
    return checked


def join(rankings: dict[str, Ranking], failures: dict[str, str]) -> Region:
    if len(rankings) < 2:
        reasons = "".join(f"; {name}: {reason}" for name, reason in list(failures.items())[:3])
        raise InputError(f"a region needs two gauges that can be fitted{reasons}")
    states = [state_of(ranking.best) for ranking in rankings.values()]
    if any(not state.law.design.constant for state in states):
        raise InputError("a region's models have constant means; its `changes` tests that")
    if len({has_years(state.record.index) for state in states}) > 1:
        raise InputError("some of the records have years and some have none, so they cannot be lined up")
    years, places = calendar(states)
    check_count(len(years) * len(states), "the gauges times the years that they span", _limits.GAUGE_YEARS)
    seen = np.zeros((len(states), len(years)))
    for row, state, own in zip(seen, states, places):
        row[own] = ~np.isnan(state.record.values)
    if np.triu(seen @ seen.T, 1).max() < SHARED_YEARS:
        raise InputError(f"no two of the records share {SHARED_YEARS} years")
    return Region(rankings, failures)
