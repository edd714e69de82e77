"""The generalised sum of squares of a long series by preconditioned conjugate gradients."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.linalg import blas

from .._types import Array
from .jit import compiled

_TOLERANCE = 4e-6  # over n, of the sum: a few millionths in the log-likelihood
_MOST_STEPS = 200
_NEAR = 0.02  # in the parameter: within this, earlier solutions and the preconditioner still serve


class SumOfSquares:
    """min over b of (y - X b)' C^-1 (y - X b), for one series and a covariance with one parameter.

    X is a constant and all but the last of ``rows``, which have mean 0, variance 1 and no correlation.
    The minimum is y'x, where X'x = 0 and y - C x = X b. Iterating among such x therefore needs one solve,
    where GLS needs one more for each regressor. The preconditioner is T. Chan's (1988) circulant. An
    optimiser asks for ever closer parameters, so each solve starts from the line through earlier ones.
    """

    def __init__(self, rows: Array, acvf: Callable[[float, int], Array]) -> None:
        self._regressors = rows[:-1]
        self._y = rows[-1]
        self._acvf = acvf
        self._m = fft.next_fast_len(len(self._y), real=True)
        self._embedding = Circulant(2 * self._m)
        self._preconditioner = Circulant(self._m)
        self._solved: dict[float, Array] = {}

    def __call__(self, parameter: float) -> tuple[Array, float] | None:
        """The coefficients and the sum of squares; None if the iteration does not settle."""
        y = self._y
        m = self._m
        acvf = self._acvf(parameter, self._m)
        embedding = self._embedding
        preconditioner = self._preconditioner
        embedding.gain = embedding.eigenvalues(np.concatenate([acvf, [0.0], acvf[:0:-1]]))
        x = self._guess(parameter)
        if x is None:
            share = np.arange(m) / m
            preconditioner.gain = 1 / preconditioner.eigenvalues(
                (1 - share) * acvf + np.append(0, share[1:] * acvf[:0:-1])
            )
            x = np.zeros(len(y))
            residual = y.copy()
        else:
            residual = y - embedding.times(x)
        rss = y @ x + residual @ x
        coefficients = _project(residual, self._regressors)

        direction = np.zeros(len(y))
        previous = np.inf
        for _ in range(_MOST_STEPS):
            step = preconditioner.times(residual)
            size = float(residual @ step)
            _project(step, self._regressors)
            if size <= max(_TOLERANCE / len(y), 1e-11) * rss:
                # The preconditioner is close to C, so the step is nearly all that x and the sum still lack.
                self._solved = dict([*self._solved.items()][-2:]) | {parameter: x + step}
                return coefficients, float(rss + size)
            direction = blas.daxpy(direction, step, a=size / previous)
            image = embedding.times(direction)
            length = size / float(direction @ image)
            x = blas.daxpy(direction, x, a=length)
            residual = blas.daxpy(image, residual, a=-length)
            coefficients += _project(residual, self._regressors)
            rss = rss + length * size
            previous = size
        return None

    def _guess(self, parameter: float) -> Array | None:
        near = sorted(
            (known for known in self._solved if abs(known - parameter) < _NEAR),
            key=lambda known: abs(known - parameter),
        )
        if len(near) < 2:
            return self._solved[near[0]].copy() if near else None
        a, b = near[:2]
        return self._solved[a] + (parameter - a) / (b - a) * (self._solved[b] - self._solved[a])


class Circulant:
    """Products with a symmetric circulant matrix whose eigenvalues are ``gain``.

    The FFT is done as a grid of short ones (Bailey's four steps, without the transpose, since the order of
    the frequencies does not matter). Short transforms vectorise and stay in cache, which halves the time.
    """

    gain: Array

    def __init__(self, size: int) -> None:
        rows = max(d for d in range(1, int(size**0.5) + 1) if size % d == 0)
        self._shape = rows, size // rows
        self._twiddle = np.ones((rows // 2 + 1, size // rows), complex)
        self._twiddle[1:] = np.exp(-2j * np.pi / size * np.arange(size // rows))
        np.cumprod(self._twiddle, axis=0, out=self._twiddle)
        self._untwiddle = self._twiddle.conj()

    def eigenvalues(self, column: Array) -> Array:
        return self._forward(column).real.copy()

    def times(self, x: Array) -> Array:
        """Multiply ``x`` padded with zeros, and cut the product back to its length."""
        spectrum = self._forward(x)
        spectrum *= self.gain
        spectrum = fft.ifft(spectrum, overwrite_x=True)
        spectrum *= self._untwiddle
        return fft.irfft(spectrum, self._shape[0], axis=0, overwrite_x=True).ravel()[: len(x)]

    def _forward(self, x: Array) -> Array:
        grid = np.zeros(self._shape)
        grid.ravel()[: len(x)] = x
        spectrum = fft.rfft(grid, axis=0, overwrite_x=True)
        spectrum *= self._twiddle
        return fft.fft(spectrum, overwrite_x=True)


@compiled
def _project(x: Array, regressors: Array) -> Array:
    """In place, take from x its least-squares fit by a constant and the regressors; return the fit."""
    n = len(x)
    coefficients = np.empty(len(regressors) + 1)
    total = 0.0
    for i in range(n):
        total += x[i]
    coefficients[0] = level = total / n
    for i in range(n):
        x[i] -= level
    for j in range(len(regressors)):
        total = 0.0
        for i in range(n):
            total += regressors[j, i] * x[i]
        coefficients[j + 1] = slope = total / n
        for i in range(n):
            x[i] -= slope * regressors[j, i]
    return coefficients
