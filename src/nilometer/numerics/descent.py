"""The one search in several variables: BFGS, for any problem of `objective`.

SciPy's will not do. A ranking makes over a hundred climbs, and `benchmarks/speed.py optimisers` shows
what its overhead would cost. Its line searches also stumble where a likelihood is undefined.
"""

from collections.abc import Callable

import numpy as np

from .._types import Array
from .jit import compiled
from .objective import Problem, for_any_problem, value_and_gradient


def ascend(loglike: Callable[[Array], float], start: Array, inverse: Array) -> Array:
    """`descend` to a local peak of a function that is minus infinity outside its domain."""
    x = np.array(start, dtype=float)
    if len(x):
        descend(lambda point: -loglike(point), x, inverse.copy(), 1e-5)
    return x


@compiled
def _update(inverse: Array, step: Array, change: Array, product: Array) -> None:
    """The BFGS update of the inverse Hessian, given a step and the change in the gradient."""
    k = len(step)
    curvature = 0.0
    stretch = 0.0
    for i in range(k):
        product[i] = 0.0
        for j in range(k):
            product[i] += inverse[i, j] * change[j]
        curvature += step[i] * change[i]
        stretch += product[i] * change[i]
    if not curvature > 0:
        return
    for i in range(k):
        for j in range(k):
            cross = product[i] * step[j] + step[i] * product[j]
            inverse[i, j] += ((1 + stretch / curvature) * step[i] * step[j] - cross) / curvature


@for_any_problem
def descend(problem: Problem, x: Array, inverse: Array, tolerance: float) -> float:
    """The minimum reached from ``x``. That and a guess at the inverse Hessian change in place."""
    k = len(x)
    gradient = np.empty(k)
    step = np.empty(k)
    change = np.empty(k)
    trial = np.empty(k)
    newer = np.empty(k)
    value = value_and_gradient(problem, x, gradient, np.inf)
    quiet = 0
    if not value < np.inf:
        return value
    for _ in range(300):
        slope = 0.0
        square = 0.0
        for i in range(k):
            step[i] = 0.0
            for j in range(k):
                step[i] -= inverse[i, j] * gradient[j]
            slope = slope + step[i] * gradient[i]
            square = square + step[i] * step[i]
        if not slope < 0:
            break
        longest = 1 / np.sqrt(square)
        length = min(1.0, longest)
        best = value
        best_length = 0.0
        for _ in range(25):
            for i in range(k):
                trial[i] = x[i] + length * step[i]
            new = value_and_gradient(problem, trial, newer, best)
            if new < best:
                best = new
                best_length = length
                for i in range(k):
                    change[i] = newer[i] - gradient[i]
                # A fall as steep as the slope promised means a ridge: stride along it.
                if value - new < -0.8 * slope * length or length >= longest:
                    break
                length = min(4 * length, longest)
            elif best_length or -slope * length < 1e-3 * tolerance:
                break
            else:
                length *= max(0.1, -0.5 * slope * length / (new - value - slope * length))
        if not best_length:
            break
        for i in range(k):
            step[i] *= best_length
            x[i] += step[i]
            gradient[i] += change[i]
        _update(inverse, step, change, newer)
        quiet = quiet + 1 if value - best < tolerance else 0
        value = best
        if quiet == 2:
            break
    return value
