"""The Schur recursion: innovations of a stationary series in O(n) memory.

The autocovariance and the data pass through the same lattice filter. Short series take the compiled
O(n^2) recursion. Long ones are halved, and the first half's filter is applied to the second by FFT,
which gives the same numbers in O(n log^2 n) (the doubling of Ammar and Gragg, 1988).
"""

import numpy as np
from scipy import fft

from .._types import Array
from .jit import compiled, inner

DIRECT_LENGTH = 4096
_LEAF = 512


def innovations(acvf: Array, y: Array) -> tuple[Array, Array]:
    """One-step prediction errors of ``y``, and the partial autocorrelations at lags 1 to n - 1."""
    if len(y) <= DIRECT_LENGTH:
        return direct_innovations(acvf, y)
    rows = np.stack([acvf, y])
    forward = rows[:, 1:].copy()
    pacf = np.empty(len(y) - 1)
    _double(forward, rows[:, :-1].copy(), pacf)
    return np.concatenate([y[:1], forward[1]]), pacf


def predictor(pacf: Array) -> Array:
    """Coefficients (1, a_1, ..., a_m) of the prediction-error filter of order m = len(pacf)."""
    p, q = _transfer(pacf)
    a = np.zeros(len(pacf) + 1)
    a[:-1] = p
    a[0] = 1.0
    a[1:] += q
    return a


@compiled
def direct_innovations(acvf: Array, y: Array) -> tuple[Array, Array]:
    """`innovations` by the O(n^2) recursion, at any length."""
    errors = y.copy()
    pacf = np.empty(len(y) - 1)
    _lattice(acvf[1:].copy(), acvf[:-1].copy(), errors[1:], y[:-1].copy(), pacf)
    return errors, pacf


@compiled
def colour(acvf: Array, noise: Array) -> Array:
    """M e for each row e of ``noise``, where M M' is the Toeplitz matrix. M is never stored."""
    n = len(acvf)
    forward = acvf.copy()
    column = acvf.copy()
    out = np.zeros_like(noise)
    for k in range(n):
        for row in range(len(noise)):
            tail = out[row, k:]
            weight = noise[row, k] / np.sqrt(column[0])
            for i in range(n - k):
                tail[i] += weight * column[i]
        if k + 1 < n:
            _rotate(forward[k + 1 :], column, forward[k + 1] / column[0])
    return out


@inner
def _rotate(forward: Array, backward: Array, kappa: float) -> None:
    for i in range(len(forward)):
        f = forward[i]
        b = backward[i]
        forward[i] = f - kappa * b
        backward[i] = b - kappa * f


@compiled
def _lattice(cov_forward: Array, cov_backward: Array, forward: Array, backward: Array, pacf: Array) -> None:
    for k in range(len(pacf)):
        pacf[k] = cov_forward[k] / cov_backward[0]
        _rotate(cov_forward[k:], cov_backward, pacf[k])
        _rotate(forward[k:], backward, pacf[k])


@compiled
def _direct_transfer(pacf: Array) -> Array:
    m = len(pacf)
    p = np.zeros(m)
    q_reversed = np.zeros(m)
    p[:1] = 1.0
    for k in range(m):
        _rotate(p[: k + 1], q_reversed[m - 1 - k :], pacf[k])
    out = np.empty((2, m))
    for k in range(m):
        out[0, k] = p[k]
        out[1, k] = q_reversed[m - 1 - k]
    return out


def _transfer(pacf: Array) -> Array:
    """Polynomials (P, Q): these lattice steps turn errors (f, b) into the forward error P f + Q b."""
    if len(pacf) <= _LEAF:
        return _direct_transfer(pacf)
    half = len(pacf) // 2
    size = fft.next_fast_len(len(pacf), real=True)
    return _compose(_spectra(_transfer(pacf[:half]), size), _transfer(pacf[half:]), size)[:, : len(pacf)]


def _spectra(transfer: Array, size: int) -> Array:
    """The 2 x 2 transfer matrix in frequency. Its second row is the first reversed and delayed."""
    matrix = np.zeros((2, 2, size))
    m = transfer.shape[1]
    matrix[0, :, :m] = transfer
    matrix[1, :, 1 : m + 1] = transfer[::-1, ::-1]
    return fft.rfft(matrix)


def _compose(first: Array, second: Array, size: int) -> Array:
    p, q = fft.rfft(second, size)
    return fft.irfft(p * first[0] + q * first[1], size)


def _double(forward: Array, backward: Array, pacf: Array) -> Array:
    """Run the lattice in place over rows (autocovariance, data), and return its transfer polynomials."""
    m = len(pacf)
    if m <= _LEAF:
        _lattice(forward[0], backward[0], forward[1], backward[1], pacf)
        return _direct_transfer(pacf)
    half = m // 2
    size = fft.next_fast_len(m, real=True)
    f = fft.rfft(forward, size)
    b = fft.rfft(backward, size)
    first = _spectra(_double(forward[:, :half], backward[:, :half], pacf[:half]), size)
    forward[:, half:] = fft.irfft(first[0, 0] * f + first[0, 1] * b, size)[:, half:m]
    backward[:, half:] = fft.irfft(first[1, 0] * f + first[1, 1] * b, size)[:, half:m]
    del f, b
    return _compose(first, _double(forward[:, half:], backward[:, half:], pacf[half:]), size)[:, :m]
