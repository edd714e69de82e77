"""One compiled BFGS search, for any problem that is a named tuple with an `objective`.

Numba cannot cache a function that is handed another, so the objective is found from the problem's class.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import extending

from .._types import Array
from .jit import OPTIONS, compiled, inner

F = TypeVar("F", bound=Callable[..., float])
_VALUES: dict[type, Callable[..., float]] = {}
_WITH_GRADIENTS: dict[type, Callable[..., float]] = {}


def objective(problem: type, gives_gradient: bool = False) -> Callable[[F], F]:
    """Mark ``f(problem, x)``, or ``f(problem, x, gradient, bar)``, as what `descend` minimises."""

    def register(function: F) -> F:
        (_WITH_GRADIENTS if gives_gradient else _VALUES)[problem] = function
        return function

    return register


def _value(problem: Any, x: Array) -> float:
    raise NotImplementedError("only compiled code calls this")


def _evaluate(problem: Any, x: Array, gradient: Array, bar: float) -> float:
    """The value, infinite where undefined; and if it is below the bar, the gradient by differences."""
    value = _value(problem, x)
    for i in range(len(x) if value < bar else 0):
        centre = x[i]
        for h in (1e-6, -1e-6):
            x[i] = centre + h
            gradient[i] = (_value(problem, x) - value) / h
            if abs(gradient[i]) < np.inf:
                break
        x[i] = centre
    return value


extending.overload(_value, jit_options=OPTIONS, strict=False)(
    lambda problem, x: _VALUES[problem.instance_class]
)
extending.overload(_evaluate, jit_options=OPTIONS, strict=False)(
    lambda problem, x, gradient, bar: _WITH_GRADIENTS.get(problem.instance_class, _evaluate)
)


@inner
def _update(inverse: Array, step: Array, change: Array, product: Array) -> None:
    """The BFGS update of the inverse Hessian, given a step and the change in the gradient."""
    k, curvature, stretch = len(step), 0.0, 0.0
    for i in range(k):
        product[i] = 0.0
        for j in range(k):
            product[i] += inverse[i, j] * change[j]
        curvature += step[i] * change[i]
        stretch += product[i] * change[i]
    for i in range(k if curvature > 0 else 0):
        for j in range(k):
            cross = product[i] * step[j] + step[i] * product[j]
            inverse[i, j] += ((1 + stretch / curvature) * step[i] * step[j] - cross) / curvature


@compiled
def descend(problem: Any, x: Array, inverse: Array, tolerance: float) -> float:
    """The minimum reached from ``x``. That and a guess at the inverse Hessian change in place."""
    k = len(x)
    work = np.empty((5, k))
    gradient, step, change, trial, newer = work[0], work[1], work[2], work[3], work[4]
    value, quiet = _evaluate(problem, x, gradient, np.inf), 0
    for _ in range(300 if value < np.inf else 0):
        slope, square = 0.0, 0.0
        for i in range(k):
            step[i] = 0.0
            for j in range(k):
                step[i] -= inverse[i, j] * gradient[j]
            slope, square = slope + step[i] * gradient[i], square + step[i] * step[i]
        if not slope < 0:
            break
        longest = 1 / np.sqrt(square)
        length, best, best_length = min(1.0, longest), value, 0.0
        for _ in range(25):
            for i in range(k):
                trial[i] = x[i] + length * step[i]
            new = _evaluate(problem, trial, newer, best)
            if new < best:
                best, best_length = new, length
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
