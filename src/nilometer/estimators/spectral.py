"""H from the spectrum, which near frequency zero varies as f^(1-2H). Series come standardised, a row each."""

import numpy as np
from scipy import special

from .._errors import InputError, check_count
from .._types import Array
from ..numerics.fractional import spectral_density
from ..numerics.optimise import minimise_rows
from ..statistics.correlation import periodogram
from .estimate import Estimates, Line, fit_line

_LABELS = ("frequency", "periodogram")


def _lowest(x: Array, frequencies: int | None, exponent: float) -> tuple[Array, Array]:
    frequency, power = periodogram(x)
    count = int(x.shape[1] ** exponent) if frequencies is None else frequencies
    check_count(count, "frequencies", len(frequency), least=3)
    return frequency[:count], power[:, :count]


def log_periodogram(x: Array, frequencies: int | None = None) -> Estimates:
    """The slope of the log periodogram over the lowest n^0.75 frequencies (Geweke and Porter-Hudak 1983)."""
    frequency, power = _lowest(x, frequencies, 0.75)
    slope, line = fit_line(frequency, power, _LABELS)
    # The log of an exponential variable has variance pi^2 / 6.
    return Estimates(
        (1 - slope) / 2, line=line, se=np.pi / np.sqrt(24 * len(frequency) * np.log(frequency).var())
    )


def modified_periodogram(x: Array, frequencies: int | None = None) -> Estimates:
    """The same, after averaging in up to 30 boxes of equal logarithmic width, over the lowest n^0.8.

    The lowest hundredth of those frequencies is too sparse to average and is left out.
    """
    frequency, power = _lowest(x, frequencies, 0.8)
    edges = np.unique(np.geomspace(1 + len(frequency) // 100, len(frequency) + 1, 31).round().astype(int)) - 1
    counts = np.diff(edges)
    centres = np.exp(np.add.reduceat(np.log(frequency), edges[:-1]) / counts)
    # Dividing by exp(E ln(mean of c exponentials)) keeps the sparse boxes from tilting the line.
    means = np.add.reduceat(power, edges[:-1], axis=-1) / np.exp(special.digamma(counts))
    slope, line = fit_line(centres, means, _LABELS)
    return Estimates((1 - slope) / 2, line=line)


def _whittle_cost(power: Array, density: Array) -> Array:
    return np.log((power / density).mean(axis=-1) + 1e-300) + np.log(density).mean(axis=-1)


def local_whittle(x: Array, frequencies: int | None = None) -> Estimates:
    """Whittle's likelihood for a pure power law over the lowest n^0.72 frequencies (Robinson 1995)."""
    frequency, power = _lowest(x, frequencies, 0.72)
    H = minimise_rows(lambda H: _whittle_cost(power, frequency ** (1 - 2 * H[:, None])), len(x), -0.5, 2.0)
    shape = frequency ** (1 - 2 * H[:, None])
    line = Line(frequency, power, shape * (power / shape).mean(axis=-1, keepdims=True), *_LABELS)
    return Estimates(H, line=line, se=0.5 / np.sqrt(len(frequency) * np.log(frequency).var()))


def whittle(x: Array) -> Estimates:
    """Whittle's likelihood for the whole fGn spectrum."""
    frequency, power = periodogram(x)

    def densities(H: Array) -> Array:
        return np.array([spectral_density(value, frequency) for value in H])

    H = minimise_rows(lambda H: _whittle_cost(power, densities(H)), len(x), 0.001, 0.999)
    density = densities(H)
    sigma2 = (power / density).mean(axis=-1)
    score = np.log(spectral_density(H[0] + 1e-5, frequency) / density[0]) / 1e-5
    line = Line(frequency, power, sigma2[:, None] * density, *_LABELS)
    return Estimates(H, np.sqrt(sigma2), line, 1 / np.sqrt(len(frequency) * score.var()))


def wavelet(x: Array, wavelet: str = "db2", octaves: tuple[int, int] | None = None) -> Estimates:
    """The weighted slope of log detail variance against octave (Veitch and Abry 1999).

    Coefficients that touch the record's ends are left out. The finest octaves are biased for a sampled
    series, so by default the fit starts at octave 1, 2 from 256 values, and 3 from 4,096.
    """
    import pywt

    if wavelet not in pywt.wavelist(kind="discrete"):
        raise InputError(f"{wavelet!r} is not one of PyWavelets' discrete wavelets, such as 'db2'")
    filters = pywt.Wavelet(wavelet)
    n = x.shape[1]
    edge = filters.dec_len // 2 - 1
    variances = []
    sizes = []
    while (size := x.shape[1] // 2 - edge) >= 3:
        x, detail = (part[:, edge : edge + size] for part in pywt.dwt(x, filters, mode="zero"))
        variances.append((detail**2).mean(axis=-1))
        sizes.append(size)
    if octaves is not None and np.shape(octaves) != (2,):
        raise InputError(f"octaves is the first and the last to use, such as (2, 5); not {octaves!r}")
    first, last = octaves or (1 + (n >= 256) + (n >= 4096), len(sizes))
    if not 1 <= first < last <= len(sizes):
        raise InputError(
            f"{wavelet} gives this record octaves 1 to {len(sizes)}, and a line needs two of them"
        )
    half = np.array(sizes[first - 1 : last]) / 2
    unbiased = np.column_stack(variances[first - 1 : last]) * half / np.exp(special.digamma(half))
    scale = 2.0 ** np.arange(first, last + 1)
    weights = 1 / special.zeta(2, half)
    slope, line = fit_line(scale, unbiased, ("scale", "detail variance"), weights)
    return Estimates((1 + slope) / 2, line=line)
