"""Searches in one variable, and numerical derivatives."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Array

_CLOSE = 1e-3  # points closer than this would difference rounding noise
_MOST_POINTS = 100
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
    heights = {x: f(x) for x in (start, start - step, start + step)}
    for _ in range(_MOST_POINTS):
        top = _Top.of(heights)
        if (peak := top.settled(low, high, tolerance)) is not None:
            return peak
        x = top.x + top.next_move(low, high)
        if min(abs(x - known) for known in heights) < _CLOSE / 2:
            x = top.x + top.towards_more_room(low, high) * _CLOSE
        x = min(max(x, low), high)
        if x in heights:
            break
        heights[x] = f(x)
    return _Top.of(heights).x


class _Top(NamedTuple):
    """The highest point so far, and its neighbours on each side if it has any.

    ``offsets`` lead from it to the nearest points, and ``move`` leads to the peak of the curve through them.
    """

    x: float
    left: float | None
    right: float | None
    offsets: list[float]
    move: float

    @classmethod
    def of(cls, heights: dict[float, float]) -> "_Top":
        best = max(heights, key=heights.__getitem__)
        nearest = sorted(heights, key=lambda x: (abs(x - best), x))[1:4]
        offsets = [x - best for x in nearest]
        slopes = [(heights[x] - heights[best]) / (x - best) for x in nearest]
        left = max((x for x in heights if x < best), default=None)
        right = min((x for x in heights if x > best), default=None)
        return cls(best, left, right, offsets, _peak(offsets, slopes))

    def settled(self, low: float, high: float, tolerance: float) -> float | None:
        """The peak, if it is known well enough."""
        peak = self.x + self.move
        # The curve's slope, and so its peak, errs in proportion to the distances of its points.
        if math.prod([abs(self.move) + abs(offset) for offset in self.offsets]) < tolerance:
            return min(max(peak, low), high)
        if self.left is None or self.right is None:
            is_at_limit = self.x in (low, high) and abs(self.offsets[0]) < 4 * _CLOSE
            return self.x if is_at_limit else None
        if self.right - self.left < 3 * _CLOSE:
            return peak if self.left < peak < self.right else self.x
        return None

    def next_move(self, low: float, high: float) -> float:
        """Go to the curve's peak where that is credible. Otherwise take a safe step."""
        if self.left is None or self.right is None:
            return self.offsets[0] / 4 if self.x in (low, high) else self._move_outward()
        if self.left < self.x + self.move < self.right:
            return self.move
        further = self.right if self.towards_more_room(low, high) > 0 else self.left
        return _GOLDEN * (further - self.x)

    def towards_more_room(self, low: float, high: float) -> int:
        """Give 1 if the wider gap beside this point is on its right, and otherwise -1."""
        left = low if self.left is None else self.left
        right = high if self.right is None else self.right
        return 1 if right - self.x > self.x - left else -1

    def _move_outward(self) -> float:
        """The highest point is the outermost, so the peak may lie well beyond it."""
        outward = -1 if self.left is None else 1
        nearest, second = map(abs, self.offsets[:2])
        is_credible = self.move * outward > -nearest and abs(self.move) <= max(4 * second, 0.5)
        return self.move if is_credible else outward * 2 * second


def _peak(offsets: list[float], slopes: list[float]) -> float:
    """The maximum of the parabola or cubic with these chords from the origin; NaN if it has none."""
    a, b = offsets[:2]
    second = (slopes[0] - slopes[1]) / (a - b)
    third = 0.0
    if len(offsets) > 2:
        third = (second - (slopes[1] - slopes[2]) / (b - offsets[2])) / (a - offsets[2])
    linear = slopes[0] - second * a + third * a * b
    quadratic = second - third * (a + b)
    discriminant = quadratic * quadratic - 3 * linear * third
    return (
        linear / (math.sqrt(discriminant) - quadratic)
        if quadratic < 0 < discriminant < math.inf
        else math.nan
    )


def crossing(f: Callable[[float], float], inside: float, outside: float) -> float:
    """Find where a smooth function falls through zero, by the Illinois form of false position.

    SciPy's brentq would do as well, but importing scipy.optimize takes a twentieth of a command's time.
    """
    a, at_a = (inside, f(inside))
    b, at_b = (outside, f(outside))
    while abs(b - a) > 1e-8 and abs(at_b) > 1e-8:
        x = b - at_b * (b - a) / (at_b - at_a)
        value = f(x)
        a, at_a = (b, at_b) if value * at_b < 0 else (a, at_a / 2)
        b = x
        at_b = value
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
    """Give the Hessian of ``f``'s first output and the Jacobian of the others, by central differences."""
    centre = f(x)
    moves = np.diag(steps)
    up = np.array([f(x + move) for move in moves]).reshape(len(x), len(centre))
    down = np.array([f(x - move) for move in moves]).reshape(len(x), len(centre))
    second = up[:, 0] - 2 * centre[0] + down[:, 0]
    hessian = np.diag(second)
    for i, j in zip(*np.triu_indices(len(x), 1)):
        both = f(x + moves[i] + moves[j])[0] - 2 * centre[0] + f(x - moves[i] - moves[j])[0]
        hessian[i, j] = hessian[j, i] = (both - second[i] - second[j]) / 2
    return hessian / np.outer(steps, steps), (up - down)[:, 1:].T / (2 * steps)
