"""Small optimisers for objectives that are costly, or that come many at a time."""

import math
from collections.abc import Callable

import numpy as np

from .._types import Array

_GAP = 1e-3  # points closer than this would difference rounding noise
_GOLDEN = (3 - math.sqrt(5)) / 2


def maximise(f: Callable[[float], float], start: float, step: float, low: float, high: float) -> float:
    """The peak of a smooth unimodal function of a variable of order one, to about 1e-6.

    Successive interpolation, as Hipel and McLeod (1994, section 10.4.3) advise. Unlike SciPy's bounded
    search it uses a good start: that takes three or four evaluations instead of a dozen.
    """
    step = max(step, _GAP)
    start = min(max(start, low + step), high - step)
    points = {x: f(x) for x in (start, start - step, start + step)}
    for _ in range(100):
        best = max(points, key=points.__getitem__)
        nearest = sorted(points, key=lambda x: abs(x - best))[1:4]
        offsets = [x - best for x in nearest]
        a, b = offsets[:2]
        move = _peak(offsets, [(points[x] - points[best]) / (x - best) for x in nearest])
        # The interpolant's slope, and so its peak, errs in proportion to the distances of its points.
        if math.prod(abs(move) + abs(offset) for offset in offsets) < 3e-6:
            return min(max(best + move, low), high)
        left = max((x for x in points if x < best), default=None)
        right = min((x for x in points if x > best), default=None)
        if left is None or right is None:
            outward = -1 if left is None else 1
            if best in (low, high) and abs(a) < 4 * _GAP:
                return best
            if best in (low, high):
                move = a / 4
            elif not move * outward > -abs(a) or abs(move) > max(4 * abs(b), 0.5):
                move = outward * 2 * abs(b)
        elif right - left < 3 * _GAP:
            return best + move if left < best + move < right else best
        elif not left < best + move < right:
            move = _GOLDEN * (right - best if right - best > best - left else left - best)
        x = best + move
        if min(abs(x - known) for known in points) < _GAP / 2:
            room_left, room_right = (
                best - (low if left is None else left),
                (high if right is None else right) - best,
            )
            x = best + (_GAP if room_right > room_left else -_GAP)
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


def minimise_rows(f: Callable[[Array], Array], size: int, low: float, high: float) -> Array:
    """Minimise ``size`` functions at once, to 1e-7: ``f`` maps one argument each to one value each.

    A coarse grid picks the basin and golden sections narrow it.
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


def ascend(f: Callable[[Array], float], start: Array, inverse: Array) -> Array:
    """A local peak by BFGS, for a function that is minus infinity outside its domain.

    SciPy's line searches stumble on such a wall. ``inverse`` is a guess at the inverse curvature.
    """
    x, value = start, f(start)
    if not (len(x) and math.isfinite(value)):
        return x
    gradient = _gradient(f, x, value)
    for _ in range(100):
        step = inverse @ gradient
        step *= min(1.0, 0.3 / (np.abs(step).max() + 1e-300))
        while not (trial := f(x + step)) > value + 1e-4 * (gradient @ step):
            step *= 0.3
            if not gradient @ step > 1e-9:
                return x
        x, gained, value = x + step, trial - value, trial
        if gained < 1e-7:
            break
        gradient, previous = _gradient(f, x, value), gradient
        change = previous - gradient
        if (curvature := step @ change) > 0:
            projector = np.eye(len(x)) - np.outer(step, change) / curvature
            inverse = projector @ inverse @ projector.T + np.outer(step, step) / curvature
    return x


def _gradient(f: Callable[[Array], float], x: Array, value: float) -> Array:
    """By forward differences, or backward ones at a wall."""
    gradient = np.zeros(len(x))
    for i, move in enumerate(1e-6 * np.eye(len(x))):
        for side in (1, -1):
            if math.isfinite(rise := f(x + side * move) - value):
                gradient[i] = side * rise / 1e-6
                break
    return gradient
