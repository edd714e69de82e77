"""Gauges joined by the correlation of their innovations in the same year, as in a contemporaneous ARMA."""

from collections.abc import Sequence

import numpy as np

from ... import _limits
from ..._errors import check_count
from ..._progress import track
from ..._types import Array
from ...numerics.sampling import blocks, coloured
from ...statistics.rank_correlation import rank_correlations
from ..fitted_process import State

_BORROWED_YEARS = 2  # the weight, in shared years, that each pair gives to the mean of all pairs
WINDOW = 60  # years over which two models' filters are compared
_LEAST_EIGENVALUE = 1e-3
_MOST_PROJECTIONS = 30
_MANY_GAUGES = 500  # past this, the work on their correlation takes long enough to show progress


def calendar(states: Sequence[State]) -> tuple[Array, list[Array]]:
    """The years that any record spans, and the places of each record's own among them."""
    years = np.unique(np.concatenate([state.record.years for state in states]))
    return years, [np.searchsorted(years, state.record.years) for state in states]


def innovation_correlation(states: Sequence[State]) -> Array:
    """The one under which these models give their records' own correlations, or the nearest valid matrix.

    Correlating the residuals instead would understate it: two different filters lose some of what is shared,
    and would lose it again in a simulation.
    """
    years, places = calendar(states)
    noises = np.full((len(years), len(states)), np.nan)
    for j, (state, own) in enumerate(zip(states, places)):
        noises[own, j] = state.law.standardised(state.record)
    return behind(pairwise(noises), [state.law.acvf(WINDOW) for state in states])


def behind(correlation: Array, acvfs: Sequence[Array]) -> Array:
    """The correlation of innovations under which these models' series would have the one given."""
    return _nearest_valid(np.clip(correlation / _likeness(acvfs), -1, 1))


def pairwise(noises: Array) -> Array:
    """Correlate each pair by ranks. One that shares few years is drawn towards the mean of all pairs."""
    seen = (~np.isnan(noises)).astype(float)
    of_ranks = rank_correlations(noises, least=5)
    n = np.maximum(seen.T @ seen, 5)
    weights = np.where(np.isnan(of_ranks), 0.0, n - 3)
    own = np.nan_to_num(of_ranks)
    np.fill_diagonal(weights, 0.0)
    for _ in range(4):  # invert Moran's (1948) expectation of Spearman's coefficient for normal values
        expected = 6 / (np.pi * (n + 1)) * (np.arcsin(own) + (n - 2) * np.arcsin(own / 2))
        own = np.clip(own + np.nan_to_num(of_ranks) - expected, -1, 1)
    usual = (weights * own).sum() / max(weights.sum(), 1.0)
    return (weights * own + _BORROWED_YEARS * usual) / (weights + _BORROWED_YEARS)


def without_noise(correlation: Array, years: Array) -> Array:
    """Sample correlations drawn towards their mean, until they scatter only as much as the true ones.

    Chance scatter makes independent gauges look alike, and over hundreds of pairs that adds up. ``years``
    has the number of independent years behind each pair.
    """
    weights = years - np.diag(years.diagonal())
    usual = np.average(correlation, weights=weights)
    chance = (1 - correlation**2) ** 2 / np.maximum(years - 3, 1)
    real = max(np.average((correlation - usual) ** 2 - chance, weights=weights), 0.0)
    drawn = usual + (correlation - usual) * np.sqrt((real + 1e-12) / (real + chance + 1e-12))
    np.fill_diagonal(drawn, 1.0)
    return drawn


def _likeness(acvfs: Sequence[Array]) -> Array:
    """The correlation that each pair's series would show, about their own means, on the same innovations."""
    filters = np.array([coloured(acvf[:WINDOW], np.eye(WINDOW)) for acvf in acvfs])
    flat = (filters - filters.mean(axis=2, keepdims=True)).reshape(len(acvfs), -1)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    return np.maximum(flat @ flat.T, 0.2)


def _nearest_valid(matrix: Array) -> Array:
    """Higham's (2002) alternating projections, onto a unit diagonal and onto positive eigenvalues."""
    matrix, correction = matrix.copy(), np.zeros_like(matrix)
    rounds = range(_MOST_PROJECTIONS)
    for _ in track(rounds, len(rounds), "Correlating the gauges") if len(matrix) > _MANY_GAUGES else rounds:
        np.fill_diagonal(matrix, 1.0)
        values, vectors = np.linalg.eigh(aimed := matrix - correction)
        matrix = vectors * np.maximum(values, _LEAST_EIGENVALUE) @ vectors.T
        correction = matrix - aimed
        if np.abs(matrix.diagonal() - 1).max() < 1e-3:
            break
    sigma = np.sqrt(matrix.diagonal())
    matrix = (matrix + matrix.T) / (2 * np.outer(sigma, sigma))
    np.fill_diagonal(matrix, 1.0)
    return matrix


def check_simulations(simulations: int, gauges: int, years: int) -> None:
    """Enough for a p-value to reach 0.05, and few enough to be held at once."""
    check_count(simulations, "simulations", _limits.TESTED_VALUES // (gauges * years), least=19)


def shared_normals(correlation: Array, size: int, years: int, rng: np.random.Generator) -> Array:
    """Standard normals by gauge, series and year, correlated between gauges. Single precision halves them."""
    root = np.linalg.cholesky(correlation)
    done = 0
    out = np.empty((len(root), size, years), np.float32)
    counts = list(blocks(size, len(root) * years))
    for count in track(counts, len(counts), "Drawing the weather") if len(root) > _MANY_GAUGES else counts:
        normals = root @ rng.standard_normal((count * years, len(root))).T
        out[:, done : done + count] = normals.reshape(len(root), count, years)
        done += count
    return out
