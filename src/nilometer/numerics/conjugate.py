"""The generalised sum of squares of a long series by preconditioned conjugate gradients."""

import numpy as np
from scipy import fft

from .._types import Array

_TOLERANCE = 1e-12
_MOST_STEPS = 200


def padded_length(n: int) -> int:
    """How many lags `mean_and_rss` needs for n values, so that every FFT has a fast length."""
    return int(fft.next_fast_len(n, real=True))


def mean_and_rss(acvf: Array, y: Array) -> tuple[float, float] | None:
    """The GLS mean and min over m of (y - m)' C^-1 (y - m); None if the iteration does not settle.

    The minimum is y'x, where x sums to zero and C x - y is constant. Iterating among zero-sum vectors
    therefore needs one solve where GLS needs two. The preconditioner is T. Chan's (1988) circulant.
    """
    n, m = len(y), len(acvf)
    embedding = np.concatenate([acvf, [0.0], acvf[:0:-1]])
    spectrum = fft.rfft(embedding).real.copy()
    share = np.arange(m) / m
    inverse = 1 / fft.rfft((1 - share) * acvf + share * embedding[m:]).real

    mean, rss, previous = y.mean(), 0.0, np.inf
    residual, direction = y - mean, np.zeros(n)
    for _ in range(_MOST_STEPS):
        step = _filter(residual, inverse, m)
        step -= step.mean()
        size = residual @ step
        if size <= _TOLERANCE * rss:
            # What remains of the sum is close to `size`, because the preconditioner is close to C.
            return float(mean), float(rss + size)
        direction *= size / previous
        direction += step
        image = _filter(direction, spectrum, 2 * m)
        length, offset = size / (direction @ image), image.mean()
        image -= offset
        image *= length
        residual -= image
        mean, rss, previous = mean - length * offset, rss + length * size, size
    return None


def _filter(x: Array, gain: Array, size: int) -> Array:
    spectrum = fft.rfft(x, size)
    spectrum *= gain
    return fft.irfft(spectrum, size, overwrite_x=True)[: len(x)]
