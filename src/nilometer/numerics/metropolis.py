"""The one sampler: random-walk Metropolis, for any problem of `objective`. SciPy has no Markov chain."""

import math

import numpy as np

from .._types import Array
from .objective import Problem, for_any_problem, value_at

_DRAWS = 150
_THINNING = 16
_WARM_UP = (150, 250, 400)


def metropolis(problem: Problem, start: Array, n: int, rng: np.random.Generator) -> Array:
    """Draws, a row each, from the density whose negative logarithm is the problem's value.

    The proposal starts as for a likelihood of n values, and is tuned during a warm-up. Unlike a normal
    approximation this respects stationarity, and needs no Hessian, which nearly cancelling roots lack.
    """
    k = len(start)
    if not k:
        return start[None]
    covariance = np.eye(k) / (4 * n)
    for length in (*_WARM_UP, _DRAWS * _THINNING):
        moves = rng.standard_normal((length, k)) @ np.linalg.cholesky(covariance).T * 2.38 / math.sqrt(k)
        chain = _walk(problem, start, moves, rng.standard_exponential(length))
        start = chain[-1]
        covariance = 0.05 * covariance + 0.95 * np.atleast_2d(np.cov(chain.T))
    return chain[::_THINNING]


@for_any_problem
def _walk(problem: Problem, start: Array, moves: Array, allowances: Array) -> Array:
    """The point after each move. A move is taken unless it raises the value by more than its allowance."""
    chain = np.empty(moves.shape)
    point = start.copy()
    trial = start.copy()
    value = value_at(problem, point)
    for i in range(len(moves)):
        for k in range(len(point)):
            trial[k] = point[k] + moves[i, k]
        proposed = value_at(problem, trial)
        if proposed - value < allowances[i]:
            point, trial, value = trial, point, proposed
        for k in range(len(point)):
            chain[i, k] = point[k]
    return chain
