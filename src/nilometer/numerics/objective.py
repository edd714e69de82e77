"""What an optimiser or a sampler is given: a *problem*, which has a value at each point.

A problem is a Python function of the point, or a named tuple whose class has a compiled `objective`. Numba
cannot cache a function that is handed another, so it finds the objective from the tuple's class instead.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numba import extending

from .._types import Array
from .jit import OPTIONS, compiled

F = TypeVar("F", bound=Callable[..., Any])
Problem: TypeAlias = Callable[[Array], float] | tuple[object, ...]
_VALUES: dict[type, Callable[..., float]] = {}
_WITH_GRADIENTS: dict[type, Callable[..., float]] = {}


def objective(problem: type, gives_gradient: bool = False) -> Callable[[F], F]:
    """Mark ``f(problem, x)``, or ``f(problem, x, gradient, bar)``, as the value of such problems."""

    def register(function: F) -> F:
        (_WITH_GRADIENTS if gives_gradient else _VALUES)[problem] = function
        return function

    return register


def for_any_problem(method: F) -> F:
    """Run a method compiled on a named tuple, and as plain Python on a function."""
    objectives_in = ("arfima_algebra", "arma_lanes", "kalman")
    kernel = compiled(method, also_uses=objectives_in)

    def run(problem: Problem, *arguments: object) -> object:
        if not callable(problem):
            return kernel(problem, *arguments)
        with np.errstate(all="ignore"):
            return method(problem, *arguments)

    return run  # type: ignore[return-value]


def value_at(problem: Problem, x: Array) -> float:
    """Infinite where the problem is undefined."""
    return problem(x)  # type: ignore[operator]  # a tuple gets its objective in compiling


def value_and_gradient(problem: Problem, x: Array, gradient: Array, bar: float) -> float:
    """The value; and if it is below the bar, the gradient, by differences that step back from a wall."""
    value = value_at(problem, x)
    if not value < bar:
        return value
    for i in range(len(x)):
        centre = x[i]
        for step in (1e-6, -1e-6):
            x[i] = centre + step
            gradient[i] = (value_at(problem, x) - value) / step
            if abs(gradient[i]) < np.inf:
                break
        x[i] = centre
    return value


extending.overload(value_at, jit_options=OPTIONS, strict=False)(
    lambda problem, x: _VALUES[problem.instance_class]
)
extending.overload(value_and_gradient, jit_options=OPTIONS, strict=False)(
    lambda problem, x, gradient, bar: _WITH_GRADIENTS.get(problem.instance_class, value_and_gradient)
)
