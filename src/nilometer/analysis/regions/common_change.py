"""A region's typical H again, with its trend or its step allowed for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._types import Array
from ...inference.estimation.sample import Sample
from ...inference.estimation.step_search import YearProfile
from ...inference.fitted_process import State
from ...statistics.monte_carlo import ALPHA
from .joint_tests import JointTest
from .network import Network
from .typical_hurst import RegionalHurst, typical_hurst


def with_any_change(
    hurst: RegionalHurst, states: dict[str, State], tests: dict[str, JointTest], seed: int
) -> RegionalHurst:
    """``tests`` are of a "trend" and a "step". Of two that are significant, the lower H is kept."""

    def allowing(changes: list[Array | None]) -> RegionalHurst:
        return typical_hurst(Network(states, changes), hurst.simulations, np.random.default_rng(seed))

    found = []
    if tests["trend"].pvalue <= ALPHA:
        after = allowing([_observed_years(state) - state.record.years.mean() for state in states.values()])
        found.append((after.H, replace(hurst, change="trend", with_change=after)))
    if tests["step"].pvalue <= ALPHA:
        year, steps = _steps(list(states.values()), tests["step"].table["qvalue"].to_numpy() <= ALPHA)
        after = allowing(steps)
        found.append((after.H, replace(hurst, change="step", step_year=year, with_change=after)))
    return min(found, key=lambda pair: pair[0])[1] if found else hurst


def _steps(states: list[State], is_clear: Array) -> tuple[int, list[Array | None]]:
    """The year of the step that suits the region best, and each gauge's regressor.

    A search at every gauge would find a step in mere persistence, and bias H down. So a gauge takes the
    region's year unless its own step is clear, and takes none if its record does not span that year.
    """
    gains = [_gains(state) for state in states]
    common = pd.concat(gains, axis=1).sum(axis=1).idxmax()
    steps: list[Array | None] = []
    for state, gain, clear in zip(states, gains, is_clear):
        year = gain.idxmax() if clear else common
        spans = gain.index[0] <= year <= gain.index[-1]
        steps.append((_observed_years(state) >= year).astype(float) if spans else None)
    return int(common), steps


def _gains(state: State) -> pd.Series:
    """Give, by year, the log-likelihood that a step there adds to the least that any year's does."""
    law = state.law
    profile = YearProfile.over(law.noise, law.shape[None], Sample.of(state.record, law.scale).filled)
    return pd.Series(profile.loglike - profile.loglike.min(), profile.years)


def _observed_years(state: State) -> Array:
    return state.record.years[~np.isnan(state.record.values)]
