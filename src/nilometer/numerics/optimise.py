"""Searches in one variable, and numerical derivatives."""

import math
from collections.abc import Callable

import numpy as np

from .._types import Array

_CLOSE = 1e-3  # points closer than this would difference rounding noise
_GOLDEN = (3 - math.sqrt(5)) / 2


def maximise(
    f: Callable[[float], float], start: float, step: float, low: float, high: float, tolerance: float = 3e-6
) -> float:
    """The peak of a smooth unimodal function of a variable of order one.

    Successive interpolation, as Hipel and McLeod (1994, section 10.4.3) advise. It makes more of a good
    start than SciPy's search does, as `benchmarks/speed.py optimisers` shows.
    """
    step = max(step, _CLOSE)
    start = min(max(start, low + step), high - step)
    points = {x: f(x) for x in (start, start - step, start + step)}
    for _ in range(100):
        best = max(points, key=points.__getitem__)
        nearest = sorted([(abs(x - best), x - best, value) for x, value in points.items()])[1:4]
        offsets = [offset for _, offset, _ in nearest]
        a, b = offsets[:2]
        move = _peak(offsets, [(value - points[best]) / offset for _, offset, value in nearest])
        # The interpolant's slope, and so its peak, errs in proportion to the distances of its points.
        if math.prod([abs(move) + distance for distance, _, _ in nearest]) < tolerance:
            return min(max(best + move, low), high)
        left = max((x for x in points if x < best), default=None)
        right = min((x for x in points if x > best), default=None)
        if left is None or right is None:
            outward = -1 if left is None else 1
            if best in (low, high) and abs(a) < 4 * _CLOSE:
                return best
            if best in (low, high):
                move = a / 4
            elif not move * outward > -abs(a) or abs(move) > max(4 * abs(b), 0.5):
                move = outward * 2 * abs(b)
        elif right - left < 3 * _CLOSE:
            return best + move if left < best + move < right else best
        elif not left < best + move < right:
            move = _GOLDEN * (right - best if right - best > best - left else left - best)
        x = best + move
        if min(abs(x - known) for known in points) < _CLOSE / 2:
            room_left, room_right = (
                best - (low if left is None else left),
                (high if right is None else right) - best,
            )
            x = best + (_CLOSE if room_right > room_left else -_CLOSE)
        x = min(max(x, low), high)
        if x in points:
            break
        points[x] = f(x)
    return max(points, key=points.__getitem__)


def _peak(offsets: list[float], slopes: list[float]) -> float:
    """The maximum of the parabola or cubic with these chords from the origin; NaN if it has none."""
    a, b = offsets[:2]
    second, third = (slopes[0] - slopes[1]) / (a - b), 0.0
    if len(offsets) > 2:
        third = (second - (slopes[1] - slopes[2]) / (b - offsets[2])) / (a - offsets[2])
    linear, quadratic = slopes[0] - second * a + third * a * b, second - third * (a + b)
    discriminant = quadratic * quadratic - 3 * linear * third
    return (
        linear / (math.sqrt(discriminant) - quadratic)
        if quadratic < 0 < discriminant < math.inf
        else math.nan
    )


def crossing(f: Callable[[float], float], inside: float, outside: float) -> float:
    """Where a smooth function falls through zero between two points, by the Illinois form of false position.

    SciPy's brentq would do as well, but importing scipy.optimize takes a twentieth of a command's time.
    """
    (a, at_a), (b, at_b) = (inside, f(inside)), (outside, f(outside))
    while abs(b - a) > 1e-8 and abs(at_b) > 1e-8:
        x = b - at_b * (b - a) / (at_b - at_a)
        value = f(x)
        a, at_a = (b, at_b) if value * at_b < 0 else (a, at_a / 2)
        b, at_b = x, value
    return b


def minimise_rows(f: Callable[[Array], Array], size: int, low: float, high: float) -> Array:
    """Minimise ``size`` functions at once, to 1e-7: ``f`` maps one argument each to one value each.

    A coarse grid picks the basin and golden sections narrow it. A bootstrap has thousands of such
    functions, and SciPy 1.13 can only take them one by one, as `benchmarks/speed.py optimisers` shows.
    """
    grid = np.linspace(low, high, 13)
    best = np.argmin([f(np.full(size, x)) for x in grid], axis=0)
    a, b = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    x = a + _GOLDEN * (b - a)
    value = f(x)
    for _ in range(32):
        trial = a + b - x
        trial_value = f(trial)
        better = trial_value < value
        x, worse = np.where(better, trial, x), np.where(better, x, trial)
        value = np.minimum(value, trial_value)
        a, b = np.where(worse < x, worse, a), np.where(worse < x, b, worse)
    return x


def derivatives(f: Callable[[Array], Array], x: Array, steps: Array) -> tuple[Array, Array]:
    """By central differences, the Hessian of the first output of ``f`` and the Jacobian of the others."""
    centre, moves = f(x), np.diag(steps)
    up = np.array([f(x + move) for move in moves]).reshape(len(x), len(centre))
    down = np.array([f(x - move) for move in moves]).reshape(len(x), len(centre))
    second = up[:, 0] - 2 * centre[0] + down[:, 0]
    hessian = np.diag(second)
    for i, j in zip(*np.triu_indices(len(x), 1)):
        both = f(x + moves[i] + moves[j])[0] - 2 * centre[0] + f(x - moves[i] - moves[j])[0]
        hessian[i, j] = hessian[j, i] = (both - second[i] - second[j]) / 2
    return hessian / np.outer(steps, steps), (up - down)[:, 1:].T / (2 * steps)
